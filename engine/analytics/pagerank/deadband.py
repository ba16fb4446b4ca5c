"""`min_change`: holding each published rank still until the computed one has left a band round it.

Readers and the change feed both see the held ranks, so they never disagree.
"""

from typing import Any

import numpy as np

from ...arrays import Array, Bools, Floats, Vertices, grown
from ...graph.master import Delta, Graph
from ..base import ProgramMaster, require


class Deadband(ProgramMaster):
    def __init__(
        self, graph: Graph, computed: ProgramMaster, share: float, saved: dict[str, Array]
    ) -> None:
        self._graph, self._computed, self._share = graph, computed, share
        self.job, self.saved_by_vertex = computed.job, (*computed.saved_by_vertex, "held")
        self._held: Floats = np.full(graph.runtime.capacity, np.nan)
        vertices = graph.numbering.in_use()
        if saved:
            self._held[vertices] = saved["held"][vertices]
        self._catch_up(vertices)

    def repair(self, delta: Delta) -> Vertices:
        touched = self._computed.repair(delta)
        if len(self._held) < self._graph.runtime.capacity:
            self._held = grown(self._held, self._graph.runtime.capacity, np.nan)
        if len(touched):
            self._catch_up(touched)
        return touched

    def _catch_up(self, vertices: Vertices) -> None:
        ranks = self._computed.values(vertices)
        moved = ~self._are_close(vertices, ranks)
        self._held[vertices[moved]] = ranks[moved]

    def _are_close(self, vertices: Vertices, ranks: Floats) -> Bools:
        """A null on either side is not."""
        held = self._held[vertices]
        return np.abs(ranks - held) <= self._share * held

    def values(self, vertices: Vertices) -> Floats:
        return self._held[vertices]

    def all_values(self) -> Floats:
        return self._held

    def summary(self) -> dict[str, Any]:
        """The computed ranks add up to at most 1 + `bound`, and so bound the held ones' sum."""
        bound, share = self._computed.summary()["error_bound"], self._share
        return {"error_bound": bound + share * (1 + bound) / (1 - share)}

    def save(self) -> dict[str, Array]:
        return self._computed.save() | {"held": self._held.copy()}

    def verify(self) -> None:
        self._computed.verify()
        vertices = self._graph.numbering.in_use()
        require(self._are_close(vertices, self._computed.values(vertices)), "held ranks are close")
