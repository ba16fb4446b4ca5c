"""One direction of one partition's edges.

Each vertex has a *run* of slots in a shared pool, and each run is a small hash set of neighbours
with linear probing. So an edge of a hub is found in one cache miss, as any other is, with no index
beside it. Runs have a power of two slots, and freed ones wait in a list for each size. Weights lie
in a second pool, slot for slot, which is empty while all of them are 1.

To visit a vertex's edges, a kernel loops over `neighbours` or `weighted_neighbours`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import MESSAGE, NO_VERTEX, Floats, Ints, Records, Vertices, grown
from ..jit import LOOKAHEAD, allocating_kernel, divide, inline, kernel, macro, prefetch, scramble
from .mutations import ABSENT, EDGE_CHANGE
from .slot_iterator import occupants, weighted_occupants

_RUN = np.dtype([("start", np.int64), ("size", np.int32), ("degree", np.int32)])
_SMALLEST_RUN = 2  # a freed run holds a 64-bit link to the next
_CROWDED_RUN = 8  # runs up to this size may fill completely
_SLOTS_A_LINE = 16
_NO_RUN = -1
_USED, _EDGES, _LOOPS, _WANTED, _FREE_LISTS = range(5)


class Adjacency(NamedTuple):
    runs: Records  # by vertex // partitions
    neighbours: Vertices
    weights: Floats
    counts: Ints
    partitions: int

    @staticmethod
    def empty(partitions: int) -> "Adjacency":
        counts = np.zeros(_FREE_LISTS + 32, np.int64)
        counts[_FREE_LISTS:] = _NO_RUN
        return Adjacency(np.empty(0, _RUN), np.empty(0, np.int32), np.empty(0), counts, partitions)

    @property
    def edges(self) -> int:
        return int(self.counts[_EDGES])

    @property
    def loops(self) -> int:
        return int(self.counts[_LOOPS])

    def degrees(self, vertices: Vertices) -> Vertices:
        degrees: Vertices = self.runs["degree"][vertices // self.partitions]
        return degrees

    def with_rows(self, rows: int) -> "Adjacency":
        return self._replace(runs=grown(self.runs, rows))


def update(adjacency: Adjacency, edges: Records, inward: bool) -> tuple[Adjacency, Records]:
    """Give each edge its weight, or remove it for ABSENT, in the run of the vertex it is `to`.

    Returns the adjacency, which may have moved, and the changes if `inward` asks for them.
    """
    changes = np.empty(len(edges) if inward else 0, EDGE_CHANGE)
    done, changed = _update(adjacency, edges, 0, changes, 0)
    while done < len(edges):
        adjacency = _with_room(adjacency, edges["value"][done], len(edges) - done)
        done, changed = _update(adjacency, edges, done, changes, changed)
    return adjacency, changes[:changed]


def presized(adjacency: Adjacency, vertices: Vertices, degrees: Vertices) -> Adjacency:
    """Give vertices without edges their runs at once, so that loading never has to move one."""
    sizes = _sizes_for(degrees)
    adjacency.counts[_WANTED] = sizes.sum()
    adjacency = _with_room(adjacency, 1.0, 0)
    used, rows = adjacency.counts[_USED], vertices // adjacency.partitions
    adjacency.runs["start"][rows], adjacency.runs["size"][rows] = (
        used + sizes.cumsum() - sizes,
        sizes,
    )
    adjacency.counts[_USED] += sizes.sum()
    adjacency.neighbours[used : adjacency.counts[_USED]] = NO_VERTEX
    return adjacency


def merged(shares: list[Adjacency], weighted: bool) -> Adjacency:
    """A copy of all partitions' shares as one, which must not be changed. No run is rebuilt."""
    sizes = [int(share.counts[_USED]) for share in shares]
    weighted &= any(len(share.weights) for share in shares)
    whole = Adjacency.empty(1)._replace(
        runs=np.empty(len(shares) * len(shares[0].runs), _RUN),
        neighbours=np.empty(sum(sizes), np.int32),
        weights=np.empty(sum(sizes) * weighted),
    )
    words, first = whole.runs.view(np.int64).reshape(-1, len(shares), 2), 0  # records copy slowly
    for index, (share, size) in enumerate(zip(shares, sizes, strict=True)):
        words[:, index] = share.runs.view(np.int64).reshape(-1, 2)
        words[:, index, 0] += first
        whole.neighbours[first : first + size] = share.neighbours[:size]
        if weighted:
            whole.weights[first : first + size] = share.weights[:size] if len(share.weights) else 1
        first += size
    return whole


