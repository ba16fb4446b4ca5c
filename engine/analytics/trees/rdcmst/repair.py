"""Making a tree feasible: attaching what is loose, and bringing in what is too far.

Both try cheap local steps first, and can always fall back on a piece of a shortest path: a vertex
is served only if that is within the limit.
"""

import numpy as np

from ....arrays import NO_VERTEX, Floats, Records, Vertices
from ....bundle import Bundle
from ....jit import inline, kernel
from ....stopping import is_raised
from ....store.adjacency import weighted_neighbours
from .moves import REPAIRING, Aim, best_exchange, bypass, link_if_possible, make, no_move
from .network import EDGES, Network, delay_of, length
from .tree import (
    AT_HUBS,
    DETACHED,
    Tree,
    commit,
    commit_downward,
    hub_allowance,
    is_feasible,
    lift,
    relink,
)


class Shortest(Bundle, frozen=True):
    """Shortest paths from the root."""

    distance: Floats
    parent: Vertices


@kernel
def detach(tree: Tree, network: Network, changes: Records, left: Vertices) -> None:
    """Take out the vertices that left, and give the tree's edges their new weights or cut them."""
    for at in range(len(changes) if network.geometry == EDGES else 0):
        vertex, neighbour = changes[at]["vertex"], changes[at]["neighbour"]
        if tree.nodes[vertex]["parent"] == neighbour:
            link_if_possible(tree, network, vertex, neighbour)
    for vertex in left:
        if is_raised(network.stop_flag):
            return
        bypass(tree, network, vertex)
    commit(tree)


@kernel
def attach(tree: Tree, network: Network, shortest: Shortest, loose: Vertices) -> None:
    """Join these tops of subtrees to the tree, by their cheapest feasible edge if there is one."""
    nodes, near = tree.nodes, network.near
    for vertex in loose:
        if is_raised(network.stop_flag):
            return
        if nodes[vertex]["hops"] != DETACHED:
            continue
        height = nodes[vertex]["far"] - nodes[vertex]["f"]
        best, best_weight = NO_VERTEX, np.inf
        for host, weight in weighted_neighbours(near, vertex):
            if nodes[host]["hops"] == DETACHED:
                continue
            while weight < best_weight and not is_raised(network.stop_flag):
                if (
                    nodes[host]["f"] + delay_of(network, vertex, host, weight) + height
                    <= tree.limit
                ):
                    best, best_weight = host, weight
                if best == host or network.geometry == EDGES or host == tree.root:
                    break
                host = nodes[host]["parent"]
                weight = length(network, vertex, host)
        if best == NO_VERTEX:
            graft(tree, network, shortest, vertex, height)
        else:
            relink(tree, vertex, best, best_weight, delay_of(network, vertex, best, best_weight))
            commit_downward(tree)
    lift(tree)


@kernel
def graft(tree: Tree, network: Network, shortest: Shortest, vertex: int, room: float) -> None:
    """Lay the end of a vertex's shortest path: enough, if any is, to leave it `room` below.

    The caller must `lift`.
    """
    nodes, top, steps = tree.nodes, vertex, 0
    path = tree.path
    while top != tree.root:
        ahead = shortest.distance[vertex] - shortest.distance[top]
        if (
            steps
            and nodes[top]["hops"] != DETACHED
            and nodes[top]["f"] + ahead + room <= tree.limit
        ):
            break
        path[steps], top = top, shortest.parent[top]
        steps += 1
    # One commit serves the whole path. Until then, no `f` is less than it will be.
    f = nodes[top]["f"]
    for step in range(steps - 1, -1, -1):
        below, weight = path[step], length(network, top, path[step])
        delay = delay_of(network, top, below, weight)
        if nodes[below]["hops"] == DETACHED or f + delay < nodes[below]["f"]:
            relink(tree, below, top, weight, delay)
            top, f = below, f + delay
        else:
            top, f = below, nodes[below]["f"]
    commit_downward(tree)


