"""`rdcmst`: the cheapest spanning tree that we can find with every vertex near enough to the root.

Invariant, after every epoch: the served vertices are exactly those whose shortest path from the
root is within `max_distance`, and the tree spans them with none farther than that along it.

An epoch repairs the tree where the batch disturbed it (see `planner`). Between epochs it is refined
in rounds: each partition searches from its own vertices (see `local_search`), and the master
applies all the patches that do not conflict. The problem is NP-hard, so the summary gives a lower
bound beside the cost.
"""

import sys
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta

from ....arrays import NO_VERTEX, NO_VERTICES, Array, Records, Vertices, grown
from ....bsp.messages import NO_MESSAGES, joined
from ....columns import ATTRIBUTES
from ....graph.master import Delta, Graph
from ....graph.worker import VERTICES
from ....ids import Id, check_id
from ...base import Analytic, ProgramMaster
from ..gathering import PLANNER
from ..master import TreeMaster
from ..sums import LARGEST
from .local_search import merge
from .network import EDGES, PLANE, SPHERE
from .planner import Start
from .tree import Tree, adopt, keep, links
from .verify import verify
from .worker import BUSY, LINKS, PATCHES, PLAN, TRIALS, Plan, Problem, Worker

_SLICE_WORK = 300_000  # a few milliseconds
_TRIALS_EACH = 3
_TRIALS_IN_ALL = 30_000  # a small tree gets these, and so many more for each vertex


class Rdcmst(Analytic, frozen=True, tag="rdcmst", omit_defaults=True):
    """A rooted, distance-constrained minimum spanning tree, found heuristically.

    Each served vertex's value is its parent's id, and the root's is its own. The tree is feasible
    after every batch, and `Engine.refine` improves it. docs/rdcmst.md has the details.

    Args:
        root: The vertex from which distances are measured.
        max_distance: How far from the root a vertex may be, along the tree.
        over: "edges" takes the graph's edges as undirected; "points" joins any two vertices
            that have coordinates.
        metric: The distance between points. "auto" is "great_circle", in kilometres, if the
            root has a latitude and a longitude, and otherwise "euclidean".
        start: The construction that gives the first tree.
        tree: Your own first tree, as `{id: parent}`. Impossible links are repaired.
        moves: The moves that the local search may make.
        seed: For the random choices of the local search.
        iterations: The budget of trials after each change; 0 only descends.

    Raises:
        ValueError: If a parameter has the wrong type, or is out of range.

    >>> from tidegraph.engine import Batch, Engine, Rdcmst
    >>> engine = Engine(directed=False)
    >>> _ = engine.apply(Batch.from_edges(["hub", "a", "hub"], ["a", "b", "b"], weight=[2, 2, 3]))
    >>> engine.add_analytic("cable", Rdcmst(root="hub", max_distance=3))
    >>> engine.path("cable", "b"), engine.summary("cable")["cost"]
    (['hub', 'b'], 5.0)
    """

    refines = True

    root: Id
    max_distance: Annotated[float, Meta(ge=0, le=sys.float_info.max)]
    over: Literal["edges", "points"] = "edges"
    metric: Literal["auto", "euclidean", "great_circle"] = "auto"
    start: Start = "auto"
    tree: dict[str, Id] | None = None
    moves: Literal["all", "exchange", "reinsert"] = "all"
    seed: Annotated[int, Meta(ge=0, lt=2**32)] = 0
    iterations: Annotated[int, Meta(ge=0, le=10**15)] | None = None

    def __post_init__(self) -> None:
        self._check_fields()
        for id_ in (self.root, *(self.tree or {}), *(self.tree or {}).values()):
            check_id(id_)

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [cls("a", 4, "points"), cls("a", 3, start="bkrus")]

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Master(graph, self, saved)


