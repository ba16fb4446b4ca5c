"""`pcst`: a prize-collecting Steiner tree, which is least in edge cost plus the prizes left out.

Invariant, after every epoch: the values are a tree of the graph's edges, taken as undirected,
that holds the root if one is named. The methods:

- `mst` finds a minimum spanning forest in supersteps, and prunes that exactly (see `pruning`).
- `gw` prunes the forest of Goemans and Williamson (see `growth`), and is within twice the optimum.
- `auto` starts so too, repairs the region of each change (see `regions`), and refines between
  epochs (see `planner`): by local search in regions, and by dual ascent and annealing at large.

The first two start afresh in each epoch that changes anything.
"""

import functools
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta

from ....arrays import NO_VERTEX, NO_VERTICES, Array, Vertices, grown
from ....bsp.messages import addressed
from ....columns import ATTRIBUTES
from ....graph.master import Delta, Graph
from ....ids import Id, check_id
from ...base import Analytic, ProgramMaster, require
from ..gathering import PLANNER
from ..master import TreeMaster
from ..sums import LARGEST, total
from .boruvka import Fragments, minimum_forest
from .pruning import Subtree, edges_in, orient, prune
from .worker import PLAN, Worker


class Pcst(Analytic, frozen=True, tag="pcst"):
    """A prize-collecting Steiner tree: it seeks the least edge weight plus prizes left out.

    Each tree vertex's value is its parent's id, and the root's is its own. Prizes are the
    vertices' `prize`, 0 by default.

    Args:
        root: A vertex that the tree must hold. Without one, the tree may lie anywhere.
        method: "mst" prunes a minimum spanning forest, "gw" is Goemans-Williamson growth, and
            "auto" is "gw" and then the local search that `Engine.refine` runs.
        seed: For the random choices of the local search.

    Raises:
        ValueError: If a parameter has the wrong type, or is out of range.

    >>> from tidegraph.engine import Batch, Engine, Pcst
    >>> engine = Engine(directed=False)
    >>> _ = engine.apply(Batch.from_edges(["hub", "hub"], ["near", "far"], weight=[1, 9]))
    >>> _ = engine.apply(Batch.from_vertices(["near", "far"], prize=5))
    >>> engine.add_analytic("fibre", Pcst(root="hub"))
    >>> engine.value("fibre", "near"), engine.value("fibre", "far")
    ('hub', None)
    """

    refines = True

    root: Id | None = None
    method: Literal["auto", "gw", "mst"] = "auto"
    seed: Annotated[int, Meta(ge=0, lt=2**32)] = 0

    def __post_init__(self) -> None:
        self._check_fields()
        if self.root is not None:
            check_id(self.root)

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [cls(), cls("a", "mst")]

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Master(graph, self, saved)


