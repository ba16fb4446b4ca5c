"""All tables' rows, and the events that keep the graph equal to what they give.

Invariant: the graph has an edge while any row gives it, at the least weight that one gives. So with
a vertex, with each of its attributes, and with a label. Nothing depends on the order of rows with
different keys. A vertex that no row gives goes with its last edge or label.
"""

import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import columns as layout
from ..arrays import Array, Floats, Ints, Records, Vertices, grown
from ..columns import ATTRIBUTES, Columns
from ..ids import IdColumn
from ..numbering import Numbering
from ..pages import paged_zeros
from .changes import EVERYTHING, NO_POSITION, RowChanges
from .facts import (
    FACT,
    FIRST_LABEL,
    FREE,
    GIVEN,
    LAST_NAME,
    LIVE,
    USED,
    Facts,
    least_values,
    link_all,
    replace_rows,
)

# In place of an edge's `dst`. These numbers belong to the state format.
_VERTEX = LAST_NAME - 1  # that it exists; and below this, each of its attributes
_FACTS_A_BUCKET = 3  # at most
_SMALL, _SLICE = 1024, 1 << 14
_COLUMNS = {"values": np.float64, "positions": np.int64, "tables": np.int32}


class Tables:
    def __init__(self, directed: bool, saved: dict[str, Any] | None = None) -> None:
        self._directed = directed
        self._names = Numbering(IdColumn(*saved["names"]) if saved else None)
        self._numbers: dict[tuple[str, str], int] = {}  # by source and table
        self._truncates: list[int] = []  # the latest one's position, by table number
        for source, table, truncate in saved["tables"] if saved else ():
            self._truncates[self._number(source, table)] = truncate
        self._store: Facts | None = self._built(saved["facts"], 0) if saved else None

    def save(self) -> dict[str, Any] | None:
        if self._store is None:
            return None
        return {
            "names": self._names.copy_ids(),
            "tables": [(*name, self._truncates[at]) for name, at in self._numbers.items()],
            "facts": self._live(),
        }

    def apply(self, changes: Sequence[tuple[str, RowChanges]]) -> Columns:
        """Take in each source's changes. Returns the events that bring the graph up to date."""
        targets, keys = [], []
        for source, each in changes:
            table = self._number(source, each.table)
            if each.truncate != NO_POSITION:
                keys.append(self._truncated(table, each.truncate))
                targets.append(self._replace(table, keys[-1], keys[-1], np.empty(0, GIVEN)))
            keys.append(self._interned(each.keys))
            given, positions = self._given(each), self._positions(table, each)
            targets.append(np.stack([given["src"], given["dst"]], axis=1))
            given = given[positions[given["row"]] >= self._truncates[table]]
            targets.append(self._replace(table, keys[-1], positions, given))
        touched = np.concatenate(targets)
        events = self._events(touched)
        self._release(np.concatenate([*keys, touched.ravel()]))
        return events

    def _number(self, source: str, table: str) -> int:
        if (source, table) not in self._numbers:
            self._numbers[source, table] = len(self._truncates)
            self._truncates.append(0)
        return self._numbers[source, table]

    def _truncated(self, table: int, position: int) -> Ints:
        """The keys of the rows that a truncate withdraws."""
        latest = max(self._truncates[table], position)
        self._truncates[table] = 0 if position == EVERYTHING else latest
        facts = self._live()
        keys: Ints = facts["key"][(facts["tables"] == table) & (facts["positions"] < position)]
        return keys

    def _positions(self, table: int, changes: RowChanges) -> Ints:
        """A row without one counts as just after the latest truncate."""
        latest = self._truncates[table]
        if not len(changes.positions):
            return np.full(len(changes.keys.keys), latest)
        return np.where(changes.positions == NO_POSITION, latest, changes.positions)

    def _interned(self, ids: IdColumn) -> Ints:
        keys, named = ids.keys.copy(), ids.keys < 0
        names = IdColumn(keys[named], ids.text)
        keys[named] = ~self._names.number(names, np.ones(len(names.keys), np.bool_))
        return keys

    def _given(self, changes: RowChanges) -> Records:
        gives = changes.gives
        ends, is_edge = self._interned(gives.ends).reshape(-1, 2), gives.ops <= layout.LISTED_EDGE
        is_label = gives.ops == layout.ADD_LABEL
        if is_label.any():
            labels = IdColumn(gives.ends.keys[1::2][is_label], gives.ends.text)
            numbers = self._names.number(labels, np.ones(len(labels.keys), np.bool_))
            ends[is_label, 1] = FIRST_LABEL - numbers.astype(np.int64)
        if not self._directed:
            ends = np.where(is_edge[:, None], np.sort(ends, axis=1), ends)
        is_vertex = ~is_edge & ~is_label
        described, attributes = np.nonzero(np.isfinite(gives.attributes))
        rows = np.concatenate([np.arange(len(ends)), np.flatnonzero(is_vertex)[described]])
        given = np.empty(len(rows), GIVEN)
        given["row"], given["src"] = changes.owners[rows], ends[rows, 0]
        given["dst"] = np.concatenate(
            [np.where(is_vertex, _VERTEX, ends[:, 1]), _VERTEX - 1 - attributes]
        )
        given["value"] = np.concatenate(
            [gives.whole("weights"), gives.attributes[described, attributes]]
        )
        return given[np.argsort(given["row"], kind="stable")] if len(described) else given

    def _replace(self, table: int, keys: Ints, positions: Ints, given: Records) -> Ints:
        store = self._store
        wanted = len(given) + (int(store.counts[LIVE]) if store else 0)
        if not store or wanted >= len(store.facts) or 8 * wanted + _SMALL < store.counts[USED]:
            store = self._built(self._live(), len(given))
        if len(store.uses) < self._names.capacity:
            store = store.replace(uses=grown(store.uses, self._names.capacity))
        self._store = store
        return replace_rows(store, table, keys, positions, given)

    def _live(self) -> dict[str, Array]:
        """A copy of the facts, by column."""
        store = self._store or self._built({}, 0)
        copies, done = {}, 0
        for name in ("key", "src", "dst", *_COLUMNS):
            copies[name] = paged_zeros(int(store.counts[LIVE]), _column(store, name).dtype)
        for first in range(1, store.counts[USED], _SLICE):  # which bounds the temporary arrays
            stop = min(first + _SLICE, store.counts[USED])
            rows = first + np.flatnonzero(store.facts["dst"][first:stop] != FREE)
            for name, copy in copies.items():
                copy[done : done + len(rows)] = _column(store, name)[rows]
            done += len(rows)
        return copies

    def _built(self, columns: dict[str, Array], room: int) -> Facts:
        """An index of these facts, with room for at least that many more."""
        count = len(columns.get("key", ()))
        buckets = 1 << (max(_SMALL, (count + room) * 5 // 4) // _FACTS_A_BUCKET).bit_length()
        size = _FACTS_A_BUCKET * buckets
        values, positions, tables = (paged_zeros(size, kind) for kind in _COLUMNS.values())
        by_key, by_target = paged_zeros(2 * buckets, np.int32).reshape(2, -1)
        uses, counts = np.zeros(self._names.capacity, np.int32), np.array([count + 1, 0, 0])
        index = by_key, by_target, uses, counts, secrets.randbits(62)
        store = Facts(paged_zeros(size, FACT), values, positions, tables, *index)
        for name, column in columns.items():
            if column.any():
                _column(store, name)[1 : count + 1] = column
        link_all(store)
        return store

    def _events(self, targets: Ints) -> Columns:
        assert self._store
        values, (src, dst) = least_values(self._store, targets), targets.T
        is_edge, stands = dst >= LAST_NAME, ~np.isnan(values)
        is_label, is_attribute = dst <= FIRST_LABEL, (dst < _VERTEX) & (dst > FIRST_LABEL)
        described = is_attribute | ((dst == _VERTEX) & stands)
        attributes = np.full((np.count_nonzero(described), len(ATTRIBUTES)), layout.KEEP)
        which = _VERTEX - 1 - dst[described]
        attributes[which >= 0, which[which >= 0]] = np.where(stands, values, layout.UNSET)[
            is_attribute
        ]
        added, removed = is_edge & stands, is_edge & ~stands
        withdrawn, ends = src[(dst == _VERTEX) & ~stands], targets[removed].ravel()
        parts = [
            self._rows(layout.ADD_VERTEX, src[described].repeat(2))._replace(attributes=attributes),
            self._rows(layout.ADD_EDGE, targets[added].ravel(), values[added]),
            self._rows(layout.REMOVE_EDGE, ends),
            self._rows(layout.ADD_LABEL, targets[is_label & stands].ravel()),
            self._rows(layout.REMOVE_LABEL, targets[is_label & ~stands].ravel()),
            self._rows(layout.PRUNE_VERTEX, withdrawn.repeat(2)),
            self._rows(layout.PRUNE_END, np.append(ends, src[is_label & ~stands]).repeat(2)),
        ]
        return Columns.concatenate([part for part in parts if len(part.ops)])

    def _rows(self, op: int, ends: Ints, weights: Floats = layout.NO_WEIGHTS) -> Columns:
        keys, named = ends.copy(), ends < 0
        keys[named], text = self._names.ids.take(_name_numbers(ends[named]))
        weights = layout.NO_WEIGHTS if (weights == 1).all() else weights
        return Columns(np.full(len(keys) // 2, op, np.uint8), IdColumn(keys, text), weights)

    def _release(self, ids: Ints) -> None:
        """Free the numbers of those names among these ids that no fact uses."""
        assert self._store
        names = np.unique(
            _name_numbers(ids[((ids < 0) & (ids >= LAST_NAME)) | (ids <= FIRST_LABEL)])
        )
        self._names.release(names[self._store.uses[names] == 0])


def _column(store: Facts, name: str) -> Array:
    column: Array = getattr(store, name) if name in _COLUMNS else store.facts[name]
    return column


def _name_numbers(ids: Ints) -> Vertices:
    return np.where(ids <= FIRST_LABEL, FIRST_LABEL - ids, ~ids).astype(np.int32)
