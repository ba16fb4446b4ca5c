"""The two ways in which a tree is changed for the better.

*Exchange.* Add an edge, cut another on the cycle that it closes, and re-root the cut subtree at the
new edge's end. One walk round the cycle weighs every cut, each in constant time.

*Reinsertion* (Loaiza, 2019). Take a vertex out, joining its children to its parent, and put it
back at the best place: as a leaf, or in the middle of an edge.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX
from ....jit import inline, kernel, scramble
from ....store.adjacency import degree, weighted_neighbours
from .network import EDGES, HUB_DEGREE, Network, delay_of, is_hub, length
from .tree import (
    AT_HUBS,
    DETACHED,
    ROUNDING,
    Tree,
    activate,
    commit,
    count_hub_work,
    is_tied,
    relink,
    turn,
    unlink,
)

EXCHANGE, AS_LEAF, IN_EDGE = range(3)

_NEAR_ROOT = 12  # hops
_LONGEST_LOOK = 1_000_000  # steps; the edges left over are still seen from their other ends
# A walk gives up after this many edges this much lighter than the new one. Points that nearly
# coincide can form a long path, and no cut along it pays for an edge to another place.
_MOST_SLIGHT, _SLIGHT = 128, 1e-3

# What a move is chosen for.
CHEAPER = 0  # the gain
NEARER = 1  # the gain and, at a price, how much nearer the subtree comes
REPAIRING = 2  # the least cost for each unit of excess distance that it removes
UNLIMITED = 3  # the gain, whatever the limit


class Aim(NamedTuple):
    kind: int
    price: float
    noise: float  # up to this much is added to each score, at random
    salt: int


class Move(NamedTuple):
    score: float
    kind: int
    vertex: int  # is hung from `host`; in an edge, it comes between `host` and its parent
    host: int
    cut: int  # in an exchange, the vertex that loses its parent


@inline
def _move(score: float, kind: int, vertex: int, host: int, cut: int) -> Move:
    """Moves made here are of one type to Numba, whatever the widths of their integers."""
    return Move(score, kind, vertex, host, cut)


@inline
def no_move(score: float) -> Move:
    return _move(score, EXCHANGE, NO_VERTEX, NO_VERTEX, NO_VERTEX)


@inline
def _score(tree: Tree, aim: Aim, gain: float, far: float, was_far: float) -> float:
    if aim.kind == UNLIMITED:
        return gain - aim.price * (far - tree.limit) if far > tree.limit and gain > 0 else -np.inf
    if aim.kind == REPAIRING:
        removed = was_far - max(far, tree.limit)
        return gain / removed if removed > 1e-9 * was_far else -np.inf
    if far > tree.limit:
        return -np.inf
    if aim.kind == NEARER:
        return gain + aim.price * (was_far - far)
    return gain


@inline
def _noise(aim: Aim, one: int, other: int) -> float:
    if not aim.noise:
        return 0.0
    return aim.noise * (scramble(aim.salt ^ (one << 31 | other)) & 0xFFFF) / 0x10000


@kernel
def weigh_edge(
    tree: Tree, one: int, other: int, weight: float, delay: float, aim: Aim, best: Move
) -> Move:
    """The better of `best` and the best exchange that adds this edge."""
    nodes = tree.nodes
    if one == other or nodes[other]["hops"] == DETACHED or weight == np.inf:
        return best
    if nodes[one]["parent"] == other or nodes[other]["parent"] == one:
        return best
    # Two climbers, and the deeper one moves. Each has its end of the edge, and `height`: how far
    # from that end the subtree below the climber reaches.
    end, cut, height = one, one, nodes[one]["far"] - nodes[one]["f"]
    host, rival, rival_height = other, other, nodes[other]["far"] - nodes[other]["f"]
    slight = 0
    while cut != rival and slight < _MOST_SLIGHT:
        if nodes[cut]["hops"] < nodes[rival]["hops"]:
            end, cut, height, host, rival, rival_height = (
                host,
                rival,
                rival_height,
                end,
                cut,
                height,
            )
        node, above = nodes[cut], nodes[nodes[cut]["parent"]]
        gain, far = node["weight"] - weight, nodes[host]["f"] + delay + height
        score = _score(tree, aim, gain, far, node["far"]) + _noise(aim, host, cut)
        if score > best.score and not is_tied(tree, cut):
            best = _move(score, EXCHANGE, end, host, cut)
        if gain > 0 and far > tree.limit and tree.limit - delay - height > nodes[host]["wish"]:
            nodes[host]["wish"], nodes[host]["wish_gain"] = tree.limit - delay - height, gain
        aside = above["second"] if node["far"] == above["far"] else above["far"]
        height = max(height, (nodes[end]["f"] - above["f"]) + (aside - above["f"]))
        slight += node["weight"] < _SLIGHT * weight
        cut = node["parent"]
        tree.work[0] += 1
    return best


@kernel
def best_exchange(tree: Tree, network: Network, vertex: int, aim: Aim, best: Move) -> Move:
    """The better of `best` and the best exchange that adds an edge at this vertex."""
    near, parent = network.near, tree.nodes[vertex]["parent"]
    at_hub, until = is_hub(network, vertex), tree.work[0] + _LONGEST_LOOK
    for neighbour, weight in weighted_neighbours(near, vertex):
        before = tree.work[0]
        delay = delay_of(network, vertex, neighbour, weight)
        best = weigh_edge(tree, vertex, neighbour, weight, delay, aim, best)
        steps = tree.work[0] - before
        if at_hub or (steps > HUB_DEGREE and is_hub(network, neighbour)):
            tree.work[AT_HUBS] += steps
        if tree.work[0] > until:
            break
    if at_hub:
        count_hub_work(tree, degree(near, vertex))
    if network.geometry != EDGES and parent != NO_VERTEX:
        above = tree.nodes[parent]["parent"]
        if above != NO_VERTEX:  # cutting a corner, which is how a long path is straightened
            weight = length(network, vertex, above)
            best = weigh_edge(tree, vertex, above, weight, weight, aim, best)
        if 2 < tree.nodes[vertex]["hops"] <= _NEAR_ROOT:
            while not is_tied(tree, parent) and parent != tree.root:
                parent = tree.nodes[parent]["parent"]
            weight = length(network, vertex, parent)
            best = weigh_edge(tree, vertex, parent, weight, weight, aim, best)
    return best


@kernel
def best_reinsertion(tree: Tree, network: Network, vertex: int, aim: Aim, best: Move) -> Move:
    """The better of `best` and this vertex's cheapest reinsertion."""
    nodes, near = tree.nodes, network.near
    parent, child = nodes[vertex]["parent"], nodes[vertex]["child"]
    if parent == NO_VERTEX or is_tied(tree, vertex):
        return best
    if is_hub(network, vertex):
        count_hub_work(tree, degree(near, vertex))
    freed, room = nodes[vertex]["weight"] * (1 - 4 * ROUNDING), tree.limit
    while child != NO_VERTEX:
        bridge = length(network, parent, child)
        shift = nodes[parent]["f"] + delay_of(network, parent, child, bridge) - nodes[child]["f"]
        if nodes[child]["far"] + shift > tree.limit:
            return best
        freed += nodes[child]["weight"] * (1 - 4 * ROUNDING) - bridge
        room = min(room, tree.limit - shift)  # the host may be among those that shift
        child = nodes[child]["next"]
    for host, weight in weighted_neighbours(near, vertex):
        if nodes[host]["hops"] == DETACHED:
            continue
        node, delay = nodes[host], delay_of(network, vertex, host, weight)
        score = freed + _noise(aim, host, vertex) - weight
        stays = host == parent and nodes[vertex]["child"] == NO_VERTEX
        if score > best.score and node["f"] + delay <= room and not stays:
            best = _move(score, AS_LEAF, vertex, host, NO_VERTEX)
        if node["parent"] != NO_VERTEX and node["parent"] != vertex:
            upper = length(network, node["parent"], vertex)
            score += weight - (upper + weight - node["weight"])
            if score > best.score and not is_tied(tree, host):
                detour = delay_of(network, node["parent"], vertex, upper) + delay - node["delay"]
                if node["far"] + max(0.0, detour) <= room:
                    best = _move(score, IN_EDGE, vertex, host, NO_VERTEX)
    return best


