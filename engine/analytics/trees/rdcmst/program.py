"""`rdcmst`: the cheapest spanning tree that we can find with every vertex near enough to the root.

Invariant, after every epoch: the served vertices are exactly those whose shortest path from the
root is within `max_distance`, and the tree spans them with none farther than that along it.

An epoch repairs the tree where the batch disturbed it (see `planner`). Between epochs it is refined
in rounds: each partition searches from its own vertices (see `local_search`), and the master
applies all the patches that do not conflict. The problem is NP-hard, so the summary gives a lower
bound beside the cost.

Several roots are tied into one (see `tree`), and distance may be measured in delays (see
`network`). With `terminals`, the tree spans only those of them that it can serve, through any
vertices, and has no other leaf (see `steiner`).
"""

import sys
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta
from msgspec.structs import force_setattr

from ....arrays import NO_VERTEX, NO_VERTICES, Array, Bools, Floats, Records, Vertices, grown
from ....bsp.messages import joined
from ....columns import ATTRIBUTES
from ....graph.master import Delta, Graph
from ....graph.worker import VERTICES
from ....ids import Id, check_id
from ...base import Analytic, ProgramMaster
from ..gathering import LINK, PLANNER
from ..master import TreeMaster, TreeView
from ..sums import LARGEST
from .local_search import merge
from .network import EDGES, PLANE, SPHERE
from .planner import Start
from .steiner.state import STANDING
from .tree import Tree, adopt, keep, links, shares
from .verify import verify
from .worker import BUSY, LINKS, PATCHES, PLAN, TRIALS, Plan, Problem, Worker

_SLICE_WORK = 300_000  # a few milliseconds
_TRIALS_EACH = 3
_TRIALS_IN_ALL = 30_000  # a small tree gets these, and so many more for each vertex
_MOST_TRIALS_EACH = 1000  # with terminals: where they are few, each trial searches far


