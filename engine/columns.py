"""What a batch is made of: columns with a row per operation, in arrival order.

The journal stores these columns as they are, so the numbers below belong to the state format.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Bools, Bytes, Floats, Ints
from .ids import IdColumn

ADD_EDGE = 0
REMOVE_EDGE = 1
LISTED_EDGE = 2
"""An edge from the list of the REPLACE_VERTEX row above it, and part of that event."""
ADD_VERTEX = 3
REPLACE_VERTEX = 4
"""As ADD_VERTEX, and the vertex's out-edges give way to the LISTED_EDGE rows that follow."""
REMOVE_VERTEX = 5
PRUNE_VERTEX = 6
"""Take back its ADD_VERTEX: remove the vertex if the batch leaves it without edges."""
PRUNE_END = 7
"""As PRUNE_VERTEX, but only for a vertex that is not declared: one that no ADD_VERTEX has given."""
ADD_LABEL = 8
REMOVE_LABEL = 9
DROPPED = 10
"""A row that was rejected, or came too late. It is never stored."""

ATTRIBUTES = ("x", "y", "prize", "value", "geographic")
"""The attribute columns. `geographic` is 1 where x and y were given as lon and lat."""
ATTRIBUTE_NAMES = ("x", "y", "lat", "lon", "prize", "value")
"""The attributes as users give them."""
KEEP = np.nan
UNSET = np.inf
NEVER = np.inf
"""As a ttl or a deadline."""
OPTIONAL = {"weights": 1.0, "times": np.nan, "ttls": np.nan, "delays": np.nan}
"""The columns with a number for each row, or with none if all would be this one."""

NO_WEIGHTS: Floats = np.empty(0)
NO_ATTRIBUTES: Floats = np.empty((0, len(ATTRIBUTES)))

CREATES: Bools = np.zeros((DROPPED + 1, 2), np.bool_)
"""By op, for each of a row's two ends: whether an unknown id gets a number."""
CREATES[[ADD_EDGE, LISTED_EDGE, ADD_VERTEX, REPLACE_VERTEX]] = CREATES[ADD_LABEL, 0] = True

_ADDS_EDGES: Bools = np.isin(np.arange(DROPPED), [ADD_EDGE, LISTED_EDGE, REPLACE_VERTEX])
_ADDS: Bools = _ADDS_EDGES | np.isin(np.arange(DROPPED), [ADD_VERTEX, ADD_LABEL])


class Columns(NamedTuple):
    ops: Bytes
    ends: (
        IdColumn  # two a row: an edge's source and target, a vertex and a label, or a vertex twice
    )
    weights: Floats = NO_WEIGHTS
    attributes: Floats = NO_ATTRIBUTES  # for each ADD_ or REPLACE_VERTEX: numbers, KEEP or UNSET
    times: Floats = NO_WEIGHTS  # in seconds. An edge that reaches the engine without one stays.
    ttls: Floats = NO_WEIGHTS  # in place of the graph's own
    delays: Floats = NO_WEIGHTS  # NaN stands for the weight

    @staticmethod
    def empty() -> "Columns":
        return Columns(np.empty(0, np.uint8), IdColumn(np.empty(0, np.int64)))

    @staticmethod
    def concatenate(parts: Sequence["Columns"]) -> "Columns":
        if len(parts) <= 1:
            return parts[0] if parts else Columns.empty()
        optional = {
            name: np.concatenate([part.whole(name) for part in parts])
            for name in OPTIONAL
            if any(len(getattr(part, name)) for part in parts)
        }
        return Columns(
            np.concatenate([part.ops for part in parts]),
            IdColumn.concatenate([part.ends for part in parts]),
            attributes=np.concatenate([part.attributes for part in parts]),
            **optional,
        )

    @staticmethod
    def from_stored(stored: Sequence[Any]) -> "Columns":
        """From what it became as plain lists."""
        ops, ends, *numbers = stored
        return Columns(ops, IdColumn(*ends), *numbers)

    def take(self, rows: Ints) -> "Columns":
        """These rows, in this order."""
        describes = (self.ops == ADD_VERTEX) | (self.ops == REPLACE_VERTEX)
        attributes = self.attributes[(describes.cumsum() - 1)[rows[describes[rows]]]]
        ends = IdColumn(self.ends.keys.reshape(-1, 2)[rows].ravel(), self.ends.text)
        optional = {name: each[rows] for name in OPTIONAL if len(each := getattr(self, name))}
        return Columns(self.ops[rows], ends, attributes=attributes, **optional)

    def arrays(self) -> dict[str, Array]:
        return {**self._asdict(), "ends": self.ends.keys, "text": self.ends.text}

    @staticmethod
    def from_arrays(arrays: dict[str, Array]) -> "Columns":
        numbers = {name: arrays[name] for name in Columns._fields[2:] if name in arrays}
        return Columns(arrays["ops"], IdColumn(arrays["ends"], arrays["text"]), **numbers)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (self.ops, *self.ends, *self[2:]))

    def whole(self, name: str) -> Floats:
        """An optional column, with a number for each row."""
        column: Floats = getattr(self, name)
        return column if len(column) else np.full(len(self.ops), OPTIONAL[name])

    def adds(self) -> Bools:
        """Whether each row can add something to the graph."""
        return _ADDS.take(self.ops)

    def adds_edges(self) -> Bools:
        """Whether each row belongs to an event that gives edges, and so can have a time."""
        return _ADDS_EDGES.take(self.ops)

    def only_removes(self) -> bool:
        """Whether it has events, and none of them can add anything to the graph."""
        return bool(len(self.ops) and not self.adds().any())

    def event_rows(self) -> Ints:
        """The row at which each event starts."""
        return np.flatnonzero(self.ops != LISTED_EDGE)

    def events_of_rows(self) -> Ints:
        """The number of the event that each row belongs to."""
        events: Ints = (self.ops != LISTED_EDGE).cumsum() - 1
        return events

    def event_count(self) -> int:
        return int(np.count_nonzero(self.ops != LISTED_EDGE))


def named_attributes(row: list[float]) -> dict[str, float]:
    """The attributes that are set. Geographic coordinates appear under both of their names."""
    named = {name: value for name, value in zip(ATTRIBUTES, row, strict=True) if value == value}
    if named.pop("geographic", 0):
        named |= {
            alias: named[name] for alias, name in (("lat", "y"), ("lon", "x")) if name in named
        }
    return named
