"""Candidate edges among points: each point's nearest neighbour in each of eight directions.

These edges (a Yao graph) hold a minimum spanning tree, on the plane and on the sphere, whether or
not points lie in a line. They go on holding one if a new point finds its neighbours
once, and an old point looks again only when it loses one: of any pair, the point that looked last
has seen the other, or something nearer in the same direction.

SciPy's k-d tree orders the points. Those that came since are searched one by one, until there are
enough of them to order all again. No two of the points may coincide (see `twins`).
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, NO_VERTICES, Array, Bools, Floats, Vertices
from ....jit import allocating_kernel, inline, kernel
from ....stopping import is_raised
from .network import SPHERE, Network, norm, offset, safe_scale

CONES = 8
_LEAF = 16
_RADIUS, _LOW, _HIGH = 3, 4, 7  # columns of `bounds`, after the centre
_AS_NEAR = 1 - 1e-14  # or a far cluster, all at one distance but for rounding, is searched whole
_TURN = 0.3  # radians, so that no grid or line of points runs along the edge of a cone
_SINES = np.sin(np.arange(CONES + 1) * 2 * np.pi / CONES)
_COSINES = np.cos(np.arange(CONES + 1) * 2 * np.pi / CONES)


class PointIndex(NamedTuple):
    order: Vertices  # node 1 holds them all, and node n's halves are the nodes 2n and 2n + 1
    bounds: Floats  # by node: a ball, for directions, and a box, for distances
    recent: Vertices

    @staticmethod
    def of(places: Floats, points: Vertices) -> "PointIndex":
        from scipy.spatial import cKDTree  # slow to import

        order = points[cKDTree(places[points], _LEAF).indices] if len(points) else points
        return PointIndex(order, _enclose(places, order), NO_VERTICES)

    def with_points(self, places: Floats, leads: Bools, points: Vertices) -> "PointIndex":
        """Add new or moved points. A stale entry does no harm: it is read at its present place."""
        if len(self.recent) + len(points) > 8 * math.isqrt(len(self.order)):
            return PointIndex.of(places, np.flatnonzero(leads).astype(np.int32))
        return self._replace(recent=np.concatenate([self.recent, points]))

    def arrange(self, points: Vertices) -> Array:
        """An order for these points in which, if they are many, one search lies near the last."""
        if 8 * len(points) <= len(self.order) or not len(self.order):
            return np.arange(len(points))
        ranks = np.zeros(max(self.order.max(), points.max()) + 1, np.int32)
        ranks[self.order] = np.arange(len(self.order))
        return np.argsort(ranks[points], kind="stable")


@allocating_kernel
def _enclose(places: Floats, order: Vertices) -> Floats:
    bounds = np.zeros((4 * (len(order) // _LEAF + 1), _HIGH + 3))
    pending, reach = [(1, 0, len(order))], np.empty(3)
    while len(order) and pending:
        node, first, stop = pending.pop()
        for axis in range(3):
            low, high = np.inf, -np.inf
            for point in order[first:stop]:
                low, high = min(low, places[point, axis]), max(high, places[point, axis])
            centre = low / 2 + high / 2
            bounds[node, axis], reach[axis] = centre, max(high - centre, centre - low)
            bounds[node, _LOW + axis], bounds[node, _HIGH + axis] = low, high
        bounds[node, _RADIUS] = norm(reach[0], reach[1], reach[2]) * (1 + 1e-9)
        if stop - first > _LEAF:
            pending.append((2 * node, first, (first + stop) // 2))
            pending.append((2 * node + 1, (first + stop) // 2, stop))
    return bounds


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
def _bearing(compass: Floats, dx: float, dy: float, dz: float) -> tuple[float, float]:
    """A vector along both of the compass's directions."""
    return (
        dx * compass[0, 0] + dy * compass[0, 1] + dz * compass[0, 2],
        dx * compass[1, 0] + dy * compass[1, 1] + dz * compass[1, 2],
    )


@inline
def _consider(
    places: Floats, compass: Floats, point: int, other: int, nearest: Vertices, gaps: Floats
) -> None:
    dx, dy, dz = offset(places, point, places, other)
    gap, scale = norm(dx, dy, dz), safe_scale(dx, dy, dz)
    east, north = _bearing(compass, dx * scale, dy * scale, dz * scale)
    half = north < 0
    east, north = (-east, -north) if half else (east, north)
    cone = 4 * half + (int(north > east) if east > 0 else 2 + int(north < -east))
    if gap < gaps[cone]:
        nearest[cone], gaps[cone] = other, gap


@inline
def _outside(places: Floats, point: int, bounds: Floats, node: int, axis: int) -> float:
    at: float = places[point, axis]
    return max(0.0, bounds[node, _LOW + axis] - at, at - bounds[node, _HIGH + axis])


@inline
def _gap_to_box(places: Floats, point: int, bounds: Floats, node: int) -> float:
    return norm(
        _outside(places, point, bounds, node, 0),
        _outside(places, point, bounds, node, 1),
        _outside(places, point, bounds, node, 2),
    )


@inline
def _may_help(
    compass: Floats, places: Floats, point: int, bounds: Floats, node: int, gaps: Floats
) -> bool:
    """Whether a node reaches into a cone, nearer than the best point found there."""
    nearest = _gap_to_box(places, point, bounds, node)
    if nearest == 0:
        return True
    dx, dy, dz = offset(places, point, bounds, node)
    scale = safe_scale(dx, dy, dz)
    dx, dy, dz = dx * scale, dy * scale, dz * scale
    east, north = _bearing(compass, dx, dy, dz)
    radius = (bounds[node, _RADIUS] + 5e-324) * scale + 1e-12 * (abs(dx) + abs(dy) + abs(dz))
    for cone in range(CONES):  # a vector that overflowed gives NaN, which rules out nothing
        before_start = north * _COSINES[cone] - east * _SINES[cone] < -radius
        past_end = north * _COSINES[cone + 1] - east * _SINES[cone + 1] > radius
        if nearest < _AS_NEAR * gaps[cone] and not before_start and not past_end:
            return True
    return False


@allocating_kernel
def nearest_in_cones(
    network: Network, index: PointIndex, leads: Bools, points: Vertices
) -> Vertices:
    """For each point a row of neighbours, with NO_VERTEX for an empty cone."""
    places, bounds = network.places, index.bounds
    found = np.full((len(points), CONES), NO_VERTEX, np.int32)
    compass, gaps, pending = np.empty((2, 3)), np.empty(CONES), np.empty((64, 3), np.int64)
    for row, point in enumerate(points):
        if is_raised(network.stop_flag):
            break
        _set_compass(network, point, compass)
        nearest, depth = found[row], int(len(index.order) > 0)
        gaps[:] = np.inf
        pending[0] = 1, 0, len(index.order)
        while depth:
            depth -= 1
            node, first, stop = pending[depth, 0], pending[depth, 1], pending[depth, 2]
            if not _may_help(compass, places, point, bounds, node, gaps):
                continue
            if stop - first > _LEAF:
                left = _gap_to_box(places, point, bounds, 2 * node)
                left_last = int(left < _gap_to_box(places, point, bounds, 2 * node + 1))
                pending[depth + left_last] = 2 * node, first, (first + stop) // 2
                pending[depth + 1 - left_last] = 2 * node + 1, (first + stop) // 2, stop
                depth += 2
                continue
            for at in range(first, stop):
                if index.order[at] != point and leads[index.order[at]]:
                    _consider(places, compass, point, index.order[at], nearest, gaps)
        for other in index.recent:
            if other != point and leads[other]:
                _consider(places, compass, point, other, nearest, gaps)
    return found
