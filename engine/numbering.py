"""The table that gives each id a vertex number, and takes numbers back for reuse.

It is an open-addressed hash table, at most half full. A slot holds a vertex and a tag: the id
itself for an integer, and a negative hash of the bytes for a name.
"""

import copy
import re
import secrets

import numpy as np

from .arrays import NO_VERTEX, Bools, Bytes, Ints, Records, Vertices, grown
from .bundle import Bundle
from .ids import MAX_ID_BYTES, NO_ID, Id, IdColumn, copy_name, gather_names, hash_name, name_span
from .jit import LOOKAHEAD, inline, kernel, prefetch, scramble

_SLOT = np.dtype([("tag", np.int64), ("vertex", np.int32)], align=True)
_PLAIN_DECIMAL = re.compile("0|[1-9][0-9]{0,17}")
_SIGN = -(2**63)
_FREE, _TEXT_USED, _WITHDRAWN = range(3)


class Table(Bundle, frozen=True):
    slots: Records
    keys: Ints  # by vertex; NO_ID where the number is free
    text: Bytes
    free: Vertices  # a stack
    counts: Ints
    seed: int  # random, so that nobody can prepare ids that collide


class Numbering:
    def __init__(self, ids: IdColumn | None = None) -> None:
        """Start empty, or with the numbers that an earlier `ids` gave."""
        self.reset(ids or IdColumn(np.empty(0, np.int64)))

    def reset(self, ids: IdColumn) -> None:
        """Number these ids by their rows, and forget all others."""
        self.table = _build(ids, capacity=1 << max(4, (len(ids.keys) - 1).bit_length()))

    @property
    def capacity(self) -> int:
        """A bound above every vertex number."""
        return len(self.table.keys)

    @property
    def ids(self) -> IdColumn:
        """Each number's id, or NO_ID. A view, good until the numbering next changes."""
        return IdColumn(self.table.keys, self.table.text[: self.table.counts[_TEXT_USED]])

    def copy(self) -> "Numbering":
        twin = copy.copy(self)
        twin.table = copy.deepcopy(self.table)
        return twin

    def copy_ids(self) -> IdColumn:
        """As `ids`, but it stays as it is."""
        return IdColumn(self.ids.keys.copy(), self.ids.text.copy())

    def __len__(self) -> int:
        counts = self.table.counts
        return self.capacity - int(counts.item(_FREE) + counts.item(_WITHDRAWN))

    def in_use(self) -> Vertices:
        return np.flatnonzero(self.table.keys != NO_ID).astype(np.int32)

    def find(self, id_: Id) -> int:
        """The id's number, or NO_VERTEX."""
        if type(id_) is str and _PLAIN_DECIMAL.fullmatch(id_):
            id_ = int(id_)
        if type(id_) is int and 0 <= id_ < 2**63:
            return _find(self.table, id_)
        try:
            column = IdColumn.of([id_])
        except ValueError:
            return NO_VERTEX
        return int(self.number(column, np.zeros(1, np.bool_))[0])

    def number(self, ids: IdColumn, create: Bools) -> Vertices:
        """Each id's number. An unknown id gets one where `create` says so, or is NO_VERTEX."""
        vertices = np.empty(len(ids.keys), np.int32)
        row = 0
        while (row := _number(self.table, ids, create, vertices, row)) < len(vertices):
            self.make_room()
        return vertices

    def release(self, vertices: Vertices) -> None:
        _release(self.table, vertices)

    def reserve(self, capacity: int) -> None:
        """Grow to at least this capacity. The numbers that were withdrawn are free again."""
        self.table = _build(self.ids, 1 << (capacity - 1).bit_length())

    def withdraw(self) -> Vertices:
        """Take the free numbers, the next one last. Only those that are offered are given out."""
        counts = self.table.counts
        free = self.table.free[: counts[_FREE]].copy()
        counts[_FREE], counts[_WITHDRAWN] = 0, counts[_WITHDRAWN] + len(free)
        return free

    def offer(self, numbers: Vertices) -> None:
        """After `withdraw`: have the next new ids get these of its numbers, in this order."""
        self.table.free[: len(numbers)] = numbers[::-1]
        self.table.counts[[_FREE, _WITHDRAWN]] += len(numbers), -len(numbers)

    def make_room(self) -> None:
        """For when `number_rows` has stopped early. The `table` is a new one afterwards."""
        table = self.table
        if table.counts[_FREE] == 0:
            self.reserve(2 * self.capacity)
        else:  # out of text; the room left over pays for the pass over all keys
            spare = self.capacity + len(table.text) // 2 + MAX_ID_BYTES
            text = gather_names(table.keys, table.text, spare)
            table.counts[_TEXT_USED] = len(text) - spare
            self.table = table.replace(text=text)


