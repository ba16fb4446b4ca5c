"""Placing new vertices near their neighbours, so that few edges run between partitions.

Vertex `v` always belongs to partition `v % partitions`, so it is placed by the choice of its
number. Before a batch is resolved, its new vertices are searched breadth first along its edges.
Each joins the partition of the neighbour that found it, unless that one is full. They are numbered
in the order of the search, which also puts neighbours close together in memory.

This costs O(batch). No vertex moves afterwards, except to restore the balance in a compaction.
"""

from typing import Literal, TypeAlias

import numpy as np

from .arrays import NO_VERTEX, Array, Bytes, Ints, Vertices
from .columns import CREATES, LISTED_EDGE, REMOVE_EDGE
from .ids import IdColumn
from .jit import allocating_kernel, kernel
from .numbering import Numbering

Placement: TypeAlias = Literal["round_robin", "nearby"]

_SLACK_SHARE, _SLACK = 32, 16  # a partition is full at a 32nd over the mean, and 16 vertices more
_UNPLACED = -1


class Placer:
    """It holds the numbering's free numbers, in a stack for each partition."""

    def __init__(self, numbering: Numbering, partitions: int) -> None:
        self._numbering, self._partitions = numbering, partitions
        self._filling = 0  # the partition for vertices that cannot join a neighbour
        self._start_stacks()

    def _start_stacks(self) -> None:
        """Call whenever the numbering has all its free numbers back."""
        capacity, partitions = self._numbering.capacity, self._partitions
        self._sizes = (capacity - np.arange(partitions) + partitions - 1) // partitions
        self._stacks = np.empty((partitions, self._sizes[0]), np.int32)
        self._heights = np.zeros(partitions, np.int64)

    def prepare(self, ops: Bytes, ids: IdColumn) -> None:
        """Choose the numbers that the new vertices of the next batch will get."""
        numbering, partitions = self._numbering, self._partitions
        ends = numbering.number(ids, np.zeros(len(ids.keys), np.bool_))
        is_new = CREATES.take(ops, axis=0).ravel() & (ends == NO_VERTEX)
        if not is_new.any():
            return
        newcomers = Numbering()  # which numbers them in the order in which the batch will
        ends[is_new] = newcomers.number(IdColumn(ids.keys[is_new], ids.text), is_new[is_new])

        mean = (len(numbering) + len(newcomers)) // partitions
        limit = mean + mean // _SLACK_SHARE + _SLACK
        if numbering.capacity < limit * partitions:
            numbering.reserve(limit * partitions)
            self._start_stacks()
        _push(self._stacks, self._heights, numbering.withdraw())

        is_edge = ((ops <= LISTED_EDGE) & (ops != REMOVE_EDGE)).repeat(2)
        halves = np.flatnonzero(is_edge & is_new)
        is_inner = is_new[halves ^ 1]
        inner, outer = halves[is_inner], halves[~is_inner]
        owners = np.full(len(newcomers), _UNPLACED, np.int64)
        owners[ends[outer]] = ends[outer ^ 1] % partitions
        loads = self._sizes - self._heights
        order, self._filling = _search(
            ends[inner], ends[inner ^ 1], owners, loads, limit, self._filling
        )
        numbering.offer(_pop(self._stacks, self._heights, order, owners))


def keeping_owners(in_use: Vertices, partitions: int) -> Vertices:
    """These vertices in an order that, as new numbers, leaves them in their partitions.

    What a partition has above the mean spills into its neighbours.
    """
    ordered = np.empty_like(in_use)
    places = np.argsort(np.arange(len(in_use)) % partitions, kind="stable")
    ordered[places] = in_use[np.argsort(in_use % partitions, kind="stable")]
    return ordered


@allocating_kernel
def _search(
    tails: Vertices, heads: Vertices, owners: Ints, loads: Ints, limit: int, filling: int
) -> tuple[Vertices, int]:
    """Give every vertex an owner; some start with a neighbour's. Returns their order."""
    latest, earlier = np.full(len(owners), -1, np.int32), np.empty(len(tails), np.int32)
    for edge in range(len(tails)):
        earlier[edge], latest[tails[edge]] = latest[tails[edge]], edge
    order, found, unplaced = np.empty(len(owners), np.int32), 0, 0
    for vertex in range(len(owners)):
        if owners[vertex] != _UNPLACED:
            order[found] = vertex
            found += 1
    for at in range(len(order)):
        if at == found:
            while owners[unplaced] != _UNPLACED:
                unplaced += 1
            order[found], owners[unplaced] = unplaced, filling
            found += 1
        vertex = order[at]
        if loads[owners[vertex]] >= limit:
            if loads[filling] >= limit:
                filling = int(loads.argmin())
            owners[vertex] = filling
        loads[owners[vertex]] += 1
        edge = latest[vertex]
        while edge >= 0:
            if owners[heads[edge]] == _UNPLACED:
                order[found], owners[heads[edge]] = heads[edge], owners[vertex]
                found += 1
            edge = earlier[edge]
    return order, filling


@kernel
def _push(stacks: Array, heights: Ints, numbers: Vertices) -> None:
    for number in numbers:
        owner = number % len(stacks)
        stacks[owner, heights[owner]] = number
        heights[owner] += 1


@allocating_kernel
def _pop(stacks: Array, heights: Ints, order: Vertices, owners: Ints) -> Vertices:
    numbers = np.empty(len(order), np.int32)
    for vertex in order:
        heights[owners[vertex]] -= 1
        numbers[vertex] = stacks[owners[vertex], heights[owners[vertex]]]
    return numbers
