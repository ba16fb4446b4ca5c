"""`bfs` and `sssp`: every vertex's distance from the nearest source, exact after every epoch.

Invariant: no edge leads to a vertex more cheaply than its distance, unless that would pass the
limit. The parents of reached vertices form a forest whose roots are the sources, and whose edges
are exactly as long as the distances differ.

An epoch costs the batch's size, plus the edges of the vertices that lose their parent or change
their distance (see `repair`). New sources spread first, so that a vertex which loses one source
finds an equally near one in place. When the damage would be much of the graph, the distances are
computed afresh (see `direction_optimizing`).
"""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta

from ...arrays import NO_VERTICES, Array, Floats, Records, Vertices
from ...bsp.messages import addressed, joined
from ...graph.master import Delta, Graph
from ...graph.worker import turned
from ...ids import Id, check_id
from ...store.mutations import ABSENT
from ..base import Analytic, ProgramMaster, require
from .distance_labels import trace
from .metric import Direction, Metric
from .repair import GAVE_UP, repair
from .sources import LabelledSources, ListedSources, Sources
from .worker import (
    FOUND,
    FRONTIER_EDGES,
    GAINED,
    OFFERS,
    RECEIVERS,
    RESETS,
    SUSPECTS,
    TOUCHED,
    BackwardWorker,
    Worker,
)

SMALL_DAMAGE = 1024
"""This many lost paths or changed edges are always repaired, however small the graph."""
_LARGE_SHARE = 8  # beyond that, an eighth of the graph is large damage
_PULL_SHARE = 20  # pull when the frontier has a twentieth of the edges
_EDGES_READ = 8  # at the least, to find a vertex that was reset its new path


class _FromSources(Analytic, frozen=True, omit_defaults=True):
    is_exact = True

    source: Id | None = None
    sources: tuple[Id, ...] | None = None
    label: Id | None = None
    direction: Direction = "out"
    max_distance: Annotated[float, Meta(ge=0)] | None = None

    def __post_init__(self) -> None:
        given = [name for name in ("source", "sources", "label") if getattr(self, name) is not None]
        if not given:
            raise ValueError("`source` is missing, and neither `sources` nor `label` is given")
        if len(given) > 1:
            raise ValueError(
                f"give only one of source, sources and label, not {' and '.join(given)}"
            )
        if self.sources is None:
            _checked_id(given[0], getattr(self, given[0]))
        else:
            msgspec.structs.force_setattr(self, "sources", _checked_ids(self.sources))
        if self.direction not in ("out", "in", "both"):
            raise ValueError(f"direction is {self.direction!r}; it must be out, in or both")
        self._check_fields()

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [cls("a"), cls(label="l", direction="both")]

    def _sources_in(self, graph: Graph) -> Sources:
        if self.label is not None:
            return LabelledSources(graph, self.label)
        return ListedSources(graph, self.sources or () if self.source is None else [self.source])

    def _metric_in(self, graph: Graph, hops: bool) -> Metric:
        direction = self.direction if graph.directed else "out"
        limit = math.inf if self.max_distance is None else float(self.max_distance)
        return Metric(hops, direction != "in", direction != "out", limit)


def _checked_id(place: str, id_: Any) -> Any:
    try:
        check_id(id_)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    return id_.item() if isinstance(id_, np.generic) else id_


def _checked_ids(ids: object) -> tuple[Id, ...]:
    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
        raise ValueError(f"sources is a list of ids, and {ids!r} is not; give one id as source")
    if checked := tuple(_checked_id(f"sources[{at}]", id_) for at, id_ in enumerate(ids)):
        return checked
    raise ValueError("sources is empty; give at least one id, or a label")


class Bfs(_FromSources, frozen=True, tag="bfs"):
    """Incremental BFS: each vertex's value is the fewest edges on a path from the nearest source.

    Give one of `source`, `sources` and `label`. While no source is in the graph, every value is
    None. A vertex's path starts at its nearest source, whatever the direction.

    Args:
        source: The vertex at which paths start.
        sources: Several such vertices.
        label: Paths start at every vertex that has this label at the time.
        direction: "out" follows the edges. "in" goes against them, so a value says how far the
            vertex is from reaching a source. "both" takes each edge either way.
        max_distance: A vertex that is more hops away than this has the value None.

    Raises:
        ValueError: Unless just one of the first three is given; or if an id or the label is
            invalid, `sources` is empty, or `max_distance` is negative or NaN.

    >>> from tidegraph.engine import Batch, Bfs, Engine
    >>> engine = Engine()
    >>> engine.add_analytic("reach", Bfs(source="a"))
    >>> engine.add_analytic("hit", Bfs(label="down", direction="in", max_distance=1))
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.values("reach")
    {'a': 0, 'b': 1, 'c': 2}
    >>> _ = engine.apply(Batch.from_labels(["c"], "down"))
    >>> engine.values("hit")
    {'a': None, 'b': 1, 'c': 0}
    """

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Depths(graph, self._sources_in(graph), self._metric_in(graph, hops=True))