class _Master(TreeMaster):
    _tree: Subtree | None

    def __init__(self, graph: Graph, analytic: Pcst, saved: dict[str, Array]) -> None:
        super().__init__(graph)
        self._analytic, self._top, self._prizes = analytic, NO_VERTEX, np.empty(0)
        planning = functools.partial(Worker, seed=analytic.seed)
        self.job = graph.runtime.start(Fragments if analytic.method == "mst" else planning)
        self._root = NO_VERTEX if analytic.root is None else graph.numbering.find(analytic.root)
        self._solve(list(self.job.everyone), graph.numbering.in_use(), NO_VERTICES, afresh=True)
        if saved and self._tree and analytic.method != "mst":
            parents = np.nan_to_num(saved["values"], nan=NO_VERTEX).astype(np.int32)
            self._top = int(np.argmax(parents == np.arange(len(parents))))
            patience = (
                int(saved["patience"][0])
                if "patience" in saved and "replayed" not in saved
                else None
            )
            self._tree, self.refining = self.job.ask(
                PLANNER,
                Worker.resume,
                self._root,
                grown(parents, len(self._prizes), NO_VERTEX),
                patience,
            )
            self.refining &= analytic.method == "auto"
        self._publish()

    def repair(self, delta: Delta) -> Vertices:
        root, mutated = self._root, delta.mutations.vertices["to"].copy()
        if self._analytic.root is not None:
            self._root = self._graph.number_after(self._analytic.root, root, delta)
        if delta.partitions or len(mutated):
            self._solve(delta.partitions, mutated, delta.gone, afresh=False)
        elif not self.has_unpublished:
            return NO_VERTICES
        return self._publish()

    def _solve(self, changed: list[int], mutated: Vertices, gone: Vertices, afresh: bool) -> None:
        job, method, capacity = self.job, self._analytic.method, self._graph.runtime.capacity
        if capacity > len(self._prizes):
            self._prizes = grown(self._prizes, capacity, -np.inf)
        self._prizes[mutated] = np.nan_to_num(
            self._graph.attributes(mutated)[:, ATTRIBUTES.index("prize")]
        )
        self._prizes[gone] = -np.inf
        is_possible = self._graph.vertex_count > 0 and (
            self._analytic.root is None or self._root != NO_VERTEX
        )
        self._is_new = True
        if method == "mst":
            self._tree = (
                prune(minimum_forest(self.job, self._graph), self._prizes, self._root)
                if is_possible
                else None
            )
            return
        job.wake(changed)
        job.superstep(Worker.report, afresh)
        job.wake([PLANNER])
        prizes = addressed(mutated, self._prizes[mutated])
        ((self._tree, self.refining),) = job.superstep(
            Worker.plan, prizes, self._root if is_possible else None, method == "auto"
        )[PLAN]

    def refine(self) -> None:
        tree, self.refining = self.job.ask(PLANNER, Worker.refine, self.perseveres)
        if tree:
            self._tree, self._is_new = tree, True

    @property
    def has_unpublished(self) -> bool:
        return self._is_new or self._summary["refining"] != self.refining

    def _publish(self) -> Vertices:
        links = addressed(np.arange(len(self._prizes), dtype=np.int32))
        links["sender"], top, self._is_new = NO_VERTEX, NO_VERTEX, False
        if tree := self._tree:
            stays = (
                self._root == NO_VERTEX
                and self._top != NO_VERTEX
                and tree.parent[self._top] != NO_VERTEX
            )
            top = self._top if stays else int(np.argmax(tree.parent == links["to"]))
            _, links["sender"], links["value"] = orient(edges_in(tree, links), len(links), top)
        before, self._top = grown(self.parents, len(links), NO_VERTEX), top
        self.show(NO_VERTICES if top == NO_VERTEX else np.array([top], np.int32), links)
        inside, prizes = self.parents != NO_VERTEX, np.maximum(self._prizes, 0)
        cost, forgone = total(links["value"]), total(prizes[~inside])
        self._summary: dict[str, Any] = {
            "objective": min(cost + forgone, LARGEST),
            "cost": cost,
            "forgone": forgone,
            "served": int(inside.sum()),
            "refining": self.refining,
        }
        return np.flatnonzero(before != self.parents).astype(np.int32)

    def summary(self) -> dict[str, Any]:
        return self._summary

    def save(self) -> dict[str, Array]:
        patience = (self.job.ask(PLANNER, Worker.patience) or 1) if self._summary["refining"] else 0
        return {
            "values": self.values(np.arange(len(self.parents), dtype=np.int32)),
            "patience": np.array([patience]),
        }

    def verify(self) -> None:
        view, edges = self.view(), self._graph.edges()
        inside, tops = view.parents != NO_VERTEX, view.parents == np.arange(len(view.parents))
        require(
            tops.sum() == inside.any() and np.isfinite(view.distances()[inside]).all(),
            "it is one tree",
        )
        require(
            self._root == NO_VERTEX or self.parents[self._root] == self._root, "it holds the root"
        )
        below = inside & ~tops
        require(
            np.allclose(self.real_weights(edges)[view.vertices][below], view.weights[below]),
            "its edges are real",
        )
        prizes = self._graph.attributes(view.vertices[~inside])[:, ATTRIBUTES.index("prize")]
        paid = total(np.concatenate([view.weights, np.nan_to_num(prizes)]))
        require(np.isclose(paid, self._summary["objective"]), "the objective is right")
