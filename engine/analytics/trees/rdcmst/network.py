"""The edges that a tree may use, and how long they are.

An edge's weight is what it costs, and its *delay* is what it counts towards the limit. Unless the
limit is on the graph's delays, the two are the same and are held once.
"""

import math

import numpy as np

from ....arrays import Floats, Records, Vertices, grown
from ....bundle import Bundle
from ....jit import allocating_kernel, inline
from ....stopping import StopFlag
from ....store.adjacency import Adjacency, degree, weight_between, weighted_neighbours
from ..gathering import set_edges

EDGES, PLANE, SPHERE = range(3)
EARTH_RADIUS_KM = 6371.0088
HUB_DEGREE = 256
_STRETCH = 2.0**600


class Network(Bundle, frozen=True):
    """Over points any two vertices can be joined, and `near` holds just the promising pairs."""

    near: Adjacency  # undirected, and whole: it is not partitioned
    delays: Adjacency  # the same edges, if `has_delays`
    has_delays: bool
    places: Floats  # by vertex: x, y and 0; or a unit vector
    geometry: int
    stop_flag: StopFlag  # the partition's; it rides here since every long kernel has the network
    hub_degree: int = HUB_DEGREE  # a hub has more edges; in a dense graph, far more than most

    @staticmethod
    def empty(geometry: int, has_delays: bool, stop_flag: StopFlag) -> "Network":
        near, delays = Adjacency.empty(1), Adjacency.empty(1)
        return Network(near, delays, has_delays, np.empty((0, 3)), geometry, stop_flag)

    def fitted(self, capacity: int) -> "Network":
        if capacity <= len(self.near.runs):
            return self
        places = self.places if self.geometry == EDGES else grown(self.places, capacity, np.nan)
        delays = self.delays.with_rows(capacity) if self.has_delays else self.delays
        return self.replace(near=self.near.with_rows(capacity), delays=delays, places=places)

    def with_edges(self, edges: Records) -> tuple["Network", Records, Records]:
        """Set or remove edges, given one way.

        Returns the changes too, at both ends: all of them, and those of the delays.
        """
        near, changes = set_edges(self.near, edges)
        delays, delay_changes = self.delays, changes
        if self.has_delays and len(edges):
            delays, delay_changes = set_edges(delays, edges, "delay")
            changes = np.concatenate([changes, delay_changes], dtype=changes.dtype)
        hub_degree = max(HUB_DEGREE, 16 * near.edges // max(1, len(near.runs)))
        return (
            self.replace(near=near, delays=delays, hub_degree=hub_degree),
            changes,
            delay_changes,
        )


def places_of(x: Floats, y: Floats, geometry: int) -> Floats:
    x, y = x + 0.0, y + 0.0  # no negative zeros, so that places which coincide have the same bits
    if geometry == PLANE:
        return np.stack([x, y, np.zeros(len(x))], axis=1)
    lon, lat = np.radians(x), np.radians(y)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)


@inline
def is_hub(network: Network, vertex: int) -> bool:
    return degree(network.near, vertex) > network.hub_degree


@inline
def safe_scale(dx: float, dy: float, dz: float) -> float:
    """A power of two by which a vector's squares neither overflow nor vanish."""
    squared = dx * dx + dy * dy + dz * dz
    return _STRETCH if squared < 1e-280 else 1 / _STRETCH if squared > 1e280 else 1.0


@inline
def norm(dx: float, dy: float, dz: float) -> float:
    scale = safe_scale(dx, dy, dz)
    if scale == 1:
        return math.sqrt(dx * dx + dy * dy + dz * dz)
    return math.sqrt((dx * scale) ** 2 + (dy * scale) ** 2 + (dz * scale) ** 2) / scale


@inline
def offset(places: Floats, point: int, table: Floats, row: int) -> tuple[float, float, float]:
    """The vector from a point to a table's row."""
    return (
        table[row, 0] - places[point, 0],
        table[row, 1] - places[point, 1],
        table[row, 2] - places[point, 2],
    )


@inline
def length(network: Network, one: int, other: int) -> float:
    """Infinite if the two cannot be joined."""
    if network.geometry == EDGES:
        return weight_between(network.near, one, other)
    dx, dy, dz = offset(network.places, one, network.places, other)
    straight = norm(dx, dy, dz)
    if network.geometry == PLANE:
        return straight
    return 2 * EARTH_RADIUS_KM * math.asin(1.0 if straight > 2 else straight / 2)


@inline
def delay_of(network: Network, one: int, other: int, weight: float) -> float:
    """The delay of the edge between these two, which has this weight."""
    return weight_between(network.delays, one, other) if network.has_delays else weight


@inline
def weight_per_delay(network: Network, vertex: int) -> float:
    """Among a vertex's edges. It puts a price on delay whatever the units are."""
    if not network.has_delays:
        return 1.0
    weights = delays = 0.0
    for neighbour, weight in weighted_neighbours(network.near, vertex):
        weights += weight
        delays += weight_between(network.delays, vertex, neighbour)
    return weights / delays if 0 < weights / delays < np.inf else 1.0


@allocating_kernel
def lengths(network: Network, ones: Vertices, others: Vertices) -> Floats:
    result = np.empty(len(ones))
    for at in range(len(ones)):
        result[at] = length(network, ones[at], others[at])
    return result
