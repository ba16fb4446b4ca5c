"""Batches: the updates that one epoch applies."""

from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .array_likes import Ids, flags_of, ids_of, numbers_of, seconds_of
from .arrays import Bytes, Floats, Ints
from .columns import (
    ADD_EDGE,
    ADD_LABEL,
    ADD_VERTEX,
    ATTRIBUTES,
    KEEP,
    NO_WEIGHTS,
    REMOVE_EDGE,
    REMOVE_LABEL,
    REMOVE_VERTEX,
    Columns,
)
from .ids import Id, IdColumn
from .jit import kernel

_BOOL, _INTEGER = np.dtype(np.bool_), np.dtype(np.int64)


class Batch:
    """Updates in order. Make one with a `from_` method, and join several with `+`.

    A column of ids or values is a list, a NumPy array, or a column of pandas, Polars or Arrow. It
    is read by position, whatever its index. A null number counts as NaN; a null id is refused.

    >>> batch = Batch.from_edges(["a", "b"], ["b", "c"]) + Batch.from_vertices(["a"], remove=True)
    >>> len(batch)
    3
    """

    __slots__ = ("_columns",)

    def __init__(self, _columns: Columns | None = None) -> None:
        self._columns = _columns or Columns.empty()

    @staticmethod
    def from_edges(
        src: Ids,
        dst: Ids,
        weight: ArrayLike | None = None,
        remove: ArrayLike | None = None,
        *,
        time: ArrayLike | None = None,
        ttl: ArrayLike | None = None,
        delay: ArrayLike | None = None,
    ) -> "Batch":
        """Add each edge `src[i] -> dst[i]`, or remove it where `remove` is true.

        Args:
            src: The ids of the edges' sources.
            dst: The ids of their targets.
            weight: One weight for each edge, or one for all. The default is 1.
            remove: One boolean for each edge, or one for all.
            time: For an engine with a `ttl`: when each edge happened, in Unix seconds or as
                datetimes. Where it is left out, or NaN, it is the engine's clock.
            ttl: Each edge's seconds to live, in place of the engine's. Infinity keeps it.
            delay: A second length, which `Rdcmst` can limit. Left out, or NaN, it is the weight.

        Raises:
            ValueError: If the lengths differ, an id is invalid, or an added edge has a weight or
                a delay that is negative or not finite, an infinite time, or a ttl of 0 or less.

        >>> len(Batch.from_edges(["a", "b"], ["b", "c"], weight=2.5, remove=[False, True]))
        2
        """
        if len(src) != len(dst):
            raise ValueError(f"src has {len(src)} ids and dst has {len(dst)}; they must pair up")
        ops = _ops(len(src), remove, ADD_EDGE, REMOVE_EDGE)
        weights = NO_WEIGHTS if weight is None else _weights(weight, ops)
        ends = _integer_ends(src, dst) or _pair_up(ids_of("src", src), ids_of("dst", dst))
        columns = Columns(ops, ends, weights)
        if time is not None:
            times = np.where(ops == ADD_EDGE, seconds_of("time", time, len(ops)), np.nan)
            if np.isinf(times).any():
                raise ValueError(f"time[{np.isinf(times).argmax()}] is not finite")
            columns = columns._replace(times=times)
        if ttl is not None:
            ttls = np.where(ops == ADD_EDGE, seconds_of("ttl", ttl, len(ops)), np.nan)
            if (ttls <= 0).any():
                raise ValueError(f"ttl[{(ttls <= 0).argmax()}] is not above 0")
            columns = columns._replace(ttls=ttls)
        if delay is not None:
            delays = np.where(ops == ADD_EDGE, numbers_of("delay", delay, len(ops)), np.nan)
            if (bad := (delays < 0) | (delays == np.inf)).any():
                row = bad.argmax()
                raise ValueError(f"delay[{row}] is {delays[row]}; it must be finite and >= 0")
            columns = columns._replace(delays=delays)
        return Batch(columns)

    @staticmethod
    def from_vertices(
        ids: Ids,
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        prize: ArrayLike | None = None,
        value: ArrayLike | None = None,
        remove: ArrayLike | None = None,
    ) -> "Batch":
        """Add each vertex, or remove it with its edges where `remove` is true.

        Each keyword holds one value for each vertex, or one for all. An attribute that is left
        out, or NaN, keeps the value that it had.

        Args:
            ids: The vertices' ids.
            x: The first coordinate in the plane.
            y: The second coordinate.
            prize: What `Pcst` forgoes by leaving the vertex out.
            value: A number for your own programs to read.
            remove: Whether to remove the vertex.

        Raises:
            ValueError: If the lengths differ, an id is invalid, an attribute is infinite, or a
                prize is negative.

        >>> len(Batch.from_vertices(["a", "b"], x=[0, 3], y=[0, 4], prize=1))
        2
        """
        ops = _ops(len(ids), remove, ADD_VERTEX, REMOVE_VERTEX)
        attributes = np.full((len(ops), len(ATTRIBUTES)), KEEP)
        for name, given in {"x": x, "y": y, "prize": prize, "value": value}.items():
            if given is not None:
                column = numbers_of(name, given, len(ops))
                if np.isinf(column).any():
                    raise ValueError(f"{name}[{np.isinf(column).argmax()}] is not finite")
                if name == "prize" and (column < 0).any():
                    raise ValueError(f"prize[{(column < 0).argmax()}] is negative")
                attributes[:, ATTRIBUTES.index(name)] = column
        attributes[~np.isnan(attributes[:, :2]).all(axis=1), ATTRIBUTES.index("geographic")] = 0
        packed = ids_of("ids", ids)
        ends = IdColumn(packed.keys.repeat(2), packed.text)
        return Batch(Columns(ops, ends, NO_WEIGHTS, attributes[ops == ADD_VERTEX]))

    @staticmethod
    def from_labels(ids: Ids, label: Id | Ids, remove: ArrayLike | None = None) -> "Batch":
        """Give each vertex a label, or take it away where `remove` is true.

        A missing vertex is created, as an edge's ends are.

        Args:
            ids: The vertices' ids.
            label: One label for each vertex, or one for all. It is a string or an integer.
            remove: One boolean for each vertex, or one for all.

        Raises:
            ValueError: If the lengths differ, or an id or a label is invalid.

        >>> len(Batch.from_labels(["a", "b"], "fraud"))
        2
        """
        if isinstance(label, str | int | np.integer):
            one = IdColumn.of([label])
            labels = IdColumn(one.keys.repeat(len(ids)), one.text)
        elif len(label) != len(ids):
            raise ValueError(f"there are {len(ids)} ids and {len(label)} labels; they must pair up")
        else:
            labels = ids_of("label", label)
        ops = _ops(len(ids), remove, ADD_LABEL, REMOVE_LABEL)
        return Batch(Columns(ops, _pair_up(ids_of("ids", ids), labels)))

    def __len__(self) -> int:
        return self._columns.event_count()

    def __add__(self, later: "Batch") -> "Batch":
        return Batch(Columns.concatenate([self._columns, later._columns]))


