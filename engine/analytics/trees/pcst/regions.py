"""Solving a region of a large graph as a small instance, with the rest of the tree held fixed.

Each piece of the tree outside the region becomes one vertex, whose prize is the piece's worth.
A hub would bring a piece for each of its edges, so beyond a quota they are folded into it.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats, Records, Vertices
from ....bsp.messages import joined
from ....jit import allocating_kernel
from ....store.adjacency import Adjacency, edges_of, neighbours
from ..sums import LARGEST
from .local_search import Instance
from .pruning import Subtree, find, span

_MOST_PIECES, _MOST_PIECES_EACH = 1000, 64  # at a region, and at one of its vertices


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
        loose = _lightest_links(edges_of(near, inside), places, inside, len(worths))
        loose = loose[np.argsort(loose["value"], kind="stable")]
        small = loose.copy()
        small["to"], small["sender"] = places[loose["to"]], places[loose["sender"]]
        instance = Instance.of(small, worths, NO_VERTEX if root == NO_VERTEX else int(places[root]))
        return Region(instance, fixed, loose, places)

    def contract(self, tree: Subtree) -> Subtree:
        """A tree within the forest, in the instance's terms. A piece counts whole or not at all."""
        return _contracted(tree, self.places, len(self.instance.prizes))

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
    while at < count < size:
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
    _fold(forest, outside, sets, places, len(inside))
    in_tree[inside] = False
    for vertex in np.flatnonzero(in_tree):
        piece = find(sets, int(vertex))
        if places[piece] == NO_VERTEX:
            places[piece] = count
            count += 1
        places[vertex] = places[piece]
        worths[places[vertex]] += prizes[vertex]
    for edge in forest[outside]:
        worths[places[edge["to"]]] -= edge["value"]
    return places, np.minimum(np.maximum(worths[:count], -LARGEST), LARGEST), forest[outside]


@allocating_kernel
def _fold(forest: Records, fixed: Bools, sets: Vertices, places: Vertices, size: int) -> None:
    """Give each piece beyond a vertex's quota that vertex's place, and fix the edge between."""
    crossing, hosts, pieces = [(0, 0, 0)][:0], places.copy(), np.zeros(size, np.int64)
    for at, edge in enumerate(forest):
        for near, far in ((edge["to"], edge["sender"]), (edge["sender"], edge["to"])):
            if hosts[near] != NO_VERTEX and hosts[far] == NO_VERTEX:
                crossing.append((at, np.int64(hosts[near]), np.int64(find(sets, far))))  # type: ignore[arg-type]
                pieces[hosts[near]] += 1
    quota = _MOST_PIECES_EACH
    while np.minimum(pieces, quota).sum() > _MOST_PIECES:
        quota //= 2
    for at, host, piece in crossing:
        if pieces[host] > quota and places[piece] == NO_VERTEX:
            places[piece], fixed[at] = host, True
            pieces[host] -= 1


@allocating_kernel
def _lightest_links(edges: Records, places: Vertices, inside: Vertices, size: int) -> Records:
    """Of each inside vertex's edges, which lie together, the lightest to each other place."""
    links, latest, count = np.empty_like(edges), np.full(size, -1), 0
    for edge in edges:
        near, far = places[edge["sender"]], places[edge["to"]]
        if far == NO_VERTEX:
            continue
        if far == near or (far < near and inside[far] == edge["to"]):
            continue  # a loop, or an edge within the region that is taken from its other end
        if latest[far] < 0 or links[latest[far]]["sender"] != edge["sender"]:
            links[count], latest[far] = edge, count
            count += 1
        elif edge["value"] < links[latest[far]]["value"]:
            links[latest[far]] = edge
    return links[:count]


@allocating_kernel
def _contracted(tree: Subtree, places: Vertices, size: int) -> Subtree:
    parents, weights = np.full(size, NO_VERTEX, np.int32), np.zeros(size)
    for vertex, parent in enumerate(tree.parent):
        place = places[vertex]
        if parent == NO_VERTEX or place == NO_VERTEX:
            continue
        if parent == vertex or places[parent] != place:
            parents[place], weights[place] = places[parent], tree.weight[vertex]
    return Subtree(parents, weights)
