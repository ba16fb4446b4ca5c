"""Candidate edges among points: each point's nearest neighbour in each of eight directions.

These edges (a Yao graph) hold a minimum spanning tree, on the plane and on the sphere, whether or
not points coincide or lie in a line. They go on holding one if a new point finds its neighbours
once, and an old point looks again only when it loses one: of any pair, the point that looked last
has seen the other, or something nearer in the same direction.

SciPy's k-d tree orders the points. Those that came since are searched one by one, until there are
enough of them to order all again.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, NO_VERTICES, Bools, Floats, Vertices
from ....jit import allocating_kernel, inline, kernel
from .network import SPHERE, Network

CONES = 8
_LEAF = 16
_TURN = 0.3  # radians, so that no grid or line of points runs along the edge of a cone
_SINES = np.sin(np.arange(CONES + 1) * 2 * np.pi / CONES)
_COSINES = np.cos(np.arange(CONES + 1) * 2 * np.pi / CONES)


class PointIndex(NamedTuple):
    order: Vertices  # node 1 holds them all, and node n's halves are the nodes 2n and 2n + 1
    balls: Floats  # by node: a centre and a radius
    recent: Vertices

    @staticmethod
    def of(places: Floats, points: Vertices) -> "PointIndex":
        from scipy.spatial import cKDTree  # slow to import

        order = points[cKDTree(places[points], _LEAF).indices] if len(points) else points
        return PointIndex(order, _enclose(places, order), NO_VERTICES)

    def with_points(self, places: Floats, served: Bools, points: Vertices) -> "PointIndex":
        """Add new or moved points. A stale entry does no harm: it is read at its present place."""
        if len(self.recent) + len(points) > 8 * math.isqrt(len(self.order)):
            return PointIndex.of(places, np.flatnonzero(served).astype(np.int32))
        return self._replace(recent=np.concatenate([self.recent, points]))


@allocating_kernel
def _enclose(places: Floats, order: Vertices) -> Floats:
    balls = np.zeros((4 * (len(order) // _LEAF + 1), 4))
    pending = [(1, 0, len(order))]
    while len(order) and pending:
        node, first, stop = pending.pop()
        for axis in range(3):
            low, high = np.inf, -np.inf
            for point in order[first:stop]:
                low, high = min(low, places[point, axis]), max(high, places[point, axis])
            balls[node, axis] = (low + high) / 2
            balls[node, 3] += ((high - low) / 2) ** 2
        balls[node, 3] = math.sqrt(balls[node, 3]) * (1 + 1e-9)
        if stop - first > _LEAF:
            pending.append((2 * node, first, (first + stop) // 2))
            pending.append((2 * node + 1, (first + stop) // 2, stop))
    return balls


@kernel
def _set_compass(network: Network, point: int, compass: Floats) -> None:
    """Two directions at right angles, along the surface at a point."""
    x, y, z = network.places[point, 0], network.places[point, 1], network.places[point, 2]
    east, north = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    if network.geometry == SPHERE:
        sine, cosine = math.sin(math.atan2(y, x)), math.cos(math.atan2(y, x))
        east, north = (-sine, cosine, 0.0), (-z * cosine, -z * sine, math.hypot(x, y))
    for axis in range(3):
        compass[0, axis] = math.cos(_TURN) * east[axis] + math.sin(_TURN) * north[axis]
        compass[1, axis] = math.cos(_TURN) * north[axis] - math.sin(_TURN) * east[axis]


@inline
def _bearing(
    compass: Floats, places: Floats, point: int, table: Floats, row: int
) -> tuple[float, float, float]:
    """The way from a point to a table's row: along both of the compass's directions, and in all."""
    east = north = squared = 0.0
    for axis in range(3):
        step = table[row, axis] - places[point, axis]
        east += step * compass[0, axis]
        north += step * compass[1, axis]
        squared += step * step
    return east, north, squared


@inline
def _consider(
    places: Floats, compass: Floats, point: int, other: int, nearest: Vertices, gaps: Floats
) -> None:
    east, north, gap = _bearing(compass, places, point, places, other)
    if gap == 0:  # twins count as lying in a row, in the order of their numbers
        cone, gap = CONES // 2 * (other < point), -1 / abs(other - point)
    else:
        half = north < 0
        east, north = (-east, -north) if half else (east, north)
        cone = 4 * half + (int(north > east) if east > 0 else 2 + int(north < -east))
    if gap < gaps[cone]:
        nearest[cone], gaps[cone] = other, gap


@inline
def _may_help(
    compass: Floats, places: Floats, point: int, balls: Floats, node: int, gaps: Floats
) -> bool:
    """Whether a node's ball reaches into a cone, nearer than the best point found there."""
    east, north, squared = _bearing(compass, places, point, balls, node)
    radius = balls[node, 3] + 1e-12 * math.sqrt(squared)
    nearest = max(0.0, math.sqrt(squared) - radius) ** 2
    for cone in range(CONES):
        past_start = north * _COSINES[cone] - east * _SINES[cone] >= -radius
        before_end = north * _COSINES[cone + 1] - east * _SINES[cone + 1] <= radius
        if nearest < gaps[cone] and past_start and before_end:
            return True
    return nearest == 0


@allocating_kernel
def nearest_in_cones(
    network: Network, index: PointIndex, served: Bools, points: Vertices
) -> Vertices:
    """For each point a row of neighbours, with NO_VERTEX for an empty cone."""
    places, balls = network.places, index.balls
    found = np.full((len(points), CONES), NO_VERTEX, np.int32)
    compass, gaps, pending = np.empty((2, 3)), np.empty(CONES), np.empty((64, 3), np.int64)
    for row, point in enumerate(points):
        _set_compass(network, point, compass)
        nearest, depth = found[row], int(len(index.order) > 0)
        gaps[:] = np.inf
        pending[0] = 1, 0, len(index.order)
        while depth:
            depth -= 1
            node, first, stop = pending[depth, 0], pending[depth, 1], pending[depth, 2]
            if not _may_help(compass, places, point, balls, node, gaps):
                continue
            if stop - first > _LEAF:
                left = _bearing(compass, places, point, balls, 2 * node)[2]
                left_last = int(left < _bearing(compass, places, point, balls, 2 * node + 1)[2])
                pending[depth + left_last] = 2 * node, first, (first + stop) // 2
                pending[depth + 1 - left_last] = 2 * node + 1, (first + stop) // 2, stop
                depth += 2
                continue
            for at in range(first, stop):
                if index.order[at] != point and served[index.order[at]]:
                    _consider(places, compass, point, index.order[at], nearest, gaps)
        for other in index.recent:
            if other != point and served[other]:
                _consider(places, compass, point, other, nearest, gaps)
    return found
