"""`pagerank`: ranks repaired from residuals, within a stated error.

With dangling mass spread evenly, the ranks are in proportion to the solution of `y = 1 + d A y`,
where A passes a vertex's mass along its out-edges in equal shares. Invariant: the estimate `mass`
and its `residual` satisfy `residual = 1 + d A mass - mass`, but for errors of rounding that add up
to at most `drift`. After an epoch no residual is above a threshold. Those two bound the error.

A changed edge restores the invariant in constant time, by holding still what its source sends
along each other edge. Pushing the residuals then costs the more the smaller the tolerance.

The drift grows with the mass that is moved. When it has used up its share of the tolerance, one
pass over the edges recomputes the residuals from the invariant, and pushing goes on from those.
"""

import math
from abc import abstractmethod
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta

from ...arrays import NO_VERTICES, Array, Floats, Vertices
from ...bsp.messages import Totals, addressed, joined
from ...graph.master import Delta, Graph
from ..base import Analytic, ProgramMaster, require
from .deadband import Deadband
from .residuals import EPSILON
from .worker import GONE, SHARES, TALLIES, TOUCHED, Worker

_MOST_RECOMPUTATIONS = 4  # in one epoch; each gains many digits, so a second is already rare


class Pagerank(Analytic, frozen=True, tag="pagerank"):
    """Incremental PageRank: each vertex's value is its rank. Weights play no part.

    Args:
        damping: The probability of taking an edge rather than jumping, from 0 to 0.999.
        tolerance: The errors of all vertices add up to at most this, from 1e-12 to 1.
        iterations: If given, each epoch runs just that many power iterations from a uniform
            start instead; at most 10,000.
        min_change: If given, a rank is published only when it has moved by more than this share
            since it last was; above 0, and at most 0.5. Ranks are then computed to a tolerance of
            half that share, unless `tolerance` is looser.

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
    min_change: Annotated[float, Meta(gt=0, le=0.5)] | None = None

    def __post_init__(self) -> None:
        self._check_fields()

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [cls(), cls(iterations=1)]

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        method = _Pushing if self.iterations is None else _Iterating
        if self.min_change is None:
            return method(graph, self, saved)
        looser = msgspec.structs.replace(self, tolerance=max(self.tolerance, self.min_change / 2))
        return Deadband(graph, method(graph, looser, saved), self.min_change, saved)


class _Master(ProgramMaster):
    """A rank is a mass over `_scale`."""

    saved_by_vertex = ("mass", "mass_low", "residual")

    def __init__(self, graph: Graph, analytic: Pagerank, saved: dict[str, Array]) -> None:
        self._graph, self._analytic, self.job = graph, analytic, graph.runtime.start(Worker)
        self._damping = float(analytic.damping)
        self._total = self._total_low = self._scale = self._drift = 0.0
        self.job.ask_all(Worker.begin)
        if saved:
            mass_low = saved.get("mass_low", np.zeros_like(saved["mass"]))
            self.job.ask_all(Worker.restore, saved["mass"], mass_low, saved["residual"])
            self._total, self._scale = saved["totals"].tolist()
        if "rounding" in saved:
            self._total_low, self._drift = saved["rounding"].tolist()
        else:
            self._establish()

    @abstractmethod
    def _establish(self) -> None:
        """Come within the bound: from nothing, or from a state that kept no account of drift."""

    @abstractmethod
    def _error_bound(self) -> float: ...

    def values(self, vertices: Vertices) -> Floats:
        mass: Floats = np.fmax.reduce(self.job.ask_all(Worker.mass, vertices))
        return mass / (self._scale or 1.0)

    def all_values(self) -> Floats:
        shares = self.job.ask_all(Worker.own_mass)
        ranks = np.empty(sum(map(len, shares)))
        for partition, mass in enumerate(shares):
            np.divide(mass, self._scale or 1.0, out=ranks[partition :: len(shares)])
        return ranks

    def summary(self) -> dict[str, Any]:
        return {"error_bound": self._error_bound()}

    def save(self) -> dict[str, Array]:
        by_vertex = np.sum(self.job.ask_all(Worker.state), axis=0)
        return dict(zip(self.saved_by_vertex, by_vertex, strict=True)) | {
            "totals": np.array([self._total, self._scale]),
            "rounding": np.array([self._total_low, self._drift]),
        }

    def verify(self) -> None:
        """An error of e moves the ranks by at most 2e in one more iteration."""
        vertices, damping = self._graph.numbering.in_use(), self._damping
        edges = self._graph.edges()
        ranks = np.zeros(self._graph.runtime.capacity)
        ranks[vertices] = self.values(vertices)
        degrees = np.bincount(edges["sender"], minlength=len(ranks))
        shares = ranks[edges["sender"]] / degrees[edges["sender"]]
        even = (1 - damping + damping * ranks[degrees == 0].sum()) / max(1, len(vertices))
        after = even + damping * np.bincount(edges["to"], shares, len(ranks))
        moved = np.abs(after - ranks)[vertices].sum()
        # This check rounds as well: above all, once for each edge into a vertex.
        slack = EPSILON * (64 + after[edges["to"]].sum())
        require(moved <= 2 * self._error_bound() + slack, "the ranks are stationary")


class _Pushing(_Master):
    """Residuals take up to half the tolerance, and drift up to a quarter.

    What is left, up to a half, lets the scale lag behind the total mass. Without that lag, every
    rank would change in every epoch.
    """

    @property
    def _threshold(self) -> float:
        """With `min_change` it is as large as the bound allows, which keeps pushing local."""
        margin = 1 if self._analytic.min_change else 1 - self._damping
        return self._analytic.tolerance * margin / 4

    def _establish(self) -> None:
        self._recompute_residuals()
        self._converge()
        self._rescale()

    def repair(self, delta: Delta) -> Vertices:
        job = self.job
        if not delta.partitions and not len(delta.mutations.vertices):
            return NO_VERTICES
        job.wake(delta.partitions, delta.edge_changes)
        job.superstep(Worker.notify_sources)
        rewired = self._account(job.superstep(Worker.rewire, self._damping))
        job.send(SHARES, addressed(delta.arrivals(), 1.0))
        job.send(GONE, addressed(delta.gone))
        pushed = self._converge()
        if self._rescale():
            return self._graph.numbering.in_use()
        return joined([rewired[TOUCHED], pushed[TOUCHED], delta.gone])

    def _converge(self) -> Totals:
        totals = self._push()
        for _ in range(_MOST_RECOMPUTATIONS):
            if self._error_from_drift() <= self._analytic.tolerance / 4:
                break
            self._recompute_residuals()
            totals.update(self._push())
        return totals

    def _push(self) -> Totals:
        return self._account(self.job.run(Worker.push, self._damping, self._threshold))

    def _recompute_residuals(self) -> None:
        job = self.job
        self._total = self._total_low = self._drift = 0.0
        job.wake(job.everyone, self._graph.edge_count)
        self._account(job.superstep(Worker.begin_residuals, self._damping))
        job.wake(job.everyone, self._graph.vertex_count)
        self._account(job.superstep(Worker.finish_residuals, self._threshold))

    def _account(self, totals: Totals) -> Totals:
        """Add the tallies to the total mass, and to the drift, which bounds its error too."""
        if tallies := totals[TALLIES]:
            highs, lows, rounded = zip(*tallies, strict=True)
            parts = (self._total, self._total_low, *highs, *lows)
            self._total = math.fsum(parts)
            self._total_low = math.fsum((*parts, -self._total))
            more = EPSILON * (sum(rounded) + abs(self._total_low))
            self._drift = math.nextafter(self._drift + more, math.inf) if more else self._drift
        return totals

    def _rescale(self) -> bool:
        """Catch the scale up with the total if it lags too far. Returns whether it did."""
        tolerance, lag = self._analytic.tolerance, abs(self._total - self._scale)
        if lag <= self._scale * tolerance / 2 and self._error_bound() <= tolerance:
            return False
        self._scale = self._total
        return True

    def _error_from_drift(self) -> float:
        """The masses are off by `drift / (1 - d)` together.

        Normalising doubles that, and its effects on the total and on the lag are under three more.
        """
        if self._total <= self._drift:
            return math.inf if self._drift else 0.0
        return 5 * self._drift / (1 - self._damping) / (self._total - self._drift)

    def _error_bound(self) -> float:
        """The 1 in `y = 1 + d A y` is off by at most the threshold, so each mass by that share."""
        if not self._graph.vertex_count:
            return 0.0
        lag = abs(self._total / self._scale - 1)
        return 2 * self._threshold + self._error_from_drift() + lag + 8 * EPSILON


class _Iterating(_Master):
    """A fixed number of power iterations. Here the drift is how far rounding has moved ranks."""

    def _establish(self) -> None:
        self._iterate()

    def repair(self, delta: Delta) -> Vertices:
        if not delta.partitions and not len(delta.mutations.vertices):
            return NO_VERTICES
        self._iterate()
        return self._graph.numbering.in_use()

    def _iterate(self) -> None:
        """Each superstep sets the ranks from the shares received, and sends the next shares."""
        damping, count = self._damping, max(1, self._graph.vertex_count)
        even, self._total, self._scale, self._drift, in_shares = 1 / count, 1.0, 1.0, 0.0, 0.0
        for left in range(self._analytic.iterations or 0, -1, -1):
            self.job.wake(self.job.everyone, self._graph.edge_count)
            totals = self.job.superstep(Worker.iterate, even, damping if left else 0.0)
            highs, lows, rounded = zip(*totals[TALLIES], strict=True)
            even = (1 - damping + damping * math.fsum(highs + lows)) / count
            # A superstep's rounding is partly in its ranks and partly in the next one's. The 8
            # is for `even` and for adding it, since the ranks add up to 1.
            error = EPSILON * (sum(rounded) + 8)
            self._drift, in_shares = damping * self._drift + in_shares + error, error

    def _error_bound(self) -> float:
        return 2 * self._damping ** (self._analytic.iterations or 0) + self._drift
