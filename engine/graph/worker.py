"""The worker that changes and reads a partition for the graph's master.

An edge is stored twice, as a half at each end, so every change to one is two messages.
"""

from collections.abc import Callable

import numpy as np
from msgspec import Struct

from ..arrays import NO_VERTEX, NO_VERTICES, Array, Floats, Records, Vertices
from ..bsp.host import Step
from ..bsp.messages import NO_MESSAGES, Channel, Value, counter, joined, listing, vertex_list
from ..bsp.runtime import Job
from ..columns import ATTRIBUTES
from ..jit import allocating_kernel
from ..store.adjacency import EDGES, LOOPS, edges_of, weights_between
from ..store.deadline_index import sweep
from ..store.edge_columns import DEADLINE, EDGE_COLUMNS, WEIGHT, EdgeColumn
from ..store.mutations import ABSENT, CLEARED, EXISTS, NO_CHANGES, PRUNED, WIPED, Mutations
from ..store.partition import Partition, Shard
from .parts import Part, export, exported_edges, in_slices

INWARD = {column: Channel(f"{column.name} at the target") for column in EDGE_COLUMNS}
OUTWARD = {column: Channel(f"{column.name} at the source") for column in EDGE_COLUMNS}
LOOSE = Channel("vertices that go if they have no edges")
DETACHED = Channel("vertices that lose edges")
VERTICES = Channel("vertex mutations")
DESCRIPTIONS = Channel("attributes")
DESCRIPTION = np.dtype([("to", np.int64), ("attributes", np.float64, len(ATTRIBUTES))])


class PartitionSize(Struct, frozen=True):
    """A partition's size, after a batch that made `changes` to its in-edges."""

    partition: int
    vertices: int
    edges: int  # out-edges; undirected, every edge counts at both ends, and a loop once
    loops: int
    changes: int
    earliest: float = np.inf  # no deadline of its edges is before this


SIZE = listing("partition sizes")
GONE, LOADED = vertex_list("gone"), counter("slices loaded")
_SIZES = np.dtype([("to", np.int32), ("out", np.int32), ("in", np.int32)])


