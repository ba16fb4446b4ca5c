"""What is left of a batch's edges once the clock has stepped through it.

Each add of an edge is a *hold* on it, and so is its being in the graph before the batch. A hold
ends at its deadline, or at the first removal after it if that comes sooner. An edge stays if a hold
on it outlasts the batch. A vertex is *loose* if the last of the holds at it to end, its labels'
among them, ended by expiry. So one pass backward gives what applying the rows one by one would.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import MESSAGE, NO_VERTEX, Bytes, Floats, Ints, Records, Vertices
from ..columns import (
    ADD_LABEL,
    LISTED_EDGE,
    NEVER,
    REMOVE_EDGE,
    REMOVE_LABEL,
    REMOVE_VERTEX,
    REPLACE_VERTEX,
)
from ..jit import LOOKAHEAD, allocating_kernel, inline, kernel, power_of_two, prefetch, scramble
from ..store.edge_columns import NO_VALUE
from ..store.mutations import ABSENT

_PAIR = np.dtype([("key", np.int64), ("removed", np.float64), ("deadline", np.float64)])
_NO_HOLD = -np.inf
# In place of a pair's second vertex. Below them come the labels.
_WIPE, _CLEAR, _LET_GO, _FIRST_LABEL = -1, -2, -3, -4


class Timeline(NamedTuple):
    ops: Bytes
    ends: Vertices
    deadlines: Floats
    clocks: Floats
    now: float
    directed: bool


class _Notes(NamedTuple):
    """By pair: the clock at its next removal, and the latest deadline after its last."""

    slots: Vertices  # places in `pairs`, of which 0 stands for none
    pairs: Records
    expired: Vertices  # the ends of the holds that expired
    expired_at: Floats
    counts: Ints


_PAIRS, _EXPIRED, _DETACHED = range(3)


@allocating_kernel
def settle(
    timeline: Timeline, stored: Records, labelled: Records, resolved: Records
) -> tuple[Records, Records, Vertices]:
    """Returns the edges to change, their deadlines, and the loose vertices.

    `stored` holds the deadlines of the graph's edges that are due, that the batch removes, or that
    it adds too briefly; `labelled` the labels that it removes; `resolved` the resolver's edges.
    """
    holds, removes = len(timeline.ops) + len(stored) + len(labelled), False
    for op in timeline.ops:
        removes |= op == REMOVE_EDGE or op > LISTED_EDGE
    most = holds * (3 if removes else 1)
    notes = _Notes(
        np.zeros(power_of_two(2 * most + 1), np.int32),
        np.empty(most + 1, _PAIR),
        np.empty(2 * holds, np.int32),
        np.empty(2 * holds),
        np.zeros(3, np.int64),
    )
    notes.pairs[0]["removed"], notes.pairs[0]["deadline"] = NEVER, _NO_HOLD
    _go_back(timeline, notes, stored, labelled)

    edges = np.empty(len(resolved) + len(stored), MESSAGE)
    deadlines = np.empty(2 * len(resolved), MESSAGE)
    changed, extended = _conclude(timeline, notes, stored, resolved, edges, deadlines)
    loose, count = notes.expired, 0
    for at in range(notes.counts[_EXPIRED]):
        vertex = loose[count] = loose[at]
        let_go = _find(notes, _key(vertex, _LET_GO)) if removes else 0
        count += notes.expired_at[at] > notes.pairs[let_go]["deadline"]
    return edges[:changed], deadlines[:extended], loose[:count]


@inline
def _key(vertex: int, other: int) -> int:
    return vertex << 32 | other & 0xFFFFFFFF


@inline
def _edge_key(timeline: Timeline, source: int, target: int) -> int:
    if timeline.directed:
        return _key(source, target)
    return _key(min(source, target), max(source, target))


@inline
def _slot(notes: _Notes, key: int) -> int:
    at = scramble(key) & (len(notes.slots) - 1)
    while notes.slots[at] and notes.pairs[notes.slots[at]]["key"] != key:
        at = (at + 1) & (len(notes.slots) - 1)
    return at


@inline
def _find(notes: _Notes, key: int) -> int:
    place: int = notes.slots[_slot(notes, key)]
    return place


@inline
def _enter(notes: _Notes, key: int) -> int:
    at = _slot(notes, key)
    if not notes.slots[at]:
        notes.counts[_PAIRS] += 1
        notes.slots[at] = notes.counts[_PAIRS]
        pair = notes.pairs[notes.slots[at]]
        pair["key"], pair["removed"], pair["deadline"] = key, NEVER, _NO_HOLD
    place: int = notes.slots[at]
    return place


@inline
def _removed(notes: _Notes, key: int) -> float:
    clock: float = notes.pairs[_find(notes, key)]["removed"]
    return clock


@kernel
def _let_go(notes: _Notes, vertex: int, clock: float) -> None:
    """A removal has ended a hold at this vertex."""
    pair = notes.pairs[_enter(notes, _key(vertex, _LET_GO))]
    pair["deadline"] = max(pair["deadline"], clock)


@kernel
def _detached(timeline: Timeline, notes: _Notes, source: int, target: int) -> float:
    """The clock at the next removal or replacement of a vertex that takes this edge."""
    clock = min(_removed(notes, _key(source, _WIPE)), _removed(notes, _key(target, _WIPE)))
    clock = min(clock, _removed(notes, _key(source, _CLEAR)))
    return clock if timeline.directed else min(clock, _removed(notes, _key(target, _CLEAR)))


@inline
def _hold_edge(
    timeline: Timeline, notes: _Notes, source: int, target: int, deadline: float
) -> None:
    pair = notes.pairs[_enter(notes, _edge_key(timeline, source, target))]
    removed = pair["removed"]
    if notes.counts[_DETACHED]:
        removed = min(removed, _detached(timeline, notes, source, target))
    if removed == NEVER:
        pair["deadline"] = max(pair["deadline"], deadline)
    if deadline <= min(removed, timeline.now):
        at = notes.counts[_EXPIRED]
        notes.expired[at], notes.expired[at + 1] = source, target
        notes.expired_at[at] = notes.expired_at[at + 1] = deadline
        notes.counts[_EXPIRED] += 2
    elif removed < NEVER:
        _let_go(notes, source, removed)
        _let_go(notes, target, removed)


@kernel
def _hold_label(notes: _Notes, vertex: int, label: int) -> None:
    removed = _removed(notes, _key(vertex, _FIRST_LABEL - label))
    if removed < NEVER:
        _let_go(notes, vertex, removed)


@inline
def _prefetch_for(timeline: Timeline, notes: _Notes, source: int, target: int) -> None:
    prefetch(notes.slots, scramble(_edge_key(timeline, source, target)) & (len(notes.slots) - 1))


@kernel
def _go_back(timeline: Timeline, notes: _Notes, stored: Records, labelled: Records) -> None:
    ends = timeline.ends
    for row in range(len(timeline.ops) - 1, -1, -1):
        if row >= LOOKAHEAD:
            _prefetch_for(
                timeline, notes, ends[2 * (row - LOOKAHEAD)], ends[2 * (row - LOOKAHEAD) + 1]
            )
        op, source, target = timeline.ops[row], ends[2 * row], ends[2 * row + 1]
        if min(source, target) == NO_VERTEX:
            continue
        if op == REMOVE_EDGE:
            key = _edge_key(timeline, source, target)
        elif op <= LISTED_EDGE:
            _hold_edge(timeline, notes, source, target, timeline.deadlines[row])
            continue
        elif op == REMOVE_VERTEX or op == REPLACE_VERTEX:
            key = _key(source, _WIPE if op == REMOVE_VERTEX else _CLEAR)
            notes.counts[_DETACHED] += 1
        elif op == REMOVE_LABEL:
            key = _key(source, _FIRST_LABEL - target)
        else:
            if op == ADD_LABEL:
                _hold_label(notes, source, target)
            continue
        notes.pairs[_enter(notes, key)]["removed"] = timeline.clocks[row]
    for at, edge in enumerate(stored):
        if at + LOOKAHEAD < len(stored):
            ahead = stored[at + LOOKAHEAD]
            _prefetch_for(timeline, notes, ahead["sender"], ahead["to"])
        _hold_edge(timeline, notes, edge["sender"], edge["to"], edge["value"])
    for pair in labelled:
        _hold_label(notes, pair["sender"], pair["to"])


@inline
def _put(edges: Records, at: int, source: int, target: int, value: float) -> int:
    edges[at]["sender"], edges[at]["to"], edges[at]["value"] = source, target, value
    return at + 1


@kernel
def _conclude(
    timeline: Timeline,
    notes: _Notes,
    stored: Records,
    resolved: Records,
    edges: Records,
    deadlines: Records,
) -> tuple[int, int]:
    """Fill `edges` and `deadlines`, and return their counts."""
    changed, extended = 0, 0
    for edge in resolved:
        source, target, weight = edge["sender"], edge["to"], edge["value"]
        pair = notes.pairs[_find(notes, _edge_key(timeline, source, target))]
        if pair["deadline"] <= timeline.now:
            weight = ABSENT
        else:
            if pair["removed"] < NEVER:  # so the stored deadline no longer counts
                extended = _put(deadlines, extended, source, target, NO_VALUE)
            extended = _put(deadlines, extended, source, target, pair["deadline"])
        changed = _put(edges, changed, source, target, weight)
        pair["deadline"] = _NO_HOLD
    for edge in stored:
        pair = notes.pairs[_find(notes, _edge_key(timeline, edge["sender"], edge["to"]))]
        if _NO_HOLD < pair["deadline"] <= timeline.now:
            changed = _put(edges, changed, edge["sender"], edge["to"], ABSENT)
        pair["deadline"] = _NO_HOLD
    return changed, extended
