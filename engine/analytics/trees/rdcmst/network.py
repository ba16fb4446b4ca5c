"""The edges that a tree may use, and how long they are."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Records, Vertices, grown
from ....jit import allocating_kernel, inline
from ....store.adjacency import Adjacency, weight_between
from ..gathering import set_edges

EDGES, PLANE, SPHERE = range(3)
EARTH_RADIUS_KM = 6371.0088


class Network(NamedTuple):
    """Over points any two vertices can be joined, and `near` holds just the promising pairs."""

    near: Adjacency  # undirected, and whole: it is not partitioned
    places: Floats  # by vertex: x, y and 0; or a unit vector
    geometry: int

    @staticmethod
    def empty(geometry: int) -> "Network":
        return Network(Adjacency.empty(1), np.empty((0, 3)), geometry)

    def fitted(self, capacity: int) -> "Network":
        if capacity <= len(self.near.runs):
            return self
        places = self.places if self.geometry == EDGES else grown(self.places, capacity, np.nan)
        return Network(self.near.with_rows(capacity), places, self.geometry)

    def with_edges(self, edges: Records) -> tuple["Network", Records]:
        """Set or remove edges, given one way. Returns the changes too, at both ends."""
        near, changes = set_edges(self.near, edges)
        return self._replace(near=near), changes


def places_of(x: Floats, y: Floats, geometry: int) -> Floats:
    if geometry == PLANE:
        return np.stack([x, y, np.zeros(len(x))], axis=1)
    lon, lat = np.radians(x), np.radians(y)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)


@inline
def squared_gap(places: Floats, one: int, other: int) -> float:
    dx, dy = places[one, 0] - places[other, 0], places[one, 1] - places[other, 1]
    dz = places[one, 2] - places[other, 2]
    squared: float = dx * dx + dy * dy + dz * dz
    return squared


@inline
def length(network: Network, one: int, other: int) -> float:
    """Infinite if the two cannot be joined."""
    if network.geometry == EDGES:
        return weight_between(network.near, one, other)
    straight = math.sqrt(squared_gap(network.places, one, other))
    if network.geometry == PLANE:
        return straight
    return 2 * EARTH_RADIUS_KM * math.asin(1.0 if straight > 2 else straight / 2)


@allocating_kernel
def lengths(network: Network, ones: Vertices, others: Vertices) -> Floats:
    result = np.empty(len(ones))
    for at in range(len(ones)):
        result[at] = length(network, ones[at], others[at])
    return result
