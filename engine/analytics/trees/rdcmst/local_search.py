"""Iterated local search on one partition's copy of the tree.

Active vertices are looked at, the most promising first, until no move gains: a *descent*. Then a
*trial* perturbs the tree at some vertex, descends again, and is undone unless the tree is cheaper.
Each vertex gets a number of trials, and gets them again when the tree changes there, so the search
works nearest to the latest damage and ends when it has converged. Each gain leaves a *patch*.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, Bools, Ints, Records, Vertices, grown
from ....bundle import Bundle
from ....containers import Heap, drop_all, least, pop, push
from ....jit import inline, kernel, scramble
from ....stopping import check, is_raised
from .moves import (
    CHEAPER,
    NEARER,
    UNLIMITED,
    Aim,
    Move,
    best_exchange,
    best_reinsertion,
    make,
    no_move,
)
from .network import Network, weight_per_delay
from .repair import shorten
from .tree import (
    AT_HUBS,
    DETACHED,
    Tree,
    activate,
    commit,
    has_gained,
    is_feasible,
    keep,
    relink,
    undo,
)

PATCH_LINK = np.dtype(
    [
        ("to", np.int32),
        ("sender", np.int32),
        ("value", np.float64),
        ("delay", np.float64),
        ("was", np.int32),
        ("ends", np.int32),
    ]
)
"""A vertex, its new parent, weight and delay, its former parent, and whether the patch ends."""

_RANDOM, _TRIALS, _PATCHED, _GAINS = range(4)
_LOOK_WORK = 50  # what looking at a vertex counts for, beside the steps taken
_LONGEST_DESCENT = 2000  # looks, in one trial
_MOST_AT_HUBS = 500_000  # steps, in one trial


class Rules(NamedTuple):
    exchanges: bool
    reinsertions: bool
    trials: int  # for each vertex
    partition: int
    partitions: int


class Agenda(Bundle, frozen=True):
    waiting: Heap  # own vertices with trials left, those with the most first
    tried: Vertices  # by vertex
    failed: Ints  # by vertex: one more than the count of gains when its move last failed
    patches: Records
    counts: Ints

    @staticmethod
    def empty(capacity: int) -> "Agenda":
        patches = np.empty(2 * capacity, PATCH_LINK)
        return Agenda(
            Heap.empty(capacity),
            np.zeros(capacity, np.int32),
            np.zeros(capacity, np.int64),
            patches,
            np.zeros(4, np.int64),
        )

    def fitted(self, capacity: int) -> "Agenda":
        if capacity <= len(self.tried):
            return self
        patches = np.empty(2 * capacity, PATCH_LINK)
        return Agenda(
            self.waiting.grown(capacity),
            grown(self.tried, capacity),
            grown(self.failed, capacity),
            patches,
            self.counts,
        )

    def begin(self, seed: int) -> None:
        self.counts[:_GAINS] = seed, 0, 0

    def outcome(self) -> tuple[Records, int]:
        """The patches and the count of trials since `begin`."""
        return self.patches[: self.counts[_PATCHED]].copy(), int(self.counts[_TRIALS])


def explore(
    tree: Tree, network: Network, agenda: Agenda, rules: Rules, seed: int, work: int, trials: int
) -> tuple[Records, int]:
    """Search for about this much work, and at most this many trials. Returns patches and trials."""
    agenda.begin(seed)
    _explore(tree, network, agenda, rules, int(tree.work[0]) + work, trials)
    check(network.stop_flag)
    return agenda.outcome()


@kernel
def schedule(tree: Tree, agenda: Agenda, rules: Rules, vertices: Vertices, afresh: bool) -> None:
    """Have the own ones among these vertices looked at, and given their trials `afresh` or on."""
    for vertex in vertices:
        if vertex != NO_VERTEX and vertex % rules.partitions == rules.partition:
            activate(tree, vertex, np.inf)
            _enlist(agenda, rules, vertex, 0 if afresh else agenda.tried[vertex])


@inline
def _enlist(agenda: Agenda, rules: Rules, vertex: int, tried: int) -> None:
    agenda.tried[vertex] = tried
    if tried < rules.trials and vertex % rules.partitions == rules.partition:
        push(agenda.waiting, vertex, tried + (scramble(vertex) & 0xFFFF) / 0x10000)


@inline
def draw(agenda: Agenda) -> float:
    """A random number from 0 up to 1."""
    agenda.counts[_RANDOM] += 1
    return (scramble(scramble(agenda.counts[_RANDOM])) & 0xFFFFFFFF) / 2**32


@inline
def goes_on(tree: Tree, network: Network, agenda: Agenda, until: int) -> bool:
    """Whether a slice has work left, and room for another patch."""
    has_room = agenda.counts[_PATCHED] <= len(tree.nodes)
    return bool(tree.work[0] < until and has_room and not is_raised(network.stop_flag))


@inline
def has_trial(agenda: Agenda, trials: int) -> bool:
    """Whether a vertex waits for a trial, and fewer than so many have been made."""
    return bool(agenda.waiting.size[0] > 0 and agenda.counts[_TRIALS] < trials)


@inline
def next_trial(agenda: Agenda, rules: Rules) -> int:
    """Count a trial for the vertex whose turn it is, and return that."""
    vertex = pop(agenda.waiting)
    _enlist(agenda, rules, vertex, agenda.tried[vertex] + 1)
    agenda.counts[_TRIALS] += 1
    return vertex


@inline
def has_failed(agenda: Agenda, vertex: int) -> bool:
    """Whether the vertex's move has failed, with nothing gained since.

    Rounding can make a move fail once made. That activates vertices whose moves may fail in turn,
    so a descent passes over such a vertex.
    """
    return bool(agenda.failed[vertex] == agenda.counts[_GAINS] + 1)


@inline
def conclude_move(tree: Tree, agenda: Agenda, rules: Rules, vertex: int) -> None:
    """End a step of a descent outside a trial."""
    if tree.changed.size[0] and not conclude(tree, agenda, rules):
        agenda.failed[vertex] = agenda.counts[_GAINS] + 1


@kernel
def _explore(
    tree: Tree, network: Network, agenda: Agenda, rules: Rules, until: int, trials: int
) -> None:
    while goes_on(tree, network, agenda, until):
        if tree.active.size[0]:
            vertex = tree.active.vertices[1]
            if has_failed(agenda, vertex):
                pop(tree.active)
            else:
                _look(tree, network, rules)
                conclude_move(tree, agenda, rules, vertex)
        elif has_trial(agenda, trials):
            vertex = next_trial(agenda, rules)
            allowance = tree.work[AT_HUBS] + _MOST_AT_HUBS
            _perturb(tree, network, agenda, rules, vertex)
            for _ in range(_LONGEST_DESCENT):
                may_go_on = tree.work[AT_HUBS] < allowance and not is_raised(network.stop_flag)
                if may_go_on and tree.active.size[0] and is_feasible(tree):
                    _look(tree, network, rules)
                else:
                    break
            if not conclude(tree, agenda, rules):
                drop_all(tree.active)
        else:
            return


@kernel
def _best_move(
    tree: Tree, network: Network, rules: Rules, vertex: int, aim: Aim, least_score: float
) -> Move:
    best = no_move(least_score)
    tree.work[0] += _LOOK_WORK
    if tree.nodes[vertex]["hops"] != DETACHED:
        if rules.exchanges:
            best = best_exchange(tree, network, vertex, aim, best)
        if rules.reinsertions and aim.kind != UNLIMITED:
            best = best_reinsertion(tree, network, vertex, aim, best)
    return best


@kernel
def _look(tree: Tree, network: Network, rules: Rules) -> None:
    """Make the next vertex's best move, unless another vertex promises more."""
    vertex = pop(tree.active)
    tree.nodes[vertex]["wish"] = -1
    move = _best_move(tree, network, rules, vertex, Aim(CHEAPER, 0.0, 0.0, 0), 0.0)
    if move.vertex == NO_VERTEX:
        return
    if -move.score > least(tree.active):
        activate(tree, vertex, move.score)
    else:
        make(tree, network, move)


