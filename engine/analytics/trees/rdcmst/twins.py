"""Points that coincide, as the flats of one building do.

One point at each place, the *leader*, stands for it in the search for candidate edges. Its twins
hang below it in a digital search tree, and each has one candidate, its parent there. So a building
costs the search one point, and gives the tree neither a hub nor a long path.
"""

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats, Ints, Vertices, grown
from ....bundle import Bundle
from ....jit import allocating_kernel, inline, kernel, scramble


class Twins(Bundle, frozen=True):
    leads: Bools
    parent: Vertices
    children: Vertices  # two for each point
    buckets: Vertices  # a hash table of the leaders by place, chained through `following`
    following: Vertices

    @staticmethod
    def empty() -> "Twins":
        none = np.empty(0, np.int32)
        return Twins(np.empty(0, np.bool_), none, np.empty((0, 2), np.int32), none, none)

    def grown(self, places: Floats) -> "Twins":
        size = len(places)
        twins = Twins(
            grown(self.leads, size),
            grown(self.parent, size, NO_VERTEX),
            grown(self.children, size, NO_VERTEX),
            np.full(size, NO_VERTEX, np.int32),
            np.empty(size, np.int32),
        )
        twins.add(places, np.flatnonzero(self.leads).astype(np.int32))
        return twins

    def add(self, places: Floats, points: Vertices) -> None:
        _add(self, places.view(np.int64), points)

    def remove(self, places: Floats, points: Vertices) -> Vertices:
        """Call while the points still have their places. Returns the twins that took over."""
        return _remove(self, places.view(np.int64), points)


@inline
def _bucket(twins: Twins, bits: Ints, point: int) -> int:
    mixed = scramble(scramble(scramble(bits[point, 0]) ^ bits[point, 1]) ^ bits[point, 2])
    return mixed % len(twins.buckets)


@inline
def _coincide(bits: Ints, one: int, other: int) -> bool:
    for axis in range(3):  # noqa: SIM110
        if bits[one, axis] != bits[other, axis]:
            return False
    return True


@inline
def _lead(twins: Twins, bucket: int, point: int) -> None:
    twins.leads[point] = True
    twins.following[point], twins.buckets[bucket] = twins.buckets[bucket], point


@inline
def _resign(twins: Twins, bucket: int, point: int) -> None:
    links, at = twins.buckets, bucket
    while links[at] != point:
        links, at = twins.following, links[at]
    links[at], twins.leads[point] = twins.following[point], False


@kernel
def _add(twins: Twins, bits: Ints, points: Vertices) -> None:
    for point in points:
        bucket = _bucket(twins, bits, point)
        above = twins.buckets[bucket]
        while above != NO_VERTEX and not _coincide(bits, above, point):
            above = twins.following[above]
        if above == NO_VERTEX:
            _lead(twins, bucket, point)
            continue
        turns = scramble(point)
        while twins.children[above, turns & 1] != NO_VERTEX:
            above, turns = twins.children[above, turns & 1], turns >> 1
        twins.children[above, turns & 1], twins.parent[point] = point, above


@inline
def _replace_child(twins: Twins, child: int, by: int) -> None:
    above = twins.parent[child]
    if above != NO_VERTEX:
        twins.children[above, int(twins.children[above, 1] == child)] = by


@allocating_kernel
def _remove(twins: Twins, bits: Ints, points: Vertices) -> Vertices:
    """A leaf from below each point takes its position, so that few candidates change."""
    heirs, count, children = np.empty(len(points), np.int32), 0, twins.children
    for point in points:
        heir = point
        while max(children[heir, 0], children[heir, 1]) != NO_VERTEX:
            heir = max(children[heir, 0], children[heir, 1])
        _replace_child(twins, heir, NO_VERTEX)
        if twins.leads[point]:
            _resign(twins, _bucket(twins, bits, point), point)
            if heir != point:
                _lead(twins, _bucket(twins, bits, point), heir)
        if heir != point:
            _replace_child(twins, point, heir)
            twins.parent[heir], heirs[count] = twins.parent[point], heir
            count += 1
            for side in range(2):
                children[heir, side], children[point, side] = children[point, side], NO_VERTEX
                if children[heir, side] != NO_VERTEX:
                    twins.parent[children[heir, side]] = heir
        twins.parent[point] = NO_VERTEX
    return heirs[:count]
