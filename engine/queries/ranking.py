"""The k greatest or least values, with ties broken by id.

One pass keeps the best k so far in a heap whose root is the worst of them, so nearly every value
costs one comparison with that. Values often rise with the vertex number, and each would then
replace the root; so the pass takes its blocks in a scattered order.
"""

import sys
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..analytics.base import ValueKind, render
from ..arrays import Floats, Ints
from ..ids import NO_ID, IdColumn
from ..jit import inline, kernel
from .answers import in_slices
from .budget import Budget
from .filters import as_numbers
from .id_order import precedes

Order: TypeAlias = Literal["desc", "asc"]

_BLOCK, _BLOCKS_A_SLICE = 1024, 32
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_LEAST = -sys.float_info.max


class Ranking(NamedTuple):
    """Vertices and their values, row by row. A row whose id is NO_ID stands for nothing."""

    ids: IdColumn
    values: Floats
    kind: ValueKind

    def top(self, k: int, order: Order, budget: Budget) -> "Ranking":
        """The first k of the rows that hold a finite number. It shares nothing with this one."""
        rows = first_rows(self.ids, as_numbers(self.values, self.kind), k, order, budget)
        return Ranking(self.ids.take(rows), self.values[rows], self.kind)

    def copy(self) -> "Ranking":
        ids = IdColumn(self.ids.keys.copy(), self.ids.text.copy())
        return Ranking(ids, self.values.copy(), self.kind)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.ids, self.values))

    def rows(self) -> Iterator[tuple[str, Any]]:
        """Each id and its value, as users see them."""
        for rows in in_slices(len(self.values)):
            values = render(self.values[rows], self.kind, self.ids)
            yield from zip(self.ids.strings(rows), values, strict=True)


class _Heap(NamedTuple):
    rows: Ints
    ids: IdColumn
    values: Floats
    sign: float  # of the values that come first


def first_rows(ids: IdColumn, values: Floats, k: int, order: Order, budget: Budget) -> Ints:
    """Up to k rows, in the order of their values and then of their ids."""
    rows = np.empty(min(k, len(values)), np.int64)
    if not len(rows):
        return rows
    heap, size = _Heap(rows, ids, values, 1.0 if order == "desc" else -1.0), 0
    blocks = np.argsort(np.arange(-(-len(values) // _BLOCK)) * _GOLDEN_RATIO % 1)
    for first in range(0, len(blocks), _BLOCKS_A_SLICE):
        size = _offer(heap, size, blocks[first : first + _BLOCKS_A_SLICE])
        budget.spend(0)
    for left in range(size, 0, -_BLOCK):
        _sort_last(heap, left, min(left, _BLOCK))
        budget.spend(0)
    return rows[:size]


@kernel
def _offer(heap: _Heap, size: int, blocks: Ints) -> int:
    """Offer these blocks' rows to a heap of this size. Returns its new size."""
    rows, ids, values, sign = heap
    floor = sign * values[rows[0]] if size == len(rows) else _LEAST
    for block in blocks:
        first = block * _BLOCK
        for offset, value in enumerate(values[first : first + _BLOCK]):
            score, row = sign * value, first + offset
            if not (floor <= score) & (score < np.inf) or ids.keys[row] == NO_ID:
                continue
            if size < len(rows):
                _sift_up(heap, size, row)
                size += 1
            elif score > floor or precedes(ids.keys[row], ids.keys[rows[0]], ids.text):
                _sift_down(heap, size, row)
            else:
                continue
            if size == len(rows):
                floor = sign * values[rows[0]]
    return size


@kernel
def _sort_last(heap: _Heap, size: int, count: int) -> None:
    """So many steps of heapsort."""
    for last in range(size - 1, size - 1 - count, -1):
        row, heap.rows[last] = heap.rows[last], heap.rows[0]
        if last:
            _sift_down(heap, last, row)


@inline
def _is_before(heap: _Heap, row: int, other: int) -> bool:
    score, other_score = heap.sign * heap.values[row], heap.sign * heap.values[other]
    if score != other_score:
        return bool(score > other_score)
    return precedes(heap.ids.keys[row], heap.ids.keys[other], heap.ids.text)


@kernel
def _sift_up(heap: _Heap, at: int, row: int) -> None:
    while at and _is_before(heap, heap.rows[(at - 1) // 2], row):
        heap.rows[at] = heap.rows[(at - 1) // 2]
        at = (at - 1) // 2
    heap.rows[at] = row


@kernel
def _sift_down(heap: _Heap, size: int, row: int) -> None:
    """Put a row in place of the root."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and _is_before(heap, heap.rows[child], heap.rows[child + 1]):
            child += 1
        if not _is_before(heap, row, heap.rows[child]):
            break
        heap.rows[at] = heap.rows[child]
        at = child
    heap.rows[at] = row
