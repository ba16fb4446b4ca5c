"""The graph as its master sees it: ids and counts here, and the edges in the partitions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import astuple, replace

from ..arrays import NO_VERTEX, Array, Floats, Records, Vertices
from ..bsp.backend import MakeBackend
from ..bsp.messages import NO_MESSAGES, Totals, Value, addressed, by_owner, joined
from ..bsp.runtime import Runtime
from ..bsp.threads import Threads
from ..columns import ATTRIBUTES
from ..ids import Id
from ..labels import VertexLabels
from ..numbering import Numbering
from ..pages import give_back_memory
from ..placement import Placer
from ..renumbering import Renumbering
from ..store.adjacency import merged
from ..store.edge_columns import WEIGHT, EdgeColumn
from ..store.mutations import CLEARED, EXISTED, EXISTS, PRUNED, VERTEX_MUTATION, WIPED, Mutations
from ..store.partition import Shard
from .parts import Part, exported_edges, in_memory
from .worker import (
    DESCRIPTIONS,
    DETACHED,
    GONE,
    LOADED,
    LOOSE,
    SIZE,
    VERTICES,
    GraphWorker,
    PartitionSize,
    descriptions,
    send_halves,
    turned,
)

_LARGE_CHANGE = 1 << 18


class Delta(Struct, frozen=True):
    """What an epoch changed. The edges themselves are in each partition's `changes`."""

    partitions: list[int]  # those with changed in-edges
    edge_changes: int
    mutations: Mutations
    gone: Vertices  # no longer in the graph, but numbered until the epoch ends

    def arrivals(self) -> Vertices:
        """The vertices that are new in the graph."""
        vertices = self.mutations.vertices
        new: Vertices = vertices["to"][vertices["marks"] & (EXISTED | EXISTS) == EXISTS]
        return new[~np.isin(new, self.gone)] if len(self.gone) else new


class Statistics(NamedTuple):
    vertices: int
    edges: int
    partitions: list[PartitionSize]
    supersteps: int
    messages: int


