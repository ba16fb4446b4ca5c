"""`pagerank`: ranks repaired from residuals, within a stated error.

With dangling mass spread evenly, the ranks are in proportion to the solution of `y = 1 + d A y`,
where A passes a vertex's mass along its out-edges in equal shares. Invariant: the estimate `mass`
and its `residual` satisfy `residual = 1 + d A mass - mass`, and after an epoch no residual is
above a threshold, which bounds the error.

A changed edge restores the invariant in constant time, by holding still what its source sends
along each other edge. Pushing the residuals then costs the more the smaller the tolerance.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from msgspec import Meta

from ..arrays import MESSAGE, NO_VERTICES, Array, Floats, Records, Vertices, grown
from ..bsp.host import Step
from ..bsp.messages import Aggregator, Channel, addressed, joined, vertex_list
from ..containers import VertexSet, include
from ..graph.master import Delta, Graph
from ..jit import allocating_kernel, inline, kernel
from ..store.adjacency import degree, neighbours
from ..store.mutations import ABSENT
from ..store.partition import Partition, Shard, owns
from .base import Analytic, ProgramMaster, require

EDGES, SHARES, GONE = Channel("edges gained (1) or lost (-1)"), Channel("shares"), Channel("gone")
TOUCHED = vertex_list("touched")
MASS = Aggregator[float]("mass", sum, 0.0)


class Pagerank(Analytic, frozen=True, tag="pagerank"):
    """Incremental PageRank: each vertex's value is its rank. Weights play no part.

    Args:
        damping: The probability of taking an edge rather than jumping, from 0 to 0.999.
        tolerance: The errors of all vertices add up to at most this, from 1e-12 to 1.
        iterations: If given, each epoch runs just that many power iterations from a uniform
            start instead; at most 10,000.

    Raises:
        ValueError: If a parameter has the wrong type, or is out of range.

    >>> from tidegraph.engine import Batch, Engine, Pagerank
    >>> engine = Engine()
    >>> engine.add_analytic("rank", Pagerank())
    >>> _ = engine.apply(Batch.from_edges(["a"], ["b"]))
    >>> round(engine.value("rank", "b"), 3)
    0.649
    """

    damping: Annotated[float, Meta(ge=0, le=0.999)] = 0.85
    tolerance: Annotated[float, Meta(ge=1e-12, le=1)] = 1e-6
    iterations: Annotated[int, Meta(ge=0, le=10_000)] | None = None

    def __post_init__(self) -> None:
        self._check_fields()

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [cls(), cls(iterations=1)]

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Master(graph, self, saved)


class _Master(ProgramMaster):
    """Half the tolerance goes to residuals, and half to letting the scale lag behind the total.

    Without that lag, every rank would change in every epoch.
    """

    saved_by_vertex = ("mass", "residual")

    def __init__(self, graph: Graph, analytic: Pagerank, saved: dict[str, Array]) -> None:
        self._graph, self._analytic, self.job = graph, analytic, graph.runtime.start(_Worker)
        self._threshold = analytic.tolerance * (1 - analytic.damping) / 4
        if saved:
            self._total, self._scale = saved["totals"].tolist()
            self.job.ask_all(_Worker.begin, saved["mass"], saved["residual"])
        else:
            self._recompute()

    def _recompute(self) -> None:
        job, everyone, nothing = self.job, self._graph.numbering.in_use(), np.empty(0)
        job.ask_all(_Worker.begin, nothing, nothing)
        self._total = 1.0
        if self._analytic.iterations is None:
            job.send(SHARES, addressed(everyone, 1.0))
            self._total = self._scale = job.run(
                _Worker.push, self._analytic.damping, self._threshold
            )[MASS]
        else:
            self._iterate()

    def _iterate(self) -> None:
        """Each superstep sets the ranks from the shares received, and sends the next shares."""
        damping, count = self._analytic.damping, max(1, self._graph.vertex_count)
        even, self._scale = 1 / count, 1.0
        for left in range(self._analytic.iterations or 0, -1, -1):
            self.job.wake(self.job.everyone, self._graph.edge_count)
            dangling = self.job.superstep(_Worker.iterate, even, damping if left else 0.0)[MASS]
            even = (1 - damping + damping * dangling) / count

    def repair(self, delta: Delta) -> Vertices:
        job, damping = self.job, self._analytic.damping
        if not delta.partitions and not len(delta.mutations.vertices):
            return NO_VERTICES
        if self._analytic.iterations is not None:
            self._iterate()
            return self._graph.numbering.in_use()
        job.wake(delta.partitions, delta.edge_changes)
        job.superstep(_Worker.notify_sources)
        totals = job.superstep(_Worker.rewire, damping)
        job.send(SHARES, addressed(delta.arrivals(), 1.0))
        job.send(GONE, addressed(delta.gone))
        totals.update(job.run(_Worker.push, damping, self._threshold))
        self._total += totals[MASS]
        if abs(self._total - self._scale) <= self._scale * self._analytic.tolerance / 2:
            return joined([totals[TOUCHED], delta.gone])
        self._scale = self._total
        return self._graph.numbering.in_use()

    def values(self, vertices: Vertices) -> Floats:
        mass: Floats = np.fmax.reduce(self.job.ask_all(_Worker.mass, vertices))
        return mass / (self._scale or 1.0)

    def summary(self) -> dict[str, Any]:
        analytic, count = self._analytic, self._graph.vertex_count
        if analytic.iterations is not None:
            return {"error_bound": 2 * analytic.damping**analytic.iterations}
        if not count:
            return {"error_bound": 0.0}
        off = count * self._threshold / (1 - analytic.damping)  # all masses together, at most
        lag = abs(self._total / self._scale - 1)
        return {"error_bound": float(2 * off / max(count, self._total - off) + lag)}

    def save(self) -> dict[str, Array]:
        mass, residual = np.sum(self.job.ask_all(_Worker.state), axis=0)
        return {"mass": mass, "residual": residual, "totals": np.array([self._total, self._scale])}

    def verify(self) -> None:
        """An error of e moves the ranks by at most 2e in one more iteration."""
        vertices, damping = self._graph.numbering.in_use(), self._analytic.damping
        edges = self._graph.edges()
        ranks = np.zeros(self._graph.runtime.capacity)
        ranks[vertices] = self.values(vertices)
        degrees = np.bincount(edges["sender"], minlength=len(ranks))
        shares = ranks[edges["sender"]] / degrees[edges["sender"]]
        even = (1 - damping + damping * ranks[degrees == 0].sum()) / max(1, len(vertices))
        after = even + damping * np.bincount(edges["to"], shares, len(ranks))
        moved = np.abs(after - ranks)[vertices].sum()
        require(moved <= 2 * self.summary()["error_bound"] + 1e-12, "the ranks are stationary")


class _Flow(NamedTuple):
    mass: Floats  # of own vertices
    residual: Floats  # for another's vertex, what is yet to be sent to it
    width: Vertices  # the out-degree that the invariant counts on
    due: VertexSet  # own vertices with a large residual, and others' with any


class _Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition

    def begin(self, mass: Floats, residual: Floats) -> None:
        capacity, own = self._partition.capacity, self._partition.vertices()
        self._flow = flow = _Flow(
            np.zeros(capacity),
            np.zeros(capacity),
            np.zeros(capacity, np.int32),
            VertexSet.empty(capacity),
        )
        flow.width[own] = self._partition.shard.out.degrees(own)
        if len(mass):
            flow.mass[own], flow.residual[own] = mass[own], residual[own]

    def _fitted(self) -> _Flow:
        if len(self._flow.mass) < (capacity := self._partition.capacity):
            mass, residual, width = (grown(array, capacity) for array in self._flow[:3])
            self._flow = _Flow(mass, residual, width, VertexSet.empty(capacity))
        return self._flow

    def notify_sources(self, step: Step) -> None:
        changes = self._partition.changes
        changes = changes[(changes["old"] == ABSENT) | (changes["new"] == ABSENT)]
        edges = np.empty(len(changes), MESSAGE)
        edges["to"], edges["sender"] = changes["neighbour"], changes["vertex"]
        edges["value"] = np.where(changes["new"] == ABSENT, -1, 1)
        step.send(EDGES, edges)

    def rewire(self, step: Step, damping: float) -> None:
        edges = step.received(EDGES)
        shares, gained = _rewire(self._fitted(), edges, damping)
        step.send(SHARES, shares)
        step.aggregate(MASS, gained)
        step.aggregate(TOUCHED, edges["to"].copy())

    def push(self, step: Step, damping: float, threshold: float) -> None:
        shard, flow = self._partition.shard, self._fitted()
        _receive(shard, flow, step.received(SHARES), threshold)
        gone = step.received(GONE)["to"]
        lost, flow.mass[gone], flow.residual[gone] = flow.mass[gone].sum(), 0, 0
        pushed, shares, gained = _push(shard, flow, damping, threshold)
        step.send(SHARES, shares)
        step.aggregate(MASS, gained - lost)
        step.aggregate(TOUCHED, pushed)
        if flow.due.size[0]:
            step.stay_awake()

    def iterate(self, step: Step, even: float, damping: float) -> None:
        shard, flow, own = self._partition.shard, self._fitted(), self._partition.vertices()
        _receive(shard, flow, step.received(SHARES), np.inf)
        flow.mass[own], flow.residual[own] = even + flow.residual[own], 0
        step.aggregate(MASS, flow.mass[own][shard.out.degrees(own) == 0].sum())
        if damping:
            step.send(SHARES, _spread_all(shard, flow, own, damping))

    def mass(self, vertices: Vertices) -> Floats:
        """NaN for the vertices that this partition does not have."""
        partition = self._partition
        own = (vertices % partition.partitions == partition.index) & partition.exist(vertices)
        return np.where(own, self._fitted().mass[vertices], np.nan)

    def state(self) -> tuple[Floats, Floats]:
        return self._fitted()[:2]


@allocating_kernel
def _rewire(flow: _Flow, edges: Records, damping: float) -> tuple[Records, float]:
    """Returns what the ends' residuals gain, and what the total mass does."""
    shares, gained = np.empty(2 * len(edges), MESSAGE), 0.0
    for at, edge in enumerate(edges):
        source, sign = edge["to"], int(edge["value"])
        each = flow.mass[source] / max(1, flow.width[source])
        flow.width[source] += sign
        more = each * max(1, flow.width[source]) - flow.mass[source]
        flow.mass[source] += more
        gained += more
        shares[2 * at]["to"], shares[2 * at]["value"] = source, -more
        shares[2 * at + 1]["to"], shares[2 * at + 1]["value"] = (
            edge["sender"],
            sign * damping * each,
        )
    return shares, gained


