"""Which vertices can be served, and by which edges: over a graph's edges, or over points."""

import sys
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ....arrays import MESSAGE, NO_VERTEX, NO_VERTICES, Bools, Floats, Records, Vertices, grown
from ....bsp.messages import NO_MESSAGES, joined
from ....stopping import check
from ....store.adjacency import edges_of
from ....store.mutations import ABSENT
from ....store.partition import Shard
from ...paths.distance_labels import Labels, drain
from ...paths.metric import Metric
from ...paths.repair import invalidate, relax
from ..gathering import LINK
from .cones import CONES, PointIndex, nearest_in_cones
from .network import Network, lengths, places_of
from .repair import Shortest
from .twins import Twins

POINT = np.dtype([("to", np.int64), ("x", np.float64), ("y", np.float64)])
"""Where a vertex is; NaN if it has no place, or is gone."""


class Disturbance(NamedTuple):
    edges: Records  # as given to the network
    changes: Records  # as it reported them
    left: Vertices  # no longer served; a point that moved both left and arrived
    arrived: Vertices
    touched: Vertices  # whose distance from the roots may have changed


class Sites(ABC):
    """The network has a tie from the first root to each other, and no other edge between roots."""

    def __init__(self, network: Network, roots: Vertices, limit: float) -> None:
        self.network, self.roots, self.root, self.limit = network, roots, int(roots[0]), limit
        self._untied = roots[1:]
        self.served: Bools = np.zeros(0, np.bool_)
        self.shortest = Shortest(np.empty(0), NO_VERTICES)

    @abstractmethod
    def update(self, capacity: int, reports: Records) -> Disturbance:
        """Take in what the partitions report."""

    def _fit(self, capacity: int) -> bool:
        """Returns whether there was a need."""
        if grows := capacity > len(self.served):
            self.network, self.served = self.network.fitted(capacity), grown(self.served, capacity)
        return grows

    def _with_ties(self, edges: Records) -> Records:
        """These changes of edges, less those between roots; at first, with the ties."""
        if len(self.roots) == 1:
            return edges
        ties = np.zeros(len(self._untied), LINK if self.network.has_delays else MESSAGE)
        ties["to"], ties["sender"], self._untied = self._untied, self.root, NO_VERTICES
        between_roots = np.isin(edges["to"], self.roots) & np.isin(edges["sender"], self.roots)
        return joined([ties, edges[~between_roots]]) if len(edges) else ties


class EdgeSites(Sites):
    """Reports are undirected edges. Shortest paths are repaired just as `sssp` repairs them."""

    def __init__(self, network: Network, roots: Vertices, limit: float) -> None:
        super().__init__(network, roots, limit)
        self._labels = Labels.empty(0)

    def update(self, capacity: int, reports: Records) -> Disturbance:
        self._fit(capacity)
        reports = self._with_ties(reports)
        self.network, changes, delay_changes = self.network.with_edges(reports)
        self._labels = labels = self._labels.fitted(capacity)
        self.shortest = Shortest(labels.distance, labels.parent)
        delays = self.network.delays if self.network.has_delays else self.network.near
        shard = Shard(delays, delays, 0)
        invalidate(shard, labels, Metric(), delay_changes, NO_MESSAGES, sys.maxsize)
        reset = drain(shard, labels)[0]["to"].copy()
        relax(
            shard,
            labels,
            Metric(),
            delay_changes,
            reset,
            np.array([(self.root, self.root, 0)], MESSAGE),
        )
        touched = np.union1d(reset, drain(shard, labels)[0]["to"])
        flipped = touched[(labels.distance[touched] <= self.limit) != self.served[touched]]
        left, arrived = flipped[self.served[flipped]], flipped[~self.served[flipped]]
        self.served[flipped] ^= True
        return Disturbance(reports, changes, left, arrived, touched)


