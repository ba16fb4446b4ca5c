"""What a search for a Steiner tree knows beside the tree, and its scratch space."""

import numpy as np

from .....arrays import NO_VERTEX, Bools, Floats, Ints, Records, Vertices, grown
from .....bundle import Bundle
from .....containers import Heap, VertexSet

STANDING = np.dtype([("to", np.int32), ("required", np.bool_), ("floor", np.float64)], align=True)
"""A vertex's entries in `Steiner.required` and `Steiner.floor`."""

_LABEL = np.dtype(
    [("vertex", np.int32), ("previous", np.int32), ("key", np.float64), ("delay", np.float64)]
)
_VISIT = np.dtype(
    [
        ("inside", np.int64),  # the latest search that started from it
        ("freed", np.int64),  # the latest whose key path it was on
        ("seen", np.int64),  # the latest pass to reach it, which the rest is about
        ("key", np.float64),  # of its cheapest label
        ("delay", np.float64),  # of that label
        ("ceiling", np.float64),  # the delay that another label must beat, once one is settled
    ]
)
_LABELS_EACH, _SPARE_LABELS = 3, 8192


class Steiner(Bundle, frozen=True):
    required: Bools  # the roots, and the terminals that can be served
    floor: Floats  # each vertex's least distance from a root
    wishers: Vertices  # by vertex: whose subtree its `wish` is for
    disturbed: Bools  # the ends of edges that have changed since the last slice of the search
    labels: Records  # paths, each one edge longer than its `previous`
    queue: Heap  # of labels
    visits: Records  # by vertex
    clock: Ints  # numbers the searches and their passes
    nearby: VertexSet
    waiting: Heap  # of vertices

    @staticmethod
    def empty(capacity: int) -> "Steiner":
        labels = _LABELS_EACH * capacity + _SPARE_LABELS
        return Steiner(
            required=np.zeros(capacity, np.bool_),
            floor=np.full(capacity, np.inf),
            wishers=np.full(capacity, NO_VERTEX, np.int32),
            disturbed=np.zeros(capacity, np.bool_),
            labels=np.empty(labels, _LABEL),
            queue=Heap.empty(labels),
            visits=np.zeros(capacity, _VISIT),
            clock=np.zeros(1, np.int64),
            nearby=VertexSet.empty(capacity),
            waiting=Heap.empty(capacity),
        )

    def fitted(self, capacity: int) -> "Steiner":
        if capacity <= len(self.required):
            return self
        return Steiner.empty(capacity).replace(
            required=grown(self.required, capacity),
            floor=grown(self.floor, capacity, np.inf),
            wishers=grown(self.wishers, capacity, NO_VERTEX),
            disturbed=grown(self.disturbed, capacity),
        )

    def note(self, standings: Records) -> None:
        self.required[standings["to"]] = standings["required"]
        self.floor[standings["to"]] = standings["floor"]
