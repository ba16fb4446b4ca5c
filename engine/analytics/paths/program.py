"""`bfs` and `sssp`: every vertex's distance from a source, exact after every epoch.

Invariant: no edge leads to a vertex more cheaply than its distance, and the parents of reached
vertices form a tree of edges that are exactly as long as the distances differ.

An epoch costs the batch's size, plus the edges of the vertices that lose their parent or change
their distance (see `repair`). When that would be much of the graph, the distances are computed
afresh (see `direction_optimizing`).
"""

import functools
from typing import Any

import numpy as np

from ...arrays import MESSAGE, NO_VERTEX, NO_VERTICES, Array, Floats, Records, Vertices
from ...bsp.host import Step
from ...bsp.messages import NO_MESSAGES, Channel, Totals, counter, joined, keep_least, vertex_list
from ...graph.master import Delta, Graph
from ...ids import Id, check_id
from ...store.mutations import NO_CHANGES
from ...store.partition import Partition
from ..base import Analytic, ProgramMaster, require
from .direction_optimizing import Queue, expand, frontier
from .distance_labels import Labels, drain, trace
from .repair import invalidate, mirror, relax

SMALL_DAMAGE = 1024
"""This many lost paths or changed edges are always repaired, however small the graph."""
_LARGE_SHARE = 8  # beyond that, an eighth of the graph is large damage
_PULL_SHARE = 20  # pull when the frontier has a twentieth of the edges

MIRRORS = Channel("labels for the mirrors")
SUSPECTS = Channel("vertices whose parent may be reset")
OFFERS = Channel("shorter paths", keep_least)
FOUND = Channel("a level's discoveries")

TOUCHED = vertex_list("touched")
RESETS = counter("resets")
GAINED = counter("change in the count of reached vertices")
FRONTIER_EDGES = counter("frontier edges")


class _FromSource(Analytic, frozen=True):
    is_exact = True

    source: Id

    def __post_init__(self) -> None:
        check_id(self.source)

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [cls("a")]


class Bfs(_FromSource, frozen=True, tag="bfs"):
    """Incremental BFS: each vertex's value is the fewest edges on a path from `source`.

    Args:
        source: The vertex at which paths start. While it is absent, every value is None.

    Raises:
        ValueError: If `source` is not a valid id.

    >>> from tidegraph.engine import Batch, Bfs, Engine
    >>> engine = Engine()
    >>> engine.add_analytic("reach", Bfs(source="a"))
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.values("reach")
    {'a': 0, 'b': 1, 'c': 2}
    """

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Depths(graph, self.source)


class Sssp(_FromSource, frozen=True, tag="sssp"):
    """Incremental shortest paths: each vertex's value is its least total weight from `source`.

    Args:
        source: The vertex at which paths start. While it is absent, every value is None.

    Raises:
        ValueError: If `source` is not a valid id.

    >>> from tidegraph.engine import Batch, Engine, Sssp
    >>> engine = Engine()
    >>> engine.add_analytic("distance", Sssp(source="a"))
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"], weight=[1.5, 2]))
    >>> engine.value("distance", "c")
    3.5
    """

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Distances(graph, self.source)


