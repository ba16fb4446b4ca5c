"""Ways to build a first tree. Each gives parents; what it leaves loose or too far is repaired."""

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats, Records, Vertices
from ....containers import Heap, pop, push
from ....jit import allocating_kernel, inline
from ....stopping import StopFlag, is_raised
from ....store.adjacency import weighted_neighbours
from .network import EDGES, Network, delay_of, length


@allocating_kernel
def prim_dijkstra(
    network: Network, served: Bools, root: int, alpha: float, price: float, heap: Heap
) -> tuple[Vertices, Floats, float]:
    """Prim's algorithm with the key `alpha * f + weight`.

    With alpha 0 it is the minimum spanning tree, and with 1 the shortest paths. Where edges have
    delays, the key lies as far between the weight and the distance, the latter at this `price`.
    Returns the parents, the weights and the greatest `f`.
    """
    near, count = network.near, len(served)
    parent, weight = np.full(count, NO_VERTEX, np.int32), np.zeros(count)
    f, key, farthest = np.zeros(count), np.where(served, np.inf, -np.inf), 0.0
    push(heap, root, 0.0)
    while heap.size[0]:
        vertex = pop(heap)
        key[vertex], farthest = -np.inf, max(farthest, f[vertex])
        for neighbour, edge in weighted_neighbours(near, vertex):
            if key[neighbour] == -np.inf:
                continue
            host = vertex
            for _ in range(1 if network.geometry == EDGES or alpha == 0 or host == root else 2):
                offer = alpha * f[host] + edge if alpha else edge  # `f` may have overflowed
                through = f[host] + delay_of(network, host, neighbour, edge)
                if alpha and network.has_delays:
                    offer = alpha * price * through + (1 - alpha) * edge
                if offer < key[neighbour]:
                    key[neighbour], f[neighbour] = offer, through
                    parent[neighbour], weight[neighbour] = host, edge
                    push(heap, neighbour, key[neighbour])
                if parent[host] != NO_VERTEX:  # among points, a corner can be cut
                    host = parent[host]
                    edge = length(network, host, neighbour)
    return parent, weight, farthest


@inline
def _walk(
    forest: Records,
    first: Vertices,
    start: int,
    found: Vertices,
    at: int,
    via: Vertices,
    distance: Floats,
) -> int:
    """List a component in `found[at:]`, with each vertex's way from `start`. Returns the end."""
    found[at], via[start], distance[start] = start, NO_VERTEX, 0.0
    stop = at + 1
    while at < stop:
        vertex, half = found[at], first[found[at]]
        while half != NO_VERTEX:
            neighbour = forest[half]["to"]
            if neighbour != via[vertex]:
                found[stop], via[neighbour] = neighbour, vertex
                distance[neighbour] = distance[vertex] + forest[half]["value"]
                stop += 1
            half = forest[half]["sender"]
        at += 1
    return stop


@allocating_kernel
def bounded_kruskal(
    edges: Records, direct: Floats, root: int, limit: float, stop_flag: StopFlag
) -> Vertices:
    """BKRUS: go through edges, lightest first, and join two components unless that dooms them.

    A component can still be served while it has a vertex whose `direct` distance from the root,
    plus its radius within the component, is within the limit. Costs up to O(vertices) an edge.
    The edges' values are their delays.
    """
    count = len(direct)
    forest = np.empty(2 * count, edges.dtype)  # linked lists of halves; `sender` is the next
    first, halves = np.full(count, NO_VERTEX, np.int32), 0
    component, radius, f = np.arange(count), np.zeros(count), np.zeros(count)
    radii = np.empty(count)  # of the members of two components, were they joined
    found, via, distance = (
        np.empty(count, np.int32),
        np.full(count, NO_VERTEX, np.int32),
        np.empty(count),
    )
    for edge in edges:
        if is_raised(stop_flag):
            break
        one, other, weight = edge["sender"], edge["to"], edge["value"]
        if component[other] == root:
            one, other = other, one
        if component[one] == component[other]:
            continue
        if component[one] == root:
            if f[one] + weight + radius[other] > limit:
                continue
            for vertex in found[: _walk(forest, first, other, found, 0, via, distance)]:
                component[vertex], f[vertex] = root, f[one] + weight + distance[vertex]
        else:
            middle = _walk(forest, first, one, found, 0, via, distance)
            members = found[: _walk(forest, first, other, found, middle, via, distance)]
            nearest = np.inf
            for at, vertex in enumerate(members):
                across = distance[vertex] + weight + radius[other if at < middle else one]
                radii[at] = max(across, radius[vertex])
                nearest = min(nearest, direct[vertex] + radii[at])
            if nearest > limit:
                continue
            for at, vertex in enumerate(members):
                radius[vertex], component[vertex] = radii[at], component[one]
        for end, neighbour in ((one, other), (other, one)):
            forest[halves]["to"], forest[halves]["sender"] = neighbour, first[end]
            forest[halves]["value"], first[end] = weight, halves
            halves += 1
    # Each component hangs from its best vertex, and repairing joins that to the root.
    best = np.full(count, NO_VERTEX, np.int32)
    radius[root] = -np.inf
    for vertex in range(count):
        held = best[component[vertex]]
        if held == NO_VERTEX or direct[vertex] + radius[vertex] < direct[held] + radius[held]:
            best[component[vertex]] = vertex
    for each in range(count):
        if best[each] != NO_VERTEX:
            _walk(forest, first, best[each], found, 0, via, distance)
    return via
