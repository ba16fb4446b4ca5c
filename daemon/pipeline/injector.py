"""The injector: a queue, bounded in bytes, from all the sources to the epoch loop."""

import threading
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...connectors.source import Parcel, Rejection
from ...connectors.units import KIB
from ...engine.analytics.base import Analytic
from ...engine.arrays import Floats
from ..config.settings import Settings


class Receipt(NamedTuple):
    epoch: int
    accepted: int
    rejected: list[Rejection]
    late: int = 0  # of those accepted


class UnavailableError(Exception):
    """The daemon cannot take this now; it was not applied."""


class LimitError(Exception):
    """This would pass a limit that the configuration sets."""


class Reconfiguration(NamedTuple):
    """New settings. It waits for a full disk, since sources go on from where it finds them."""

    settings: Settings
    timed_sources: list[str]
    done: Future[None]


@dataclass(slots=True)
class Entry:
    source: str
    parcel: Parcel
    analytics: dict[str, Analytic | None] = field(default_factory=dict)  # to add, or to drop
    receipt: Future[Receipt] | None = None  # if somebody waits for it
    reconfiguration: Reconfiguration | None = None
    size: int = field(init=False)
    clocks: Floats = field(init=False)  # at each row, once the clock has passed through it

    def __post_init__(self) -> None:
        rejected = sum(KIB + len(rejection.original) for rejection in self.parcel.rejected)
        self.size = KIB + self.parcel.columns.nbytes + self.parcel.held_bytes + rejected
        self.size += sum(each.nbytes for each in self.parcel.rows)

    def refuse(self, error: Exception) -> Literal[False]:
        if self.receipt:
            self.receipt.set_exception(error)
        return False


def _are_apart(earlier: Entry, later: Entry) -> bool:
    """Whether they need an epoch each. Tables' rows remove vertices as their batch leaves them."""
    return earlier.parcel.ends_batch or bool(earlier.parcel.rows) != bool(later.parcel.rows)


class Injector:
    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._entries: deque[Entry] = deque()
        self._changed = threading.Condition()
        self._turn = threading.Lock()  # so that small entries cannot starve a large one
        self._nudged = False
        self.closed = False
        self.bytes = 0

    def put(self, entry: Entry) -> None:
        """Wait for room. An entry that is larger than the whole queue gets in when it is empty."""
        with self._turn, self._changed:
            self._changed.wait_for(
                lambda: self.closed or not self._entries or self.bytes + entry.size <= self.limit
            )
            self.put_at_once(entry)

    def put_at_once(self, entry: Entry) -> None:
        """For a change of analytics, which may be what frees the loop: it waits for no room."""
        with self._changed:
            if self.closed:
                raise UnavailableError("the daemon is shutting down")
            self._entries.append(entry)
            self.bytes += entry.size
            self._changed.notify_all()

    def changes_analytic(self, name: str) -> bool:
        with self._changed:
            return any(name in entry.analytics for entry in self._entries)

    def take(self, timeout: float | None) -> list[Entry]:
        """What is waiting, as one batch. It never waits for more once there is something."""
        taken: list[Entry] = []
        with self._changed:
            self._changed.wait_for(lambda: self._entries or self.closed or self._nudged, timeout)
            self._nudged = False
            while self._entries and not (taken and _are_apart(taken[-1], self._entries[0])):
                taken.append(self._entries.popleft())
                self.bytes -= taken[-1].size
            self._changed.notify_all()
        return taken

    def take_awaited(self) -> list[Entry]:
        """Just the entries that somebody waits for."""
        with self._changed:
            awaited = [entry for entry in self._entries if entry.receipt]
            self._entries = deque(entry for entry in self._entries if not entry.receipt)
            self.bytes -= sum(entry.size for entry in awaited)
            self._changed.notify_all()
        return awaited

    def nudge(self) -> None:
        """End the wait in `take`, though there may be nothing to take."""
        with self._changed:
            self._nudged = True
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._changed.notify_all()
