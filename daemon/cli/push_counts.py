"""What `tidegraph push` has sent, in the terms of the files that it was given."""

from dataclasses import dataclass

from ...connectors.source import Parcel
from ...engine.arrays import Ints
from ...engine.columns import ADD_EDGE, ADD_LABEL, ADD_VERTEX


@dataclass
class Counts:
    sent: int = 0  # the edges, vertices, labels and events together
    rejected: int = 0  # here or by the daemon, and not among those sent
    edges: int = 0  # of graph files, like the vertices and labels
    vertices: int = 0
    labels: int = 0
    events: int = 0  # of logs
    late: int = 0  # of those sent, as far as the daemon tells
    after: str | None = None  # the last Kafka record, as queries name it

    def add(self, parcel: Parcel, taken: Ints) -> None:
        """Count these events of a parcel as sent."""
        self.sent += len(taken)
        if parcel.lanes:
            self.events += len(taken)
            return
        ops = parcel.columns.ops[taken].tolist()  # a graph file's events have one row each
        self.edges += ops.count(ADD_EDGE)
        self.vertices += ops.count(ADD_VERTEX)
        self.labels += ops.count(ADD_LABEL)

    def in_words(self) -> str:
        kinds = (
            (self.edges, "edge", "edges"),
            (self.vertices, "vertex", "vertices"),
            (self.labels, "label", "labels"),
            (self.events, "event", "events"),
        )
        said = [f"{count:,} {one if count == 1 else many}" for count, one, many in kinds if count]
        sent = " and ".join(filter(None, (", ".join(said[:-1]), *said[-1:]))) or "nothing"
        late = f", of which {self.late:,} had already expired" * bool(self.late)
        rejected = f"; {self.rejected:,} rejected" * bool(self.rejected)
        return f"sent {sent}{late}{rejected}" + f"; to read it, ask with after={self.after}" * bool(
            self.after
        )