def _build(ids: IdColumn, capacity: int) -> Table:
    keys = grown(ids.keys, capacity, NO_ID)
    unused = np.flatnonzero(keys == NO_ID)[::-1].astype(np.int32)
    slots = np.empty(2 * capacity, _SLOT)
    slots["vertex"] = NO_VERTEX
    counts = np.array([len(unused), len(ids.text), 0], np.int64)
    text = grown(ids.text, 2 * len(ids.text))
    table = Table(slots, keys, text, grown(unused, capacity), counts, secrets.randbits(62))
    _index(table)
    return table


@inline
def _tag(table: Table, key: int, text: Bytes) -> int:
    return key if key >= 0 else hash_name(key, text, table.seed) | _SIGN


@inline
def _home(table: Table, tag: int) -> int:
    return scramble(tag ^ table.seed) & (len(table.slots) - 1)


@inline
def _is_named(table: Table, vertex: int, key: int, text: Bytes) -> bool:
    start, length = name_span(key)
    own_start, own_length = name_span(table.keys[vertex])
    same = 0
    while same < min(length, own_length) and text[start + same] == table.text[own_start + same]:
        same += 1
    return same == length == own_length


@inline
def _probe(table: Table, tag: int, key: int, text: Bytes) -> int:
    """The slot that holds this id, or the empty one where it belongs."""
    at = _home(table, tag)
    while True:
        slot = table.slots[at]
        if slot["vertex"] == NO_VERTEX:
            return at
        if slot["tag"] == tag and (key >= 0 or _is_named(table, slot["vertex"], key, text)):
            return at
        at = (at + 1) & (len(table.slots) - 1)


@kernel
def _find(table: Table, key: int) -> int:
    vertex: int = table.slots[_probe(table, key, key, table.text)]["vertex"]
    return vertex


@kernel
def _index(table: Table) -> None:
    for vertex in range(len(table.keys)):
        key = table.keys[vertex]
        if key != NO_ID:
            tag = _tag(table, key, table.text)
            slot = table.slots[_probe(table, tag, key, table.text)]
            slot["tag"], slot["vertex"] = tag, vertex


@kernel
def _number(table: Table, ids: IdColumn, create: Bools, vertices: Vertices, first: int) -> int:
    return number_rows(table, ids, create, vertices, first)


@inline
def number_rows(table: Table, ids: IdColumn, create: Bools, vertices: Vertices, first: int) -> int:
    """Number the rows from `first` on. Returns the row at which room ran out, or the count."""
    for row in range(first - LOOKAHEAD, len(vertices)):
        if row + LOOKAHEAD < len(vertices):
            prefetch(table.slots, _home(table, _tag(table, ids.keys[row + LOOKAHEAD], ids.text)))
        if row < first:
            continue
        key = ids.keys[row]
        tag = _tag(table, key, ids.text)
        slot = table.slots[_probe(table, tag, key, ids.text)]
        if slot["vertex"] == NO_VERTEX and create[row]:
            length = name_span(key)[1] if key < 0 else 0
            used = table.counts[_TEXT_USED]
            if table.counts[_FREE] == 0 or used + length > len(table.text):
                return row
            table.counts[_FREE] -= 1
            table.counts[_TEXT_USED] += length
            vertex = table.free[table.counts[_FREE]]
            table.keys[vertex] = key if key >= 0 else copy_name(key, ids.text, table.text, used)
            slot["tag"], slot["vertex"] = tag, vertex
        vertices[row] = slot["vertex"]
    return len(vertices)


@kernel
def _release(table: Table, vertices: Vertices) -> None:
    slots, mask = table.slots, len(table.slots) - 1
    for vertex in vertices:
        key = table.keys[vertex]
        hole = _probe(table, _tag(table, key, table.text), key, table.text)
        at = (hole + 1) & mask
        while slots[at]["vertex"] != NO_VERTEX:  # close the gap, so that no tombstone is needed
            if (at - _home(table, slots[at]["tag"])) & mask >= (at - hole) & mask:
                slots[hole] = slots[at]
                hole = at
            at = (at + 1) & mask
        slots[hole]["vertex"] = NO_VERTEX
        table.keys[vertex] = NO_ID
        table.free[table.counts[_FREE]] = vertex
        table.counts[_FREE] += 1
