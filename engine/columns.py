"""What a batch is made of: columns with a row per operation, in arrival order.

The journal stores these columns as they are, so the numbers below belong to the state format.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Bytes, Floats, Ints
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

ATTRIBUTES = ("x", "y", "prize", "value", "geographic")
"""The attribute columns. `geographic` is 1 where x and y were given as lon and lat."""
ATTRIBUTE_NAMES = ("x", "y", "lat", "lon", "prize", "value")
"""The attributes as users give them."""
KEEP = np.nan
UNSET = np.inf

NO_WEIGHTS: Floats = np.empty(0)
NO_ATTRIBUTES: Floats = np.empty((0, len(ATTRIBUTES)))


class Columns(NamedTuple):
    ops: Bytes
    ends: IdColumn  # two a row: an edge's source and target, or a vertex twice
    weights: Floats = NO_WEIGHTS  # one a row, or none when all are 1
    attributes: Floats = NO_ATTRIBUTES  # for each ADD_ or REPLACE_VERTEX: numbers, KEEP or UNSET

    @staticmethod
    def empty() -> "Columns":
        return Columns(np.empty(0, np.uint8), IdColumn(np.empty(0, np.int64)))

    @staticmethod
    def concatenate(parts: Sequence["Columns"]) -> "Columns":
        if len(parts) <= 1:
            return parts[0] if parts else Columns.empty()
        weighted = any(len(part.weights) for part in parts)
        return Columns(
            np.concatenate([part.ops for part in parts]),
            IdColumn.concatenate([part.ends for part in parts]),
            np.concatenate([part.all_weights() for part in parts]) if weighted else NO_WEIGHTS,
            np.concatenate([part.attributes for part in parts]),
        )

    @staticmethod
    def from_stored(stored: Sequence[Any]) -> "Columns":
        """From what it became as plain lists."""
        ops, ends, weights, attributes = stored
        return Columns(ops, IdColumn(*ends), weights, attributes)

    def take(self, rows: Ints) -> "Columns":
        """These rows, in this order."""
        describes = (self.ops == ADD_VERTEX) | (self.ops == REPLACE_VERTEX)
        attributes = self.attributes[(describes.cumsum() - 1)[rows[describes[rows]]]]
        ends = IdColumn(self.ends.keys.reshape(-1, 2)[rows].ravel(), self.ends.text)
        weights = self.weights[rows] if len(self.weights) else NO_WEIGHTS
        return Columns(self.ops[rows], ends, weights, attributes)

    def arrays(self) -> dict[str, Array]:
        return {**self._asdict(), "ends": self.ends.keys, "text": self.ends.text}

    @staticmethod
    def from_arrays(arrays: dict[str, Array]) -> "Columns":
        ends = IdColumn(arrays["ends"], arrays["text"])
        return Columns(arrays["ops"], ends, arrays["weights"], arrays["attributes"])

    @property
    def nbytes(self) -> int:
        arrays = (self.ops, *self.ends, self.weights, self.attributes)
        return sum(array.nbytes for array in arrays)

    def all_weights(self) -> Floats:
        return self.weights if len(self.weights) else np.ones(len(self.ops))

    def only_removes(self) -> bool:
        """Whether it has events, and none of them can add anything to the graph."""
        removes = (self.ops == REMOVE_EDGE) | (self.ops >= REMOVE_VERTEX)
        return bool(len(removes) and removes.all())

    def event_rows(self) -> Ints:
        """The row at which each event starts."""
        return np.flatnonzero(self.ops != LISTED_EDGE)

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
