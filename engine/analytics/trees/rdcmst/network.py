"""The edges that a tree may use, and how long they are."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Records, Vertices, grown
from ....jit import allocating_kernel, inline
from ....stopping import StopFlag
from ....store.adjacency import Adjacency, degree, weight_between
from ..gathering import set_edges

EDGES, PLANE, SPHERE = range(3)
EARTH_RADIUS_KM = 6371.0088
HUB_DEGREE = 256
_STRETCH = 2.0**600


class Network(NamedTuple):
    """Over points any two vertices can be joined, and `near` holds just the promising pairs."""

    near: Adjacency  # undirected, and whole: it is not partitioned
    places: Floats  # by vertex: x, y and 0; or a unit vector
    geometry: int
    stop_flag: StopFlag  # the partition's; it rides here since every long kernel has the network
    hub_degree: int = HUB_DEGREE  # a hub has more edges; in a dense graph, far more than most

    @staticmethod
    def empty(geometry: int, stop_flag: StopFlag) -> "Network":
        return Network(Adjacency.empty(1), np.empty((0, 3)), geometry, stop_flag)

    def fitted(self, capacity: int) -> "Network":
        if capacity <= len(self.near.runs):
            return self
        places = self.places if self.geometry == EDGES else grown(self.places, capacity, np.nan)
        return self._replace(near=self.near.with_rows(capacity), places=places)

    def with_edges(self, edges: Records) -> tuple["Network", Records]:
        """Set or remove edges, given one way. Returns the changes too, at both ends."""
        near, changes = set_edges(self.near, edges)
        hub_degree = max(HUB_DEGREE, 16 * near.edges // max(1, len(near.runs)))
        return self._replace(near=near, hub_degree=hub_degree), changes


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


@allocating_kernel
def lengths(network: Network, ones: Vertices, others: Vertices) -> Floats:
    result = np.empty(len(ones))
    for at in range(len(ones)):
        result[at] = length(network, ones[at], others[at])
    return result