@inline
def farthest_child(tree: Tree, vertex: int) -> int:
    """The child on the way to a vertex's farthest leaf, or NO_VERTEX."""
    child: int = tree.nodes[vertex]["child"]
    while child != NO_VERTEX and tree.nodes[child]["far"] != tree.nodes[vertex]["far"]:
        child = tree.nodes[child]["next"]
    return child


@kernel
def shorten(tree: Tree, network: Network, exchanges: int, banned: int, until: int) -> bool:
    """Make up to this many exchanges along the longest path, while it is over the limit.

    Returns whether the tree is feasible. None is made at the `banned` vertex, or once the steps
    at hubs have reached `until`.
    """
    for _ in range(exchanges):
        if is_feasible(tree):
            break
        best, vertex = no_move(-np.inf), farthest_child(tree, tree.root)
        while vertex != NO_VERTEX:
            if tree.work[AT_HUBS] >= until or is_raised(network.stop_flag):
                return False
            found = best_exchange(tree, network, vertex, Aim(REPAIRING, 0.0, 0.0, 0), best)
            if found.vertex != banned and found.host != banned:
                best = found
            vertex = farthest_child(tree, vertex)
        if best.vertex == NO_VERTEX:
            break
        make(tree, network, best)
    return is_feasible(tree)


@inline
def _shorten_lazily(tree: Tree, network: Network, exchanges: int, scores: Floats) -> None:
    """As `shorten`, for many exchanges. Successive longest paths share most of their vertices.

    An exchange's score falls as the excess does, so a vertex is weighed again only if its last
    score would still be the best.
    """
    until, aim = hub_allowance(tree), Aim(REPAIRING, 0.0, 0.0, 0)
    for _ in range(exchanges):
        if is_feasible(tree):
            return
        count, vertex = 0, farthest_child(tree, tree.root)
        while vertex != NO_VERTEX:
            tree.path[count], vertex = vertex, farthest_child(tree, vertex)
            count += 1
        best = no_move(-np.inf)
        for is_thorough in (False, True):
            for on_path in tree.path[:count]:
                if tree.work[AT_HUBS] >= until or is_raised(network.stop_flag):
                    return
                if is_thorough or scores[on_path] > best.score:
                    found = best_exchange(tree, network, on_path, aim, no_move(-np.inf))
                    scores[on_path] = found.score
                    best = found if found.score > best.score else best
            if best.vertex != NO_VERTEX:
                break
        if best.vertex == NO_VERTEX:
            return
        make(tree, network, best)


def enforce_limit(tree: Tree, network: Network, shortest: Shortest, exchanges: int) -> None:
    """Make the tree feasible: by up to this many exchanges, and then by shortest paths."""
    if tree.farthest() > tree.limit:
        _enforce_limit(tree, network, shortest, exchanges, np.full(len(tree.nodes), np.inf))


@kernel
def _enforce_limit(
    tree: Tree, network: Network, shortest: Shortest, exchanges: int, scores: Floats
) -> None:
    _shorten_lazily(tree, network, exchanges, scores)
    nodes, until = tree.nodes, hub_allowance(tree)
    while not is_feasible(tree) and tree.work[AT_HUBS] < until:
        if is_raised(network.stop_flag):
            return
        vertex = tree.root
        while nodes[vertex]["f"] <= tree.limit:
            vertex = farthest_child(tree, vertex)
        _bring_in(tree, network, shortest, vertex)
        lift(tree)
    if is_feasible(tree):
        return
    # Finding the farthest costs a hub's degree each time, so the rest are taken as they come.
    for vertex in range(len(nodes)):
        while nodes[vertex]["f"] > tree.limit and not is_raised(network.stop_flag):
            first = vertex
            while nodes[nodes[first]["parent"]]["f"] > tree.limit:
                first = nodes[first]["parent"]
            _bring_in(tree, network, shortest, first)
    lift(tree)


@kernel
def _bring_in(tree: Tree, network: Network, shortest: Shortest, vertex: int) -> None:
    """Bring a vertex within the limit, and its subtree too if that is possible."""
    node = tree.nodes[vertex]
    graft(tree, network, shortest, vertex, node["far"] - node["f"])
    if node["f"] > tree.limit:  # by a rounding error
        graft(tree, network, shortest, vertex, np.inf)
