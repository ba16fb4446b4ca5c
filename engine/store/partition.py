"""A partition: the vertices that it owns, with their attributes, out-edges and in-edges."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Records, Vertices, grown
from ..bundle import quickly_typed
from ..columns import ATTRIBUTES, NO_ATTRIBUTES, UNSET
from ..jit import LOOKAHEAD, divide, hot_kernel, inline, kernel
from ..stopping import new_flag
from .adjacency import Adjacency, degree, prefetch_header, row_of
from .edge_columns import DELAY, WEIGHT, EdgeColumn
from .edge_table import EdgeTable
from .mutations import NO_CHANGES


@quickly_typed
class Shard(NamedTuple):
    """A partition's edges as kernels see them. Undirected, `out` and `into` are one."""

    out: Adjacency
    into: Adjacency
    number: int


@inline
def owns(shard: Shard, vertex: int) -> bool:
    """Whether `vertex` belongs to the partition whose `shard` this is. Call it from a kernel."""
    return shard.out.partitions == 1 or divide(vertex, shard.out.partitions)[1] == shard.number


class Partition:
    """One share of the graph: the vertices `v` with `v % partitions == index`, and their edges.

    The worker of an `ArrayProgram` is made from one, and must only read it. Its methods take
    arrays of the partition's own vertices, and do not check that they are.

    Attributes:
        index: This partition's number.
        partitions: How many partitions there are.
        directed: Whether the graph is directed.
        capacity: A bound above every vertex number, in any partition.
        shard: The out-edges (`shard.out`) and in-edges (`shard.into`) of its vertices.
        changes: The changes to its in-edges in the latest batch that reached it.
        vertex_count: How many vertices it owns.

    >>> class Worker:
    ...     def __init__(self, partition):
    ...         self.partition = partition
    ...     def values(self, vertices):
    ...         return self.partition.attributes(vertices)[:, 0]
    >>> class Eastings(ArrayProgram):
    ...     worker = Worker
    ...     def run(self, job, graph):
    ...         pass
    >>> engine = Engine()
    >>> _ = engine.apply(Batch.from_vertices(["a", "b"], x=[3, 4], y=0))
    >>> engine.add_analytic("mine", Program("__main__:Eastings"))
    >>> engine.values("mine")
    {'a': 3.0, 'b': 4.0}
    """

    def __init__(self, index: int, partitions: int, directed: bool) -> None:
        self.index, self.partitions, self.directed = index, partitions, directed
        self.stop_flag = new_flag()
        self._clear()

    def _clear(self) -> None:
        index, partitions, directed = self.index, self.partitions, self.directed
        self.capacity = 0  # a bound above every vertex number, in any partition
        self._out = EdgeTable(Adjacency.empty(partitions))
        self._into = EdgeTable(Adjacency.empty(partitions)) if directed else self._out
        self.shard = Shard(self._out.adjacency, self._into.adjacency, index)
        self.changes = NO_CHANGES  # to the in-edges, by the latest batch to reach this partition
        self.vertex_count = 0
        self._exists = np.zeros(0, np.bool_)
        self._attributes = NO_ATTRIBUTES  # takes no room until one is set

    def reserve(self, capacity: int) -> None:
        if capacity <= self.capacity:
            return
        self.capacity = capacity
        rows = -(-capacity // self.partitions)
        for table in {self._out, self._into}:
            table.reserve(rows)
        self._refresh_shard()
        self._exists = grown(self._exists, rows)
        if len(self._attributes):
            self._attributes = grown(self._attributes, rows, np.nan)

    def vertices(self) -> Vertices:
        """The numbers of the vertices that it owns, in ascending order."""
        return (np.flatnonzero(self._exists) * self.partitions + self.index).astype(np.int32)

    def exist(self, vertices: Vertices) -> Bools:
        return self._exists[vertices // self.partitions]

    def set_existence(self, vertices: Vertices, exists: bool) -> None:
        rows = vertices // self.partitions
        flipped = int(np.count_nonzero(self._exists[rows] != exists))
        self.vertex_count += flipped if exists else -flipped
        self._exists[rows] = exists

    def update_edges(self, outward: Records, inward: Records) -> None:
        """Apply the halves of edges that this partition holds; undirected, all are inward."""
        self.changes = self._into.update(inward, report=True)
        if self.directed:
            self._out.update(outward, report=False)
        self._refresh_shard()

    def _update_whole_edges(self, edges: Records) -> None:
        """As `update_edges`, in a partition that has both halves of every edge."""
        self.changes = self._into.update(edges, report=True, senders=self._out)
        self._refresh_shard()

    def presize(self, vertices: Vertices, out_degrees: Vertices, in_degrees: Vertices) -> None:
        self._out.presize(vertices, out_degrees)
        if self.directed:
            self._into.presize(vertices, in_degrees)
        self._refresh_shard()

    def _keep_columns(self, columns: frozenset[EdgeColumn]) -> None:
        """Beside the weights, which each table keeps when it needs them."""
        for table in {self._out, self._into}:
            wanted = {each for each in columns if each.at_both_ends or table is self._out}
            table.keep(wanted | ({WEIGHT} & set(table.kept)))
        self._refresh_shard()

    def _assign(self, column: EdgeColumn, outward: Records, inward: Records) -> None:
        """After `update_edges`."""
        self._assign_in(self._out, column, outward, at_sender=False)
        self._assign_in(self._into, column, inward, at_sender=False)

    def _assign_whole_edges(self, column: EdgeColumn, edges: Records) -> None:
        """After `_update_whole_edges`."""
        if column.at_both_ends or not self.directed:
            self._assign_in(self._into, column, edges, at_sender=False)
        self._assign_in(self._out, column, edges, at_sender=True)

    def _assign_in(
        self, table: EdgeTable, column: EdgeColumn, edges: Records, at_sender: bool
    ) -> None:
        """A change to an in-edge, in a column that both ends keep, is among the `changes`."""
        report = column.at_both_ends and table is self._into
        if len(edges) and len(changes := table.assign(column, edges, report, at_sender)):
            self.changes = np.concatenate([self.changes, changes])

    def _prune(self, vertices: Vertices) -> Vertices:
        """Remove those of these vertices that have no edges, and return each of them once."""
        gone = np.array(vertices, np.int32)
        gone = gone[: _remove_isolated(self.shard, self._exists, gone)]
        self.vertex_count -= len(gone)
        self.forget_attributes(gone)
        return gone

    def _delays(self) -> Shard:
        """As `shard`, with the delays in place of the weights."""
        if DELAY not in self._out.kept:
            return self.shard
        return Shard(self._out.weighed_by(DELAY), self._into.weighed_by(DELAY), self.index)

    def _refresh_shard(self) -> None:
        out, into = self._out.adjacency, self._into.adjacency
        if out is not self.shard.out or into is not self.shard.into:
            self.shard = Shard(out, into, self.index)

    @property
    def has_attributes(self) -> bool:
        return len(self._attributes) > 0

    def attributes(self, vertices: Vertices) -> Floats:
        """A row for each of `vertices` that starts x, y, prize, value; NaN for what is not set."""
        if not self.has_attributes:
            return np.full((len(vertices), len(ATTRIBUTES)), np.nan)
        return self._attributes[vertices // self.partitions]

    def describe(self, vertices: Vertices, attributes: Floats) -> None:
        """Set attributes, row after row."""
        if not self.has_attributes:
            if not np.isfinite(attributes).any():
                return
            self._attributes = grown(NO_ATTRIBUTES, len(self._exists), np.nan)
        _overwrite(self._attributes, vertices // self.partitions, np.array(attributes, order="C"))

    def forget_attributes(self, vertices: Vertices) -> None:
        if self.has_attributes:
            self._attributes[vertices // self.partitions] = np.nan


@hot_kernel
def _remove_isolated(shard: Shard, exists: Bools, vertices: Vertices) -> int:
    """Returns how many there were, having moved them to the front."""
    count = 0
    for at, vertex in enumerate(vertices):
        if at + LOOKAHEAD < len(vertices):
            prefetch_header(shard.out, vertices[at + LOOKAHEAD])
            prefetch_header(shard.into, vertices[at + LOOKAHEAD])
        row = row_of(shard.out, vertex)
        if degree(shard.out, vertex) + degree(shard.into, vertex) == 0 and exists[row]:
            exists[row], vertices[count] = False, vertex
            count += 1
    return count


@kernel
def _overwrite(table: Floats, rows: Vertices, given: Floats) -> None:
    for at in range(len(rows)):
        for column in range(given.shape[1]):
            value = given[at, column]
            if not np.isnan(value):
                table[rows[at], column] = np.nan if value == UNSET else value