@kernel
def _perturb(tree: Tree, network: Network, agenda: Agenda, rules: Rules, vertex: int) -> None:
    """Force a gainful move that breaks the limit and repair that, or make random feasible moves."""
    nodes, price = tree.nodes, weight_per_delay(network, vertex)
    if draw(agenda) < 0.6:
        aim = Aim(
            UNLIMITED,
            0.05 * draw(agenda) * price,
            nodes[vertex]["weight"] * draw(agenda),
            agenda.counts[_RANDOM],
        )
        move = _best_move(tree, network, rules, vertex, aim, 0.0)
        if move.vertex != NO_VERTEX:
            make(tree, network, move)
            shorten(tree, network, 8, move.vertex, tree.work[AT_HUBS] + _MOST_AT_HUBS)
            return
    while vertex != NO_VERTEX:
        noise = 3 * nodes[vertex]["weight"] * draw(agenda) ** 2
        aim = Aim(NEARER, 2 * 0.005 ** draw(agenda) * price, noise, agenda.counts[_RANDOM])
        move = _best_move(tree, network, rules, vertex, aim, -np.inf)
        if move.vertex != NO_VERTEX:
            make(tree, network, move)
        if draw(agenda) < 0.4:
            return
        if move.vertex != NO_VERTEX and draw(agenda) < 0.5:
            vertex = move.host
        while vertex != NO_VERTEX and draw(agenda) < 0.7:
            vertex = nodes[vertex]["parent"]