class _Distances(ProgramMaster):
    hops = False

    def __init__(self, graph: Graph, source_id: Id) -> None:
        self._graph, self._source_id = graph, source_id
        self.job = graph.runtime.start(functools.partial(_Worker, hops=self.hops))
        self._recompute(graph.numbering.find(source_id))

    def repair(self, delta: Delta) -> Vertices:
        job, source = self.job, self._graph.number_after(self._source_id, self._source, delta)
        if source != self._source or self._is_too_much(delta):
            return self._recompute(source)
        if source == NO_VERTEX or not delta.partitions:
            return NO_VERTICES

        budget = max(SMALL_DAMAGE, len(self._graph.numbering) // _LARGE_SHARE)
        job.wake(delta.partitions, delta.edge_changes)
        totals = job.superstep(_Worker.invalidate, delta.partitions, budget)
        while not job.halted and totals[RESETS] < budget:
            totals.update(job.superstep(_Worker.invalidate, (), budget))
        if totals[RESETS] >= budget:
            return self._recompute(source)

        job.wake(job.everyone if totals[RESETS] else delta.partitions, delta.edge_changes)
        totals.update(job.superstep(_Worker.relax, delta.partitions))
        if not job.halted:
            totals.update(job.run(_Worker.relax, ()))
        self._reached += totals[GAINED]
        return totals[TOUCHED]

    def _is_too_much(self, delta: Delta) -> bool:
        """Whether to recompute without trying to repair. Dijkstra's algorithm never gains by it."""
        return False

    def _recompute(self, source: int) -> Vertices:
        self._source, self._reached = source, 0
        self.job.wake(self.job.everyone, self._graph.runtime.capacity)
        self.job.superstep(_Worker.clear)
        if source != NO_VERTEX:
            self._reached = self._spread(np.array([(source, source, 0.0)], MESSAGE))[GAINED]
        return self._graph.numbering.in_use()

    def _spread(self, seed: Records) -> Totals:
        self.job.send(OFFERS, seed)
        return self.job.run(_Worker.relax, ())

    def values(self, vertices: Vertices) -> Floats:
        # Between epochs every partition's mirrors are complete.
        distances = self.job.ask(0, _Worker.distances, vertices)
        distances[distances == np.inf] = np.nan
        return distances

    def all_values(self) -> Floats:
        return self.job.ask(0, _Worker.distances, slice(None))

    def path(self, vertex: int) -> Vertices | None:
        if np.isnan(self.values(np.array([vertex], np.int32))[0]):
            return None
        return trace(self.job, _Worker.parents, vertex)[::-1]

    def summary(self) -> dict[str, Any]:
        return {"reached": self._reached}

    def verify(self) -> None:
        everyone = np.arange(self._graph.runtime.capacity, dtype=np.int32)
        distance, *mirrors = self.job.ask_all(_Worker.distances, everyone)
        require([copy == distance for copy in mirrors], "partitions agree on every distance")
        reached = everyone[distance < np.inf]
        require(len(reached) == self._reached, "the summary counts the reached vertices")
        require(self._source == NO_VERTEX or distance[self._source] == 0, "the source is at 0")

        parent = np.stack(self.job.ask_all(_Worker.parents))[
            everyone % (len(mirrors) + 1), everyone
        ]
        edges = self._graph.edges()
        source, target = edges["sender"], edges["to"]
        with np.errstate(over="ignore"):  # which is no path
            through = distance[source] + (1.0 if self.hops else edges["value"])
        require(distance[target] <= through, "no edge is a shortcut")
        supported = target[(parent[target] == source) & (through == distance[target])]
        require(np.isin(reached, [*supported, self._source]), "each parent's edge is tight")
        for _ in range(len(everyone).bit_length()):
            parent[reached] = parent[parent[reached]]
        require(parent[reached] == self._source, "parents lead to the source")


class _Depths(_Distances):
    hops = True
    value_kind = "integer"

    def _is_too_much(self, delta: Delta) -> bool:
        if delta.edge_changes <= SMALL_DAMAGE or self._source == NO_VERTEX:
            return False
        return delta.edge_changes > self._size() // _LARGE_SHARE

    def _size(self) -> int:
        return self._graph.edge_count + self._graph.runtime.capacity

    def _spread(self, seed: Records) -> Totals:
        job, push_limit = self.job, self._size() // _PULL_SHARE
        job.announce(FOUND, seed)
        totals, edges = Totals(), 0
        while not job.halted:
            job.wake((), edges)
            level = job.superstep(_Worker.expand, edges > push_limit, push_limit)
            edges = level[FRONTIER_EDGES]
            totals.update(level)
        return totals


class _Worker:
    def __init__(self, partition: Partition, hops: bool) -> None:
        self._partition, self._hops = partition, hops
        self._labels, self._queue = Labels.empty(0), Queue.empty(0)
        self._reset: list[Vertices] = []
        self._reported = 0

    def clear(self, step: Step) -> None:
        capacity = self._partition.capacity
        self._labels, self._queue = Labels.empty(capacity), Queue.empty(capacity)
        self._reset, self._reported = [], 0

    def invalidate(self, step: Step, changed: list[int], budget: int) -> None:
        shard, labels = self._partition.shard, self._update_mirrors(step)
        invalidate(
            shard, labels, self._hops, self._changes(changed), step.received(SUSPECTS), budget
        )
        if labels.dirty.size[0]:
            self._reset.append(self._publish(step, SUSPECTS))
            step.aggregate(RESETS, len(self._reset[-1]))

    def relax(self, step: Step, changed: list[int]) -> None:
        shard, labels = self._partition.shard, self._update_mirrors(step)
        reset, self._reset = joined(self._reset or [NO_VERTICES]), []
        relax(shard, labels, self._hops, self._changes(changed), reset, step.received(OFFERS))
        if labels.dirty.size[0]:
            self._publish(step, OFFERS)

    def expand(self, step: Step, pull: bool, push_limit: int) -> None:
        shard, labels, queue = self._partition.shard, self._labels, self._queue
        found = step.received(FOUND)
        step.aggregate(FRONTIER_EDGES, expand(shard, labels, queue, found, pull, push_limit))
        if queue.bounds[0] < queue.bounds[1]:
            step.stay_awake()
            if self._partition.partitions > 1:
                step.announce(FOUND, frontier(labels, queue))
        self._report(step)

    def distances(self, vertices: Vertices | slice) -> Floats:
        return self._fitted().distance[vertices]

    def parents(self) -> Vertices:
        return self._fitted().parent

    def _fitted(self) -> Labels:
        self._labels = self._labels.fitted(self._partition.capacity)
        return self._labels

    def _changes(self, changed: list[int]) -> Records:
        return self._partition.changes if self._partition.index in changed else NO_CHANGES

    def _update_mirrors(self, step: Step) -> Labels:
        labels = self._fitted()
        if (updates := step.received(MIRRORS)) is not NO_MESSAGES:
            mirror(labels, updates)
        return labels

    def _publish(self, step: Step, to_owners: Channel) -> Vertices:
        """Send the dirty labels where they are needed. Returns the own vertices among them."""
        own, others = drain(self._partition.shard, self._labels)
        step.announce(MIRRORS, own)
        step.send(to_owners, others)
        vertices: Vertices = own["to"].copy()
        step.aggregate(TOUCHED, vertices)
        self._report(step)
        return vertices

    def _report(self, step: Step) -> None:
        reached = self._labels.reached.item()
        step.aggregate(GAINED, reached - self._reported)
        self._reported = reached
