"""Bidirectional BFS, for a partition that is alone: it needs no heap, labels or supersteps.

Breadth-first levels grow from whichever end has the fewer edges to look at. The first edge from one
side to the other closes a shortest path.
"""

import numpy as np

from ..arrays import NO_VERTEX, Bytes, Floats, Ints, Vertices
from ..bundle import Bundle
from ..jit import hot_kernel, inline, kernel
from ..store.adjacency import Adjacency, degree, prefetch_edges, slots
from ..store.partition import Shard

NOT_FOUND, GAVE_UP = -1, -2
_EMPTY_SLOT = 3


class Scratch(Bundle, frozen=True):
    sides: Bytes  # by vertex: 1 or 2 once that side has it. The last is for NO_VERTEX.
    found: Vertices  # a row for each side, in order of discovery
    via: Vertices  # for each of those, the place of its parent in that row
    starts: Ints  # of each side's frontier, in its row
    ends: Ints
    budget: Ints  # how many more edges may be looked at

    @staticmethod
    def empty(capacity: int) -> "Scratch":
        sides = np.zeros(capacity + 1, np.uint8)
        sides[NO_VERTEX] = _EMPTY_SLOT
        found, via = np.empty((2, 2, capacity + 1), np.int32)
        starts, ends = np.zeros((2, 2), np.int64)
        return Scratch(sides, found, via, starts, ends, np.zeros(1, np.int64))


@inline
def _edges_ahead(edges: Adjacency, scratch: Scratch, side: int, enough: int) -> int:
    count = 0
    for at in range(scratch.starts[side], scratch.ends[side]):
        count += degree(edges, scratch.found[side, at])
        if count > enough:
            break
    return count


@inline
def _expand(edges: Adjacency, scratch: Scratch, side: int, banned: int) -> tuple[int, int]:
    """Grow one side by a level. Returns where it met the other: a place on it, and a vertex."""
    sides, found, via = scratch.sides, scratch.found, scratch.via
    starts, ends, budget = scratch.starts, scratch.ends, scratch.budget
    first, stop = starts[side], ends[side]
    starts[side], end = stop, stop
    for at in range(first, stop):
        if at + 2 < stop:
            prefetch_edges(edges, found[side, at + 2])
        budget[0] -= degree(edges, found[side, at])
        for slot in slots(edges, found[side, at]):
            neighbour = edges.neighbours[slot]
            held = sides[neighbour]
            if held == 2 - side and (at or neighbour != banned):
                ends[side] = end
                return at, neighbour
            found[side, end], via[side, end] = neighbour, at  # kept only if it is new
            sides[neighbour] = held if held else 1 + side
            end += held == 0
    ends[side] = end
    return 0, NO_VERTEX


@inline
def _trace(scratch: Scratch, side: int, at: int, path: Vertices, place: int, step: int) -> None:
    path[place] = scratch.found[side, at]
    while at:
        at, place = scratch.via[side, at], place + step
        path[place] = scratch.found[side, at]


@inline
def _depth(scratch: Scratch, side: int, at: int) -> int:
    depth = 0
    while at:
        at, depth = scratch.via[side, at], depth + 1
    return depth


@hot_kernel
def meet(
    shard: Shard,
    scratch: Scratch,
    source: int,
    target: int,
    limit: float,
    direct: bool,
    path: Vertices,
) -> int:
    """The hops from source to target, NOT_FOUND or GAVE_UP. Fills `path` unless that is empty."""
    sides, found = scratch.sides, scratch.found
    starts, ends, budget = scratch.starts, scratch.ends, scratch.budget
    if source == target:
        if len(path):
            path[0] = source
        return 0
    found[0, 0], found[1, 0], sides[source], sides[target] = source, target, 1, 2
    starts[0], starts[1], ends[0], ends[1] = 0, 0, 1, 1
    hops, met, side, at = 0, NO_VERTEX, 0, 0
    while (
        met == NO_VERTEX
        and hops + 1 <= limit
        and starts[0] < ends[0]
        and starts[1] < ends[1]
        and budget[0] > 0
    ):
        side = int(ends[1] - starts[1] < ends[0] - starts[0])
        own = _edges_ahead(shard.into if side else shard.out, scratch, side, budget[0])
        side ^= _edges_ahead(shard.out if side else shard.into, scratch, 1 - side, own) < own
        banned = NO_VERTEX if direct else source if side else target
        at, met = _expand(shard.into if side else shard.out, scratch, side, banned)
        hops += 1
    if met != NO_VERTEX and len(path):
        other = ends[1 - side] - 1
        while found[1 - side, other] != met:
            other -= 1
        ahead, behind = (other, at) if side else (at, other)
        _trace(scratch, 0, ahead, path, _depth(scratch, 0, ahead), -1)
        _trace(scratch, 1, behind, path, hops - _depth(scratch, 1, behind), 1)
    for side in range(2):
        for at in range(ends[side]):
            sides[found[side, at]] = 0
    return hops if met != NO_VERTEX else NOT_FOUND if budget[0] > 0 else GAVE_UP


@kernel
def meet_indirectly(
    shard: Shard, scratch: Scratch, sources: Vertices, targets: Vertices, hops: Floats, until: int
) -> int:
    """For each pair the hops without the edge between them, or infinity.

    Stops early once the budget is down to `until`. Returns how many pairs are done.
    """
    for at in range(len(sources)):
        found = meet(shard, scratch, sources[at], targets[at], np.inf, False, sources[:0])
        hops[at] = found if found >= 0 else np.inf
        if scratch.budget[0] <= max(0, until):
            return at + 1
    return len(sources)
