"""An analytic's values as last published, and the changes that an epoch makes to them."""

import copy
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
import numpy as np

from ..analytics.base import ProgramMaster, ValueKind, render
from ..arrays import NO_VERTEX, Array, Floats, Vertices, grown
from ..ids import IdColumn
from ..numbering import Numbering
from ..renumbering import Renumbering

_ROWS_AT_A_TIME = 4096


class Changes(NamedTuple):
    """One analytic's changed values. It holds its own ids, and so outlives the epoch."""

    ids: IdColumn  # of the vertices that changed, and after them of those that values name
    old: Any  # an array; or for the kind "json", a list
    new: Any
    old_kind: ValueKind
    new_kind: ValueKind

    @staticmethod
    def from_stored(stored: dict[str, Any]) -> dict[str, "Changes"]:
        """By analytic, from what they became as plain lists."""
        return {name: Changes(IdColumn(*ids), *rest) for name, (ids, *rest) in stored.items()}

    def rows(self) -> Iterator[tuple[str, Any, Any]]:
        """Each id with its old and new value, as users see them."""
        for first in range(0, len(self.new), _ROWS_AT_A_TIME):
            rows = slice(first, min(first + _ROWS_AT_A_TIME, len(self.new)))
            old = render(self.old[rows], self.old_kind, self.ids)
            new = render(self.new[rows], self.new_kind, self.ids)
            yield from zip(self.ids.strings(rows), old, new, strict=True)


class PublishedValues:
    """One analytic's values, by vertex."""

    def __init__(self, numbering: Numbering) -> None:
        self._numbering = numbering
        self._values: Floats = np.empty(0)
        self._kind: ValueKind = "number"

    @property
    def values(self) -> Floats:
        if len(self._values) < self._numbering.capacity:
            self._values = grown(self._values, self._numbering.capacity, np.nan)
            if self._kind == "json":
                self._values[self._values != self._values] = None
        return self._values

    def update(self, program: ProgramMaster | None, vertices: Vertices) -> Changes | None:
        """Take these distinct vertices' present values, null without a program. Returns changes."""
        old, old_kind = self.values[vertices], self._kind
        new = program.values(vertices) if program else np.full(len(vertices), np.nan)
        kind = program.value_kind if program else "number"
        self._become(kind)
        if "json" in (old_kind, kind):
            self._values[vertices] = new
            return self._update_json(
                vertices,
                _as_json(old, old_kind, self._numbering.ids),
                _as_json(new, kind, self._numbering.ids),
            )
        comparable = (old_kind == "vertex") == (self._kind == "vertex")
        changed = ~(((old == new) & comparable) | (np.isnan(old) & np.isnan(new)))
        if not changed.any():
            return None
        self._values[vertices] = new
        named, columns = [vertices[changed]], [old[changed], new[changed]]
        for values, kind in zip(columns, (old_kind, self._kind), strict=True):
            if kind == "vertex":  # point into the changes' own ids
                known = ~np.isnan(values)
                named.append(values[known].astype(np.int32))
                values[known] = sum(map(len, named[:-1])) + np.arange(len(named[-1]))
        ids = self._numbering.ids.take(np.concatenate(named))
        return Changes(ids, columns[0], columns[1], old_kind, self._kind)

    def _become(self, kind: ValueKind) -> None:
        """When the kind changes, every value is about to be set."""
        if (kind == "json") != (self._kind == "json"):
            self._values = np.full(len(self.values), None if kind == "json" else np.nan)
        self._kind = kind

    def _update_json(self, vertices: Vertices, old: Array, new: Array) -> Changes | None:
        changed = old != new
        ids = self._numbering.ids.take(vertices[changed])
        return (
            Changes(ids, old[changed].tolist(), new[changed].tolist(), "json", "json")
            if changed.any()
            else None
        )

    def renumber(self, renumbering: Renumbering) -> None:
        move = renumbering.moved_vertices if self._kind == "vertex" else renumbering.moved
        self._values = move(self.values)

    def forget(self, vertices: Vertices) -> None:
        self.values[vertices] = None if self._kind == "json" else np.nan

    def agrees_with(self, program: ProgramMaster) -> bool:
        trial, everyone = copy.copy(self), self._numbering.in_use()
        trial._values = self.values.copy()
        return trial.update(program, everyone) is None

    def adopt(self, changes: Changes) -> None:
        """Take the values from changes published before a restart, for the vertices that remain."""
        vertices = self._numbering.number(changes.ids, np.zeros(len(changes.ids.keys), np.bool_))
        self._become(changes.new_kind)
        new = np.array(changes.new, self.values.dtype)
        if changes.new_kind == "vertex":
            known = ~np.isnan(new)
            new[known] = vertices[new[known].astype(np.int64)]
        exists = vertices[: len(new)] != NO_VERTEX
        self.values[vertices[: len(new)][exists]] = new[exists]


def _as_json(values: Array, kind: ValueKind, ids: IdColumn) -> Array:
    if kind == "json":
        return values
    texts = (
        None if each is None else msgspec.json.encode(each) for each in render(values, kind, ids)
    )
    return np.fromiter(texts, object, len(values))
