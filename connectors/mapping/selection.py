"""The records that one rule is at work on, and their fields as columns.

A column whose values are all of the expected types is handled by calls that loop in C. Only one
that is not is gone through value by value.
"""

import itertools
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Bools, Ints
from .templates import FieldPath
from .values import Fault, describe


class Records(NamedTuple):
    """Decoded records: objects, arrays, or structs that hold just the fields which rules name."""

    rows: Sequence[Any]
    attributes: dict[str, str] | None = None  # of such a struct, by field
    kafka: Callable[[str], list[Any]] | None = None  # the column of $key, $topic or $timestamp


class Selection:
    def __init__(self, records: Records) -> None:
        self._records = records
        self.owners: Ints = np.arange(len(records.rows))
        """The record that each entry is, or is an element of."""
        self._items: list[Any] | None = None
        self._is_all = True

    def keep(self, mask: Bools) -> None:
        if not mask.all():
            self.owners, self._is_all = self.owners[mask], False
            self._items = self._items and list(itertools.compress(self._items, mask))

    def expand(self, arrays: list[list[Any]]) -> None:
        """From now on there is an entry for each element, which paths call `item`."""
        self.owners = self.owners.repeat(np.fromiter(map(len, arrays), np.int64, len(arrays)))
        self._items, self._is_all = list(itertools.chain.from_iterable(arrays)), False

    def column(self, path: FieldPath) -> list[Any]:
        """None where it is missing."""
        records, (first, *rest) = self._records, path.steps
        if self._items is not None and first == "item":
            column = self._items
        elif path.is_kafkas:
            assert records.kafka
            column = self._chosen(records.kafka(first))
        elif records.attributes:
            column = list(map(attrgetter(records.attributes[first]), self._chosen(records.rows)))
        else:
            column = _step(self._chosen(records.rows), first)
        for step in rest:
            column = _step(column, step)
        return column

    def _chosen(self, by_record: Sequence[Any]) -> list[Any]:
        if self._is_all:
            return list(by_record)
        return list(map(by_record.__getitem__, self.owners.tolist()))


def _step(column: list[Any], step: str) -> list[Any]:
    if set(map(type, column)) == {dict}:
        return list(map(dict.get, column, itertools.repeat(step)))
    index = int(step) if step.isascii() and step.isdigit() else None

    def within(value: Any) -> Any:
        if isinstance(value, dict):
            return value.get(step)
        if isinstance(value, list) and index is not None:
            return value[index] if index < len(value) else None
        if value is None or isinstance(value, Fault):
            return value
        return Fault(f'cannot be read: it leads into {describe(value)}, which has no "{step}"')

    return list(map(within, column))
