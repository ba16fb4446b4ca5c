"""Where a tree's edges run, which `compute` knows from its files and the graph does not keep."""

from typing import NamedTuple

import numpy as np

from ..engine.analytics.trees.master import TreeView
from ..engine.arrays import Bools, Ints
from .geography.lines import Lines, Streets


class Ground(NamedTuple):
    streets: Streets | None = None
    attached: frozenset[str] = frozenset()  # points, each with a drop to its nearest vertex

    def courses(self, view: TreeView, rows: Ints) -> tuple[Lines, Bools]:
        """The line from the parent of each of these vertices to it, and whether that is a drop."""
        places, parents = np.stack([view.x, view.y], axis=1), view.parents[rows]
        lines = Lines.straight(places[parents], places[rows])
        if not (self.streets or self.attached):
            return lines, np.zeros(len(rows), np.bool_)
        ends = list(zip(view.ids.strings(parents), view.ids.strings(rows), strict=True))
        is_drop = np.array([not self.attached.isdisjoint(pair) for pair in ends], np.bool_)
        return self.streets.along(ends, lines) if self.streets else lines, is_drop


BARE = Ground()
