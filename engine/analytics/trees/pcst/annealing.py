"""Simulated annealing: break the tree, and join its pieces again some other way.

A move takes out one vertex or one edge, with the paths that led only there. Each piece is then
joined to the rest by a shortest path that avoids what was taken out, or is dropped if it is worth
less than that path. A prize outside the tree is a piece too. So the moves include key-path
exchange and key-vertex elimination, and each costs about as much as its pieces are large.

Equal paths are chosen between at random, and a move that loses nothing is always kept. Where
weights tie, that walks across the plateaus on which a descent stops. A move that loses is kept
with Metropolis's probability.
"""

import math

import numpy as np

from ....arrays import NO_VERTEX, Ints, Records
from ....bundle import Bundle
from ....containers import Heap, drop_all, least, pop, push
from ....jit import inline, kernel, scramble
from .linked_tree import LinkedTree, commit, graft, hang, link, trim, undo
from .local_search import Instance
from .pruning import Subtree

_MOST_PIECES = 8  # a vertex with more children stays
_NOISE = 0.4  # of an edge's weight, in the search for a path

_LABEL = np.dtype([("distance", np.float64), ("search", np.int64), ("via", np.int64)])
_PROGRESS = np.dtype(
    [
        ("visits", np.int64),  # to vertices, which take turns
        ("searches", np.int64),  # also the state of the random numbers
        ("work", np.int64),
        ("excess", np.float64),  # of the tree's objective over the best one's
    ]
)


class Annealing(Bundle, frozen=True):
    tree: LinkedTree  # its top stays
    best: Subtree
    progress: Records  # one
    labels: Records  # by vertex; void unless of the latest search
    heap: Heap
    piece: Ints
    tops: Ints  # of the pieces to be joined

    @staticmethod
    def start(instance: Instance, tree: Subtree, random: np.random.Generator) -> "Annealing":
        count, progress = len(instance.prizes), np.zeros(1, _PROGRESS)
        progress["searches"] = random.integers(1, 2**62)
        return Annealing(
            LinkedTree.empty(instance.prizes, (2 * _MOST_PIECES + 4) * count),
            Subtree(tree.parent.copy(), tree.weight.copy()),
            progress,
            np.zeros(count, _LABEL),
            Heap.empty(count),
            np.empty(count, np.int64),
            np.empty(_MOST_PIECES, np.int64),
        )


@inline
def _uniform(seed: int) -> float:
    return ((scramble(seed) & 0xFFFFFF) + 0.5) / 0x1000000


@kernel
def anneal(instance: Instance, state: Annealing, temperature: float, visits: int, work: int) -> int:
    """Go on until that many visits are made in all, or for about that much work, as returned."""
    tree, best, progress = state.tree, state.best, state.progress[0]
    count, progress["work"] = len(tree.nodes), 0
    if progress["visits"] == 0:
        for vertex in range(count):
            link(tree.nodes, vertex, best.parent[vertex], best.weight[vertex])
    while progress["visits"] < visits and progress["work"] < work:
        vertex = progress["visits"] % count
        progress["visits"] += 1
        progress["work"] += 1
        node = tree.nodes[vertex]
        if node["parent"] == vertex or (node["parent"] == NO_VERTEX and node["prize"] <= 0):
            continue
        progress["searches"] += 1
        allowance = -temperature * math.log(_uniform(progress["searches"]))
        if not _move(instance, state, vertex, allowance):
            undo(tree)
            continue
        progress["excess"] += tree.loss[0]
        commit(tree)
        if progress["excess"] < 0:
            progress["excess"] = 0.0
            progress["work"] += count // 4
            for each in range(count):
                best.parent[each] = tree.nodes[each]["parent"]
                best.weight[each] = tree.nodes[each]["weight"]
    done: int = progress["work"]
    return done


@inline
def _move(instance: Instance, state: Annealing, vertex: int, allowance: float) -> bool:
    """Returns whether the tree is whole again, and has lost no more than is allowed."""
    tree, node = state.tree, state.tree.nodes[vertex]
    above, pieces = node["parent"], 0
    spared = node["prize"] > 0 and scramble(~state.progress[0]["searches"]) & 3 != 0
    if above == NO_VERTEX or spared:
        hang(tree, vertex, vertex, 0.0)
        state.tops[0], pieces, avoided = vertex, 1, above
    else:
        while node["child"] != NO_VERTEX:
            if pieces == _MOST_PIECES:
                return False
            state.tops[pieces] = _cut_off(tree, node["child"])
            pieces += 1
        hang(tree, vertex, NO_VERTEX, 0.0)
        avoided = vertex
    if above != NO_VERTEX:
        trim(tree, above)
    first = scramble(state.progress[0]["searches"]) >> 32
    for turn in range(pieces):
        top = state.tops[(first + turn) % pieces]
        if not _rejoin(instance, state, top, vertex, avoided, allowance - tree.loss[0]):
            return False
    for turn in range(pieces * (above != NO_VERTEX)):
        trim(tree, state.tops[turn])
    is_allowed: bool = tree.loss[0] <= allowance
    return is_allowed


