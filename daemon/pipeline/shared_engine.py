"""The engine as threads share it: the epoch loop changes it, and queries read it in between."""

import contextlib
import threading
from collections.abc import Iterator

from ...engine.queries.reader import Reader
from ..monitoring.overview import Overview
from ..state.machine import State


class SharedEngine:
    def __init__(self, state: State) -> None:
        self.state = state
        """For the epoch loop alone, which holds the lock while it changes anything."""
        self.overview = Overview.of(state)
        """The latest epoch in brief, which anybody may read without waiting."""
        self._lock, self._turn = threading.Lock(), threading.Lock()

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Readers and the loop take turns, so that neither starves."""
        with self._turn:
            self._lock.acquire()
        try:
            yield
        finally:
            self._lock.release()

    @contextlib.contextmanager
    def reading(self) -> Iterator[tuple[int, Reader]]:
        """The epoch, which does not move on meanwhile, and the reader of it."""
        with self.locked():
            yield self.state.core.epoch, self.state.core.reader

    def show(self, state: State) -> None:
        """With the lock held: let readers see this state, as it is now."""
        self.state, self.overview = state, Overview.of(state)
