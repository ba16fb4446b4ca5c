"""Key-path exchange under the limit: the cheapest way to hang a subtree from the rest of the tree.

A *key vertex* is required or has several children, and its *key path* leads up to the next one. A
*free* vertex is outside the tree. The search starts from every vertex of the subtree, each with
the subtree's height as seen from there, and goes through free vertices and the key path's own to
a *host* that is near enough to the root. The same search joins a loose subtree or a new terminal.

That is a constrained shortest path. Dijkstra's algorithm goes first; only if the limit barred a
cheaper path does a second pass keep, at each vertex, the costlier labels that have less delay.
"""

from typing import NamedTuple

import numpy as np

from .....arrays import NO_VERTEX, Bools, Vertices
from .....containers import drop_all, least, pop, push
from .....jit import inline, kernel, scramble
from .....stopping import is_raised
from .....store.adjacency import degree, weighted_neighbours
from ..moves import link_if_possible
from ..network import Network, delay_of, length
from ..repair import Shortest, graft
from ..tree import DETACHED, Tree, activate, commit, commit_downward, lift, turn, unlink
from .state import Steiner

NO_PATH = -1
_RESOLUTION = 0.002  # the share of the limit by which a costlier label must have less delay
_DETOURS, _SPARE = 3, 2000  # once barred, a pass ends at so many times its labels, and these


class Terms(NamedTuple):
    """What a path is chosen for. Its *key* is its weight, with the noise and the price."""

    limit: float
    bound: float  # on the key
    price: float  # of each unit of the distance at which the subtree ends
    noise: float  # each weight grows by up to this share
    salt: int


@inline
def exact_terms(limit: float, bound: float) -> Terms:
    return Terms(limit, bound, 0.0, 0.0, 0)


@inline
def is_free(tree: Tree, vertex: int) -> bool:
    node = tree.nodes[vertex]
    return bool(node["hops"] == DETACHED and max(node["parent"], node["child"]) == NO_VERTEX)


@inline
def is_key(tree: Tree, required: Bools, vertex: int) -> bool:
    child = tree.nodes[vertex]["child"]
    return bool(required[vertex] or child == NO_VERTEX or tree.nodes[child]["next"] != NO_VERTEX)


@inline
def key_below(tree: Tree, required: Bools, vertex: int) -> int:
    """The key vertex on whose path this vertex lies."""
    while not is_key(tree, required, vertex):
        vertex = tree.nodes[vertex]["child"]
    return vertex


@inline
def key_path(tree: Tree, required: Bools, vertex: int) -> tuple[int, float]:
    """The key vertex above this one, and the weight of the path to it."""
    above, weight = tree.nodes[vertex]["parent"], tree.nodes[vertex]["weight"]
    while not is_key(tree, required, above):
        above, weight = tree.nodes[above]["parent"], weight + tree.nodes[above]["weight"]
    return above, weight


@inline
def _write(steiner: Steiner, at: int, vertex: int, previous: int, key: float, delay: float) -> None:
    label = steiner.labels[at]
    label["vertex"], label["previous"], label["key"], label["delay"] = vertex, previous, key, delay


@inline
def _seed(tree: Tree, steiner: Steiner, top: int, price: float) -> int:
    """Give each vertex of a subtree a label, whose delay is its height from there. Counts them."""
    nodes, at, count = tree.nodes, 0, 1
    _write(steiner, 0, top, NO_PATH, 0.0, 0.0)
    while at < count:
        label = steiner.labels[at]
        node, upward = nodes[label["vertex"]], label["delay"]
        child = node["child"]
        while child != NO_VERTEX:
            aside = node["second"] if nodes[child]["far"] == node["far"] else node["far"]
            height = nodes[child]["delay"] + max(upward, aside - node["f"])
            _write(steiner, count, child, NO_PATH, 0.0, height)
            child, count = nodes[child]["next"], count + 1
        label["delay"] = max(upward, node["far"] - node["f"])
        label["key"] = price * label["delay"] if price else 0.0
        steiner.visits[label["vertex"]]["inside"] = steiner.clock[0]
        at += 1
    tree.work[0] += count
    return count


@kernel
def find_path(
    tree: Tree, network: Network, steiner: Steiner, top: int, above: int, terms: Terms
) -> int:
    """The last label of the best path for a subtree, or NO_PATH. It holds until the next search.

    The key path up to `above` counts as free; for a loose subtree, that is NO_VERTEX.
    """
    nodes, labels, visits, queue = tree.nodes, steiner.labels, steiner.visits, steiner.queue
    steiner.clock[0] += 1
    search, vertex = steiner.clock[0], nodes[top]["parent"]
    while vertex != above:
        visits[vertex]["freed"], vertex = search, nodes[vertex]["parent"]
    seeds = count = _seed(tree, steiner, top, terms.price)
    best, bound, barred, room = NO_PATH, terms.bound, np.inf, len(labels)
    for step in (np.inf, _RESOLUTION * terms.limit):
        steiner.clock[0] += 1
        seeded = 0
        while (seeded < seeds or least(queue) < bound) and not is_raised(network.stop_flag):
            at, seeded = seeded if seeded < seeds else pop(queue), seeded + 1
            vertex, so_far = labels[at]["vertex"], labels[at]["delay"]
            if at >= seeds:
                if so_far >= visits[vertex]["ceiling"]:
                    continue
                visits[vertex]["ceiling"] = so_far - step
            elif so_far + steiner.floor[vertex] > terms.limit:
                continue
            tree.work[0] += degree(network.near, vertex)
            for neighbour, weight in weighted_neighbours(network.near, vertex):
                visit, node, key = visits[neighbour], nodes[neighbour], labels[at]["key"] + weight
                if key >= bound or visit["inside"] == search or count >= room:
                    continue
                edge_delay = delay_of(network, vertex, neighbour, weight)
                delay = so_far + edge_delay
                if terms.noise:
                    pair = min(vertex, neighbour) << 31 | max(vertex, neighbour)
                    key += weight * terms.noise * (scramble(terms.salt ^ pair) & 0xFFFF) / 0x10000
                key += terms.price * edge_delay
                is_open = visit["freed"] == search or is_free(tree, neighbour)
                if node["hops"] != DETACHED and not is_open:
                    if node["f"] + delay > terms.limit:
                        barred, room = min(barred, key), min(room, _DETOURS * count + _SPARE)
                        _wish(tree, steiner, neighbour, top, delay, bound - key)
                    elif key + terms.price * node["f"] < bound:
                        key += terms.price * node["f"]
                        _write(steiner, count, neighbour, at, key, delay)
                        best, bound, count = count, key, count + 1
                elif delay + steiner.floor[neighbour] > terms.limit:
                    barred = min(barred, key)
                elif is_open and _admits(steiner, neighbour, key, delay, step):
                    _write(steiner, count, neighbour, at, key, delay)
                    push(queue, count, key)
                    count += 1
        drop_all(queue)
        if barred >= bound:
            break
        room = min(len(labels), _DETOURS * count + _SPARE)
    return best