class PointSites(Sites):
    """Reports are points, of which the roots never move. Only served points have candidates."""

    def __init__(self, network: Network, roots: Vertices, limit: float) -> None:
        super().__init__(network, roots, limit)
        self._index = PointIndex.of(self.network.places, NO_VERTICES)
        self._chosen = np.empty((0, CONES), np.int32)  # each point's own candidates
        self._twins = Twins.empty()

    def update(self, capacity: int, reports: Records) -> Disturbance:
        if self._fit(capacity):
            self._chosen = grown(self._chosen, capacity, NO_VERTEX)
            distance = grown(self.shortest.distance, capacity, np.inf)
            self.shortest = Shortest(distance, grown(self.shortest.parent, capacity, self.root))
            self._twins = self._twins.grown(self.network.places)
        moved, heirs = self._move(reports)
        left = moved[self.served[moved]]
        self._find_nearest_roots(moved)
        self.served[moved] = self.shortest.distance[moved] <= self.limit
        arrived = moved[self.served[moved]]
        self._twins.add(self.network.places, arrived)
        placed = np.union1d(arrived, heirs[self.served[heirs]])

        lost = edges_of(self.network.near, left)
        lost_a_candidate = lost["to"][
            (self._chosen[lost["to"]] == lost["sender"][:, None]).any(axis=1)
        ]
        looking = np.union1d(placed, lost_a_candidate[self.served[lost_a_candidate]])
        self._chosen[left] = NO_VERTEX
        before = self._chosen[looking]
        self._chosen[looking] = after = self._candidates(looking, placed)

        dropped = _edges(looking, np.where(before != after, before, NO_VERTEX))
        wanted = (self._chosen[dropped["to"]] == dropped["sender"][:, None]).any(axis=1)
        removals, additions = joined([lost, dropped[~wanted]]), _edges(looking, after)
        removals["value"] = ABSENT
        additions["value"] = lengths(
            self.network, additions["sender"].copy(), additions["to"].copy()
        )
        edges = self._with_ties(joined([removals, additions]))
        self.network, changes, _ = self.network.with_edges(edges)
        return Disturbance(edges, changes, left, arrived, moved)

    def _find_nearest_roots(self, points: Vertices) -> None:
        distance, parent = self.shortest.distance, self.shortest.parent
        distance[points] = np.inf
        for root in self.roots:
            direct = lengths(self.network, np.full(len(points), root, np.int32), points)
            nearer = direct < distance[points]
            distance[points[nearer]], parent[points[nearer]] = direct[nearer], root
        parent[self.roots] = self.root

    def _move(self, reports: Records) -> tuple[Vertices, Vertices]:
        """Note the places. Returns the points that moved, and the twins that took over."""
        points = reports["to"].astype(np.int32)
        places: Floats = places_of(reports["x"], reports["y"], self.network.geometry)
        moved: Vertices = points[(places != self.network.places[points]).any(axis=1)]
        heirs = self._twins.remove(self.network.places, moved[self.served[moved]])
        self.network.places[points] = places
        return moved, heirs

    def _candidates(self, looking: Vertices, placed: Vertices) -> Vertices:
        """A row for each point that is looking. The `placed` may have become leaders."""
        network, leads = self.network, self._twins.leads
        self._index = self._index.with_points(network.places, leads, placed[leads[placed]])
        rows = np.full((len(looking), CONES), NO_VERTEX, np.int32)
        rows[:, 0] = self._twins.parent[looking]
        leading = np.flatnonzero(leads[looking])
        leading = leading[self._index.arrange(looking[leading])]
        rows[leading] = nearest_in_cones(network, self._index, leads, looking[leading])
        check(network.stop_flag)
        return rows


def _edges(points: Vertices, rows: Vertices) -> Records:
    found = rows != NO_VERTEX
    edges = np.empty(np.count_nonzero(found), MESSAGE)
    edges["sender"], edges["to"] = points.repeat(found.sum(axis=1)), rows[found]
    return edges
