"""The fast path: an epoch of a few edges in one compiled call, and one more for each analytic.

An epoch's way through `Core.apply` costs a hundred Python calls, which is five times the work of a
single edge. Most of them serve what an engine may not have: other partitions, expiry, delays, a
change feed, and analytics that need messages. Without those, the same kernels are composed here.
"""

from collections.abc import Callable

import numpy as np

from .analytics.analytic_set import AnalyticSet
from .arrays import MESSAGE, Bools, Bytes, Floats, Records
from .bundle import Bundle
from .columns import REMOVE_EDGE, Columns
from .graph.master import Graph
from .graph.worker import PartitionSize
from .ids import IdColumn
from .jit import hot_kernel
from .numbering import Table
from .resolver import KEPT_ROOM, Pass, Resolver, forget_marks, resolve_rows
from .store.adjacency import EDGES, LOOPS
from .store.edge_table import update_halves
from .store.mutations import EDGE_CHANGE
from .store.partition import Partition
from .store.runs import Pools

_DECLINED = -1


class _State(Bundle, frozen=True):
    table: Table
    work: Pass
    exists: Bools
    edges: Records  # those that a batch leaves to apply
    changes: Records
    directed: bool


class FastPath:
    def __init__(self, graph: Graph, resolver: Resolver, analytics: AnalyticSet) -> None:
        self._graph, self._resolver, self._analytics = graph, resolver, analytics
        self._repairs: list[tuple[str, Callable[[Records], bool]]] | None = None
        self._state: _State | None = None
        self._partition: Partition

    def reset(self) -> None:
        """Call whenever the graph or the analytics change in any other way."""
        self._repairs = None

    def apply(self, batch: Columns) -> bool:
        """Make an epoch, creating missing vertices. False if `Core.apply` has to do that."""
        if len(batch.delays) or (self._repairs is None and not self._prepare(len(batch.ops))):
            return False
        state, partition = self._state, self._partition
        assert state and self._repairs is not None
        into, out = partition._into, partition._out
        kept, done, changed, arrived, halves, loops = _change(
            state, into.pools, out.pools, batch.ops, batch.ends, batch.weights
        )
        if kept == _DECLINED:
            return False
        if done < 2 * kept:
            changed = into.resume(state.edges[:kept], out, done, state.changes, changed)
            partition._refresh_shard()
            halves, loops = out.adjacency.edges, out.adjacency.loops
        partition.vertex_count += arrived
        self._graph.note_alone(PartitionSize(0, partition.vertex_count, halves, loops, changed))
        changes = state.changes[:changed]
        for name, repair in self._repairs:
            if not repair(changes):
                self._analytics.restart(name)
                self._repairs = None
        return True

    def _prepare(self, rows: int) -> bool:
        graph, host = self._graph, self._graph.runtime.only_host
        if not host or graph.columns or graph.placer or rows > KEPT_ROOM:
            return False
        repairs = []
        for name, master in self._analytics.masters.items():
            if not (repair := master.direct_repair()):
                return False
            repairs.append((name, repair))
        self._repairs, self._partition = repairs, host.partition
        host.partition.reserve(graph.numbering.capacity)
        table, work, exists = graph.numbering.table, self._resolver.work(), host.partition._exists
        old = self._state
        if not (old and old.table is table and old.work is work and old.exists is exists):
            edges, changes = np.empty(KEPT_ROOM, MESSAGE), np.empty(2 * KEPT_ROOM, EDGE_CHANGE)
            self._state = _State(table, work, exists, edges, changes, graph.directed)
        return True


@hot_kernel
def _change(
    state: _State, into: Pools, out: Pools, ops: Bytes, ids: IdColumn, weights: Floats
) -> tuple[int, int, int, int, int, int]:
    """Resolve a batch and store it, as far as the pools have room.

    Returns the counts of `edges`, of their halves that are stored, of `changes` and of new
    vertices; and the partition's edges and loops. If the first is _DECLINED, at most some ids have
    been given their numbers.
    """
    count, is_plain = len(ops), len(ops) <= KEPT_ROOM
    for row in range(count * is_plain):
        is_plain &= ops[row] <= REMOVE_EDGE
    if not is_plain:
        return _DECLINED, 0, 0, 0, 0, 0
    work, edges, directed = state.work, state.edges[:count], state.directed
    numbered, _, kept, arrived, _, _ = resolve_rows(
        state.table, work, ops, ops, ids, weights, directed, False, 0, edges
    )
    if numbered < 2 * count:
        return _DECLINED, 0, 0, 0, 0, 0
    for vertex in work.noted[:arrived]:
        forget_marks(work.marks, vertex)
        state.exists[vertex] = True
    done, changed = update_halves(into, out, edges[:kept], True, not directed, 0, state.changes, 0)
    return kept, done, changed, arrived, out.adjacency.counts[EDGES], out.adjacency.counts[LOOPS]