class GraphWorker:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._columns: frozenset[EdgeColumn] = frozenset()  # beside the weights

    def keep_columns(self, columns: frozenset[EdgeColumn]) -> None:
        self._columns = columns
        self._partition._keep_columns(columns)

    def detach(self, step: Step) -> None:
        """Turn the wiping and clearing of vertices into removals of their edges."""
        edges = self.detached(step.received(DETACHED))
        edges["value"] = ABSENT
        send_halves(step, edges, self._partition.directed)

    def detached(self, mutations: Records) -> Records:
        """The edges that own vertices lose by being wiped or cleared."""
        out, into, _ = self._partition.shard
        edges = edges_of(out, _marked(mutations, WIPED | CLEARED))
        if self._partition.directed:
            edges = joined([edges, turned(edges_of(into, _marked(mutations, WIPED)))])
        return edges

    def mutate(self, step: Step) -> None:
        partition = self._partition
        partition.update_edges(step.received(OUTWARD[WEIGHT]), step.received(INWARD[WEIGHT]))
        for column in self._columns:
            partition._assign(column, step.received(OUTWARD[column]), step.received(INWARD[column]))
        if len(mutations := step.received(VERTICES)):
            step.aggregate(GONE, self._mutate_vertices(mutations))
        if len(loose := step.received(LOOSE)):
            step.aggregate(GONE, partition._prune(loose["to"]))
        if len(described := step.received(DESCRIPTIONS)):
            described = described[partition.exist(described["to"])]
            partition.describe(described["to"].astype(np.int32), described["attributes"])
        step.aggregate(SIZE, self._size())

    def mutate_alone(self, mutations: Mutations) -> tuple[PartitionSize, Vertices]:
        """As `mutate`, for plain mutations in the only partition. Also gives the vertices gone."""
        partition, loose = self._partition, mutations.loose
        partition._update_whole_edges(mutations.edges)
        for column, values in mutations.columns:
            partition._assign_whole_edges(column, values)
        if len(mutations.vertices):
            partition.set_existence(mutations.vertices["to"], True)
        gone = partition._prune(loose) if len(loose) else NO_VERTICES
        return self._size(), gone

    def _size(self) -> PartitionSize:
        partition = self._partition
        out, changes = partition._out, len(partition.changes)
        edges, loops = out.adjacency.counts.item(EDGES), out.adjacency.counts.item(LOOPS)
        earliest = out.index.earliest if self._columns else np.inf
        return PartitionSize(
            partition.index, partition.vertex_count, edges, loops, changes, earliest
        )

    def _mutate_vertices(self, mutations: Records) -> Vertices:
        partition, vertices = self._partition, mutations["to"]
        stays = mutations["marks"] & EXISTS != 0
        if (pruned := mutations["marks"] & PRUNED != 0).any():
            out, into, _ = partition.shard
            stays &= ~pruned | (out.degrees(vertices) + into.degrees(vertices) > 0)
        partition.set_existence(vertices[stays], True)
        partition.set_existence(vertices[~stays], False)
        partition.forget_attributes(vertices[~stays | (mutations["marks"] & WIPED != 0)])
        gone: Vertices = vertices[~stays]
        return gone

    def due(self, now: float, take: bool) -> tuple[Records, float]:
        """What `sweep` finds, and the earliest deadline that is left."""
        table, edges = self._partition._out, NO_MESSAGES
        if table.index.earliest <= now:
            edges = sweep(table.adjacency, table.index, self._partition.index, now, take)
        return edges, table.index.earliest

    def deadlines(self, edges: Records) -> Records:
        """Those of these edges, each addressed to its source, that exist; with their deadlines."""
        ends, table = (edges["to"].copy(), edges["sender"].copy()), self._partition._out
        edges = turned(edges)
        edges["value"] = weights_between(table.weighed_by(DEADLINE), *ends)
        found: Records = edges[weights_between(table.adjacency, *ends) < np.inf]
        return found

    def open_parts(self, step: Step, parts: list[Part]) -> None:
        """Fetch this partition's share of the parts, and send their vertices to the new owners."""
        own = [part() for part in parts[self._partition.index :: self._partition.partitions]]
        self._loading = ((part, rows) for part in own for rows in in_slices(part))
        for part in own:
            sizes = np.empty(len(part["vertices"]), _SIZES)
            sizes["to"], sizes["out"], sizes["in"] = (
                part["vertices"],
                part["degrees"],
                part["in_degrees"],
            )
            step.send(VERTICES, sizes)
            described = part["vertices"][: len(part["attributes"])]
            step.send(DESCRIPTIONS, descriptions(described, part["attributes"]))

    def take_vertices(self, step: Step) -> None:
        sizes = step.received(VERTICES, np.empty(0, _SIZES))
        self._partition.set_existence(sizes["to"], True)
        self._partition.presize(sizes["to"], sizes["out"], sizes["in"])
        self.mutate(step)

    def send_edges(self, step: Step) -> None:
        """The next slice of the parts' edges."""
        if loading := next(self._loading, None):
            for column in (WEIGHT, *self._columns):
                edges = exported_edges(*loading, column)
                if not self._partition.directed:
                    edges = edges[edges["sender"] <= edges["to"]]
                send_halves(step, edges, self._partition.directed, column)
            step.aggregate(LOADED, 1)

    def set_aside(self) -> None:
        self._aside = self.export()

    def hand_over(self, take: Callable[[int, dict[str, Array]], Value]) -> Value:
        part = self._aside
        del self._aside
        return take(self._partition.index, part)

    def forget_changes(self) -> None:
        self._partition.changes = NO_CHANGES

    def attributes(self, vertices: Vertices) -> Floats:
        return self._partition.attributes(vertices)

    def degrees(self, vertices: Vertices) -> Array:
        out, into, _ = self._partition.shard
        return np.stack([into.degrees(vertices), out.degrees(vertices)], axis=1)

    def clear(self) -> None:
        self._partition._clear()
        self._partition._keep_columns(self._columns)

    def shard(self) -> Shard:
        return self._partition.shard

    def take_shard(self, shard: Shard) -> None:
        self._partition.shard, self._partition.capacity = shard, len(shard.out.runs)

    def export(self) -> dict[str, Array]:
        return export(self._partition)


def send_halves(
    sender: Step | Job, edges: Records, directed: bool, column: EdgeColumn = WEIGHT
) -> None:
    """Send edges, which hold their values in a column, to the ends that store it."""
    if column.at_both_ends or not directed:
        sender.send(INWARD[column], edges)
    sender.send((OUTWARD if directed else INWARD)[column], turned(edges))


def descriptions(vertices: Vertices, attributes: Floats) -> Records:
    stands = vertices != NO_VERTEX
    messages = np.empty(np.count_nonzero(stands), DESCRIPTION)
    messages["to"], messages["attributes"] = vertices[stands], attributes[stands]
    return messages


def _marked(mutations: Records, marks: int) -> Vertices:
    vertices: Vertices = mutations["to"][mutations["marks"] & marks != 0]
    return vertices


@allocating_kernel
def turned(edges: Records) -> Records:
    """The same edges, addressed to their other ends."""
    result = np.empty_like(edges)
    for at in range(len(edges)):
        result[at]["to"], result[at]["sender"] = edges[at]["sender"], edges[at]["to"]
        result[at]["value"] = edges[at]["value"]
    return result
