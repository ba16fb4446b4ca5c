"""Columns of vertex ids, with no Python object per id.

An id is text, and the integer 7 is the id "7". Each has one 64-bit key. A plain decimal below
2**63 is its own key. Any other id is a *name*, whose negative key packs where its UTF-8 bytes
lie in the column's text.
"""

import array
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .arrays import Array, Bytes, Ints
from .jit import allocating_kernel, inline, kernel

Id: TypeAlias = str | int

MAX_ID_BYTES = 8192
NO_ID = -1
"""The key of an empty name, which no vertex has."""
ZERO_DIGIT = ord("0")

_LENGTH_BITS = 16
_LARGEST_KEY = 2**63 - 1
_NO_TEXT: Bytes = np.empty(0, np.uint8)


class IdColumn(NamedTuple):
    keys: Ints
    text: Bytes = _NO_TEXT

    @staticmethod
    def of(ids: Sequence[Id] | Array) -> "IdColumn":
        """Pack strings and integers. Raises ValueError for anything that is no id."""
        if isinstance(ids, str | bytes):
            raise ValueError(f"ids come in a list or an array, and {ids[:40]!r} is neither")
        if isinstance(ids, np.ndarray):
            if ids.dtype.kind not in "iu" or ids.ndim != 1:
                return IdColumn.of(ids.tolist())
            keys = ids.astype(np.int64, copy=False)
        else:
            try:
                keys = np.array(array.array("q", ids))  # type: ignore[type-var]
            except (TypeError, OverflowError):
                return _pack_as_text(ids)
        if len(keys) and keys.item(keys.argmin()) < 0:
            return _pack_as_text(ids)
        return IdColumn(keys if keys.flags.carray else keys.copy())

    @staticmethod
    def of_spans(text: Bytes, starts: Ints, stops: Ints) -> "IdColumn":
        """The ids at `text[start:stop]`, each 1 to `MAX_ID_BYTES` bytes of UTF-8."""
        keys = np.empty(len(starts), np.int64)
        _keys_of_spans(text, starts, stops, keys)
        return IdColumn(keys, gather_names(keys, text, 0))

    @staticmethod
    def concatenate(columns: Sequence["IdColumn"]) -> "IdColumn":
        keys, offset = [], 0
        for column in columns:
            shift = offset << _LENGTH_BITS
            keys.append(column.keys - (column.keys < 0) * shift if shift else column.keys)
            offset += len(column.text)
        return IdColumn(np.concatenate(keys), np.concatenate([column.text for column in columns]))

    def take(self, rows: Array) -> "IdColumn":
        """A column of the chosen rows that shares nothing with this one."""
        keys = self.keys[rows]
        return IdColumn(keys, gather_names(keys, self.text, 0))

    def strings(self, rows: Array | slice = slice(None)) -> list[str]:
        text = self.text.data
        strings = []
        for key in self.keys[rows].tolist():
            if key >= 0:
                strings.append(str(key))
            else:
                start, length = divmod(~key, 1 << _LENGTH_BITS)
                strings.append(str(text[start : start + length], "utf-8"))
        return strings


def check_id(id_: object) -> None:
    """Raise ValueError, with the reason, unless `id_` can name a vertex."""
    if isinstance(id_, str):
        size = len(id_.encode())
        if not 0 < size <= MAX_ID_BYTES:
            raise ValueError(f"an id has 1 to {MAX_ID_BYTES} bytes, and this one has {size}")
    elif isinstance(id_, bool) or not isinstance(id_, int | np.integer):
        raise ValueError(f"an id is a string or an integer, and {id_!r} is neither")
    elif not -(2**63) <= id_ < 2**64:
        raise ValueError("an integer id must fit in 64 bits; give a longer one as a string")


def _pack_as_text(ids: Any) -> IdColumn:
    if (types := set(map(type, ids))) != {str}:
        doubtful = [id_ for id_ in ids if type(id_) is not str]
        for id_ in (min(doubtful), max(doubtful)) if types <= {str, int} else doubtful:
            check_id(id_)
        ids = list(map(str, ids))
    joined = "".join(ids)
    sizes = map(len, ids if joined.isascii() else map(str.encode, ids))
    lengths = np.fromiter(sizes, np.int64, len(ids))
    for extreme in (lengths.argmin(), lengths.argmax()):
        check_id(ids[extreme])
    stops = lengths.cumsum()
    text = np.frombuffer(bytearray(joined, "utf-8"), np.uint8)
    return IdColumn.of_spans(text, stops - lengths, stops)


@inline
def name_key(start: int, length: int) -> int:
    return ~(start << _LENGTH_BITS | length)


@inline
def name_span(key: int) -> tuple[int, int]:
    """Where a name starts in its column's text, and its length."""
    return ~key >> _LENGTH_BITS, ~key & ((1 << _LENGTH_BITS) - 1)


@inline
def copy_name(key: int, source: Bytes, target: Bytes, at: int) -> int:
    """Copy a name to `target[at:]`, and return its key there."""
    start, length = name_span(key)
    for offset in range(length):
        target[at + offset] = source[start + offset]
    return name_key(at, length)


@inline
def hash_name(key: int, text: Bytes, seed: int) -> int:
    start, length = name_span(key)
    for at in range(start, start + length):
        seed = (seed ^ text[at]) * 0x2545F4914F6CDD1D
        seed ^= (seed >> 32) & 0xFFFFFFFF
    return seed


@allocating_kernel
def gather_names(keys: Ints, text: Bytes, spare: int) -> Bytes:
    """Copy just the names in `keys` to new text, with `spare` bytes after. Rewrites `keys`."""
    size = 0
    for key in keys:
        if key < 0:
            size += name_span(key)[1]
    gathered = np.empty(size + spare, np.uint8)
    at = 0
    for row in range(len(keys)):
        if keys[row] < NO_ID:
            keys[row] = copy_name(keys[row], text, gathered, at)
            at += name_span(keys[row])[1]
    return gathered


@kernel
def _keys_of_spans(text: Bytes, starts: Ints, stops: Ints, keys: Ints) -> None:
    for row in range(len(keys)):
        start, stop = starts[row], stops[row]
        number = -1 if text[start] == ZERO_DIGIT and stop - start > 1 else 0
        at = start
        while number >= 0 and at < stop:
            digit = text[at] - ZERO_DIGIT
            fits = 0 <= digit <= 9 and number <= (_LARGEST_KEY - digit) // 10
            number = 10 * number + digit if fits else -1
            at += 1
        keys[row] = number if number >= 0 else name_key(start, stop - start)
