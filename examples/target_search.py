"""A breadth-first search that the master halts as soon as the target has been reached."""

import operator
from typing import ClassVar

from tidegraph.engine.programs import Aggregate, Master, Vertex, VertexProgram


class TargetSearch(VertexProgram):
    aggregators: ClassVar = {"found": Aggregate(operator.or_, False, persistent=True)}

    def __init__(self, source: str, target: str) -> None:
        self.source, self.target = str(source), str(target)

    def master(self, master: Master) -> None:
        if master.aggregated["found"]:
            master.halt()

    def compute(self, vertex: Vertex, messages: list[None]) -> None:
        if vertex.value is None and (messages or vertex.id == self.source):
            vertex.value = vertex.superstep
            vertex.aggregate("found", vertex.id == self.target)
            vertex.send_to_neighbours(None)
        vertex.vote_to_halt()
