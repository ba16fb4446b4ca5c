"""Those who follow the changes live. One that falls behind is dropped, and never waited for."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Iterator

from ...connectors.sink import Outcome
from .injector import UnavailableError

_EPOCH_ROWS = 20  # what an outcome costs to hold, beside its changes


class Follower:
    """Lives on the event loop; only `offer` is called from another thread."""

    def __init__(self, backlog: int) -> None:
        self._loop, self._backlog = asyncio.get_running_loop(), backlog
        self._waiting: deque[Outcome] = deque()
        self._offered = self._taken = 0
        self._arrived, self.dropped = asyncio.Event(), asyncio.Event()

    def offer(self, outcome: Outcome) -> bool:
        """False if the follower is too far behind, and has been dropped."""
        if self._offered - self._taken > self._backlog:
            self.drop()
            return False
        self._offered += _EPOCH_ROWS + outcome.rows()
        self._waiting.append(outcome)
        if len(self._waiting) == 1:
            self._loop.call_soon_threadsafe(self._arrived.set)
        return True

    def drop(self) -> None:
        self._loop.call_soon_threadsafe(self.dropped.set)

    async def take(self) -> Outcome:
        while not self._waiting:
            await self._arrived.wait()
            self._arrived.clear()
        self._taken += _EPOCH_ROWS + self._waiting[0].rows()
        return self._waiting.popleft()


class Followers:
    def __init__(self, most: int, backlog: int) -> None:
        self._most, self._backlog = most, backlog
        self._all: set[Follower] = set()
        self.dropped = 0

    def __len__(self) -> int:
        return len(self._all)

    @contextlib.contextmanager
    def join(self) -> Iterator[Follower]:
        if len(self._all) >= self._most:
            raise UnavailableError(
                f"{self._most} readers follow the changes already (`limits.followers`)"
            )
        follower = Follower(self._backlog)
        self._all.add(follower)
        try:
            yield follower
        finally:
            self._all.discard(follower)

    def publish(self, outcome: Outcome) -> None:
        for follower in self._all.copy():
            if not follower.offer(outcome):
                self._all.discard(follower)
                self.dropped += 1

    def close(self) -> None:
        for follower in self._all.copy():
            follower.drop()
