"""An incremental program: each vertex's widest path from a source, a weight being a width.

A new or wider edge is repaired where it lies. Losing width that was in use reruns the program.
"""

from tidegraph.engine.programs import Change, Vertex, VertexProgram

UNLIMITED = 1e300


class WidestPath(VertexProgram):
    combiner = max

    def __init__(self, source: str) -> None:
        self.source = str(source)

    def compute(self, vertex: Vertex, messages: list[float]) -> None:
        offers = [UNLIMITED] if vertex.id == self.source else messages
        if offers and (vertex.value is None or max(offers) > vertex.value):
            vertex.value = max(offers)
            for target, width in vertex.edges.items():
                vertex.send(target, min(vertex.value, width))
        vertex.vote_to_halt()

    def on_change(self, vertex: Vertex, change: Change) -> None:
        if vertex.value is None:
            return  # it stays awake, in case it is the source
        for _, old, new in change.in_edges:
            if old is not None and old >= vertex.value and (new is None or new < vertex.value):
                vertex.rerun()
        for target, _, new in change.edges:
            if new is not None:
                vertex.send(target, min(vertex.value, new))
        vertex.vote_to_halt()
