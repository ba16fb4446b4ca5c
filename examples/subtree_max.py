"""The largest `value` in each subtree of a forest whose edges lead from parent to child."""

import math

from tidegraph.engine.programs import Vertex, VertexProgram


class SubtreeMax(VertexProgram):
    combiner = max

    def compute(self, vertex: Vertex, messages: list[float]) -> None:
        largest = max(messages, default=vertex.attributes.get("value", -math.inf))
        if vertex.value is None or largest > vertex.value:
            vertex.value = largest
            for parent in vertex.in_edges:
                vertex.send(parent, largest)
        vertex.vote_to_halt()