def _ops(count: int, remove: Any, adding: int, removing: int) -> Bytes:
    is_column = type(remove) is np.ndarray and remove.dtype is _BOOL and remove.shape == (count,)
    if is_column and adding == 0 and removing == 1:
        ops: Bytes = remove.astype(np.uint8)
        return ops
    ops = np.full(count, adding, np.uint8)
    if remove is not None:
        np.copyto(ops, removing, where=flags_of("remove", remove, count))
    return ops


def _weights(given: ArrayLike, ops: Bytes) -> Floats:
    weights = np.where(ops == ADD_EDGE, numbers_of("weight", given, len(ops)), 1.0)
    if len(ops) and not 0 <= weights.item(weights.argmin()) <= weights.item(weights.argmax()) < inf:
        row = ((weights >= 0) & (weights < inf)).argmin()
        raise ValueError(f"weight[{row}] is {weights[row]}; it must be finite and >= 0")
    return weights


def _integer_ends(src: Ids, dst: Ids) -> IdColumn | None:
    """Arrays of integers that are their own keys need no look at each id."""
    if not (type(src) is type(dst) is np.ndarray and src.dtype is dst.dtype is _INTEGER):
        return None
    if not src.ndim == dst.ndim == 1:
        return None
    keys = np.empty(2 * len(src), np.int64)
    return IdColumn(keys) if _interleave(src, dst, keys) else None


@kernel
def _interleave(src: Ints, dst: Ints, keys: Ints) -> bool:
    """Returns whether none is negative."""
    signs = 0
    for row in range(len(src)):
        keys[2 * row], keys[2 * row + 1] = src[row], dst[row]
        signs |= src[row] | dst[row]
    return signs >= 0


def _pair_up(sources: IdColumn, targets: IdColumn) -> IdColumn:
    count = len(sources.keys)
    text, first, second = targets.text, sources.keys, targets.keys
    if len(sources.text):
        both = IdColumn.concatenate([sources, targets])
        text, first, second = both.text, both.keys[:count], both.keys[count:]
    keys = np.empty(2 * count, np.int64)
    keys[0::2], keys[1::2] = first, second
    return IdColumn(keys, text)
