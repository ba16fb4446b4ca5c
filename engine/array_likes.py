"""Columns that users hand to a batch: lists, arrays, and those of pandas, Polars and Arrow.

A column is read by position, whatever its index. The libraries are known only by their methods,
so none is imported. Nulls are taken from the column's own mask: on the way to NumPy they may turn
integers into floats, or turn into values.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from .arrays import Array, Bools, Floats
from .expiry.steps import as_seconds
from .ids import Id, IdColumn, check_id

_DIGITS = 20  # of the longest 64-bit integer, with its sign


class Series(Protocol):
    """A column of pandas, Polars or Arrow."""

    def __len__(self) -> int: ...

    def to_numpy(self) -> Any: ...


Ids: TypeAlias = Sequence[Id] | Array | Series


def ids_of(name: str, given: Ids) -> IdColumn:
    """Raises ValueError, which names the position of a null or invalid id."""
    ids, nulls = _unpacked(name, given)
    if nulls is not None:
        raise ValueError(f"{name}[{nulls.argmax()}] is null; an id is a string or an integer")
    if isinstance(ids, np.ndarray) and ids.ndim == 1 and len(ids):
        if ids.dtype.kind in "iu" and (ids.astype(np.int64, copy=False).min() < 0):
            return _spelled_out(ids)
        if ids.dtype.kind in "mM":  # which NumPy may hand over as integers
            raise ValueError(f"{name} holds times; an id is a string or an integer")
    try:
        return IdColumn.of(ids)
    except ValueError:
        if not isinstance(ids, str | bytes):
            _refuse_first_invalid(name, ids.tolist() if isinstance(ids, np.ndarray) else ids)
        raise


def flags_of(name: str, given: Any, count: int) -> Bools:
    """`count` booleans, or one for all."""
    values, nulls = _unpacked(name, given)
    if nulls is not None:
        raise ValueError(f"{name}[{nulls.argmax()}] is null; it must be true or false")
    return _sized(name, np.asarray(values, np.bool_), count)


def numbers_of(name: str, given: Any, count: int) -> Floats:
    """`count` numbers, from as many or from one. A null is NaN."""
    return _floats(name, given, count, lambda values: values)


def seconds_of(name: str, given: Any, count: int) -> Floats:
    """As `numbers_of`. Datetimes are Unix seconds, in UTC unless they have a zone."""
    return _floats(name, given, count, _seconds)


def _floats(name: str, given: Any, count: int, convert: Callable[[Any], Any]) -> Floats:
    values, nulls = _unpacked(name, given)
    if nulls is None:
        numbers = np.asarray(convert(values), np.float64)
    else:
        numbers = np.full(len(nulls), np.nan)
        numbers[~nulls] = convert(values[~nulls])
    return numbers if _sized(name, numbers, count).ndim else np.broadcast_to(numbers, count)


def _seconds(values: Any) -> Array:
    array = np.asarray(values)
    if array.dtype.kind == "O":
        array = np.vectorize(as_seconds, otypes=[np.float64])(array)
    if array.dtype.kind == "M":
        array = array - np.datetime64(0, "s")
    return array / np.timedelta64(1, "s") if array.dtype.kind == "m" else array


def _unpacked(name: str, given: Any) -> tuple[Any, Bools | None]:
    """A library's column as an array, with its nulls if it has any. All else stays as it is."""
    if not (hasattr(given, "to_numpy") and hasattr(given, "__len__")):
        return given, None
    if len(getattr(given, "shape", ())) > 1:
        raise ValueError(f"{name} is a table; give one of its columns")
    if hasattr(given, "isna"):  # pandas, which would make an object of each time with a zone
        nulls = given.isna()
        values = given.to_numpy("datetime64[us]" if given.dtype.kind == "M" else None)
    elif hasattr(given, "to_pylist"):  # Arrow, whose `to_numpy` refuses to copy
        nulls, values = given.is_null(), np.asarray(given)
    elif hasattr(given, "is_null"):  # Polars, whose `__array__` pads strings to the longest
        nulls, values = given.is_null(), given.to_numpy()
    else:
        return given.to_numpy(), None
    nulls = np.asarray(nulls, np.bool_)
    return values, nulls if nulls.any() else None


def _spelled_out(integers: Array) -> IdColumn:
    """Integers of which some are not their own keys."""
    padded = integers.astype(f"S{_DIGITS}")
    starts = np.arange(len(padded)) * _DIGITS
    return IdColumn.of_spans(padded.view(np.uint8), starts, starts + np.strings.str_len(padded))


def _refuse_first_invalid(name: str, ids: Sequence[Any]) -> None:
    for at, id_ in enumerate(ids):
        try:
            check_id(id_)
        except ValueError as error:
            raise ValueError(f"{name}[{at}]: {error}") from None


def _sized(name: str, values: Array, count: int) -> Array:
    if values.shape not in ((), (count,)):
        raise ValueError(f"{name} has the shape {values.shape}; give {count} values, or one")
    return values