def _with_room(adjacency: Adjacency, weight: float, coming: int) -> Adjacency:
    if weight not in (1.0, ABSENT) and not len(adjacency.weights) and len(adjacency.neighbours):
        weights = np.empty(len(adjacency.neighbours))
        weights[: adjacency.counts[_USED]] = 1.0
        return adjacency._replace(weights=weights)
    live = int(adjacency.runs["size"].sum())
    size = 2 * (live + int(adjacency.counts[_WANTED])) + 4 * coming + len(adjacency.runs)
    weights = np.empty(size if len(adjacency.weights) else 0)
    moved = adjacency._replace(neighbours=np.empty(size, np.int32), weights=weights)
    _repack(adjacency, moved)
    return moved


@inline
def _row(adjacency: Adjacency, vertex: int) -> int:
    return divide(vertex, adjacency.partitions)[0]


@inline
def slots(adjacency: Adjacency, vertex: int) -> range:
    """The places of a vertex's edges in `adjacency.neighbours`. Empty ones hold NO_VERTEX."""
    run = adjacency.runs[_row(adjacency, vertex)]
    return range(run["start"], run["start"] + run["size"])


@macro
def neighbours(adjacency: Adjacency, vertex: int) -> Iterator[int]:
    run = slots(adjacency, vertex)
    return occupants(adjacency.neighbours, adjacency.weights, run.start, run.stop)


@macro
def weighted_neighbours(
    adjacency: Adjacency, vertex: int, hops: bool = False
) -> Iterator[tuple[int, float]]:
    """Each neighbour with the weight of its edge; or for `hops`, with 1."""
    run = slots(adjacency, vertex)
    weights = adjacency.weights[: 0 if hops else len(adjacency.weights)]
    return weighted_occupants(adjacency.neighbours, weights, run.start, run.stop)


@inline
def degree(adjacency: Adjacency, vertex: int) -> int:
    count: int = adjacency.runs[_row(adjacency, vertex)]["degree"]
    return count


@inline
def prefetch_edges(adjacency: Adjacency, vertex: int) -> None:
    """A run's first slots, which may straddle two lines of the cache."""
    run = adjacency.runs[_row(adjacency, vertex)]
    prefetch(adjacency.neighbours, run["start"])
    prefetch(adjacency.neighbours, run["start"] + min(run["size"] - 1, _SLOTS_A_LINE))


@inline
def weight_at(adjacency: Adjacency, slot: int) -> float:
    return adjacency.weights[slot] if len(adjacency.weights) else 1.0


@allocating_kernel
def edges_of(adjacency: Adjacency, vertices: Vertices) -> Records:
    """These vertices' edges, as messages from each to its neighbours that hold the weight."""
    count = 0
    for vertex in vertices:
        count += degree(adjacency, vertex)
    edges, count = np.empty(count + 1, MESSAGE), 0
    for vertex in vertices:
        for slot in slots(adjacency, vertex):  # an empty slot is written too, then overwritten
            edge = edges[count]
            edge["sender"], edge["to"] = vertex, adjacency.neighbours[slot]
            edge["value"] = weight_at(adjacency, slot)
            count += adjacency.neighbours[slot] != NO_VERTEX
    return edges[:count]