@inline
def link_if_possible(tree: Tree, network: Network, vertex: int, parent: int) -> None:
    """Relink a vertex to this parent, or to nothing if no edge joins them."""
    weight = np.inf if parent == NO_VERTEX else length(network, vertex, parent)
    if weight < np.inf:
        relink(tree, vertex, parent, weight, delay_of(network, vertex, parent, weight))
    else:
        unlink(tree, vertex)


@kernel
def bypass(tree: Tree, network: Network, vertex: int) -> None:
    """Take a vertex out, and join its children to its parent."""
    node = tree.nodes[vertex]
    while node["child"] != NO_VERTEX:
        link_if_possible(tree, network, node["child"], node["parent"])
    unlink(tree, vertex)


@kernel
def make(tree: Tree, network: Network, move: Move) -> None:
    """Make a move and commit it, activating the vertices that it concerns."""
    nodes, vertex, host = tree.nodes, move.vertex, move.host
    weight = length(network, vertex, host)
    delay = delay_of(network, vertex, host, weight)
    if move.kind == EXCHANGE:
        vertex, host = turn(tree, vertex, host, weight, delay, move.cut), move.cut
    else:
        bypass(tree, network, vertex)
        if move.kind == AS_LEAF:
            relink(tree, vertex, host, weight, delay)
        else:
            link_if_possible(tree, network, vertex, nodes[host]["parent"])
            relink(tree, host, vertex, weight, delay)
        vertex = host
    for end in (move.vertex, move.host, vertex, host):
        activate(tree, end, 0.0)
    commit(tree)