class Rdcmst(Analytic, frozen=True, tag="rdcmst", omit_defaults=True):
    """A rooted, distance-constrained minimum spanning tree, found heuristically.

    Each served vertex's value is its parent's id, and the root's is its own. The tree is feasible
    after every batch, and `Engine.refine` improves it. docs/rdcmst.md has the details.

    Args:
        root: The vertex from which distances are measured. Give this or `roots`.
        max_distance: How far from its root a vertex may be, along the tree. It is required.
        over: "edges" takes the graph's edges as undirected; "points" joins any two vertices
            that have coordinates.
        metric: The distance between points. "auto" is "great_circle", in kilometres, if the
            root has a latitude and a longitude, and otherwise "euclidean".
        start: The construction that gives the first tree.
        tree: Your own first tree, as `{id: parent}`. Impossible links are repaired.
        moves: The moves that the local search may make.
        seed: For the random choices of the local search.
        iterations: The budget of trials after each change; 0 only descends.
        roots: Several roots. The answer is a forest, in which each vertex hangs from one.
        terminals: A label. Only the vertices that have it must be served; others are used where
            that is cheaper, and otherwise have the value None.
        limit_on: With "delay", `max_distance` bounds the sum of the edges' delays. The cost is
            still the sum of their weights.

    Raises:
        ValueError: If a parameter has the wrong type or is out of range; unless just one of
            `root` and `roots` is given; or for `terminals` or delays over points.

    >>> from tidegraph.engine import Batch, Engine, Rdcmst
    >>> engine = Engine(directed=False)
    >>> _ = engine.apply(Batch.from_edges(["hub", "a", "hub"], ["a", "b", "b"], weight=[2, 2, 3]))
    >>> engine.add_analytic("cable", Rdcmst(root="hub", max_distance=3))
    >>> engine.path("cable", "b"), engine.summary("cable")["cost"]
    (['hub', 'b'], 5.0)
    """

    refines = True

    root: Id | None = None
    max_distance: Annotated[float, Meta(ge=0, le=sys.float_info.max)] | None = None
    over: Literal["edges", "points"] = "edges"
    metric: Literal["auto", "euclidean", "great_circle"] = "auto"
    start: Start = "auto"
    tree: dict[str, Id] | None = None
    moves: Literal["all", "exchange", "reinsert"] = "all"
    seed: Annotated[int, Meta(ge=0, lt=2**32)] = 0
    iterations: Annotated[int, Meta(ge=0, le=10**15)] | None = None
    roots: Sequence[Id] | None = None
    terminals: Id | None = None
    limit_on: Literal["weight", "delay"] = "weight"

    def __post_init__(self) -> None:
        if isinstance(self.roots, str):
            raise ValueError(f"roots is a list of ids, and {self.roots!r} is not; give one as root")
        if self.roots is not None:
            listed = (id_.item() if isinstance(id_, np.generic) else id_ for id_ in self.roots)
            force_setattr(self, "roots", tuple(listed))
        self._check_fields()
        if self.root is None and self.roots is None:
            raise ValueError("missing required field `root`, or `roots` for several")
        if self.max_distance is None:
            raise ValueError("missing required field `max_distance`")
        if self.root is not None and self.roots is not None:
            raise ValueError("give root or roots, not both")
        if not self._root_ids():
            raise ValueError("roots is empty; give at least one id")
        label = () if self.terminals is None else (self.terminals,)
        for id_ in (*self._root_ids(), *label, *(self.tree or {}), *(self.tree or {}).values()):
            check_id(id_)
        if self.over == "points" and label:
            raise ValueError("terminals needs over: edges; over points, every point is served")
        if self.over == "points" and self.limit_on == "delay":
            raise ValueError("limit_on: delay needs over: edges; points have no delays")
        if label and self.moves != "all":
            raise ValueError(
                f"moves: {self.moves} is for spanning trees; leave it out with terminals"
            )

    def _root_ids(self) -> Sequence[Id]:
        return (self.roots or ()) if self.root is None else (self.root,)

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [
            cls("a", 4, "points"),
            cls("a", 3, start="bkrus"),
            cls("a", 3, start="mst"),  # which is beyond the limit
            cls(None, 3, roots=("a", "d"), terminals="l", limit_on="delay"),
        ]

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
        self._ids = list(dict.fromkeys(map(str, analytic._root_ids())))
        self._delays: Floats = np.empty(0)  # as readers see them, if the limit is on delay
        self._restart([graph.numbering.find(id_) for id_ in self._ids], parents)
        if "counts" in saved:
            self._rounds, self._moves, self._trials, refining = saved["counts"].tolist()
            self.refining &= bool(refining) or "replayed" in saved
            self.job.ask_all(Worker.resume, saved["tried"], self.refining)
        self._publish()

    def repair(self, delta: Delta) -> Vertices:
        job, vertices = self.job, delta.mutations.vertices
        roots = [
            self._graph.number_after(id_, root, delta)
            for id_, root in zip(self._ids, self._roots, strict=True)
        ]
        gained = lost = NO_VERTICES
        if self._analytic.terminals is not None:
            gained, lost = self._graph.relabelled(self._analytic.terminals, delta)
            self._terminal_count += len(gained) - len(lost)
        if roots != self._roots or any(
            root in vertices["to"] and self._place_of(root) != place
            for root, place in zip(roots, self._places, strict=True)
        ):
            self._restart(roots, None)
        elif self._tree.root != NO_VERTEX:
            if self._problem.geometry == EDGES:
                job.wake(delta.partitions, delta.edge_changes)
            else:
                job.send(VERTICES, vertices)
            job.superstep(Worker.report)
            if not job.halted or len(gained) or len(lost):
                self._replan(None, gained, lost, afresh=False)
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

    def _restart(self, roots: list[int], parents: Vertices | None) -> None:
        analytic, capacity = self._analytic, self._graph.runtime.capacity
        self._roots, self._places = roots, [self._place_of(root) for root in roots]
        placed = [root for root, place in zip(roots, self._places, strict=True) if place]
        self._problem = problem = Problem(
            geometry=next((place[0] for place in self._places if place), EDGES),
            roots=np.array(placed, np.int32),
            limit=float(analytic.max_distance or 0),
            start=analytic.start,
            exchanges=analytic.moves != "reinsert",
            reinsertions=analytic.moves != "exchange",
            has_delays=analytic.limit_on == "delay",
            has_terminals=analytic.terminals is not None,
        )
        terminals = self._terminals()
        self._terminal_count = len(terminals)
        self._required: Bools = np.zeros(0, np.bool_)  # stays empty without terminals
        self._tree = Tree.empty(capacity, problem.root, problem.limit)
        self._plan = Plan(np.empty(0, LINK), np.empty(0, STANDING), 0, 0.0, 0.0)
        self.refining = False
        self._unpublished = [np.arange(capacity, dtype=np.int32)]
        self.job.wake(self.job.everyone, capacity)
        self.job.superstep(Worker.reset, self._problem)
        if placed:
            parents = None if parents is None else grown(parents, capacity, NO_VERTEX)
            self._replan(parents, terminals, NO_VERTICES, afresh=True)

    def _terminals(self) -> Vertices:
        label = self._analytic.terminals
        return NO_VERTICES if label is None else self._graph.labels.members(label)

    def _replan(
        self, parents: Vertices | None, gained: Vertices, lost: Vertices, afresh: bool
    ) -> None:
        if parents is None and self._analytic.tree:
            parents = self.numbered(self._analytic.tree)
        self.job.wake([PLANNER])
        (self._plan,) = self.job.superstep(Worker.plan, parents, afresh, gained, lost)[PLAN]
        self.job.superstep(Worker.synchronise)
        self._tree = self._tree.fitted(self._graph.runtime.capacity)
        if self._problem.has_terminals:
            if len(self._required) < len(self._tree.nodes):
                self._required = grown(self._required, len(self._tree.nodes))
            self._required[self._plan.standings["to"]] = self._plan.standings["required"]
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
        if self._problem.has_terminals and budget is None:
            trials_each = min(trials_each, _MOST_TRIALS_EACH)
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
        self._moves += merge(self._tree, patches, self._required)
        if len(patches):
            self._unpublished.append(patches["to"].copy())
            self._share(links(self._tree, self._unpublished[-1]))
        self.refining = self._has_gap() if len(patches) else bool(totals[BUSY])

    def _share(self, changed: Records) -> None:
        self.job.announce(LINKS, changed)
        self.job.superstep(Worker.synchronise)

    @property
    def has_unpublished(self) -> bool:
        return bool(self._unpublished) or self._summary["refining"] != self.refining

    def _publish(self) -> Vertices:
        tree, plan, problem = self._tree, self._plan, self._problem
        touched = joined(self._unpublished or [NO_VERTICES])
        self._unpublished = []
        changed = links(tree, touched)
        self.show(problem.roots, changed)
        if problem.has_delays:
            if len(self._delays) < len(self.parents):
                self._delays = grown(self._delays, len(self.parents))
            self._delays[touched] = changed["delay"]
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
        if problem.has_terminals:
            unserved = self._terminal_count - plan.served
            self._summary |= {"lower_bound": None, "gap": None, "unserved": unserved}
        if self._analytic.roots is not None:
            self._summary["roots"] = self._shares()
        return touched

    def _shares(self) -> dict[str, dict[str, Any]]:
        """Each root's part of the summary; all zeros while the root is missing."""
        roots, counted = self._problem.roots, self._required
        rows = shares(self._tree, roots, counted)
        if self._problem.has_terminals:  # a root is required, labelled or not
            rows[:, 1] -= ~np.isin(roots, self._terminals())
        by_root = dict(zip(roots.tolist(), rows.tolist(), strict=True))
        return {
            id_: {"cost": cost, "served": int(served), "farthest": farthest}
            for id_, root in zip(self._ids, self._roots, strict=True)
            for cost, served, farthest in [by_root.get(root, (0.0, 0, 0.0))]
        }

    def view(self) -> TreeView:
        view = super().view()._replace(is_forest=self._analytic.roots is not None)
        if self._problem.has_delays:
            view = view._replace(delays=self._delays[view.vertices])
        if self._problem.has_terminals:
            view = view._replace(terminals=np.isin(view.vertices, self._terminals()))
        return view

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
