"""Mapping documents. One is a Kafka value or a log's line, with a record or an array of them."""

import codecs
import contextlib
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np

from ...engine.arrays import Ints
from ...engine.columns import Columns
from ..events import UNDECODABLE, Decoded, Piece, explain
from ..units import show_size
from .mapper import Mapper
from .selection import Records


class Unpacked(NamedTuple):
    """The records of some documents."""

    records: Records
    documents: Ints  # each record's
    faults: dict[int, str]  # by document


class Given(NamedTuple):
    """The events of some documents. One with a fault gives none."""

    columns: Columns
    documents: Ints  # each row's
    faults: dict[int, str]

    def decoded(self, documents: Sequence[bytes]) -> Decoded:
        def piece(number: int) -> Piece:
            return Piece(number, 0, documents[number])

        rejected = [(piece(number), reason) for number, reason in sorted(self.faults.items())]
        owners = self.documents
        return Decoded(self.columns, documents, lambda at: piece(owners.item(at)), rejected, owners)


def unpack_each(
    documents: Sequence[bytes | None], limit: int, unpack: Callable[[bytes], list[Any]]
) -> Unpacked:
    """`unpack` gives a document's records, or raises ValueError. None is no document."""
    rows, owners, faults = [], [], {}
    for number, document in enumerate(documents):
        try:
            if document is not None and len(document) > limit:
                raise ValueError(f"it is longer than the limit of {show_size(limit)}")
            found = [] if document is None else unpack(document)
        except ValueError as error:
            faults[number] = str(error)
        else:
            rows += found
            owners += [number] * len(found)
    return Unpacked(Records(rows), np.array(owners, np.int64), faults)


def map_documents(
    mapper: Mapper, unpacked: Unpacked, kafka: Callable[[str], list[Any]] | None = None
) -> Given:
    """`kafka` gives a column by document."""
    records, documents, faults = unpacked
    if kafka:
        numbers = documents.tolist()
        records = records._replace(kafka=lambda root: list(map(kafka(root).__getitem__, numbers)))
    columns, owners, bad = mapper.apply(records)
    if not bad:
        return Given(columns, documents[owners], faults)
    faults = dict(faults)
    for record, reason in sorted(bad.items()):
        first, stop = np.searchsorted(documents, documents[record] + np.arange(2))
        place = f"record {record - first + 1}: " * bool(stop - first > 1)
        faults.setdefault(documents.item(record), place + reason)
    kept = np.flatnonzero(~np.isin(documents[owners], list(faults)))
    return Given(columns.take(kept), documents[owners[kept]], faults)


class JsonRecords:
    """Decodes only the fields at the top of a record that the rules name."""

    def __init__(self, mapper: Mapper, several: bool = True) -> None:
        """With `several`, a document may be an array of records."""
        self.mapper = mapper
        self._attributes = {field: f"field_{at}" for at, field in enumerate(mapper.fields)}
        row: Any = Any
        if mapper.fields and not any(map(_defeats_a_struct, mapper.fields)):
            fields = [(name, Any, None) for name in self._attributes.values()]
            names = {name: field for field, name in self._attributes.items()}
            row = msgspec.defstruct("Record", fields, rename=names, gc=False)
        else:
            self._attributes = {}
        self._several = several and not any(field.isdigit() for field in mapper.fields)
        self._decode_one = msgspec.json.Decoder(row).decode
        self._decode_array = msgspec.json.Decoder(list[row]).decode

    def unpack(self, documents: Sequence[bytes | None], limit: int) -> Unpacked:
        with contextlib.suppress(*UNDECODABLE, TypeError):  # the last for None
            if self._attributes and max(map(len, documents), default=0) <= limit:  # type: ignore[arg-type]
                rows = list(map(self._decode_one, documents))  # type: ignore[arg-type]
                return Unpacked(Records(rows, self._attributes), np.arange(len(rows)), {})
        unpacked = unpack_each(documents, limit, self._unpack_one)
        return unpacked._replace(records=Records(unpacked.records.rows, self._attributes))

    def decode(self, documents: Sequence[bytes], limit: int = sys.maxsize) -> Decoded:
        """As `events.decode`."""
        return map_documents(self.mapper, self.unpack(documents, limit)).decoded(documents)

    def _unpack_one(self, document: bytes) -> list[Any]:
        text = document.removeprefix(codecs.BOM_UTF8).strip()
        try:
            if self._several and text.startswith(b"["):
                return self._decode_array(text)
            return [self._decode_one(text)] if text else []
        except UNDECODABLE as error:
            raise ValueError(explain(error, text)) from None


def _defeats_a_struct(field: str) -> bool:
    """An index means that records are arrays; and msgspec refuses to look for some characters."""
    return field.isdigit() or not field.isprintable() or bool(set(field) & set('"\\'))
