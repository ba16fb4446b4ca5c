"""Those who follow the changes live. One that falls behind is dropped, and never waited for."""

import asyncio
import contextlib
import threading
from collections import deque
from collections.abc import Iterator

from ...connectors.sink import Outcome
from .injector import UnavailableError

_EPOCH_ROWS = 20  # what an outcome costs to hold, beside its changes


class Follower:
    """Lives on the event loop; only `offer` is called from another thread."""

    def __init__(self, backlog: int, only: str, after: int, last_change: int) -> None:
        self._only = only  # one analytic, or "" for all
        self.after = after
        """It is offered every epoch after this one."""
        self.last_change = last_change
        """The last epoch, up to `after`, that may have had changes for it."""
        self._loop, self._backlog = asyncio.get_running_loop(), backlog
        self._waiting: deque[Outcome] = deque()
        self._offered = self._taken = 0
        self._arrived, self.dropped = asyncio.Event(), asyncio.Event()

    def offer(self, outcome: Outcome) -> bool:
        """False if the follower is too far behind, and has been dropped."""
        if self._offered - self._taken > self._backlog:
            self.drop()
            return False
        if self._only:
            own = outcome.changes.get(self._only)
            outcome = Outcome(outcome.epoch, {self._only: own} if own else {})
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
        self.most, self.backlog = most, backlog
        self._all: set[Follower] = set()
        self.dropped = 0
        self._lock = threading.Lock()  # so that nobody joins while an epoch is half noted
        self._epoch = self._known_after = -1  # what changed up to the latter is unknown
        self._last_changes: dict[str, int] = {}  # the epoch, by analytic

    def __len__(self) -> int:
        return len(self._all)

    @contextlib.contextmanager
    def join(self, only: str) -> Iterator[Follower]:
        if len(self._all) >= self.most:
            raise UnavailableError(
                f"{self.most} readers follow the changes already (`limits.followers`)"
            )
        with self._lock:
            changed = [self._last_changes.get(only, -1)] if only else self._last_changes.values()
            last_change = max([self._known_after, *changed])
            follower = Follower(self.backlog, only, self._epoch, last_change)
            self._all.add(follower)
        try:
            yield follower
        finally:
            self._all.discard(follower)

    def resume_at(self, epoch: int) -> None:
        """After a recovery, whose epochs are not published."""
        with self._lock:
            self._skip_to(epoch)

    def _skip_to(self, epoch: int) -> None:
        if epoch != self._epoch:
            self._epoch = self._known_after = epoch

    def publish(self, outcome: Outcome) -> None:
        """Every epoch, with changes or without."""
        with self._lock:
            self._skip_to(outcome.epoch - 1)
            self._epoch = outcome.epoch
            self._last_changes |= dict.fromkeys(outcome.changes, outcome.epoch)
            followers = self._all.copy()
        for follower in followers:
            if not follower.offer(outcome):
                self._all.discard(follower)
                self.dropped += 1

    def close(self) -> None:
        for follower in self._all.copy():
            follower.drop()