@kernel
def conclude(tree: Tree, agenda: Agenda, rules: Rules) -> bool:
    """Keep the changes as a patch if they are a gain, and otherwise undo them."""
    if not (is_feasible(tree) and has_gained(tree)):
        undo(tree)
        return False
    first = agenda.counts[_PATCHED]
    for at in range(tree.changed.size[0]):
        vertex = tree.changed.members[at]
        node, was = tree.nodes[vertex], tree.before[vertex]["sender"]
        if node["parent"] != was:
            link = agenda.patches[agenda.counts[_PATCHED]]
            link["to"], link["sender"], link["value"] = vertex, node["parent"], node["weight"]
            link["delay"], link["was"], link["ends"] = node["delay"], was, False
            agenda.counts[_PATCHED] += 1
            _enlist(agenda, rules, vertex, 0)
    if agenda.counts[_PATCHED] > first:
        agenda.patches[agenda.counts[_PATCHED] - 1]["ends"] = True
    agenda.counts[_GAINS] += 1
    keep(tree)
    return True


@inline
def _is_trim(tree: Tree, required: Bools) -> bool:
    """Whether, where the tree changed, it holds just the required vertices and their ancestors."""
    for at in range(tree.changed.size[0] if len(required) else 0):
        changed = tree.changed.members[at]
        for vertex in (changed, tree.before[changed]["sender"]):
            if vertex != NO_VERTEX:
                node = tree.nodes[vertex]
                if (node["hops"] != DETACHED) != (required[vertex] or node["child"] != NO_VERTEX):
                    return False
                if node["hops"] == DETACHED and node["parent"] != NO_VERTEX:
                    return False
    return True


@kernel
def merge(tree: Tree, patches: Records, required: Bools) -> int:
    """Apply each patch that those before it have left possible. Returns how many there were.

    `required` is empty for a spanning tree.
    """
    applied, fits = 0, True
    for link in patches:
        fits &= tree.nodes[link["to"]]["parent"] == link["was"]
        if fits:
            relink(tree, link["to"], link["sender"], link["value"], link["delay"])
        if link["ends"]:
            if fits and commit(tree) and is_feasible(tree) and _is_trim(tree, required):
                keep(tree)
                applied += 1
            else:
                undo(tree)
            fits = True
    return applied
