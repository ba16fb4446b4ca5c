from tidegraph.engine.programs import VertexProgram


class History(VertexProgram):
    def compute(self, vertex, messages):
        vertex.value = vertex.state["edges ever"] = len(vertex.edges)
        vertex.vote_to_halt()

    def on_change(self, vertex, change):
        added = sum(old is None for _, old, _ in change.edges)
        vertex.value = vertex.state["edges ever"] = vertex.state.get("edges ever", 0) + added
        vertex.vote_to_halt()
