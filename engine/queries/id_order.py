"""The order of ids, for kernels: that of their text, code point by code point, so "10" < "9".

An integer id is its own key, and is compared without being written out. Names are compared eight
bytes at a time.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..arrays import Bytes
from ..ids import ZERO_DIGIT, name_span
from ..jit import inline, kernel

_MOST_DIGITS = 19
_POWERS = np.array([10**power for power in range(_MOST_DIGITS + 1)], np.uint64)


def _count_leading_zeros(_context: Any, number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        return builder.ctlz(given[0], cgutils.false_bit)

    return types.int64(types.int64), generate


_leading_zeros: Callable[[int], int] = intrinsic(_count_leading_zeros)


def _load_word(_context: Any, text: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        view = context.make_array(signature.args[0])(context, builder, given[0])
        address = builder.bitcast(builder.gep(view.data, [given[1]]), given[1].type.as_pointer())
        word = builder.load(address, align=1)
        return builder.bswap(word) if sys.byteorder == "little" else word

    return types.uint64(text, types.int64), generate


_word: Callable[[Bytes, int], np.uint64] = intrinsic(_load_word)
"""The eight bytes from `text[at]` on, as a big-endian number."""


@inline
def precedes(key: int, other: int, text: Bytes) -> bool:
    """Whether the id with one key comes before that with the other. `text` holds their names."""
    if key < 0 and other < 0:
        return _name_precedes(key, other, text)
    if key < 0 or other < 0:
        return _compare_bytes(key, other, text) < 0
    padded = np.uint64(key) * _POWERS[_MOST_DIGITS - _digits(key)]
    other_padded = np.uint64(other) * _POWERS[_MOST_DIGITS - _digits(other)]
    return bool(padded < other_padded or (padded == other_padded and key < other))


@inline
def _name_precedes(key: int, other: int, text: Bytes) -> bool:
    (start, length), (other_start, other_length) = name_span(key), name_span(other)
    shared = min(length, other_length)
    if max(start, other_start) + shared + 7 > len(text):  # a word would reach past its end
        return _compare_bytes(key, other, text) < 0
    for at in range(0, shared, 8):
        excess = np.uint64(8 * max(0, at + 8 - shared))
        word, other_word = (
            _word(text, start + at) >> excess,
            _word(text, other_start + at) >> excess,
        )
        if word != other_word:
            return bool(word < other_word)
    return length < other_length


@inline
def _digits(number: int) -> int:
    """The count of bits gives that of digits to within one."""
    about = (64 - _leading_zeros(number | 1)) * 1233 >> 12  # times log10(2)
    return int(about + (np.uint64(number | 1) >= _POWERS[about]))


@kernel
def _compare_bytes(key: int, other: int, text: Bytes) -> int:
    length, other_length = _length(key), _length(other)
    for at in range(min(length, other_length)):
        difference = _byte(key, at, text) - _byte(other, at, text)
        if difference:
            return difference
    return length - other_length


@inline
def _length(key: int) -> int:
    return name_span(key)[1] if key < 0 else _digits(key)


@inline
def _byte(key: int, at: int, text: Bytes) -> int:
    if key < 0:
        return np.int64(text[name_span(key)[0] + at])  # type: ignore[return-value]
    return int(ZERO_DIGIT + key // np.int64(_POWERS[_digits(key) - 1 - at]) % 10)