@kernel
def copy_neighbours(
    adjacency: Adjacency, vertices: Vertices, targets: Vertices, weights: Floats
) -> None:
    """As `edges_of`, but compact. The outputs need one spare item; `weights` may be empty."""
    count = 0
    for vertex in vertices:
        for slot in slots(adjacency, vertex):
            targets[count] = adjacency.neighbours[slot]
            if len(weights):
                weights[count] = adjacency.weights[slot]
            count += adjacency.neighbours[slot] != NO_VERTEX


@inline
def _home(neighbour: int, size: int) -> int:
    # The size is mixed in: otherwise one run's order would pile up in a smaller run.
    return scramble(neighbour + (size << 32)) & (size - 1)


@inline
def _probe(adjacency: Adjacency, start: int, size: int, neighbour: int) -> int:
    """The slot that holds the neighbour, else the empty one where it belongs, else -1."""
    home = _home(neighbour, size)
    for distance in range(size):
        slot = start + ((home + distance) & (size - 1))
        held = adjacency.neighbours[slot]
        if held == neighbour or held == NO_VERTEX:
            return slot
    return -1


@inline
def weight_between(adjacency: Adjacency, vertex: int, neighbour: int) -> float:
    """The weight of an edge of the vertex, or infinity if it has none with that neighbour."""
    run = adjacency.runs[_row(adjacency, vertex)]
    slot = _probe(adjacency, run["start"], run["size"], neighbour)
    if slot < 0 or adjacency.neighbours[slot] != neighbour:
        return np.inf
    return weight_at(adjacency, slot)


@allocating_kernel
def weights_between(adjacency: Adjacency, vertices: Vertices, others: Vertices) -> Floats:
    """`weight_between` for each pair."""
    weights = np.empty(len(vertices))
    for at in range(len(vertices)):
        weights[at] = weight_between(adjacency, vertices[at], others[at])
    return weights


@inline
def _put(adjacency: Adjacency, slot: int, neighbour: int, weight: float) -> None:
    adjacency.neighbours[slot] = neighbour
    if len(adjacency.weights):
        adjacency.weights[slot] = weight


@inline
def _vacate(adjacency: Adjacency, start: int, size: int, slot: int) -> None:
    """Empty a slot, and move up the entries that had probed past it."""
    pool, mask = adjacency.neighbours, size - 1
    pool[slot] = NO_VERTEX
    hole = slot - start
    at = (hole + 1) & mask
    while pool[start + at] != NO_VERTEX:
        if (at - _home(pool[start + at], size)) & mask >= (at - hole) & mask:
            _put(adjacency, start + hole, pool[start + at], weight_at(adjacency, start + at))
            pool[start + at] = NO_VERTEX
            hole = at
        at = (at + 1) & mask