class Graph:
    def __init__(
        self, directed: bool, partitions: int, numbering: Numbering, backend: MakeBackend
    ) -> None:
        self.directed = directed
        self.numbering, self.labels = numbering, VertexLabels()
        self.columns: frozenset[EdgeColumn] = frozenset()  # those kept beside the weights
        self.runtime = Runtime(partitions, directed, backend)
        self.runtime.capacity = numbering.capacity
        self.sizes = [PartitionSize(index, 0, 0, 0, 0) for index in range(partitions)]
        self.vertex_count = self.edge_count = 0
        self.placer: Placer | None = None  # for the placement "nearby"
        self._was_large = False  # the latest change
        self._job = self.runtime.start(GraphWorker)

    def statistics(self) -> Statistics:
        work = self.runtime.supersteps, self.runtime.messages
        return Statistics(self.vertex_count, self.edge_count, list(self.sizes), *work)

    def mutate(self, mutations: Mutations) -> Delta:
        job, vertices = self._job, mutations.vertices
        self.runtime.capacity = self.numbering.capacity
        if mutations.is_plain and len(mutations.edges) and (worker := job._alone()):
            size, gone = worker.mutate_alone(mutations)
            self.note_alone(size)
            if len(gone):
                mutations = replace(mutations, vertices=_with_pruned(vertices, gone))
            return Delta([0] if size.changes else [], size.changes, mutations, gone)

        if len(vertices) and not mutations.is_plain:
            job.send(DETACHED, _detaching(vertices))
            job.superstep(GraphWorker.detach)
            job.send(DESCRIPTIONS, descriptions(mutations.described, mutations.attributes))
        job.send(VERTICES, vertices)
        send_halves(job, mutations.edges, self.directed)
        for column, values in mutations.columns:
            send_halves(job, values, self.directed, column)
        if len(mutations.loose):
            job.send(LOOSE, addressed(mutations.loose))
        totals = job.superstep(GraphWorker.mutate)
        if len(mutations.loose):
            mutations = replace(mutations, vertices=_with_pruned(vertices, totals[GONE]))

        changed = [size for size in self._note_sizes(totals) if size.changes]
        partitions, changes = (
            [each.partition for each in changed],
            sum(each.changes for each in changed),
        )
        return Delta(partitions, changes, mutations, totals[GONE])

    def keep(self, column: EdgeColumn, wanted: bool = True) -> None:
        """While a column is kept, mutations give its value for each edge that they add."""
        if wanted != (column in self.columns):
            self.columns ^= {column}
            self._job.ask_all(GraphWorker.keep_columns, self.columns, work=self.edge_count)

    @property
    def earliest_deadline(self) -> float:
        """A lower bound, which `due` raises."""
        return min(size.earliest for size in self.sizes)

    def due(self, now: float, take: bool) -> Records:
        """The edges that are due by `now`, as messages that hold their deadlines.

        After `take`, the next mutations must remove or extend each of them.
        """
        if self.earliest_deadline > now:
            return NO_MESSAGES
        due, earliest = zip(*self._job.ask_all(GraphWorker.due, now, take), strict=True)
        self.sizes = [replace(size, earliest=earliest[size.partition]) for size in self.sizes]
        return joined(list(due))

    def deadlines(self, edges: Records, mutated: Records) -> Records:
        """As `due`: those of `edges` that exist, and those that the `mutated` vertices lose."""
        self.runtime.capacity = self.numbering.capacity
        lost = self._ask_owners(GraphWorker.detached, _detaching(mutated))
        return self._ask_owners(GraphWorker.deadlines, turned(joined([edges, lost])))

    def _ask_owners(self, question: Callable[..., Records], messages: Records) -> Records:
        shares = enumerate(by_owner(messages, self.runtime.partitions))
        answers = [self._job.ask(owner, question, share) for owner, share in shares if len(share)]
        return joined(answers or [NO_MESSAGES])

    def relabelled(self, label: Id, delta: Delta) -> tuple[Vertices, Vertices]:
        """The vertices that gained a label in an epoch, and those that lost it or went with it."""
        return self.labels.changes_of(label, delta.mutations.labels)

    def _note_sizes(self, totals: Totals) -> list[PartitionSize]:
        for size in (taken := totals[SIZE]):
            self.sizes[size.partition] = size
        _, vertices, halves, loops, *_ = map(sum, zip(*map(astuple, self.sizes), strict=True))
        self._count(vertices, halves, loops)
        return list(taken)

    def note_alone(self, size: PartitionSize) -> None:
        """The only partition's size, after a change."""
        self.sizes[0] = size
        self._count(size.vertices, size.edges, size.loops)

    def _count(self, vertices: int, halves: int, loops: int) -> None:
        self.vertex_count = vertices
        self.edge_count = halves if self.directed else (halves + loops) // 2

    def forget(self, delta: Delta) -> None:
        """Give back the memory that a large change took. A small one waits to be overwritten."""
        is_large = delta.edge_changes > _LARGE_CHANGE
        if is_large:
            self._job.ask_all(GraphWorker.forget_changes)
        if self._was_large and not is_large:  # only now has its batch been freed too
            give_back_memory()
        self._was_large = is_large

    def attributes(self, vertices: Vertices) -> Floats:
        """A row for each vertex, with NaN for what is not set."""
        return self._gather(
            GraphWorker.attributes, vertices, np.empty((len(vertices), len(ATTRIBUTES)))
        )

    def degrees(self, vertices: Vertices) -> Array:
        """A row of in-degrees and one of out-degrees, with 0 for NO_VERTEX."""
        return self._gather(GraphWorker.degrees, vertices, np.zeros((len(vertices), 2), np.int64)).T

    def _gather(self, question: Callable[..., Array], vertices: Vertices, table: Array) -> Array:
        for partition in self._job.everyone:
            own = (vertices % len(self._job.everyone) == partition) & (vertices != NO_VERTEX)
            table[own] = self._job.ask(partition, question, vertices[own])
        return table

    def number_after(self, id_: Id, vertex: int, delta: Delta) -> int:
        """The number that an id has after an epoch, given the one before; or NO_VERTEX."""
        if vertex == NO_VERTEX and len(delta.mutations.vertices):
            vertex = self.numbering.find(id_)
        return NO_VERTEX if len(delta.gone) and vertex in delta.gone else vertex

    def edges_only(self, weighted: bool) -> "Graph":
        """A copy of the ids and edges in one local partition, for searching and nothing else."""
        shards = self._job.ask_all(GraphWorker.shard)
        out = merged([shard.out for shard in shards], weighted)
        into = merged([shard.into for shard in shards], weighted) if self.directed else out
        copy = Graph(self.directed, 1, self.numbering.copy(), Threads)
        copy.runtime.capacity = 0  # so that its own partition reserves nothing
        copy._job.ask(0, GraphWorker.take_shard, Shard(out, into, 0))
        copy.runtime.capacity = self.runtime.capacity
        return copy

    def export(self) -> list[dict[str, Array]]:
        return self._job.ask_all(GraphWorker.export, work=self.edge_count)

    def edges(self, column: EdgeColumn = WEIGHT) -> Records:
        """Every edge, as a message from source to target; undirected, each in both directions."""
        return joined([exported_edges(part, column=column) for part in self.export()])

    def distinct_edges(self, column: EdgeColumn = WEIGHT) -> Records:
        """As `edges`, but an undirected edge comes once."""
        edges = self.edges(column)
        return edges if self.directed else edges[edges["sender"] <= edges["to"]]

    def set_aside(self) -> None:
        """Have each partition keep an export of itself as it is now."""
        self._job.ask_all(GraphWorker.set_aside, work=self.edge_count)

    def hand_over(self, take: Callable[[int, dict[str, Array]], Value]) -> list[Value]:
        """Call `take` in each partition, with its number and that export. Epochs may go on."""
        return self._job._ask_aside(GraphWorker.hand_over, take)

    def rebuild(self, renumbering: Renumbering | None) -> None:
        """Load the graph into empty partitions, which gives back the memory of what has gone."""
        parts = self.export()
        self._job.ask_all(GraphWorker.clear)
        if renumbering:
            for part in parts:
                part |= {name: renumbering.new[part[name]] for name in ("vertices", "targets")}
            self.numbering.reset(self.numbering.ids.take(renumbering.old))
            self.labels.renumber(renumbering)
            self.placer = self.placer and Placer(self.numbering, self.runtime.partitions)
            self.runtime.capacity = self.numbering.capacity
        self.load([in_memory(index, part) for index, part in enumerate(parts)])

    def load(self, parts: list[Part]) -> None:
        """Fill an empty graph from the exports of one with the same numbering."""
        job = self._job
        job.wake(job.everyone, self.runtime.capacity)
        job.superstep(GraphWorker.open_parts, parts)
        job.wake(job.everyone)  # one that gets no vertex must report its size too
        self._note_sizes(job.superstep(GraphWorker.take_vertices))
        while True:
            job.wake(job.everyone, self.runtime.capacity)
            if not job.superstep(GraphWorker.send_edges)[LOADED]:
                break
            self._note_sizes(job.superstep(GraphWorker.mutate))
        job.ask_all(GraphWorker.forget_changes)


def _detaching(vertices: Records) -> Records:
    marks = vertices["marks"]
    detaching: Records = vertices[(marks & (WIPED | CLEARED) != 0) & (marks & EXISTED != 0)]
    return detaching


def _with_pruned(vertices: Records, gone: Vertices) -> Records:
    """So that analytics find every vertex that is gone among the mutations."""
    if len(known := np.sort(vertices["to"])):
        gone = gone[known.take(known.searchsorted(gone), mode="clip") != gone]
    pruned = np.empty(len(gone), VERTEX_MUTATION)
    pruned["to"], pruned["marks"] = gone, EXISTED | EXISTS | PRUNED
    return joined([vertices, pruned])