class Sssp(_FromSources, frozen=True, tag="sssp"):
    """Incremental shortest paths: each vertex's value is its least total weight from a source.

    Give one of `source`, `sources` and `label`. While no source is in the graph, every value is
    None. A vertex's path starts at its nearest source, whatever the direction.

    Args:
        source: The vertex at which paths start.
        sources: Several such vertices.
        label: Paths start at every vertex that has this label at the time.
        direction: "out" follows the edges. "in" goes against them, so a value says how far the
            vertex is from reaching a source. "both" takes each edge either way.
        max_distance: A vertex that is farther than this has the value None.

    Raises:
        ValueError: Unless just one of the first three is given; or if an id or the label is
            invalid, `sources` is empty, or `max_distance` is negative or NaN.

    >>> from tidegraph.engine import Batch, Engine, Sssp
    >>> engine = Engine()
    >>> engine.add_analytic("distance", Sssp(source="a"))
    >>> engine.add_analytic("nearest", Sssp(sources=["a", "c"], direction="both"))
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"], weight=[2, 1.5]))
    >>> engine.value("distance", "c")
    3.5
    >>> engine.value("nearest", "b"), engine.path("nearest", "b")
    (1.5, ['c', 'b'])
    """

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Distances(graph, self._sources_in(graph), self._metric_in(graph, hops=False))


