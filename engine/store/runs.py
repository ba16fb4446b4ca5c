"""The runs of an `Adjacency` in their pools: sizing, allocating, moving and repacking them.

Runs have 2, 4, 8, 12, 16, 24, 32, 48, ... slots, and freed ones wait in a list for each size. The
columns that are kept are the rows of one array, the weights first, so an edge moves whole.
"""

import numpy as np

from ..arrays import NO_VERTEX, Floats, Ints, Vertices
from ..bundle import Bundle
from ..jit import (
    allocating_kernel,
    count_ones,
    inline,
    kernel,
    lowest_one,
)
from .adjacency import (
    FREE_LISTS,
    NO_RUN,
    USED,
    WANTED,
    Adjacency,
    home_of,
    probe,
    row_of,
)
from .deadline_index import DeadlineIndex, note_deadline, note_run
from .edge_columns import NO_VALUE

_SMALLEST_RUN = 2  # a freed run holds a 64-bit link to the next
_CROWDED_RUN = 8  # runs up to this size may fill completely
_MOST_HALVED = 64


class Pools(Bundle, frozen=True):
    adjacency: Adjacency
    columns: Floats  # its `weights` and the index's `deadlines` are views of this
    due: DeadlineIndex


@inline
def _clear(pools: Pools, start: int, stop: int) -> None:
    for slot in range(start, stop):
        pools.adjacency.neighbours[slot] = NO_VERTEX
    for column in range(len(pools.adjacency.weights) > 0, len(pools.columns)):
        for slot in range(start, stop):
            pools.columns[column, slot] = NO_VALUE


@inline
def _move(pools: Pools, source: int, target: int) -> None:
    pools.adjacency.neighbours[target] = pools.adjacency.neighbours[source]
    for column in range(len(pools.columns)):
        pools.columns[column, target] = pools.columns[column, source]
    note_deadline(pools.due, target)


@inline
def vacate(pools: Pools, start: int, size: int, slot: int) -> None:
    """Empty a slot, and move up the entries that had probed past it."""
    pool = pools.adjacency.neighbours
    pool[slot] = NO_VERTEX
    at = hole = slot - start
    while True:
        at = at + 1 if at + 1 < size else 0
        if pool[start + at] == NO_VERTEX:
            break
        home = home_of(pool[start + at], size)
        if at - home + size * (at < home) >= at - hole + size * (at < hole):
            _move(pools, start + at, start + hole)
            pool[start + at] = NO_VERTEX
            hole = at
    _clear(pools, start + hole, start + hole + 1)


@inline
def size_for(degree: int, size: int) -> int:
    """The size of run that suits a degree; `size` itself unless it is too tight or too loose."""
    if degree == 0:
        return 0
    if degree > (size if size <= _CROWDED_RUN else size - size // 8):
        return max(2 * size, _SMALLEST_RUN) if size < _CROWDED_RUN else size + _part_of(size)
    return _part_of(size) if 4 * degree <= size else size


@inline
def _part_of(size: int) -> int:
    """The power of two that is half of this size, or a third."""
    return size >> 1 if count_ones(size) == 1 else size & -size


@allocating_kernel
def sizes_for(degrees: Vertices) -> Ints:
    """The sizes that runs would have grown to."""
    sizes = np.zeros(len(degrees), np.int64)
    for at in range(len(degrees)):
        size = 0
        while size_for(degrees[at], size) > size:
            size = size_for(degrees[at], size)
        sizes[at] = size
    return sizes


@kernel
def give_runs(pools: Pools, vertices: Vertices, sizes: Ints) -> None:
    for at, vertex in enumerate(vertices):
        resize(pools, row_of(pools.adjacency, vertex), sizes[at])


@inline
def _free_list(size: int) -> int:
    return FREE_LISTS + 2 * lowest_one(size) + count_ones(size) - 1


@inline
def _free(adjacency: Adjacency, start: int, size: int) -> None:
    following = adjacency.counts[_free_list(size)]
    adjacency.neighbours[start] = following >> 31
    adjacency.neighbours[start + 1] = following & 0x7FFFFFFF
    adjacency.counts[_free_list(size)] = start


@inline
def _allocate(pools: Pools, size: int) -> int:
    """The start of an empty run, or NO_RUN if the pool has no room.

    In a growing graph many vertices outgrow one size together, so a larger freed run is halved.
    """
    counts, pool, taken = pools.adjacency.counts, pools.adjacency.neighbours, size
    while counts[_free_list(taken)] == NO_RUN and taken < _MOST_HALVED * size:
        taken *= 2
    start: int = counts[_free_list(taken)]
    if start != NO_RUN:
        counts[_free_list(taken)] = np.int64(pool[start]) << 31 | pool[start + 1]
        while taken > size:
            taken //= 2
            _free(pools.adjacency, start + taken, taken)
    elif counts[USED] + size <= len(pool):
        start = counts[USED]
        counts[USED] += size
    else:
        counts[WANTED] = size
        return NO_RUN
    _clear(pools, start, start + size)
    return start


@kernel
def resize(pools: Pools, row: int, size: int) -> bool:
    """Move a vertex's edges to a run of another size. False if the pool has no room."""
    adjacency = pools.adjacency
    run, pool = adjacency.runs[row], adjacency.neighbours
    start = _allocate(pools, size) if size else 0
    if start == NO_RUN:
        return False
    note_run(pools.due, row, start, size)
    for slot in range(run["start"], run["start"] + run["size"]):
        if pool[slot] != NO_VERTEX:
            _move(pools, slot, probe(adjacency, start, size, pool[slot]))
    if run["size"]:
        if len(pools.due.deadlines):  # a sweep looks at freed runs too
            _clear(pools, run["start"], run["start"] + run["size"])
        _free(adjacency, run["start"], run["size"])
    run["start"], run["size"] = start, size
    return True


@kernel
def repack(old: Pools, pool: Vertices, columns: Floats) -> None:
    """Copy every run to the front of new pools, leaving the freed ones behind."""
    used, counts = 0, old.adjacency.counts
    for run in old.adjacency.runs:
        for offset in range(run["size"]):
            pool[used + offset] = old.adjacency.neighbours[run["start"] + offset]
        for column in range(len(columns)):
            for offset in range(run["size"]):
                columns[column, used + offset] = old.columns[column, run["start"] + offset]
        run["start"] = used
        used += run["size"]
    counts[USED] = used
    for index in range(FREE_LISTS, len(counts)):
        counts[index] = NO_RUN
