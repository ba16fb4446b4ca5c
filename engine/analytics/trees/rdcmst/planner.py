"""The work on a tree that cannot be shared out: starting it, and repairing it within an epoch."""

import itertools
from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats, Records, Vertices
from ....containers import Heap
from ....stopping import check
from ....store.adjacency import edges_of, weights_between
from ..gathering import LINK
from ..sums import total
from .local_search import Agenda, Rules, explore, schedule
from .network import EDGES, lengths
from .repair import attach, detach, enforce_limit
from .sites import Disturbance, Sites
from .spanning import Spanning, cut_changes, depth, hang, respan
from .starts import bounded_kruskal, prim_dijkstra
from .tree import AT_HUBS, Tree, adopt, hub_allowance, keep, preorder

Start: TypeAlias = Literal["auto", "star", "mst", "bkrus", "prim_dijkstra"]

ALPHAS = (0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.55, 0.75, 0.9, 1.0)
_REPAIRABLE = 1.2  # a start this far over the limit repairs well, and is cheaper than one within it
_AUTO_VERTICES = 80_000  # `auto` tries as many starts as make up this many vertices
_START_EXCHANGES, _EPOCH_EXCHANGES = 3000, 16
_SMALL_CHANGE = 16
_RESPAN_STEPS = 8  # an edge: about what finding the minimum spanning tree afresh costs
_DESCENT_WORK = 1_000_000  # between looks at the stop flag and at the work spent on hubs


