"""The sequential work on a prize-collecting tree, on a gathered copy of the graph.

Refinement takes turns between two things. A trial solves a small region again, all at once. A round
of `search` takes many steps, on the whole graph or, if that is too large, on a large region. Both
use up patience unless they gain. After a small change there is only patience for trials near it.
"""

import itertools

import numpy as np

from ....arrays import NO_VERTEX, NO_VERTICES, Floats, Records, Vertices, grown
from ....bsp.messages import NO_MESSAGES
from ....stopping import StopFlag, check
from ....store.adjacency import Adjacency, edges_of, weights_between
from ..gathering import set_edges
from ..sums import LARGEST, total
from .comparison import saving
from .growth import grow_and_prune
from .local_search import Instance, improve
from .pruning import Subtree, edges_in, prune, span
from .regions import Region, around
from .search import STEP, Search, Steps

_REGIONS = (30, 60, 120, 250, 600)  # vertices
_REPAIR_REGION = 200
_PROMISING = 0.03  # of its cost: a tree this near to the best is worth the slow moves
_PATIENCE, _PATIENCE_AFTER_CHANGE = 400, 40  # trials without a gain
_ROUND_PATIENCE, _TRIALS_BETWEEN_ROUNDS = 40, 10  # trials
_MOST_VERTICES, _MOST_ARCS = 10_000, 200_000  # of a graph that is searched whole
_LARGE_REGION, _ROUNDS_A_REGION = 2000, 2


