"""From Kafka's records to a parcel: of events, or of a table's rows."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np

from ...engine.arrays import Ints
from ...engine.columns import Columns
from ...engine.expiry.steps import stamped
from ...engine.ids import check_id
from ...engine.tables.changes import NO_POSITION, RowChanges
from ..events import Decoded, decode
from ..mapping.documents import Given, JsonRecords, Unpacked, map_documents, unpack_each
from ..mapping.mapper import Mapper
from ..mapping.rules import adds_edges
from ..schema import PLAIN, RemoveVertex, Schema
from ..source import Lane, Parcel, Rejection
from .bookmarks import key_of
from .debezium import change_in, decode_json
from .keys import Keys, encoding_doubt
from .layout import RecordLayout

_ORIGIN = "{}/{} offset {}"
_NO_POSITIONS: Ints = np.empty(0, np.int64)
_encode = msgspec.json.Encoder(decimal_format="number").encode


class RecordDecoder:
    """Bad records become rejections. Only an outage of the schema registry raises."""

    def __init__(
        self,
        layout: RecordLayout,
        samples_are_json: bool = False,
        schema: Schema = PLAIN,
    ) -> None:
        self._layout, self._limit = layout, layout.max_record_size
        self._schema = PLAIN if layout.is_table else schema
        self.tells_time = bool(self._schema.time_unit) and adds_edges(layout.map)
        self.mapper = Mapper(layout.map, self._schema) if layout.map else None
        self._json = self.mapper and JsonRecords(self.mapper, several=not layout.is_table)
        self._decode_avro: Callable[[bytes], Any] | None = None
        self._forget_unusable_schemas: Callable[[], None] = lambda: None
        if layout.registry and not samples_are_json:
            from .avro import Avro  # an optional extra

            avro = Avro(layout.registry)
            self._decode_avro = avro.decode
            self._forget_unusable_schemas = avro.forget_unusable_schemas
        self._value_avro = self._decode_avro if layout.value_format == "avro" else None
        keys = "json" if samples_are_json and layout.keys != "string" else layout.keys
        self._keys = Keys(keys, self._decode_avro, layout.envelope == "debezium")

    def parcel(self, polled: Sequence[list[Any]]) -> Parcel:
        """`polled` has a list of records for each partition."""
        self._forget_unusable_schemas()
        if not self._layout.is_table:
            return self._events(polled)
        parcel, by_topic = Parcel(), defaultdict[str, list[Any]](list)
        for records in polled:
            by_topic[records[0].topic] += records
        parcel.rows = [self._rows(records, parcel.rejected) for records in by_topic.values()]
        return parcel

    def _events(self, polled: Sequence[list[Any]]) -> Parcel:
        records = list(itertools.chain.from_iterable(polled))
        values: list[Any] = list(map(attrgetter("value"), records))
        faults: dict[int, str] = {}
        has_tombstones = None in values
        removals = self._removals(records, faults) if has_tombstones else {}
        if self.mapper:
            given = map_documents(self.mapper, self._unpack(values), self._kafka_columns(records))
            given = _with_removals(given, removals) if removals else given
            decoded = given.decoded([each or b"" for each in values] if has_tombstones else values)
        else:
            decoded = self._own_events(values, removals, faults)
        # The records themselves are not kept: they are many objects for the collector to visit.
        places = [list(map(attrgetter(name), records)) for name in ("topic", "partition", "offset")]
        parcel = Parcel.of(decoded, lambda at: _ORIGIN.format(*(each[at] for each in places)), {})
        parcel.rejected += _rejections(records, faults)
        if self.tells_time:
            parcel.columns = _with_timestamps(decoded, records)
            stops = np.searchsorted(decoded.owners, np.cumsum(list(map(len, polled)))).tolist()
            parcel.lanes = [
                Lane(key_of(own[0]), stop, "reading")
                for own, stop in zip(polled, stops, strict=True)
            ]
        if not self._layout.key_format:
            parcel.doubtful_removals = [
                (id_, *_rejections(records, {number: doubt}))  # type: ignore[misc]
                for number, id_ in removals.items()
                if (doubt := encoding_doubt(id_))
            ]
        return parcel

    def _removals(self, records: list[Any], faults: dict[int, str]) -> dict[int, str]:
        """The id that each tombstone removes."""
        removals = {}
        for number, record in enumerate(records if self._layout.tombstones_remove else ()):
            if record.value is None:
                try:
                    check_id(id_ := self._keys.vertex(record.key))
                    removals[number] = id_
                except ValueError as error:
                    faults[number] = str(error)
        return removals

    def _own_events(
        self, values: list[Any], removals: dict[int, str], faults: dict[int, str]
    ) -> Decoded:
        """For records that hold events as they are."""
        documents = values
        if avro := self._value_avro:
            found, numbers, bad = unpack_each(values, self._limit, lambda value: [avro(value)])
            events = dict(zip(numbers.tolist(), map(_without_nulls, found.rows), strict=True))
            documents = [events.get(at) for at in range(len(values))]
            faults |= bad
        if None in documents:
            documents = [each or b"" for each in documents]
            for number, id_ in removals.items():
                documents[number] = msgspec.json.encode(RemoveVertex(id_))
        decoded = decode(documents, self._limit, self._schema)
        framed = {
            piece.document for piece, _ in decoded.rejected if _framing(documents[piece.document])
        }
        if not framed:
            return decoded
        faults |= {number: _framing(documents[number]) for number in framed}
        unframed = [b"" if at in framed else each for at, each in enumerate(documents)]
        return decode(unframed, self._limit, self._schema)

    def _unpack(self, values: list[Any]) -> Unpacked:
        if avro := self._value_avro:
            return unpack_each(values, self._limit, lambda value: [avro(value)])
        assert self._json
        unpacked = self._json.unpack(values, self._limit)
        unpacked.faults.update(
            {at: _framing(values[at]) or why for at, why in unpacked.faults.items()}
        )
        return unpacked

    def _kafka_columns(self, records: list[Any]) -> Callable[[str], list[Any]]:
        @functools.cache
        def column(root: str) -> list[Any]:
            values = list(map(attrgetter(root.removeprefix("$")), records))
            return self._keys.values(values) if root == "$key" else values

        return column

    def _rows(self, records: list[Any], rejected: list[Rejection]) -> RowChanges:
        """Of one topic. A bad value still withdraws what its key gave before."""
        values: list[Any] = list(map(attrgetter("value"), records))
        keys, keyless = self._keys.identities(list(map(attrgetter("key"), records)))
        is_row, positions, truncate = np.ones(len(records), np.bool_), _NO_POSITIONS, NO_POSITION
        if self._layout.envelope == "debezium":
            unpacked, kinds, positions = self._changes(values)
            is_row = (kinds != "t") & (kinds != "m")
            truncate = int(positions.max(where=kinds == "t", initial=NO_POSITION))
            keyless = {at: reason for at, reason in keyless.items() if is_row[at]}
        elif self.mapper:
            unpacked = self._unpack(values)
        if self.mapper:
            given = map_documents(self.mapper, unpacked, self._kafka_columns(records))
        else:
            given = self._own_rows(values)
        rejected += _rejections(records, keyless | given.faults)
        is_row[list(keyless)] = False
        columns, owners = given.columns, given.documents
        if not is_row.all():
            kept = np.flatnonzero(is_row[owners])
            columns, owners = columns.take(kept), (is_row.cumsum() - 1)[owners[kept]]
            keys, positions = keys.take(is_row), positions[is_row] if len(positions) else positions
        return RowChanges(records[0].topic, keys, columns, owners, positions, truncate)

    def _changes(self, values: list[Any]) -> tuple[Unpacked, Any, Ints]:
        """The rows in Debezium's events; and each record's op and position."""
        assert self.mapper
        fields, decode_value = self.mapper.fields, self._value_avro or decode_json
        found, numbers, faults = unpack_each(
            values, self._limit, lambda value: [change_in(decode_value(value), fields)]
        )
        faults |= {
            at: why for at in faults if not self._value_avro and (why := _framing(values[at]))
        }
        kinds, positions = np.full(len(values), "d"), np.full(len(values), NO_POSITION)
        kinds[numbers] = [change.op for change in found.rows]
        positions[numbers] = [change.position for change in found.rows]
        rows = [change.row for change in found.rows if change.row is not None]
        with_rows = np.flatnonzero(np.isin(kinds, list("cur")))
        return Unpacked(found._replace(rows=rows), with_rows, faults), kinds, positions

    def _own_rows(self, values: list[Any]) -> Given:
        """For rows that hold events as they are, which must all be additions."""
        faults: dict[int, str] = {}
        columns, _, _, rejected, owners = self._own_events(values, {}, faults)
        faults |= {bad.document: reason for bad, reason in reversed(rejected)}
        numbers, removes = owners[columns.events_of_rows()], ~columns.adds()
        reason = "a table's row can only add; a tombstone withdraws it"
        faults = dict.fromkeys(numbers[removes].tolist(), reason) | faults
        kept = np.flatnonzero(~np.isin(numbers, list(faults)))
        return Given(columns.take(kept), numbers[kept], faults)


def _rejections(records: list[Any], faults: dict[int, str]) -> list[Rejection]:
    def rejection(record: Any, reason: str) -> Rejection:
        original = record.key if record.value is None else record.value
        origin = _ORIGIN.format(record.topic, record.partition, record.offset)
        return Rejection(origin, reason, original or b"")

    return [rejection(records[number], reason) for number, reason in sorted(faults.items())]


def _with_timestamps(decoded: Decoded, records: list[Any]) -> Columns:
    """An add without a time of its own has its record's, if that has one."""
    stamps = np.array(list(map(attrgetter("timestamp"), records)), np.float64)
    seconds = np.where(stamps >= 0, stamps / 1000, np.nan)
    return stamped(decoded.columns, seconds[decoded.owners[decoded.columns.events_of_rows()]])


def _with_removals(given: Given, removals: dict[int, str]) -> Given:
    events = PLAIN.to_columns(list(map(RemoveVertex, removals.values())))
    numbers = np.concatenate([given.documents, list(removals)])
    order = np.argsort(numbers, kind="stable")
    return Given(
        Columns.concatenate([given.columns, events]).take(order), numbers[order], given.faults
    )


def _without_nulls(event: Any) -> bytes:
    """An Avro record has every field, where an event in JSON leaves some out."""
    if isinstance(event, dict):
        event = {name: value for name, value in event.items() if value is not None}
    return _encode(event)


def _framing(value: bytes) -> str:
    """Why a value is no JSON, if it is in Confluent's framing."""
    if len(value) < 5 or value[0]:
        return ""
    framing = f"it is in Confluent's framing, with the schema id {int.from_bytes(value[1:5])}"
    return f"not JSON: {framing}; for Avro, set `value_format` and `registry`"
