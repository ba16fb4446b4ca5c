"""The work on a tree that cannot be shared out: starting it, and repairing it within an epoch."""

import itertools
from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from ....arrays import MESSAGE, NO_VERTEX, Bools, Floats, Records, Vertices
from ....containers import Heap
from ....stopping import check
from ....store.adjacency import edges_of
from ..sums import total
from .local_search import Agenda, Rules, explore, schedule
from .network import EDGES, lengths
from .repair import attach, detach, enforce_limit
from .sites import Disturbance, Sites
from .spanning import Spanning, depth, hang, respan
from .starts import bounded_kruskal, prim_dijkstra
from .tree import AT_HUBS, Tree, adopt, hub_allowance, keep

Start: TypeAlias = Literal["auto", "star", "mst", "bkrus", "prim_dijkstra"]

_ALPHAS = (0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.55, 0.75, 0.9, 1.0)
_REPAIRABLE = 1.2  # a start this far over the limit repairs well, and is cheaper than one within it
_AUTO_VERTICES = 80_000  # `auto` tries as many starts as make up this many vertices
_START_EXCHANGES, _EPOCH_EXCHANGES = 3000, 16
_SMALL_CHANGE = 16
_RESPAN_STEPS = 8  # an edge: about what finding the minimum spanning tree afresh costs
_DESCENT_WORK = 1_000_000  # between looks at the stop flag and at the work spent on hubs


class Planner:
    def __init__(self, sites: Sites, start: Start) -> None:
        self.sites, self._start, self._stop_flag = sites, start, sites.network.stop_flag
        self._spanning = Spanning.of(np.empty(0, np.int32), np.empty(0))
        self.served = self._served_at_start = 0

    def lower_bound(self) -> float:
        return total(self._spanning.weight)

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
            direct = sites.shortest.distance
            return self._repaired(
                bounded_kruskal(edges, direct, sites.root, sites.limit, self._stop_flag)
            )
        trees = map(self._repaired, self._repairable())
        if self._start == "auto":
            tried = itertools.islice(trees, max(1, _AUTO_VERTICES // self.served))
            trees = map(self._descended, tried)
        return min(trees, key=Tree.cost)

    def _repairable(self) -> Iterator[Vertices]:
        """The parents from those sweeps that come near enough to the limit; at least one."""
        found = False
        for alpha in _ALPHAS:
            parents, _, farthest = self._sweep(alpha)
            if farthest <= _REPAIRABLE * self.sites.limit:
                found = True
                yield parents
        if not found:  # rounding can lead even the last sweep astray
            yield self.sites.shortest.parent

    def _sweep(self, alpha: float) -> tuple[Vertices, Floats, float]:
        check(self._stop_flag)
        sites = self.sites
        return prim_dijkstra(
            sites.network, sites.served, sites.root, alpha, Heap.empty(len(sites.served))
        )

    def _repaired(self, parents: Vertices) -> Tree:
        """Whatever `parents` says is taken where it is possible."""
        check(self._stop_flag)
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
        check(self._stop_flag)
        enforce_limit(tree, sites.network, sites.shortest, exchanges)
        check(self._stop_flag)

    def _descended(self, tree: Tree) -> Tree:
        """Starts are compared after a descent: the cheapest before it is seldom the best."""
        agenda, rules = Agenda.empty(len(tree.nodes)), Rules(True, True, 0, 0, 1)
        schedule(tree, agenda, rules, np.flatnonzero(self.sites.served).astype(np.int32), True)
        until = hub_allowance(tree)
        while tree.active.size[0] and tree.work[AT_HUBS] < until:
            explore(tree, self.sites.network, agenda, rules, 0, _DESCENT_WORK, 0)
        return tree

    def repair(self, tree: Tree, disturbance: Disturbance) -> None:
        """Make the tree feasible again, leaving the changes for the caller to keep."""
        sites, (_, changes, left, arrived) = self.sites, disturbance
        self.served += len(arrived) - len(left)
        self._spanning = self._spanning.fitted(len(sites.served))
        near = sites.network.near
        budget = _RESPAN_STEPS * (near.edges + len(sites.served))
        if not respan(self._spanning, near, sites.served, changes, left, arrived, budget):
            self._spanning = Spanning.of(*self._sweep(0.0)[:2])
        detach(tree, sites.network, changes, left)
        check(self._stop_flag)
        suspects = np.concatenate([tree.changed.members[: tree.changed.size[0]], arrived])
        self._make_feasible(tree, suspects, _EPOCH_EXCHANGES + len(left) + len(arrived))

    def feasible_minimum(self) -> Records | None:
        """The links of the minimum spanning tree, if that is within the limit."""
        spanning = self._spanning
        hang(spanning, self.sites.root, NO_VERTEX, 0.0, NO_VERTEX)
        # Rounding could leave the candidates among points that all but coincide unconnected.
        spans = np.count_nonzero(spanning.parent != NO_VERTEX) == self.served - 1
        if not spans or depth(spanning) > self.sites.limit:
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
