"""The engine as threads share it: the epoch loop changes it, and queries read it in between."""

import contextlib
import threading
from collections.abc import Iterator

from ...engine.queries.reader import Reader
from ..monitoring.overview import Overview
from ..state.machine import State
from .injector import UnavailableError


class SharedEngine:
    def __init__(self, state: State) -> None:
        self.state = state
        """For the epoch loop alone, which holds the lock while it changes anything."""
        self.overview = Overview.of(state)
        """The latest epoch in brief, which anybody may read without waiting."""
        self._lock, self._turn = threading.Lock(), threading.Lock()
        self._one_reader = threading.Lock()  # so that the loop never waits behind several
        self._is_whole = True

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
        with self._one_reader, self.locked():
            if not self._is_whole:
                raise UnavailableError("the daemon is recovering from an unfinished epoch")
            yield self.state.core.epoch, self.state.core.reader

    @contextlib.contextmanager
    def changing(self) -> Iterator[State]:
        """Readers then see the new state. If the change raises, they see none until `replace`."""
        with self.locked():
            self._is_whole = False
            yield self.state
            self.overview, self._is_whole = Overview.of(self.state), True

    def replace(self, state: State) -> None:
        with self.locked():
            self.state, self.overview, self._is_whole = state, Overview.of(state), True
