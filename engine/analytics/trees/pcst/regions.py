"""Solving a region of a large graph as a small instance, with the rest of the tree held fixed.

Each piece of the tree outside the region becomes one vertex, whose prize is the piece's worth.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, Floats, Records, Vertices
from ....bsp.messages import joined
from ....jit import allocating_kernel
from ....store.adjacency import Adjacency, edges_of, neighbours
from .local_search import Instance
from .pruning import Subtree, find, span


class Region(NamedTuple):
    instance: Instance
    fixed: Records  # the tree's edges outside
    loose: Records  # the graph's edges that the instance has, lightest first
    places: Vertices  # by vertex: the instance's vertex that stands for it, or NO_VERTEX

    @staticmethod
    def of(
        near: Adjacency, prizes: Floats, root: int, forest: Records, inside: Vertices
    ) -> "Region":
        """`forest` is the tree's edges; it may be in pieces."""
        places, worths, fixed = _contract(forest, prizes, root, inside)
        loose = edges_of(near, inside)
        far = places[loose["to"]]
        loose = loose[far > places[loose["sender"]]]  # once each, and the pieces come last
        loose = loose[np.argsort(loose["value"], kind="stable")]
        small = loose.copy()
        small["to"], small["sender"] = places[loose["to"]], places[loose["sender"]]
        instance = Instance.of(small, worths, NO_VERTEX if root == NO_VERTEX else int(places[root]))
        return Region(instance, fixed, loose, places)

    def expand(self, tree: Subtree) -> Records:
        """The forest in the whole graph that a tree of the instance stands for."""
        chosen = np.append(tree.parent != NO_VERTEX, False)[self.places]
        return span(joined([self.fixed, self.loose]), chosen)


@allocating_kernel
def around(near: Adjacency, centres: Vertices, size: int) -> Vertices:
    """The centres, and the vertices fewest hops from them, up to that many in all."""
    found, seen, count = (
        np.empty(max(size, len(centres)), np.int32),
        np.zeros(len(near.runs), np.bool_),
        len(centres),
    )
    found[:count], seen[centres], at = centres, True, 0
    while at < count:
        for neighbour in neighbours(near, found[at]):
            if count < size and not seen[neighbour]:
                found[count], seen[neighbour] = neighbour, True
                count += 1
        at += 1
    return found[:count]


@allocating_kernel
def _contract(
    forest: Records, prizes: Floats, root: int, inside: Vertices
) -> tuple[Vertices, Floats, Records]:
    places, sets = (
        np.full(len(prizes), NO_VERTEX, np.int32),
        np.arange(len(prizes)).astype(np.int32),
    )
    worths, count = np.zeros(len(inside) + len(forest) + 2), len(inside)
    places[inside], worths[:count] = np.arange(count), prizes[inside]
    in_tree, outside = np.zeros(len(prizes), np.bool_), np.zeros(len(forest), np.bool_)
    for at, edge in enumerate(forest):
        in_tree[edge["to"]] = in_tree[edge["sender"]] = True
        outside[at] = places[edge["to"]] == NO_VERTEX and places[edge["sender"]] == NO_VERTEX
        if outside[at]:
            sets[find(sets, edge["to"])] = find(sets, edge["sender"])
    if root != NO_VERTEX:
        in_tree[root] = True
    for vertex in np.flatnonzero(in_tree & (places == NO_VERTEX)):
        piece = find(sets, int(vertex))
        if places[piece] == NO_VERTEX:
            places[piece] = count
            count += 1
        places[vertex] = places[piece]
        worths[places[vertex]] += prizes[vertex]
    for edge in forest[outside]:
        worths[places[edge["to"]]] -= edge["value"]
    return places, worths[:count], forest[outside]
