"""Pausing ingest: each cause, what it holds up, and what is said about it.

| cause  | adding | removing | dropping an analytic | refining |
|--------|--------|----------|----------------------|----------|
| disk   | held   | held     | held                 | (stands) |
| outbox | held   | held     |                      | held     |
| memory | held   |          |                      |          |

Removals, and so expiry, are the way out of a pause for memory, but their changes would add to the
outbox. Nothing has to end a pause: each cause is looked at afresh whenever there is work to admit.
"""

import logging
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias

from ...connectors.source import Parcel
from ...connectors.units import show_size
from .injector import UnavailableError
from .memory import MemoryCeiling
from .publisher import Publisher

log = logging.getLogger(__name__)

Work: TypeAlias = Literal["adding", "removing", "dropping", "refining"]
Cause: TypeAlias = Literal["disk", "outbox", "memory"]

_HELD_BY: dict[Work, tuple[Cause, ...]] = {  # and by the disk, at which the epoch loop itself waits
    "adding": ("outbox", "memory"),
    "removing": ("outbox",),
    "refining": ("outbox",),
    "dropping": (),
}
_OVER: dict[Cause, str] = {
    "disk": "the state can be written again",
    "outbox": "the outbox has room again",
    "memory": "memory is below its ceiling again",
}


def work_of(parcel: Parcel) -> Work:
    if parcel.is_heartbeat:
        return "dropping"
    only_withdraws = parcel.rows and not any(len(each.gives.ops) for each in parcel.rows)
    return "removing" if only_withdraws or parcel.columns.only_removes() else "adding"


class Pause:
    def __init__(
        self,
        state: Path,
        memory: MemoryCeiling,
        outbox_size: int | None,
        publishers: Sequence[Publisher],
    ) -> None:
        """`publishers` may be filled later."""
        self._state, self._memory = state, memory
        self.outbox_size, self._publishers = outbox_size, publishers
        self._logged: dict[Cause, str | None] = {}
        self._lock = threading.Lock()
        self.disk_error: OSError | None = None

    def set_disk_error(self, error: OSError | None) -> None:
        """For the committer, which finds out by writing."""
        self.disk_error = error
        self.problem("disk")

    def problem(self, cause: Cause) -> str | None:
        """What is wrong, if ingest is paused for this cause. Each change is logged."""
        with self._lock:
            problem, before = self._look(cause), self._logged.get(cause)
            self._logged[cause] = problem
            if problem and problem != before:
                where = f" (in {self._state})" * (cause == "disk")
                log.error("%s%s; ingest is paused", problem, where)
            elif before and not problem:
                outcome = "is still paused" if any(self._logged.values()) else "resumes"
                log.info("%s; ingest %s", _OVER[cause], outcome)
        return problem

    def reason(self) -> str | None:
        """For the status: every cause that there is now."""
        return "; ".join(filter(None, map(self.problem, _OVER))) or None

    def holds(self, work: Work) -> bool:
        """Whether a source, or the epoch loop, must wait with this work."""
        return any(map(self.problem, _HELD_BY[work]))

    def require_disk(self) -> None:
        if error := self.disk_error:
            raise OSError(error.errno, error.strerror)

    def admit(self, work: Work) -> None:
        """Raise if a request for this work must be turned away."""
        self.require_disk()
        if problems := "; ".join(filter(None, map(self.problem, _HELD_BY[work]))):
            way_out = "" if self.holds("removing") else "; removals are still accepted"
            raise UnavailableError(f"ingest is paused: {problems}{way_out}")

    def _look(self, cause: Cause) -> str | None:
        if cause == "disk":
            error = self.disk_error
            return f"cannot write the state: {error.strerror}" if error else None
        return self._memory.problem() if cause == "memory" else self._look_at_outbox()

    def _look_at_outbox(self) -> str | None:
        """Only what waits for a sink counts. What recovery keeps, a pause could never free."""
        if (most := self.outbox_size) is None:
            return None
        behind = [f'"{each.sink.name}"' for each in self._publishers if each.backlog() > most]
        if not behind:
            return None
        sinks = f"the sink{'s' * (len(behind) > 1)} {', '.join(behind)}"
        return f"the outbox holds over {show_size(most)} (`limits.outbox_size`) for {sinks}"
