"""The descents and trials of `local_search`, with the moves that a Steiner tree needs.

A descent exchanges key paths. A trial is *ruin and recreate*: it cuts the tree round a key vertex
and joins the pieces again, by weights with noise or with a price on distance. So it eliminates key
vertices; and it inserts one, by first joining a free vertex for the pieces to hang from. Some
trials overstep the limit, and then shorten the longest path where that costs least.
"""

import numpy as np

from .....arrays import NO_VERTEX, Records, Vertices
from .....containers import drop_all, exclude_all, include, least, pop, push
from .....jit import inline, kernel
from .....stopping import check, is_raised
from .....store.adjacency import degree, weighted_neighbours
from ..local_search import (
    Agenda,
    Rules,
    conclude,
    conclude_move,
    draw,
    goes_on,
    has_failed,
    has_trial,
    next_trial,
    schedule,
)
from ..network import Network, weight_per_delay
from ..repair import farthest_child
from ..tree import DETACHED, ROUNDING, Tree, activate, is_feasible, is_tied, lift, undo, unlink
from .key_paths import (
    NO_PATH,
    Terms,
    exact_terms,
    find_path,
    is_free,
    is_key,
    is_loose,
    key_below,
    key_path,
    lay_path,
    prune,
)
from .state import Steiner

_LOOK_WORK = 20  # what looking at a vertex counts for, beside the steps taken
_LONGEST_TRIAL = 1_000_000  # steps
_MOST_KEYS, _MOST_NEARBY = 12, 400  # in one ruin: key vertices, and vertices of any kind
_MOST_SETBACKS = 6  # pieces that find no path at first; others may be in their way
_MOST_SHORTENINGS = 3
_TOUCHES = 8  # vertices of the tree that are sought near each end of a changed edge


def explore(
    tree: Tree,
    network: Network,
    agenda: Agenda,
    rules: Rules,
    seed: int,
    work: int,
    trials: int,
    steiner: Steiner,
) -> tuple[Records, int]:
    """As `local_search.explore`."""
    if steiner.disturbed.any():
        ends = np.flatnonzero(steiner.disturbed).astype(np.int32)
        steiner.disturbed[ends] = False
        near = _find_concerned(tree, network, steiner, ends)
        schedule(tree, agenda, rules, steiner.nearby.members[:near], True)
    agenda.begin(seed)
    _explore(tree, network, steiner, agenda, rules, int(tree.work[0]) + work, trials)
    check(network.stop_flag)
    return agenda.outcome()


@kernel
def _find_concerned(tree: Tree, network: Network, steiner: Steiner, ends: Vertices) -> int:
    """List in `nearby` the key vertices whose paths the edges at these vertices may replace.

    Such an edge may lie far from the tree, and closes a cycle through the nearest parts of it. So
    these are the key vertices there, and all above them. Returns how many there are.
    """
    seen, waiting, found = steiner.nearby, steiner.waiting, 0
    exclude_all(seen)
    for end in ends:
        push(waiting, end, 0.0)
    while waiting.size[0] and found < _TOUCHES * len(ends) and not is_raised(network.stop_flag):
        distance, vertex = least(waiting), pop(waiting)
        include(seen, vertex)
        if tree.nodes[vertex]["hops"] != DETACHED:
            tree.path[found] = vertex
            found += 1
            continue
        for neighbour, weight in weighted_neighbours(network.near, vertex):
            place = waiting.places[neighbour]
            if not seen.holds[neighbour] and (not place or distance + weight < waiting.keys[place]):
                push(waiting, neighbour, distance + weight)
    drop_all(waiting)
    exclude_all(seen)
    for at in range(found):
        vertex = key_below(tree, steiner.required, tree.path[at])
        while vertex != tree.root and not seen.holds[vertex]:
            include(seen, vertex)
            vertex = key_path(tree, steiner.required, vertex)[0]
    count: int = seen.size[0]
    return count


@kernel
def _explore(
    tree: Tree,
    network: Network,
    steiner: Steiner,
    agenda: Agenda,
    rules: Rules,
    until: int,
    trials: int,
) -> None:
    while goes_on(tree, network, agenda, until):
        tree.work[0] += _LOOK_WORK
        if tree.active.size[0]:
            vertex = pop(tree.active)
            if not has_failed(agenda, vertex):
                _look(tree, network, steiner, vertex)
                conclude_move(tree, agenda, rules, vertex)
        elif agenda.waiting.size[0] and not _is_joint(tree, steiner, agenda.waiting.vertices[1]):
            pop(agenda.waiting)
        elif has_trial(agenda, trials):
            vertex, end = next_trial(agenda, rules), tree.work[0] + _LONGEST_TRIAL
            if _perturb(tree, network, steiner, agenda, vertex, end):
                while tree.active.size[0] and tree.work[0] < end and is_feasible(tree):
                    _look(tree, network, steiner, pop(tree.active))
                    tree.work[0] += _LOOK_WORK
            else:
                undo(tree)
            if not conclude(tree, agenda, rules):
                drop_all(tree.active)
        else:
            return


@inline
def _is_joint(tree: Tree, steiner: Steiner, vertex: int) -> bool:
    """Whether it is a key vertex of the tree."""
    return tree.nodes[vertex]["hops"] != DETACHED and is_key(tree, steiner.required, vertex)