class _Distances(ProgramMaster):
    _reached: int

    def __init__(self, graph: Graph, sources: Sources, metric: Metric) -> None:
        self._graph, self._sources, self._metric = graph, sources, metric
        worker = BackwardWorker if metric.backward else Worker
        self.job = graph.runtime.start(functools.partial(worker, metric=metric))
        self._recompute()

    def repair(self, delta: Delta) -> Vertices:
        job, (gained, lost) = self.job, self._sources.update(delta)
        if self._is_too_much(delta):
            return self._recompute()
        may_be_stale = self._reached and (delta.partitions or len(lost))
        nearer = self._spread(gained) if len(gained) else NO_VERTICES
        if not may_be_stale:
            return nearer

        budget = self._budget()
        if not self._sources.count and self._reached >= budget:
            return self._recompute()
        if not (len(lost) or self._metric.backward) and (worker := job._alone()):
            if not (outcome := worker.repair_alone(budget)):
                return self._recompute()
            touched, self._reached = outcome
        else:
            touched = self._repair_in_supersteps(delta, lost, budget)
        return joined([nearer, touched]) if len(nearer) else touched

    def direct_repair(self) -> Callable[[Records], bool] | None:
        if self._metric.backward or self._sources.may_arrive:
            return None
        worker, budget = self.job._alone(), self._budget()
        partition, labels, metric = worker.partition, worker.fitted(), self._metric

        def repair_directly(changes: Records) -> bool:
            touched, self._reached = repair(partition.shard, labels, metric, changes, budget)
            return touched != GAVE_UP

        return repair_directly

    def _budget(self) -> int:
        """How many vertices may be reset before it is cheaper to start afresh.

        A repair reads each one's edges four times. A fresh search reads all edges once if the
        graph is sparse, and ever fewer of them the denser it is.
        """
        vertices, edges = self._graph.vertex_count, self._graph.edge_count
        budget = vertices // (2 if edges < 2 * vertices else _LARGE_SHARE)
        return budget if budget > SMALL_DAMAGE else SMALL_DAMAGE

    def _repair_in_supersteps(self, delta: Delta, lost: Vertices, budget: int) -> Vertices:
        job = self.job
        changed = self._reverse_changes(delta) if self._metric.backward else delta.partitions
        if len(lost):
            job.send(SUSPECTS, addressed(lost, ABSENT))
        job.wake(changed, delta.edge_changes)
        totals = job.superstep(Worker.invalidate, changed, budget)
        while not job.halted and totals[RESETS] < budget:
            totals.update(job.superstep(Worker.invalidate, (), budget))
        if totals[RESETS] >= budget:
            return self._recompute()

        work = delta.edge_changes + _EDGES_READ * totals[RESETS]
        job.wake(job.everyone if totals[RESETS] else changed, work)
        totals.update(job.superstep(Worker.relax, changed))
        if not job.halted:
            totals.update(job.run(Worker.relax, ()))
        self._reached += totals[GAINED]
        return totals[TOUCHED]

    def _is_too_much(self, delta: Delta) -> bool:
        """Whether to recompute without trying to repair. Dijkstra's algorithm never gains by it."""
        return False

    def _reverse_changes(self, delta: Delta) -> list[int]:
        """Returns the partitions that have changes coming."""
        self.job.wake(delta.partitions, delta.edge_changes)
        return sorted(set(self.job.superstep(BackwardWorker.reverse)[RECEIVERS]))

    def _recompute(self) -> Vertices:
        self._reached = 0
        self.job.wake(self.job.everyone, self._graph.runtime.capacity)
        self.job.superstep(Worker.clear)
        if self._sources.count:
            self._spread(self._sources.vertices())
        return self._graph.numbering.in_use()

    def _spread(self, sources: Vertices) -> Vertices:
        """Add sources. Returns them, and the vertices that they bring nearer."""
        self.job.send(OFFERS, addressed(sources))
        totals = self.job.run(Worker.relax, ())
        self._reached += totals[GAINED]
        return totals[TOUCHED]

    def values(self, vertices: Vertices) -> Floats:
        # Between epochs every partition's mirrors are complete.
        distances = self.job.ask(0, Worker.distances, vertices)
        distances[distances == np.inf] = np.nan
        return distances

    def all_values(self) -> Floats:
        return self.job.ask(0, Worker.distances, slice(None))

    def path(self, vertex: int) -> Vertices | None:
        if np.isnan(self.values(np.array([vertex], np.int32))[0]):
            return None
        return trace(self.job, Worker.parents, vertex)[::-1]

    def summary(self) -> dict[str, Any]:
        return {"reached": self._reached}

    def verify(self) -> None:
        everyone = np.arange(self._graph.runtime.capacity, dtype=np.int32)
        distance, *mirrors = self.job.ask_all(Worker.distances, everyone)
        require([copy == distance for copy in mirrors], "partitions agree on every distance")
        reached, sources = everyone[distance < np.inf], self._sources.vertices()
        require(len(reached) == self._reached, "the summary counts the reached vertices")
        require(len(sources) == self._sources.count, "the sources are counted")
        require(distance[sources] == 0, "each source is at 0")
        require(distance[reached] <= self._metric.limit, "no distance is beyond the limit")

        parent = np.stack(self.job.ask_all(Worker.parents))[everyone % (len(mirrors) + 1), everyone]
        require(parent[sources] == sources, "each source is its own parent")
        edges = self._oriented_edges()
        tail, head = edges["sender"], edges["to"]
        with np.errstate(over="ignore"):  # which is no path
            through = distance[tail] + (1.0 if self._metric.hops else edges["value"])
        through[through > self._metric.limit] = np.inf
        require(distance[head] <= through, "no edge is a shortcut")
        supported = head[(parent[head] == tail) & (tail != head) & (through == distance[head])]
        require(np.isin(reached, np.union1d(supported, sources)), "each parent's edge is tight")
        for _ in range(len(everyone).bit_length()):
            parent[reached] = parent[parent[reached]]
        require(np.isin(parent[reached], sources), "parents lead to a source")

    def _oriented_edges(self) -> Records:
        """Each edge, once for each way in which a path may take it."""
        edges = self._graph.edges()
        if not self._metric.backward:
            return edges
        return joined([edges, turned(edges)]) if self._metric.forward else turned(edges)


class _Depths(_Distances):
    value_kind = "integer"

    def _is_too_much(self, delta: Delta) -> bool:
        if delta.edge_changes <= SMALL_DAMAGE or not self._reached:
            return False
        return delta.edge_changes > self._size() // _LARGE_SHARE

    def _size(self) -> int:
        return self._graph.edge_count + self._graph.runtime.capacity

    def _spread(self, sources: Vertices) -> Vertices:
        # Partitions that hold whole regions do better to run ahead than to meet at every level.
        if self._reached or (self._graph.placer and len(self.job.everyone) > 1):
            return super()._spread(sources)
        job, push_limit, edges = self.job, self._size() // _PULL_SHARE, 0
        job.ask_all(Worker.begin_search)
        job.announce(FOUND, addressed(sources))
        while not job.halted:
            job.wake((), edges)
            level = job.superstep(Worker.expand, edges > push_limit, push_limit)
            edges = level[FRONTIER_EDGES]
            self._reached += level[GAINED]
        return job.ask(0, Worker.discovered)