class Planner:
    def __init__(self, seed: int, stop_flag: StopFlag) -> None:
        self._stop_flag = stop_flag
        self._near, self._random = Adjacency.empty(1), np.random.default_rng(seed)
        self.prizes: Floats = np.empty(0)  # minus infinity where there is no vertex
        self.tree = Subtree(NO_VERTICES, np.empty(0))
        self._root, self._focus = NO_VERTEX, NO_VERTICES
        self.patience = self._full_patience = self._trials_due = 0
        self._searching: Steps[None] | None = None  # void once the graph or the root changes

    def update(self, capacity: int, edges: Records, prizes: Records) -> Vertices:
        """Take in the partitions' reports. Returns the vertices at which anything changed."""
        if capacity > len(self.prizes):
            self._near, self.prizes = (
                self._near.with_rows(capacity),
                grown(self.prizes, capacity, -np.inf),
            )
        self._near, changes = set_edges(self._near, edges)
        moved = prizes["to"][self.prizes[prizes["to"]] != prizes["value"]]
        self.prizes[prizes["to"]] = prizes["value"]
        return np.union1d(changes["vertex"], moved)

    def solve(self, root: int, improving: bool) -> None:
        """From scratch: growth and pruning, and perhaps a quick improvement."""
        edges = edges_of(self._near, np.arange(len(self.prizes), dtype=np.int32))
        edges = edges[edges["to"] < edges["sender"]]
        self._root, self.tree = root, grow_and_prune(edges, self.prizes, root, self._stop_flag)
        if improving:
            members = self.tree.parent != NO_VERTEX
            self._take(span(edges[np.argsort(edges["value"], kind="stable")], members))
            self._schedule(NO_VERTICES, _PATIENCE + int(members.sum()) // 10)

    def resume(self, root: int, parents: Vertices, patience: int) -> None:
        """From a tree that was valid on this very graph."""
        self._root = root
        children = np.flatnonzero(parents != NO_VERTEX).astype(np.int32)
        weight = np.zeros(len(parents))
        weight[children] = np.nan_to_num(
            weights_between(self._near, children, parents[children]), posinf=0
        )
        self.tree = Subtree(parents, weight)
        self._schedule(NO_VERTICES, patience)

    def repair(self, root: int, disturbed: Vertices) -> None:
        """Cut the edges that are gone, and solve the region around the changes again."""
        self._root, forest = root, edges_in(self.tree, NO_MESSAGES)
        forest["value"] = weights_between(self._near, forest["to"].copy(), forest["sender"].copy())
        forest = forest[forest["value"] < np.inf]
        self._take(forest)
        centres = disturbed[self.prizes[disturbed] > -np.inf]
        if len(centres):
            self._try_region(
                forest, around(self._near, centres, len(centres) + _REPAIR_REGION), 0.0
            )
        self._schedule(centres, max(self.patience, _PATIENCE_AFTER_CHANGE))
        self._trials_due = _PATIENCE_AFTER_CHANGE

    def _take(self, forest: Records) -> None:
        self.tree = prune(forest, self.prizes, self._root)

    def _schedule(self, focus: Vertices, patience: int) -> None:
        self._focus, self.patience, self._full_patience = focus, patience, patience
        self._searching, self._trials_due = None, 0

    def step(self, perseveres: bool) -> bool:
        """Refine a little. Returns whether the tree has gained.

        With `perseveres`, patience lasts until the tree is proved optimal.
        """
        before, is_local = self.tree, self._full_patience <= _PATIENCE_AFTER_CHANGE
        if perseveres:
            self.patience, is_local = max(self.patience, _PATIENCE), False
        if not (self.prizes > 0).any():
            self.patience = 0
        elif is_local or self._trials_due > 0:
            self._trial(self._focus if is_local else NO_VERTICES)
            self.patience, self._trials_due = self.patience - 1, self._trials_due - 1
        elif not self._search_on():
            self.patience = 0
            return self.tree is not before
        if gained := self.tree is not before:
            self.patience = max(self.patience, self._full_patience)
        return gained

    def _near_a_prize(self, size: int) -> Vertices:
        prized = np.flatnonzero(self.prizes > 0).astype(np.int32)
        return around(self._near, self._random.choice(prized, 1), size)

    def _search_on(self) -> bool:
        """One step's work. Returns False once the tree is proved optimal."""
        self._searching, work = self._searching or self._search(), 0
        for done in self._searching:
            check(self._stop_flag)
            if (work := work + done) >= STEP:
                return True
        return False

    def _search(self) -> Steps[None]:
        """Ends only with a proof, which takes a search of the whole graph."""
        everyone = np.flatnonzero(self.prizes > -np.inf).astype(np.int32)
        if len(everyone) <= _MOST_VERTICES and len(self._affordable(everyone)) == len(everyone):
            yield from self._search_region(everyone, is_whole=True)
            return
        while True:
            inside = self._affordable(self._near_a_prize(_LARGE_REGION))
            yield from self._search_region(inside, is_whole=False)

    def _affordable(self, vertices: Vertices) -> Vertices:
        """As many of the first as have few enough edges between them."""
        arcs = self._near.degrees(vertices).cumsum()
        return vertices[: max(1, int(np.searchsorted(arcs, _MOST_ARCS, "right")))]

    def _search_region(self, inside: Vertices, is_whole: bool) -> Steps[None]:
        forest = edges_in(self.tree, NO_MESSAGES)
        region = Region.of(self._near, self.prizes, self._root, forest, inside)
        search = Search(region.instance, region.contract(self.tree), self._random, self._stop_flag)
        taken = search.best
        yield 10 * len(region.loose)
        while not search.is_optimal and (is_whole or search.rounds < _ROUNDS_A_REGION):
            for work in itertools.chain(search.round(), [0]):
                if search.best is not taken:
                    self._adopt(region, taken := search.best)
                    work += len(self.prizes) + len(region.loose)
                yield work
            self.patience = max(0, self.patience - _ROUND_PATIENCE)
            if is_whole and not search.is_optimal:
                yield from self._pause()
                search.offer(region.contract(self.tree))
        if not is_whole:  # no trial until now, as it might change what the region holds fixed
            yield from self._pause()

    def _pause(self) -> Steps[None]:
        self._trials_due = _TRIALS_BETWEEN_ROUNDS
        yield STEP

    def _trial(self, centres: Vertices) -> None:
        """Solve a region under perturbed prizes, around one of these vertices or else a prize."""
        random, size = self._random, self._random.choice(_REGIONS)
        inside = (
            around(self._near, random.choice(centres, 1), size)
            if len(centres)
            else self._near_a_prize(size)
        )
        self._try_region(edges_in(self.tree, NO_MESSAGES), inside, random.uniform(0, 0.8))

    def _try_region(self, forest: Records, inside: Vertices, noise: float) -> None:
        region, random = (
            Region.of(self._near, self.prizes, self._root, forest, inside),
            self._random,
        )
        instance: Instance = region.instance
        edges, prizes = instance.edges.copy(), instance.prizes.copy()
        with np.errstate(over="ignore"):
            edges["value"] *= 1 + noise / 2 * random.uniform(-1, 1, len(edges))
            prizes *= 1 + noise * random.uniform(-1, 1.5, len(prizes))
        edges["value"], prizes = edges["value"].clip(0, LARGEST), prizes.clip(-LARGEST, LARGEST)
        start = grow_and_prune(edges, prizes, instance.root, self._stop_flag)
        found = improve(instance, start, False, self._stop_flag)
        held = region.contract(self.tree)
        if saving(found, held, instance.prizes) > -_PROMISING * total(found.weight):
            found = improve(instance, found, True, self._stop_flag)
        if saving(found, held, instance.prizes) > 0:
            self._adopt(region, found)

    def _adopt(self, region: Region, found: Subtree) -> None:
        tree = prune(region.expand(found), self.prizes, self._root)
        if saving(tree, self.tree, self.prizes) > 0:
            self.tree = tree
