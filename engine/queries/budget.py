"""How much a query may do. It works in slices of a few milliseconds, and reports each here."""

import sys
from collections.abc import Callable

SLICE_EDGES = 1 << 15


class TooMuchWorkError(Exception):
    pass


class Budget:
    __slots__ = ("_check", "edges")

    def __init__(self, edges: int = sys.maxsize, check: Callable[[], None] | None = None) -> None:
        """It may look at this many edges, and `check` ends it between slices by raising."""
        self.edges, self._check = edges, check

    def spend(self, edges: int) -> None:
        self.edges -= edges
        if self.edges <= 0:
            raise TooMuchWorkError
        if self._check:
            self._check()