@inline
def _admits(steiner: Steiner, vertex: int, key: float, delay: float, step: float) -> bool:
    """Whether a label is worth having, beside those that the vertex has had in this pass."""
    visit = steiner.visits[vertex]
    if visit["seen"] != steiner.clock[0]:
        visit["seen"], visit["key"], visit["ceiling"] = steiner.clock[0], np.inf, np.inf
    if delay >= visit["ceiling"]:
        return False
    if key < visit["key"]:
        visit["key"], visit["delay"] = key, delay
        return True
    return bool(delay < visit["delay"] - step)


@inline
def _wish(tree: Tree, steiner: Steiner, host: int, top: int, delay: float, gain: float) -> None:
    node = tree.nodes[host]
    if gain > 0 and tree.limit - delay > node["wish"]:
        node["wish"], node["wish_gain"], steiner.wishers[host] = tree.limit - delay, gain, top


@inline
def _activate_around(tree: Tree, vertex: int) -> None:
    activate(tree, vertex, 0.0)
    child = tree.nodes[vertex]["child"]
    while child != NO_VERTEX:
        activate(tree, child, 0.0)
        child = tree.nodes[child]["next"]
        tree.work[0] += 1


@kernel
def lay_path(tree: Tree, network: Network, steiner: Steiner, top: int, above: int, at: int) -> None:
    """Hang a subtree by the path that `find_path` gave for it. The caller must `lift`."""
    labels, vertex = steiner.labels, top
    while vertex != above:
        parent = tree.nodes[vertex]["parent"]
        unlink(tree, vertex)
        vertex = parent
    end = host = labels[at]["vertex"]
    at = labels[at]["previous"]
    while labels[at]["previous"] != NO_PATH:
        link_if_possible(tree, network, labels[at]["vertex"], host)
        host, at = labels[at]["vertex"], labels[at]["previous"]
    start = labels[at]["vertex"]
    weight = length(network, start, host)
    turn(tree, start, host, weight, delay_of(network, start, host, weight), top)
    commit_downward(tree)
    for concerned in (start + 0, end + 0, top, above):  # all of 64 bits
        if concerned != NO_VERTEX:
            _activate_around(tree, concerned)


@inline
def is_loose(tree: Tree, required: Bools, vertex: int) -> bool:
    """Whether a vertex is the top of a subtree that has to be joined to the tree."""
    node = tree.nodes[vertex]
    is_top = node["hops"] == DETACHED and node["parent"] == NO_VERTEX
    return bool(is_top and (required[vertex] or node["child"] != NO_VERTEX))


@kernel
def join(
    tree: Tree, network: Network, steiner: Steiner, shortest: Shortest, tops: Vertices
) -> None:
    """Join those that are loose, by their cheapest feasible path or else by the shortest."""
    for top in tops:
        if is_raised(network.stop_flag):
            return
        if is_loose(tree, steiner.required, top):
            path = find_path(
                tree, network, steiner, top, NO_VERTEX, exact_terms(tree.limit, np.inf)
            )
            if path == NO_PATH:
                graft(tree, network, shortest, top, tree.nodes[top]["far"])
            else:
                lay_path(tree, network, steiner, top, NO_VERTEX, path)
    lift(tree)


@kernel
def _drop_leaves(tree: Tree, required: Bools, vertex: int) -> None:
    while vertex != NO_VERTEX and not required[vertex] and tree.nodes[vertex]["child"] == NO_VERTEX:
        parent = tree.nodes[vertex]["parent"]
        unlink(tree, vertex)
        vertex = parent


@kernel
def prune(tree: Tree, required: Bools, suspects: Vertices) -> None:
    """Free what leads to nothing required, at the suspects and where the tree changed; and commit.

    A loose subtree also loses the path above its first key vertex.
    """
    nodes, changed = tree.nodes, tree.changed
    for vertex in suspects:
        _drop_leaves(tree, required, vertex)
    for at in range(changed.size[0]):
        _drop_leaves(tree, required, changed.members[at])
        _drop_leaves(tree, required, tree.before[changed.members[at]]["sender"])
    for at in range(changed.size[0]):
        vertex = changed.members[at]
        while nodes[vertex]["parent"] == NO_VERTEX and not is_key(tree, required, vertex):
            vertex = nodes[vertex]["child"]
            unlink(tree, vertex)
    commit(tree)
