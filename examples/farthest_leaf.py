"""Each vertex's distance down to its farthest leaf, and the mean of those, in two phases.

Edges lead from parent to child.
"""

import operator
from typing import ClassVar

from tidegraph.engine.programs import Aggregate, Master, Vertex, VertexProgram


class FarthestLeaf(VertexProgram):
    combiner = max
    aggregators: ClassVar = {"mean": Aggregate(operator.add, 0.0)}

    def master(self, master: Master) -> None:
        if master.idle and master.phase == "compute":
            master.broadcast["share"] = 1 / max(1, master.vertex_count)
            master.switch("average")

    def compute(self, vertex: Vertex, messages: list[float]) -> None:
        if vertex.value is None or max(messages) > vertex.value:
            vertex.value = max(messages, default=0.0)
            for parent, weight in vertex.in_edges.items():
                vertex.send(parent, vertex.value + weight)
        vertex.vote_to_halt()

    def average(self, vertex: Vertex, messages: list[float]) -> None:
        vertex.aggregate("mean", vertex.value * vertex.broadcast["share"])
        vertex.vote_to_halt()