@inline
def _add(shard: Shard, flow: _Flow, vertex: int, amount: float, threshold: float) -> None:
    flow.residual[vertex] += amount
    if not flow.due.holds[vertex] and (
        abs(flow.residual[vertex]) > threshold or not owns(shard, vertex)
    ):
        include(flow.due, vertex)


@kernel
def _receive(shard: Shard, flow: _Flow, shares: Records, threshold: float) -> None:
    for share in shares:
        _add(shard, flow, share["to"], share["value"], threshold)


@inline
def _spread(shard: Shard, flow: _Flow, vertex: int, amount: float, threshold: float) -> None:
    each = amount / max(1, degree(shard.out, vertex))
    for neighbour in neighbours(shard.out, vertex):
        _add(shard, flow, neighbour, each, threshold)


@allocating_kernel
def _for_others(shard: Shard, flow: _Flow) -> Records:
    """Take others' vertices out of `due`, as messages."""
    due, count, kept = flow.due, 0, 0
    shares = np.empty(due.size[0], MESSAGE)
    for vertex in due.members[: len(shares)]:
        if owns(shard, vertex):
            due.members[kept] = vertex
            kept += 1
        else:
            shares[count]["to"], shares[count]["value"] = vertex, flow.residual[vertex]
            flow.residual[vertex], due.holds[vertex] = 0, False
            count += 1
    due.size[0] = kept
    return shares[:count]


@allocating_kernel
def _push(
    shard: Shard, flow: _Flow, damping: float, threshold: float
) -> tuple[Vertices, Records, float]:
    """One sweep over the due vertices. Returns them, the shares for others, and the mass gained."""
    pushed, gained = np.sort(flow.due.members[: flow.due.size[0]]), 0.0
    flow.due.size[0] = 0
    for vertex in pushed:
        amount, flow.residual[vertex], flow.due.holds[vertex] = flow.residual[vertex], 0, False
        flow.mass[vertex] += amount
        gained += amount
        _spread(shard, flow, vertex, damping * amount, threshold)
    return pushed, _for_others(shard, flow), gained


@allocating_kernel
def _spread_all(shard: Shard, flow: _Flow, own: Vertices, damping: float) -> Records:
    for vertex in own:
        _spread(shard, flow, vertex, damping * flow.mass[vertex], np.inf)
    return _for_others(shard, flow)