@kernel
def _look(tree: Tree, network: Network, steiner: Steiner, vertex: int) -> None:
    """Exchange the key path at this vertex, if there is a cheaper one."""
    node = tree.nodes[vertex]
    if node["hops"] == DETACHED:
        return
    if node["f"] <= node["wish"] and steiner.wishers[vertex] != NO_VERTEX:
        activate(tree, steiner.wishers[vertex], node["wish_gain"])
        node["wish"] = -1
    if not is_key(tree, steiner.required, vertex):
        activate(tree, key_below(tree, steiner.required, vertex), 0.0)
    elif vertex != tree.root and not is_tied(tree, vertex):
        above, weight = key_path(tree, steiner.required, vertex)
        terms = exact_terms(tree.limit, weight * (1 - 4 * ROUNDING))
        path = find_path(tree, network, steiner, vertex, above, terms)
        if path != NO_PATH:
            lay_path(tree, network, steiner, vertex, above, path)
            lift(tree)


@inline
def _gather(tree: Tree, network: Network, steiner: Steiner, agenda: Agenda, vertex: int) -> None:
    """Fill `nearby` with the vertices round this one, by weights that are scaled at random."""
    nearby, waiting, keys = steiner.nearby, steiner.waiting, 1 + _MOST_KEYS * draw(agenda) ** 2
    exclude_all(nearby)
    push(waiting, vertex, 0.0)
    while waiting.size[0] and keys >= 1 and nearby.size[0] < _MOST_NEARBY:
        distance, vertex = least(waiting), pop(waiting)
        include(nearby, vertex)
        keys -= _is_joint(tree, steiner, vertex)
        tree.work[0] += degree(network.near, vertex)
        for neighbour, weight in weighted_neighbours(network.near, vertex):
            if not nearby.holds[neighbour] and not waiting.places[neighbour]:
                push(waiting, neighbour, distance + weight * draw(agenda))
    drop_all(waiting)


@kernel
def _perturb(
    tree: Tree, network: Network, steiner: Steiner, agenda: Agenda, vertex: int, end: int
) -> bool:
    """Ruin and recreate. Returns whether that gave a feasible tree."""
    required = steiner.required
    _gather(tree, network, steiner, agenda, vertex)
    nearby, spent = steiner.nearby.members[: steiner.nearby.size[0]], 0.0
    for near in nearby:
        if not is_tied(tree, near):
            unlink(tree, near)
    prune(tree, required, nearby)
    for at in range(tree.changed.size[0]):
        spent += tree.before[tree.changed.members[at]]["value"]

    limit = tree.limit * (1 + 0.3 * draw(agenda) ** 2) if draw(agenda) < 0.25 else tree.limit
    price = weight_per_delay(network, vertex) * 0.01 ** draw(agenda) if draw(agenda) < 0.4 else 0.0
    terms = Terms(limit, np.inf, price, 2 * draw(agenda) ** 2, int(draw(agenda) * 2**62))
    inserted = nearby[int(draw(agenda) * len(nearby))]
    if draw(agenda) < 0.3 and is_free(tree, inserted):
        path = find_path(tree, network, steiner, inserted, NO_VERTEX, terms)
        if path != NO_PATH:
            lay_path(tree, network, steiner, inserted, NO_VERTEX, path)
    is_whole = _recreate(tree, network, steiner, agenda, terms, end)
    prune(tree, required, nearby)
    return is_whole and _shorten(tree, network, steiner, agenda, spent, end)


@inline
def _recreate(
    tree: Tree, network: Network, steiner: Steiner, agenda: Agenda, terms: Terms, end: int
) -> bool:
    """Join the loose pieces: the nearest first, the most urgent first, or in any order."""
    waiting, order, setbacks = steiner.waiting, draw(agenda), 0
    for at in range(tree.changed.size[0]):
        top = tree.changed.members[at]
        if is_loose(tree, steiner.required, top):
            slack = tree.limit - steiner.floor[top]
            urgency = steiner.floor[top] + tree.nodes[top]["far"]
            key = -slack if order < 0.2 else -urgency if order < 0.5 else -draw(agenda)
            push(waiting, top, key)
    while waiting.size[0]:
        top = pop(waiting)
        if not is_loose(tree, steiner.required, top):
            continue
        path = find_path(tree, network, steiner, top, NO_VERTEX, terms)
        if path != NO_PATH:
            lay_path(tree, network, steiner, top, NO_VERTEX, path)
            continue
        setbacks += 1
        if setbacks > _MOST_SETBACKS or not waiting.size[0] or tree.work[0] > end:
            drop_all(waiting)
            return False
        push(waiting, top, float(setbacks))  # after the rest, whose keys are not positive
    return True


@inline
def _shorten(
    tree: Tree, network: Network, steiner: Steiner, agenda: Agenda, allowance: float, end: int
) -> bool:
    """Exchange key paths on the longest path, each for under `allowance` more, until feasible."""
    for _ in range(_MOST_SHORTENINGS):
        if is_feasible(tree):
            break
        best, extra, vertex = NO_VERTEX, allowance, farthest_child(tree, tree.root)
        while vertex != NO_VERTEX and tree.work[0] < end and not is_raised(network.stop_flag):
            if (
                _is_joint(tree, steiner, vertex)
                and not is_tied(tree, vertex)
                and draw(agenda) < 0.5
            ):
                above, weight = key_path(tree, steiner.required, vertex)
                terms = exact_terms(tree.limit, weight + extra)
                path = find_path(tree, network, steiner, vertex, above, terms)
                if path != NO_PATH:
                    best, extra = vertex, steiner.labels[path]["key"] - weight
            vertex = farthest_child(tree, vertex)
        if best == NO_VERTEX:
            return False
        above, weight = key_path(tree, steiner.required, best)
        terms = exact_terms(tree.limit, weight + allowance)
        path = find_path(tree, network, steiner, best, above, terms)
        if path == NO_PATH:
            return False
        lay_path(tree, network, steiner, best, above, path)
        lift(tree)
    return is_feasible(tree)
