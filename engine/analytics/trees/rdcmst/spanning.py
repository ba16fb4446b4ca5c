"""The minimum spanning tree of the served vertices, kept exact: it is the lower bound.

When edges go, the tree's other edges stay in it. So it is enough to offer it the new edges and
those that leave the pieces cut off; each offer replaces the heaviest edge on its cycle, if lighter.
"""

import numpy as np

from ....arrays import MESSAGE, NO_VERTEX, Bools, Floats, Ints, Records, Vertices, grown
from ....bundle import Bundle
from ....jit import allocating_kernel, inline, kernel
from ....store.adjacency import (
    Adjacency,
    neighbours,
    weight_between,
    weighted_neighbours,
)


class Spanning(Bundle, frozen=True):
    parent: Vertices
    weight: Floats
    stamps: Ints  # scratch: by vertex, the walk that last passed it; at the end, the latest walk

    @staticmethod
    def of(parent: Vertices, weight: Floats) -> "Spanning":
        return Spanning(parent, weight, np.zeros(len(parent) + 1, np.int64))

    def fitted(self, capacity: int) -> "Spanning":
        if capacity <= len(self.parent):
            return self
        return Spanning.of(grown(self.parent, capacity, NO_VERTEX), grown(self.weight, capacity))


@inline
def _wide(vertex: int) -> int:
    """A vertex in 64 bits, since the items of a list must be of one type."""
    return vertex


def respan(tree: Spanning, served: Bools, offers: Records, budget: int) -> bool:
    """Offer the tree the edges that `cut_changes` gave.

    False if that takes more than `budget` steps round cycles; the tree is then of no use.
    """
    return _offer_all(tree, served, offers[np.argsort(offers["value"])], budget)


@allocating_kernel
def cut_changes(
    tree: Spanning,
    near: Adjacency,
    served: Bools,
    changes: Records,
    left: Vertices,
    arrived: Vertices,
) -> Records:
    """Cut where edges went or grew, or vertices left. Returns the edges to offer the tree."""
    cut = [_wide(vertex) for vertex in left]
    offers = [(0.0, 0, 0)][:0]
    for change in changes:
        vertex, neighbour = _wide(change["vertex"]), _wide(change["neighbour"])
        if tree.parent[vertex] == neighbour:
            cut.append(vertex)
        if vertex < neighbour:
            offers.append((weight_between(near, vertex, neighbour), vertex, neighbour))
    for vertex in left:
        for neighbour in neighbours(near, vertex):
            if tree.parent[neighbour] == vertex:
                cut.append(neighbour)
    for vertex in cut:
        tree.parent[vertex], tree.weight[vertex] = NO_VERTEX, 0.0

    earlier = tree.stamps[-1]
    for top in cut + [_wide(vertex) for vertex in arrived]:
        if not served[top] or tree.stamps[top] > earlier:
            continue
        tree.stamps[-1] += 1
        piece = [top]
        for vertex in piece:
            tree.stamps[vertex] = tree.stamps[-1]
            for neighbour in neighbours(near, vertex):
                if tree.parent[neighbour] == vertex:
                    piece.append(neighbour)
        for vertex in piece:
            for neighbour, weight in weighted_neighbours(near, vertex):
                if tree.stamps[neighbour] <= earlier:
                    offers.append((weight, vertex, neighbour))
    edges = np.empty(len(offers), MESSAGE)
    for at, offer in enumerate(offers):
        edges[at]["value"], edges[at]["sender"], edges[at]["to"] = offer
    return edges


@kernel
def _offer_all(tree: Spanning, served: Bools, edges: Records, budget: int) -> bool:
    for edge in edges:
        weight, one, other = edge["value"], edge["sender"], edge["to"]
        if weight < np.inf and served[one] and served[other]:
            budget -= _offer(tree, one, other, weight)
            if budget < 0:
                return False
    return True


@inline
def _heaviest(tree: Spanning, vertex: int, stop: int) -> tuple[float, int]:
    weight, heaviest = -1.0, NO_VERTEX
    while vertex != stop:
        if tree.weight[vertex] > weight:
            weight, heaviest = tree.weight[vertex], vertex
        vertex = tree.parent[vertex]
    return weight, heaviest


@kernel
def _offer(tree: Spanning, one: int, other: int, weight: float) -> int:
    """Returns the steps that it took."""
    tree.stamps[-1] += 1
    climber, rival, steps = one, other, 0
    while max(climber, rival) != NO_VERTEX:  # up from both ends in turn, until they cross
        if climber != NO_VERTEX:
            if tree.stamps[climber] == tree.stamps[-1]:
                heaviest, cut = _heaviest(tree, one, climber)
                other_heaviest, other_cut = _heaviest(tree, other, climber)
                if other_heaviest > max(heaviest, weight):
                    hang(tree, other, one, weight, other_cut)
                elif heaviest > weight:
                    hang(tree, one, other, weight, cut)
                return steps
            tree.stamps[climber] = tree.stamps[-1]
            climber = tree.parent[climber]
        climber, rival, steps = rival, climber, steps + 1
    hang(tree, one, other, weight, NO_VERTEX)
    return steps


@kernel
def hang(tree: Spanning, vertex: int, host: int, weight: float, cut: int) -> None:
    """Hang a vertex from a host, turning the path above it as far as `cut`, or to the top."""
    while vertex != NO_VERTEX:
        above, turned_weight = tree.parent[vertex], tree.weight[vertex]
        tree.parent[vertex], tree.weight[vertex] = host, weight
        host, vertex, weight = vertex, NO_VERTEX if vertex == cut else above, turned_weight


@allocating_kernel
def depth(tree: Spanning) -> float:
    """The greatest distance from a vertex up to its top."""
    f, path = np.full(len(tree.parent), -1.0), np.empty(len(tree.parent), np.int32)
    for start in range(len(f)):
        steps, vertex = 0, start
        while vertex != NO_VERTEX and f[vertex] < 0:
            path[steps], vertex = vertex, tree.parent[vertex]
            steps += 1
        distance = 0.0 if vertex == NO_VERTEX else f[vertex]
        for step in range(steps - 1, -1, -1):
            distance += tree.weight[path[step]]
            f[path[step]] = distance
    return float(f.max())
