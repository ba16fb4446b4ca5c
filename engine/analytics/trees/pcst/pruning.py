"""Spanning forests, and the best subtree of a forest, which can be found exactly in linear time."""

from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats, Records, Vertices
from ....jit import allocating_kernel, inline


class Subtree(NamedTuple):
    worth: float  # its prizes less its edges
    parent: Vertices  # by vertex; the top's is itself, and NO_VERTEX is outside
    weight: Floats


@inline
def find(sets: Vertices, member: int) -> int:
    while sets[member] != member:
        sets[member] = sets[sets[member]]
        member = sets[member]
    return member


@allocating_kernel
def span(edges: Records, allowed: Bools) -> Records:
    """Kruskal's forest of the allowed vertices, taking the edges in the order given."""
    sets, forest, count = (
        np.arange(len(allowed)).astype(np.int32),
        np.empty(len(allowed), edges.dtype),
        0,
    )
    most = np.count_nonzero(allowed) - 1
    for edge in edges:
        if allowed[edge["to"]] and allowed[edge["sender"]]:
            one, other = find(sets, edge["to"]), find(sets, edge["sender"])
            if one != other:
                sets[one], forest[count] = other, edge
                count += 1
                if count == most:
                    break
    return forest[:count]


@allocating_kernel
def orient(forest: Records, count: int, root: int) -> tuple[Vertices, Vertices, Floats]:
    """The vertices with each before its parent, the parents and the weights. A root is a top.

    Leaves are peeled off. Each vertex keeps the XOR of its edges' numbers, which for a leaf is its
    last edge, so no lists of neighbours are needed.
    """
    degree, edges = np.zeros(count, np.int32), np.zeros(count, np.int32)
    for at, edge in enumerate(forest):
        for end in (edge["to"], edge["sender"]):
            degree[end] += 1
            edges[end] ^= at
    order, parent, weight, peeled = (
        np.empty(count, np.int32),
        np.full(count, NO_VERTEX, np.int32),
        np.zeros(count),
        0,
    )
    for start in range(count):
        vertex = start
        while degree[vertex] == 1 and vertex != root:
            edge = forest[edges[vertex]]
            above = edge["to"] + edge["sender"] - vertex
            order[peeled], parent[vertex], weight[vertex], degree[vertex] = (
                vertex,
                above,
                edge["value"],
                0,
            )
            peeled += 1
            degree[above] -= 1
            edges[above] ^= edges[vertex]
            vertex = above
    return order[:peeled], parent, weight


@allocating_kernel
def prune(forest: Records, prizes: Floats, root: int) -> Subtree:
    """The subtree of most worth that holds the root; or, given NO_VERTEX, of all subtrees.

    Profits flow up, and what does not pay for its edge is cut. Every subtree has one highest
    vertex, so without a root the best is the one below the vertex with the greatest profit.
    A vertex with a prize of minus infinity is never taken.
    """
    order, parent, weight = orient(forest, len(prizes), root)
    profit = prizes.copy()
    for vertex in order:
        profit[parent[vertex]] += max(0.0, profit[vertex] - weight[vertex])
    top = profit.argmax() if root == NO_VERTEX else root
    kept, kept_weight = np.full(len(prizes), NO_VERTEX, np.int32), np.zeros(len(prizes))
    kept[top] = top
    for vertex in order[::-1]:
        if vertex != top and kept[parent[vertex]] != NO_VERTEX and profit[vertex] > weight[vertex]:
            kept[vertex], kept_weight[vertex] = parent[vertex], weight[vertex]
    return Subtree(profit[top], kept, kept_weight)


@allocating_kernel
def edges_in(tree: Subtree, like: Records) -> Records:
    """The tree's edges, as messages from parent to child."""
    edges, count = np.empty(len(tree.parent), like.dtype), 0
    for vertex, parent in enumerate(tree.parent):
        if parent != NO_VERTEX and parent != vertex:
            edges[count]["to"], edges[count]["sender"] = vertex, parent
            edges[count]["value"] = tree.weight[vertex]
            count += 1
    return edges[:count]