class Planner:
    """Plans a tree that spans all the vertices that can be served."""

    def __init__(self, sites: Sites, start: Start) -> None:
        self.sites, self._start, self._stop_flag = sites, start, sites.network.stop_flag
        self._spanning = Spanning.of(np.empty(0, np.int32), np.empty(0))
        self.served = self._served_at_start = 0

    def lower_bound(self) -> float:
        return total(self._spanning.weight)

    def smallest_limit(self) -> float:
        """The limit that would serve every vertex with a path to a root."""
        distance = self.sites.shortest.distance
        return float(distance.max(initial=0, where=distance < np.inf))

    def is_too_much(self, disturbance: Disturbance) -> bool:
        """Whether a new start would be better than repairing."""
        left, arrived = len(disturbance.left), len(disturbance.arrived)
        return self._is_too_much(disturbance, left + arrived, self.served + arrived - left)

    def _is_too_much(self, disturbance: Disturbance, flips: int, served: int) -> bool:
        edges = self.sites.network.near.edges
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
        if farthest <= sites.limit:
            return self._repaired(parents)
        return self._constructed()

    def _constructed(self) -> Tree:
        sites = self.sites
        if self._start == "mst":
            return self._repaired(self._sweep(0.0)[0])
        if self._start == "star":
            return self._repaired(sites.shortest.parent)
        if self._start == "bkrus":
            edges = edges_of(sites.network.near, np.flatnonzero(sites.served).astype(np.int32))
            edges = edges[(edges["sender"] < edges["to"]) & sites.served[edges["to"]]]
            edges = edges[np.argsort(edges["value"], kind="stable")]
            edges["value"] = self._links(edges["to"], edges["sender"])["delay"]
            direct = sites.shortest.distance
            return self._repaired(
                bounded_kruskal(edges, direct, sites.root, sites.limit, self._stop_flag)
            )
        trees = map(self._repaired, self._swept())
        if self._start == "auto":
            most = max(1, _AUTO_VERTICES // int(np.count_nonzero(sites.served)))
            trees = map(self._descended, itertools.islice(trees, most))
        return min(trees, key=Tree.cost)

    def _swept(self) -> Iterator[Vertices]:
        """The parents from those sweeps that come near enough to the limit; at least one."""
        found = False
        for alpha in ALPHAS:
            parents, _, farthest = self._sweep(alpha)
            if farthest <= _REPAIRABLE * self.sites.limit:
                found = True
                yield parents
        if not found:  # rounding can lead even the last sweep astray
            yield self.sites.shortest.parent

    def _sweep(self, alpha: float) -> tuple[Vertices, Floats, float]:
        check(self._stop_flag)
        sites, price = self.sites, 1.0
        if alpha and sites.network.has_delays:
            served = np.flatnonzero(sites.served).astype(np.int32)
            weights, delays = (
                total(edges_of(each, served)["value"])
                for each in (sites.network.near, sites.network.delays)
            )
            price = weights / delays if weights and delays else 1.0
        heap = Heap.empty(len(sites.served))
        return prim_dijkstra(sites.network, sites.served, sites.root, alpha, price, heap)

    def _links(self, vertices: Vertices, parents: Vertices) -> Records:
        """The edges between these pairs; infinite where there is none."""
        network, ends = self.sites.network, (vertices.astype(np.int32), parents.astype(np.int32))
        links = np.empty(len(vertices), LINK)
        (links["to"], links["sender"]), links["value"] = ends, lengths(network, *ends)
        links["delay"] = (
            weights_between(network.delays, *ends) if network.has_delays else links["value"]
        )
        return links

    def _forest(self, parents: Vertices) -> Records:
        """The ties, and those links to these parents that are possible."""
        sites, parents = self.sites, parents.copy()
        parents[sites.roots] = NO_VERTEX
        possible = _without_cycles(parents) & sites.served & sites.served[parents]
        links = self._links(np.flatnonzero(possible).astype(np.int32), parents[possible])
        ties = np.zeros(len(sites.roots) - 1, LINK)
        ties["to"], ties["sender"] = sites.roots[1:], sites.root
        return np.concatenate([ties, links[links["value"] < np.inf]])

    def _repaired(self, parents: Vertices) -> Tree:
        """Whatever `parents` says is taken where it is possible."""
        check(self._stop_flag)
        sites = self.sites
        tree = Tree.empty(len(sites.served), sites.root, sites.limit)
        adopt(tree, self._forest(parents))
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
        schedule(tree, agenda, rules, preorder(tree), True)
        until = hub_allowance(tree)
        while tree.active.size[0] and tree.work[AT_HUBS] < until:
            self._descend(tree, agenda, rules, _DESCENT_WORK)
        return tree

    def _descend(self, tree: Tree, agenda: Agenda, rules: Rules, work: int) -> None:
        explore(tree, self.sites.network, agenda, rules, 0, work, 0)

    def repair(self, tree: Tree, disturbance: Disturbance) -> None:
        """Make the tree feasible again, leaving the changes for the caller to keep."""
        sites, (_, changes, left, arrived, _) = self.sites, disturbance
        self.served += len(arrived) - len(left)
        self._spanning = self._spanning.fitted(len(sites.served))
        near = sites.network.near
        budget = _RESPAN_STEPS * (near.edges + len(sites.served))
        offers = cut_changes(self._spanning, near, sites.served, changes, left, arrived)
        if not respan(self._spanning, sites.served, offers, budget):
            self._spanning = Spanning.of(*self._sweep(0.0)[:2])
        self._catch_up(tree, disturbance, arrived)

    def _catch_up(self, tree: Tree, disturbance: Disturbance, flipped: Vertices) -> None:
        """The `flipped` vertices are those that may have to join the tree, or to leave it."""
        detach(tree, self.sites.network, disturbance.changes, disturbance.left)
        check(self._stop_flag)
        suspects = np.concatenate([tree.changed.members[: tree.changed.size[0]], flipped])
        self._make_feasible(tree, suspects, _EPOCH_EXCHANGES + len(disturbance.left) + len(flipped))

    def feasible_minimum(self) -> Records | None:
        """The links of the minimum spanning tree, if that is within the limit."""
        spanning = self._spanning
        hang(spanning, self.sites.root, NO_VERTEX, 0.0, NO_VERTEX)
        # Rounding could leave the candidates among points that all but coincide unconnected.
        spans = np.count_nonzero(spanning.parent != NO_VERTEX) == self.served - 1
        if spans and self.sites.network.has_delays:
            below, delays = spanning.parent != NO_VERTEX, np.zeros(len(spanning.parent))
            children = np.flatnonzero(below).astype(np.int32)
            delays[below] = self._links(children, spanning.parent[below])["delay"]
            spanning = spanning.replace(weight=delays)
        if not spans or depth(spanning) > self.sites.limit:
            return None
        return self._forest(spanning.parent)


def _without_cycles(parents: Vertices) -> Bools:
    """Which vertices may keep their parents: those that have one, and are not on a cycle."""
    keeps: Bools = parents != NO_VERTEX
    ancestors = np.where(keeps, parents, np.arange(len(parents)))
    for _ in range(len(parents).bit_length()):
        ancestors = ancestors[ancestors]
    keeps[ancestors] = False
    return keeps