@inline
def _size_for(degree: int, size: int) -> int:
    """The size of run that suits a degree; `size` itself unless it is too tight or too loose."""
    if degree == 0:
        return 0
    if degree > (size if size <= _CROWDED_RUN else size - size // 4):
        return max(2 * size, _SMALLEST_RUN)
    return size // 2 if 8 * degree <= size else size


@allocating_kernel
def _sizes_for(degrees: Vertices) -> Ints:
    """The sizes that runs would have grown to."""
    sizes = np.zeros(len(degrees), np.int64)
    for at in range(len(degrees)):
        size = 0
        while _size_for(degrees[at], size) > size:
            size = _size_for(degrees[at], size)
        sizes[at] = size
    return sizes


@inline
def _free_list(size: int) -> int:
    index = _FREE_LISTS
    while size > 1:
        size >>= 1
        index += 1
    return index


@inline
def _allocate(adjacency: Adjacency, size: int) -> int:
    """The start of an empty run, or _NO_RUN if the pool has no room."""
    counts, pool = adjacency.counts, adjacency.neighbours
    start: int = counts[_free_list(size)]
    if start != _NO_RUN:
        counts[_free_list(size)] = np.int64(pool[start]) << 31 | pool[start + 1]
    elif counts[_USED] + size <= len(pool):
        start = counts[_USED]
        counts[_USED] += size
    else:
        counts[_WANTED] = size
        return _NO_RUN
    for slot in range(start, start + size):
        pool[slot] = NO_VERTEX
    return start


@kernel
def _resize(adjacency: Adjacency, row: int, size: int) -> bool:
    """Move a vertex's edges to a run of another size. False if the pool has no room."""
    run, pool = adjacency.runs[row], adjacency.neighbours
    start = _allocate(adjacency, size) if size else 0
    if start == _NO_RUN:
        return False
    for slot in range(run["start"], run["start"] + run["size"]):
        if pool[slot] != NO_VERTEX:
            target = _probe(adjacency, start, size, pool[slot])
            _put(adjacency, target, pool[slot], weight_at(adjacency, slot))
    if run["size"]:
        following = adjacency.counts[_free_list(run["size"])]
        pool[run["start"]], pool[run["start"] + 1] = following >> 31, following & 0x7FFFFFFF
        adjacency.counts[_free_list(run["size"])] = run["start"]
    run["start"], run["size"] = start, size
    return True


@inline
def _prefetch_for(adjacency: Adjacency, edges: Records, at: int) -> None:
    """Load a run's header well ahead of its edge, and then the edge's slot."""
    if 0 <= at + 2 * LOOKAHEAD < len(edges):
        prefetch(adjacency.runs, _row(adjacency, edges[at + 2 * LOOKAHEAD]["to"]))
    if 0 <= at + LOOKAHEAD < len(edges):
        edge = edges[at + LOOKAHEAD]
        run = adjacency.runs[_row(adjacency, edge["to"])]
        slot = run["start"] + (_home(edge["sender"], run["size"]) if run["size"] else 0)
        prefetch(adjacency.neighbours, slot)
        if len(adjacency.weights):
            prefetch(adjacency.weights, slot)


@kernel
def _update(
    adjacency: Adjacency, edges: Records, first: int, changes: Records, changed: int
) -> tuple[int, int]:
    """Apply `edges[first:]` until room runs out. Returns how far it got, and `changed` anew."""
    for at in range(first - 2 * LOOKAHEAD, len(edges)):
        _prefetch_for(adjacency, edges, at)
        if at < first:
            continue
        vertex, neighbour, new = edges[at]["to"], edges[at]["sender"], edges[at]["value"]
        row = _row(adjacency, vertex)
        run = adjacency.runs[row]
        slot = _probe(adjacency, run["start"], run["size"], neighbour)
        found = slot >= 0 and adjacency.neighbours[slot] == neighbour
        old = weight_at(adjacency, slot) if found else ABSENT
        if old == new:
            continue
        if new == ABSENT:
            _vacate(adjacency, run["start"], run["size"], slot)
            size = _size_for(run["degree"] - 1, run["size"])
            if size != run["size"]:
                _resize(adjacency, row, size)  # without room it just stays loose
        else:
            if new != 1.0 and not len(adjacency.weights):
                return at, changed
            size = _size_for(run["degree"] + 1, run["size"])
            if not found and size > run["size"]:
                if not _resize(adjacency, row, size):
                    return at, changed
                slot = _probe(adjacency, run["start"], size, neighbour)
            _put(adjacency, slot, neighbour, new)
        gained = (new != ABSENT) - found
        run["degree"] += gained
        adjacency.counts[_EDGES] += gained
        adjacency.counts[_LOOPS] += gained * (vertex == neighbour)
        if len(changes):
            change = changes[changed]
            change["vertex"], change["neighbour"] = vertex, neighbour
            change["old"], change["new"] = old, new
            changed += 1
    return len(edges), changed


@kernel
def _repack(old: Adjacency, new: Adjacency) -> None:
    """Copy every run to the front of new pools, leaving the freed ones behind."""
    used = 0
    for row in range(len(old.runs)):
        run = old.runs[row]
        for offset in range(run["size"]):
            slot = run["start"] + offset
            _put(new, used + offset, old.neighbours[slot], weight_at(old, slot))
        run["start"] = used
        used += run["size"]
    new.counts[_USED] = used
    for index in range(_FREE_LISTS, len(new.counts)):
        new.counts[index] = _NO_RUN
