"""Noticing when Numba compiles, which takes seconds and counts against no limit."""

import logging
import threading
import time
from typing import Any

from numba.core import event

log = logging.getLogger(__name__)


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _event: Any) -> None:
        if not self.announced:
            self.announced = True
            log.info("compiling kernels; this takes some seconds, and only on the first start")

    def on_end(self, _event: Any) -> None:
        pass


def announce_compiling() -> None:
    """From now on, say so once if a kernel is not in the cache."""
    event.register("numba:compile", _Announcer())


class WorkClock(event.Listener):  # type: ignore[misc]
    """A monotonic clock that stands still while any thread compiles or loads a kernel."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        self._stood = self._stopped_at = 0.0
        event.register("numba:compiler_lock", self)

    def now(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else time.monotonic()) - self._stood

    def on_start(self, _event: Any) -> None:
        with self._lock:
            if not self._depth:
                self._stopped_at = time.monotonic()
            self._depth += 1

    def on_end(self, _event: Any) -> None:
        with self._lock:
            if self._depth == 1:
                self._stood += time.monotonic() - self._stopped_at
            self._depth = max(0, self._depth - 1)
