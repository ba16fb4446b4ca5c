"""Spanning forests, and the best subtree of a forest, which can be found exactly in linear time."""

from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats, Records, Vertices
from ....jit import allocating_kernel, inline, kernel
from ..sums import SHRINK

_PLAIN_PROFIT = 1e4  # times a tree's cost: up to here, what a profit rounds away is negligible


class Subtree(NamedTuple):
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
    """The subtree of least objective that holds the root; or, given NO_VERTEX, of all subtrees.

    A vertex with a prize of minus infinity is never taken.
    """
    order, parent, weight = orient(forest, len(prizes), root)
    profit = _profits(order, parent, weight, prizes)
    top = int(profit.argmax()) if root == NO_VERTEX else root
    tree, cost = _below(top, order, parent, weight, profit)
    if root == NO_VERTEX and profit[top] / _PLAIN_PROFIT >= cost:
        tree = _below(_best_top(order, parent, weight, prizes), order, parent, weight, profit)[0]
    # A profit that overflows misleads only where the objective overflows too.
    if profit[top] == np.inf and objective(tree, prizes) == np.inf:
        light, small = weight * SHRINK, prizes * SHRINK
        top = _best_top(order, parent, light, small) if root == NO_VERTEX else root
        kept = _below(top, order, parent, light, _profits(order, parent, light, small))[0].parent
        for vertex, above in enumerate(kept):
            tree.parent[vertex] = above
            tree.weight[vertex] = weight[vertex] if above != NO_VERTEX and vertex != top else 0.0
    return tree


@allocating_kernel
def _profits(order: Vertices, parent: Vertices, weight: Floats, prizes: Floats) -> Floats:
    """Profits flow up, as far as they pay for the edges."""
    profit = prizes.copy()
    for vertex in order:
        profit[parent[vertex]] += max(0.0, profit[vertex] - weight[vertex])
    return profit


@allocating_kernel
def _below(
    top: int, order: Vertices, parent: Vertices, weight: Floats, profit: Floats
) -> tuple[Subtree, float]:
    """The best subtree whose highest vertex is this one, and its cost."""
    kept, kept_weight = np.full(len(profit), NO_VERTEX, np.int32), np.zeros(len(profit))
    kept[top], cost = top, 0.0
    for vertex in order[::-1]:
        if vertex != top and kept[parent[vertex]] != NO_VERTEX and profit[vertex] > weight[vertex]:
            kept[vertex], kept_weight[vertex] = parent[vertex], weight[vertex]
            cost += weight[vertex]
    return Subtree(kept, kept_weight), cost


@allocating_kernel
def _best_top(order: Vertices, parent: Vertices, weight: Floats, prizes: Floats) -> int:
    """The vertex of greatest profit, which is the highest of the best subtree.

    Profits that share a huge prize round to the same number. So each vertex keeps the `best` at or
    below it and that one's `lead` over itself, a difference which what they share never enters.
    """
    profit = prizes.copy()
    best, lead = np.arange(len(profit)).astype(np.int32), np.zeros(len(profit))
    for vertex in order:
        above, edge = parent[vertex], weight[vertex]
        gain = max(0.0, profit[vertex] - edge)
        earlier = lead[above] - gain
        ours = lead[vertex] + min(edge, profit[vertex]) - profit[above]
        if ours > 0 and ours > earlier:
            best[above], lead[above] = best[vertex], ours
        elif earlier > 0:
            lead[above] = earlier
        else:
            best[above], lead[above] = above, 0.0
        profit[above] += gain
    top, most = 0, -np.inf
    for vertex in range(len(profit)):
        if parent[vertex] == NO_VERTEX and profit[best[vertex]] > most:
            top, most = best[vertex], profit[best[vertex]]
    return top


@kernel
def objective(tree: Subtree, prizes: Floats) -> float:
    """Its edges, the prizes that it leaves out and the negative ones that it holds; or infinity."""
    paid = 0.0
    for vertex in range(len(prizes)):
        forgone = prizes[vertex] if tree.parent[vertex] == NO_VERTEX else -prizes[vertex]
        paid += tree.weight[vertex] + max(0.0, forgone)
    return paid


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