class _Master(TreeMaster):
    saved_by_vertex = ("tried",)

    def __init__(self, graph: Graph, analytic: Rdcmst, saved: dict[str, Array]) -> None:
        super().__init__(graph)
        self._analytic = analytic
        self.job = graph.runtime.start(Worker)
        self._rounds = self._moves = self._trials = 0
        parents = np.nan_to_num(saved["values"], nan=NO_VERTEX).astype(np.int32) if saved else None
        self._restart(graph.numbering.find(analytic.root), parents)
        if "counts" in saved:
            self._rounds, self._moves, self._trials, refining = saved["counts"].tolist()
            self.refining &= bool(refining) or "replayed" in saved
            self.job.ask_all(Worker.resume, saved["tried"], self.refining)
        self._publish()

    def repair(self, delta: Delta) -> Vertices:
        job, vertices = self.job, delta.mutations.vertices
        root = self._graph.number_after(self._analytic.root, self._root, delta)
        if root != self._root or (root in vertices["to"] and self._place_of(root) != self._place):
            self._restart(root, None)
        elif self._tree.root != NO_VERTEX:
            if self._problem.geometry == EDGES:
                job.wake(delta.partitions, delta.edge_changes)
            else:
                job.send(VERTICES, vertices)
            job.superstep(Worker.report)
            if not job.halted:
                self._replan(None, afresh=False)
        return self._publish()

    def _place_of(self, root: int) -> tuple[int, float, float] | None:
        """The geometry, and where the root is in it; None if no tree can start there."""
        if root == NO_VERTEX:
            return None
        if self._analytic.over == "edges":
            return EDGES, 0, 0
        attributes = self._graph.attributes(np.array([root], np.int32))[0]
        row = dict(zip(ATTRIBUTES, attributes.tolist(), strict=True))
        if np.isnan([row["x"], row["y"]]).any():
            return None
        metric = self._analytic.metric
        on_sphere = metric == "great_circle" or (metric == "auto" and row["geographic"] == 1)
        return SPHERE if on_sphere else PLANE, row["x"], row["y"]

    def _restart(self, root: int, parents: Vertices | None) -> None:
        analytic, capacity = self._analytic, self._graph.runtime.capacity
        self._root, self._place = root, self._place_of(root)
        geometry, root = (self._place[0], root) if self._place else (EDGES, NO_VERTEX)
        kinds = analytic.moves != "reinsert", analytic.moves != "exchange"
        self._problem = Problem(
            geometry, root, float(analytic.max_distance), analytic.start, *kinds
        )
        self._tree = Tree.empty(capacity, root, self._problem.limit)
        self._plan, self.refining = Plan(NO_MESSAGES, 0, 0.0, 0.0), False
        self._unpublished = [np.arange(capacity, dtype=np.int32)]
        self.job.wake(self.job.everyone, capacity)
        self.job.superstep(Worker.reset, self._problem)
        if root != NO_VERTEX:
            self._replan(
                None if parents is None else grown(parents, capacity, NO_VERTEX), afresh=True
            )

    def _replan(self, parents: Vertices | None, afresh: bool) -> None:
        if parents is None and self._analytic.tree:
            parents = self.numbered(self._analytic.tree)
        self.job.wake([PLANNER])
        (self._plan,) = self.job.superstep(Worker.plan, parents, afresh)[PLAN]
        self.job.superstep(Worker.synchronise)
        self._tree = self._tree.fitted(self._graph.runtime.capacity)
        self._adopt(self._plan.links)
        self._trials, self._minimum_is_untried = 0, True
        self.refining = self._has_gap()

    def _adopt(self, changed: Records) -> None:
        adopt(self._tree, changed)
        keep(self._tree)
        self._unpublished.append(changed["to"].copy())

    def _has_gap(self) -> bool:
        cost = self._tree.cost()  # if it overflows, comparing it says nothing
        return cost == LARGEST or cost > self._plan.lower_bound * (1 + 1e-12)

    def refine(self) -> None:
        if self._minimum_is_untried:
            self._minimum_is_untried = False
            if (minimum := self.job.ask(PLANNER, Worker.feasible_minimum)) is not None:
                self._adopt(minimum)
                self._share(minimum)
                self.refining = False
                return
        budget, partitions = self._analytic.iterations, len(self.job.everyone)
        trials_left = (
            sys.maxsize if budget is None else -(min(0, self._trials - budget) // partitions)
        )
        trials_each = _TRIALS_EACH + (budget or _TRIALS_IN_ALL) // self._plan.served
        seed = (self._analytic.seed * 1_000_003 + self._rounds << 32) % 2**63
        self.job.wake(self.job.everyone, _SLICE_WORK)
        totals = self.job.superstep(
            Worker.explore, seed, _SLICE_WORK, min(trials_each, 2**30), trials_left
        )
        self._rounds += 1
        self._trials += totals[TRIALS]

        # Who goes first is sure to have no conflicts, so the partitions take turns at that.
        first = self._rounds % partitions
        patches = joined(totals[PATCHES][first:] + totals[PATCHES][:first])
        self._moves += merge(self._tree, patches)
        if len(patches):
            self._unpublished.append(patches["to"].copy())
            self._share(links(self._tree, self._unpublished[-1]))
        self.refining = bool(totals[BUSY] or len(patches)) and self._has_gap()

    def _share(self, changed: Records) -> None:
        self.job.announce(LINKS, changed)
        self.job.superstep(Worker.synchronise)

    @property
    def has_unpublished(self) -> bool:
        return bool(self._unpublished) or self._summary["refining"] != self.refining

    def _publish(self) -> Vertices:
        tree, plan = self._tree, self._plan
        touched = joined(self._unpublished or [NO_VERTICES])
        self._unpublished = []
        self.show(tree.root, links(tree, touched))
        cost = tree.cost()
        bound = min(plan.lower_bound, cost) if self._has_gap() else cost
        self._summary: dict[str, Any] = {
            "cost": cost,
            "lower_bound": bound,
            "gap": min((cost - bound) / bound, LARGEST) if bound else float(cost > 0),
            "farthest": tree.farthest(),
            "served": plan.served,
            "unserved": self._graph.vertex_count - plan.served,
            "smallest_limit": plan.smallest_limit,
            "moves": self._moves,
            "refining": self.refining,
        }
        return touched

    def summary(self) -> dict[str, Any]:
        return self._summary

    def save(self) -> dict[str, Array]:
        counts = self._rounds, self._summary["moves"], self._trials, self._summary["refining"]
        return {
            "values": self.values(np.arange(len(self.parents), dtype=np.int32)),
            "tried": np.min(self.job.ask_all(Worker.trials_made), axis=0),
            "counts": np.array(counts, np.int64),
        }

    def verify(self) -> None:
        verify(self._graph, self, self._problem, self._summary)
