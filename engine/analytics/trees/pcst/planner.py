"""The sequential work on a prize-collecting tree, on a gathered copy of the graph."""

import numpy as np

from ....arrays import NO_VERTEX, NO_VERTICES, Floats, Records, Vertices, grown
from ....bsp.messages import NO_MESSAGES
from ....stopping import StopFlag
from ....store.adjacency import Adjacency, edges_of, weights_between
from ..gathering import set_edges
from ..sums import LARGEST, total
from .comparison import saving
from .growth import grow_and_prune
from .local_search import Instance, improve
from .pruning import Subtree, edges_in, prune, span
from .regions import Region, around

_REGIONS = (30, 60, 120, 250, 600)  # vertices
_REPAIR_REGION = 200
_PROMISING = 0.03  # of its cost: a tree this near to the best is worth the slow moves
_PATIENCE, _PATIENCE_AFTER_CHANGE = 400, 40  # trials without a gain


class Planner:
    def __init__(self, seed: int, stop_flag: StopFlag) -> None:
        self._stop_flag = stop_flag
        self._near, self._random = Adjacency.empty(1), np.random.default_rng(seed)
        self.prizes: Floats = np.empty(0)  # minus infinity where there is no vertex
        self.tree = Subtree(NO_VERTICES, np.empty(0))
        self._root, self._focus = NO_VERTEX, NO_VERTICES
        self.patience = self._full_patience = 0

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

    def _take(self, forest: Records) -> None:
        self.tree = prune(forest, self.prizes, self._root)

    def _schedule(self, focus: Vertices, patience: int) -> None:
        self._focus, self.patience, self._full_patience = focus, patience, patience

    def trial(self) -> bool:
        """Solve some region under perturbed prizes. Returns whether the tree has gained."""
        random = self._random
        centres = self._focus if self._full_patience <= _PATIENCE_AFTER_CHANGE else NO_VERTICES
        centres = centres if len(centres) else np.flatnonzero(self.prizes > 0).astype(np.int32)
        if not len(centres):
            self.patience = 0
            return False
        inside = around(self._near, random.choice(centres, 1), random.choice(_REGIONS))
        gained = self._try_region(edges_in(self.tree, NO_MESSAGES), inside, random.uniform(0, 0.8))
        self.patience = self._full_patience if gained else self.patience - 1
        return gained

    def _try_region(self, forest: Records, inside: Vertices, noise: float) -> bool:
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
        if saving(found, held, instance.prizes) <= 0:
            return False
        tree = prune(region.expand(found), self.prizes, self._root)
        if gained := saving(tree, self.tree, self.prizes) > 0:
            self.tree = tree
        return gained
