"""Giving the vertices new, dense numbers, so that arrays by vertex can shrink."""

from typing import NamedTuple

import numpy as np

from .arrays import NO_VERTEX, Array, Floats, Vertices


class Renumbering(NamedTuple):
    old: Vertices  # by new number
    new: Vertices  # by old number; NO_VERTEX where that was free

    @staticmethod
    def of(in_use: Vertices, capacity: int) -> "Renumbering":
        new = np.full(capacity, NO_VERTEX, np.int32)
        new[in_use] = np.arange(len(in_use))
        return Renumbering(in_use, new)

    def moved(self, by_vertex: Array) -> Array:
        return by_vertex[self.old]

    def moved_vertices(self, by_vertex: Floats) -> Floats:
        """As `moved`, for values that are vertices themselves, or NaN."""
        values = self.moved(by_vertex)
        known = ~np.isnan(values)
        values[known] = self.new[values[known].astype(np.int32)]
        return values
