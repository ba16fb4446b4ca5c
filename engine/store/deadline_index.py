"""Finding the edges that are due, with no pass over the others and no queue of deadlines.

A tree of lower bounds stands over the pool of deadlines, with a leaf for each block of slots.
Writing a deadline lowers the bounds above it. Extending or removing one leaves them too low, which
costs the next sweep one look at that block, where they are made exact again.
"""

import numpy as np

from ..arrays import MESSAGE, Floats, Records, Vertices
from ..bundle import Bundle
from ..jit import LOOKAHEAD, allocating_kernel, inline, kernel, prefetch
from ..pages import paged_zeros
from .adjacency import USED, Adjacency

_BLOCK, _FAN_OUT = 32, 8
_FLOATS_A_LINE = 8


class DeadlineIndex(Bundle, frozen=True):
    deadlines: Floats  # by slot; empty if the edges have none
    bounds: Floats  # a heap-ordered tree, whose leaves come last
    rows: Vertices  # for each two slots, whose run they are in
    first_leaf: int

    @staticmethod
    def over(adjacency: Adjacency, deadlines: Floats) -> "DeadlineIndex":
        leaves = -(-len(deadlines) // _BLOCK)
        inner = -(-max(0, leaves - 1) // (_FAN_OUT - 1))
        rows = paged_zeros(-(-len(deadlines) // 2), np.int32)
        index = DeadlineIndex(deadlines, np.full(inner + leaves, np.inf), rows, inner)
        if leaves:
            _fill(adjacency, index)
        return index

    @property
    def earliest(self) -> float:
        """No deadline is before this."""
        return self.bounds.item(0) if len(self.bounds) else np.inf


@inline
def note_run(index: DeadlineIndex, row: int, start: int, size: int) -> None:
    if len(index.deadlines):
        for pair in range(start >> 1, (start + size) >> 1):
            index.rows[pair] = row


@inline
def note_deadline(index: DeadlineIndex, slot: int) -> None:
    """Call after writing to a slot."""
    if len(index.deadlines):
        deadline, node = index.deadlines[slot], index.first_leaf + slot // _BLOCK
        while node >= 0 and deadline < index.bounds[node]:
            index.bounds[node] = deadline
            node = (node - 1) // _FAN_OUT


@inline
def prefetch_bound(index: DeadlineIndex, slot: int) -> None:
    """Ahead of `note_deadline`."""
    if len(index.deadlines):
        prefetch(index.bounds, index.first_leaf + slot // _BLOCK)


@kernel
def _fill(adjacency: Adjacency, index: DeadlineIndex) -> None:
    for row, run in enumerate(adjacency.runs):
        note_run(index, row, run["start"], run["size"])
    for slot in range(adjacency.counts[USED]):
        note_deadline(index, slot)


@allocating_kernel
def sweep(
    adjacency: Adjacency, index: DeadlineIndex, partition: int, now: float, take: bool
) -> Records:
    """The edges whose deadline is `now` or before, as messages that hold it.

    With `take` the bounds no longer cover them, so the caller must remove or extend each.
    """
    bounds, nodes, visited, count = index.bounds, np.zeros(64, np.int64), 0, 1
    while visited < count:  # breadth first, so that the leaves can be prefetched
        if count + _FAN_OUT > len(nodes):
            nodes = np.concatenate((nodes, nodes))
        first = _FAN_OUT * nodes[visited] + 1
        for child in range(first, min(first + _FAN_OUT, len(bounds))):
            nodes[count] = child
            count += bounds[child] <= now
        visited += 1

    slots, found = np.empty(count + _BLOCK, np.int64), 0
    for at in range(count - 1, -1, -1):
        if at >= LOOKAHEAD // 4:
            ahead = _BLOCK * (nodes[at - LOOKAHEAD // 4] - index.first_leaf)
            for slot in range(ahead, ahead + _BLOCK + 1, _FLOATS_A_LINE):
                prefetch(index.deadlines, slot)
        node, least = nodes[at], np.inf
        if node < index.first_leaf:
            first = _FAN_OUT * node + 1
            for child in range(first, min(first + _FAN_OUT, len(bounds))):
                least = min(least, bounds[child])
        else:
            if found + _BLOCK > len(slots):
                slots = np.concatenate((slots, slots))
            first = _BLOCK * (node - index.first_leaf)
            for slot in range(first, min(first + _BLOCK, adjacency.counts[USED])):
                deadline, slots[found] = index.deadlines[slot], slot
                found += deadline <= now
                deadline = np.inf if take and deadline <= now else deadline
                least = deadline if deadline < least else least  # which passes over NO_VALUE
        bounds[node] = least

    due = np.empty(found, MESSAGE)
    for at in range(found):
        if at + LOOKAHEAD < found:
            prefetch(index.rows, slots[at + LOOKAHEAD] >> 1)
            prefetch(adjacency.neighbours, slots[at + LOOKAHEAD])
            prefetch(index.deadlines, slots[at + LOOKAHEAD])
        edge, slot = due[at], slots[at]
        edge["sender"] = index.rows[slot >> 1] * adjacency.partitions + partition
        edge["to"], edge["value"] = adjacency.neighbours[slot], index.deadlines[slot]
    return due
