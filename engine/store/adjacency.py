"""One direction of one partition's edges, as kernels read them. `edge_table` changes them.

Each vertex has a *run* of slots in a shared pool, and each run is a small hash set of neighbours
with linear probing. So an edge of a hub is found in one cache miss, as any other is, with no index
beside it. Weights lie in a second pool, slot for slot, which is empty while all of them are 1.

To visit a vertex's edges, a kernel loops over `neighbours` or `weighted_neighbours`.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import MESSAGE, NO_VERTEX, Floats, Ints, Records, Vertices, grown
from ..bundle import Bundle
from ..jit import allocating_kernel, divide, inline, kernel, macro, prefetch, scramble
from .slot_iterator import occupants, weighted_occupants

_RUN = np.dtype([("start", np.int64), ("size", np.int32), ("degree", np.int32)])
_SLOTS_A_LINE = 16
NO_RUN = -1
USED, EDGES, LOOPS, WANTED, FREE_LISTS = range(5)
"""The places in `Adjacency.counts`."""


class Adjacency(Bundle, frozen=True):
    runs: Records  # by vertex // partitions
    neighbours: Vertices
    weights: Floats
    counts: Ints
    partitions: int

    @staticmethod
    def empty(partitions: int) -> "Adjacency":
        counts = np.zeros(FREE_LISTS + 80, np.int64)
        counts[FREE_LISTS:] = NO_RUN
        return Adjacency(np.empty(0, _RUN), np.empty(0, np.int32), np.empty(0), counts, partitions)

    @property
    def edges(self) -> int:
        return int(self.counts[EDGES])

    @property
    def loops(self) -> int:
        return int(self.counts[LOOPS])

    def degrees(self, vertices: Vertices) -> Vertices:
        degrees: Vertices = self.runs["degree"][vertices // self.partitions]
        return degrees

    def with_rows(self, rows: int) -> "Adjacency":
        return self.replace(runs=grown(self.runs, rows))


def merged(shares: list[Adjacency], weighted: bool) -> Adjacency:
    """A copy of all partitions' shares as one, which must not be changed. No run is rebuilt."""
    sizes = [int(share.counts[USED]) for share in shares]
    weighted &= any(len(share.weights) for share in shares)
    whole = Adjacency.empty(1).replace(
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


@inline
def row_of(adjacency: Adjacency, vertex: int) -> int:
    return divide(vertex, adjacency.partitions)[0]


@inline
def slots(adjacency: Adjacency, vertex: int) -> range:
    """The places of a vertex's edges in `adjacency.neighbours`. Empty ones hold NO_VERTEX."""
    run = adjacency.runs[row_of(adjacency, vertex)]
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
    count: int = adjacency.runs[row_of(adjacency, vertex)]["degree"]
    return count


@inline
def prefetch_header(adjacency: Adjacency, vertex: int) -> None:
    """What `prefetch_edges` has to read."""
    prefetch(adjacency.runs, row_of(adjacency, vertex))


@inline
def prefetch_edges(adjacency: Adjacency, vertex: int) -> None:
    """A run's first slots, which may straddle two lines of the cache."""
    run = adjacency.runs[row_of(adjacency, vertex)]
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
def home_of(neighbour: int, size: int) -> int:
    # The size is mixed in: otherwise one run's order would pile up in a smaller run.
    return (scramble(neighbour + (size << 32)) & 0xFFFFFFFF) * size >> 32


@inline
def probe(adjacency: Adjacency, start: int, size: int, neighbour: int) -> int:
    """The slot that holds the neighbour, else the empty one where it belongs, else -1."""
    slot = start + home_of(neighbour, size)
    for _ in range(size):
        held = adjacency.neighbours[slot]
        if held == neighbour or held == NO_VERTEX:
            return slot
        slot = slot + 1 if slot + 1 < start + size else start
    return -1


@inline
def weight_between(adjacency: Adjacency, vertex: int, neighbour: int) -> float:
    """The weight of an edge of the vertex, or infinity if it has none with that neighbour."""
    run = adjacency.runs[row_of(adjacency, vertex)]
    slot = probe(adjacency, run["start"], run["size"], neighbour)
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
