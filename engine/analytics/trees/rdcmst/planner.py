"""The work on a tree that cannot be shared out: starting it, and repairing it within an epoch."""

import itertools
from typing import Literal, TypeAlias

import numpy as np

from ....arrays import MESSAGE, NO_VERTEX, Bools, Floats, Records, Vertices
from ....containers import Heap
from ....store.adjacency import edges_of
from .local_search import Agenda, Rules, explore, schedule
from .network import EDGES, lengths
from .repair import attach, detach, enforce_limit
from .sites import Disturbance, Sites
from .spanning import Spanning, depth, hang, respan
from .starts import bounded_kruskal, prim_dijkstra
from .tree import Tree, adopt, keep

Start: TypeAlias = Literal["auto", "star", "mst", "bkrus", "prim_dijkstra"]

_ALPHAS = (0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.55, 0.75, 0.9, 1.0)
_REPAIRABLE = 1.2  # a start this far over the limit repairs well, and is cheaper than one within it
_AUTO_VERTICES = 80_000  # `auto` tries as many starts as make up this many vertices
_START_EXCHANGES, _EPOCH_EXCHANGES = 3000, 16
_SMALL_CHANGE = 16


class Planner:
    def __init__(self, sites: Sites, start: Start) -> None:
        self.sites, self._start = sites, start
        self._spanning = Spanning.of(np.empty(0, np.int32), np.empty(0))
        self.served = self._served_at_start = 0

    def lower_bound(self) -> float:
        return float(self._spanning.weight.sum())

    def is_too_much(self, disturbance: Disturbance) -> bool:
        """Whether a new start would be better than repairing."""
        flips, edges = (
            len(disturbance.left) + len(disturbance.arrived),
            self.sites.network.near.edges,
        )
        served = self.served + len(disturbance.arrived) - len(disturbance.left)
        rewired = self.sites.network.geometry == EDGES and len(disturbance.changes) > max(
            8 * _SMALL_CHANGE, edges / 4
        )
        return (
            rewired
            or flips > max(_SMALL_CHANGE, served / 4)
            or served > 2 * self._served_at_start + _SMALL_CHANGE
        )

    def start(self, given: Vertices | None) -> Tree:
        """A feasible tree, from the given parents if there are any."""
        sites = self.sites
        self.served = self._served_at_start = int(np.count_nonzero(sites.served))
        parents, weights, farthest = self._sweep(0.0)
        self._spanning = Spanning.of(parents.copy(), weights)
        if given is not None:
            return self._repaired(given)
        if farthest <= sites.limit or self._start == "mst":
            return self._repaired(parents)
        if self._start == "star":
            return self._repaired(sites.shortest.parent)
        if self._start == "bkrus":
            edges = edges_of(sites.network.near, np.flatnonzero(sites.served).astype(np.int32))
            edges = edges[(edges["sender"] < edges["to"]) & sites.served[edges["to"]]]
            edges = edges[np.argsort(edges["value"], kind="stable")]
            return self._repaired(
                bounded_kruskal(edges, sites.shortest.distance, sites.root, sites.limit)
            )
        sweeps = (self._sweep(alpha) for alpha in _ALPHAS)
        repairable = (parents for parents, _, far in sweeps if far <= _REPAIRABLE * sites.limit)
        if self._start == "prim_dijkstra":
            return min(map(self._repaired, repairable), key=Tree.cost)
        tried = itertools.islice(repairable, max(1, _AUTO_VERTICES // self.served))
        return min((self._descended(self._repaired(parents)) for parents in tried), key=Tree.cost)

    def _sweep(self, alpha: float) -> tuple[Vertices, Floats, float]:
        sites = self.sites
        return prim_dijkstra(
            sites.network, sites.served, sites.root, alpha, Heap.empty(len(sites.served))
        )

    def _repaired(self, parents: Vertices) -> Tree:
        """Whatever `parents` says is taken where it is possible."""
        sites = self.sites
        tree = Tree.empty(len(sites.served), sites.root, sites.limit)
        links = np.empty(len(parents), MESSAGE)
        links["to"], links["sender"] = np.arange(len(parents)), parents
        links = links[_without_cycles(parents, sites.root) & sites.served & sites.served[parents]]
        links["value"] = lengths(sites.network, links["to"].copy(), links["sender"].copy())
        adopt(tree, links[links["value"] < np.inf])
        self._make_feasible(tree, np.flatnonzero(sites.served).astype(np.int32), _START_EXCHANGES)
        keep(tree)
        return tree

    def _make_feasible(self, tree: Tree, suspects: Vertices, exchanges: int) -> None:
        sites = self.sites
        loose = suspects[sites.served[suspects] & (tree.nodes["parent"][suspects] == NO_VERTEX)]
        nearest_first = loose[np.argsort(sites.shortest.distance[loose], kind="stable")]
        attach(tree, sites.network, sites.shortest, nearest_first)
        enforce_limit(tree, sites.network, sites.shortest, exchanges)

    def _descended(self, tree: Tree) -> Tree:
        """Starts are compared after a descent: the cheapest before it is seldom the best."""
        agenda, rules = Agenda.empty(len(tree.nodes)), Rules(True, True, 0, 0, 1)
        schedule(tree, agenda, rules, np.flatnonzero(self.sites.served).astype(np.int32), True)
        while tree.active.size[0]:
            explore(tree, self.sites.network, agenda, rules, 0, 1 << 40, 0)
        return tree

    def repair(self, tree: Tree, disturbance: Disturbance) -> None:
        """Make the tree feasible again, leaving the changes for the caller to keep."""
        sites, (_, changes, left, arrived) = self.sites, disturbance
        self.served += len(arrived) - len(left)
        self._spanning = self._spanning.fitted(len(sites.served))
        respan(self._spanning, sites.network.near, sites.served, changes, left, arrived)
        detach(tree, sites.network, changes, left)
        suspects = np.concatenate([tree.changed.members[: tree.changed.size[0]], arrived])
        self._make_feasible(tree, suspects, _EPOCH_EXCHANGES + len(left) + len(arrived))

    def feasible_minimum(self) -> Records | None:
        """The links of the minimum spanning tree, if that is within the limit."""
        spanning = self._spanning
        hang(spanning, self.sites.root, NO_VERTEX, 0.0, NO_VERTEX)
        if depth(spanning) > self.sites.limit:
            return None
        links = np.empty(len(spanning.parent), MESSAGE)
        links["to"], links["sender"], links["value"] = np.arange(len(links)), *spanning[:2]
        return links


def _without_cycles(parents: Vertices, root: int) -> Bools:
    """Which vertices may keep their parents: those that have one, and are not on a cycle."""
    keeps: Bools = parents != NO_VERTEX
    keeps[root] = False
    ancestors = np.where(keeps, parents, np.arange(len(parents)))
    for _ in range(len(parents).bit_length()):
        ancestors = ancestors[ancestors]
    keeps[ancestors] = False
    return keeps