@inline
def _cut_off(tree: LinkedTree, top: int) -> int:
    """Make a piece of all below a vertex, less the path that only led there. Returns its top."""
    hang(tree, top, top, 0.0)
    while True:
        child = tree.nodes[top]["child"]
        if child == NO_VERTEX or tree.nodes[child]["next"] != NO_VERTEX:
            return top
        if tree.nodes[top]["prize"] > 0:
            return top
        hang(tree, child, child, 0.0)
        hang(tree, top, NO_VERTEX, 0.0)
        top = child


@inline
def _rejoin(
    instance: Instance, state: Annealing, top: int, origin: int, avoided: int, budget: float
) -> bool:
    """Join a piece to any other, or drop it. Returns False if neither is within the budget."""
    if budget < 0:
        return False
    tree, (size, worth) = state.tree, _label_piece(state, top)
    is_new = avoided == NO_VERTEX
    bound = budget if is_new else min(budget, worth)
    above = _nearest(instance, state, size, origin, avoided, bound * (1 + _NOISE))
    if above == NO_VERTEX:
        if is_new or worth > budget:
            return False
        for at in range(size - 1, -1, -1):
            hang(tree, state.piece[at], NO_VERTEX, 0.0)
        return True
    while True:
        edge = instance.edges[state.labels[above]["via"]]
        vertex = edge["to"] + edge["sender"] - above
        if tree.nodes[vertex]["parent"] != NO_VERTEX:
            graft(tree, vertex, above, edge["value"])
            return True
        hang(tree, vertex, above, edge["value"])
        above = vertex


@inline
def _label_piece(state: Annealing, top: int) -> tuple[int, float]:
    """Begin a search from all of a piece. Returns its size, and its prizes less its weights."""
    nodes, progress = state.tree.nodes, state.progress[0]
    progress["searches"] += 1
    state.piece[0], size, seen, worth = top, 1, 0, 0.0
    while seen < size:
        node, label = nodes[state.piece[seen]], state.labels[state.piece[seen]]
        seen += 1
        label["distance"], label["search"] = 0.0, progress["searches"]
        worth += node["prize"] - node["weight"]
        child = node["child"]
        while child != NO_VERTEX:
            state.piece[size], child = child, nodes[child]["next"]
            size += 1
    return size, worth


@kernel
def _nearest(
    instance: Instance, state: Annealing, size: int, origin: int, avoided: int, bound: float
) -> int:
    """Dijkstra's search from the piece, for a vertex of another. Prizes on the way count for it.

    It takes no step from `origin` to `avoided`; and if those are one vertex, no step to it at all.
    """
    nodes, labels, progress = state.tree.nodes, state.labels, state.progress[0]
    search, found, work = progress["searches"], NO_VERTEX, 0
    while size or least(state.heap) < bound:
        if size:
            size -= 1
            vertex, prize = state.piece[size], 0.0
        else:
            vertex = pop(state.heap)
            prize = nodes[vertex]["prize"]
        distance = labels[vertex]["distance"]
        work += 4
        for at in range(instance.starts[vertex], instance.starts[vertex + 1]):
            place = instance.incident[at]
            edge = instance.edges[place]
            step, neighbour = max(0.0, edge["value"] - prize), edge["to"] + edge["sender"] - vertex
            if distance + step > bound:
                break
            work += 1
            if neighbour == avoided and (origin == vertex or origin == avoided):
                continue
            through = distance + step * (1 + _NOISE * _uniform(search * len(nodes) + place))
            label = labels[neighbour]
            if through > bound or (label["search"] == search and through >= label["distance"]):
                continue
            label["distance"], label["search"], label["via"] = through, search, place
            if nodes[neighbour]["parent"] == NO_VERTEX:
                push(state.heap, neighbour, through)
            else:
                found, bound = neighbour, through
    drop_all(state.heap)
    progress["work"] += work
    return found
