"""The ceiling on memory, above which no more updates are taken in."""

import os
import threading
import time
from pathlib import Path

from ...connectors.units import show_size
from ...engine.pages import give_back_memory
from .cgroups import memory_limits

_SHARE = 0.85
_LOOK_EVERY_SECONDS = 0.05
_PAGE = os.sysconf("SC_PAGE_SIZE")


def default_ceiling(root: Path = Path("/")) -> int:
    """Most of what the machine has, or the container or service is allowed."""
    return int(_SHARE * min([_PAGE * os.sysconf("SC_PHYS_PAGES"), *memory_limits(root)]))


def _resident() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * _PAGE
    except OSError:  # not Linux
        return 0


class MemoryCeiling:
    def __init__(self, ceiling: int | None) -> None:
        self.set(ceiling)
        self._looked, self._lock = 0.0, threading.Lock()
        self._problem: str | None = None
        self._lent = 0

    def set(self, ceiling: int | None) -> None:
        self.ceiling = int(ceiling or default_ceiling())

    @property
    def readers_share(self) -> int:
        """What answers and queries' copies may hold without its counting against the ceiling."""
        return self.ceiling // 10

    def lend(self, size: int) -> None:
        """Note that readers hold this much more; or less, if it is negative."""
        with self._lock:
            self._lent += size

    def has_room_for_copy(self, size: int) -> bool:
        return 2 * size <= max(self.readers_share, self.ceiling - _resident())

    def problem(self) -> str | None:
        """Why ingest must pause, if it must."""
        with self._lock:
            if time.monotonic() > self._looked + _LOOK_EVERY_SECONDS:
                self._looked = time.monotonic()
                self._look()
            return self._problem

    def _look(self) -> None:
        most = self.ceiling + min(self._lent, self.readers_share)
        if _resident() > most:
            give_back_memory()
        problem = None
        if _resident() > most:
            problem = f"memory is over the ceiling of {show_size(self.ceiling)} (`limits.memory`)"
        self._problem = problem
