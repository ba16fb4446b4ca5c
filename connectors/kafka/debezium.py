"""Debezium's change events, with or without Kafka Connect's wrapping in `schema` and `payload`."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec

from ...engine.tables.changes import EVERYTHING, NO_POSITION
from ..events import UNDECODABLE, explain
from ..mapping.values import Fault
from .connect_types import Convert, connect_converter, is_placeholder, lenient, variable_decimal

_LEFT_OUT = Fault(
    "was left out by the database, as unchanged; set REPLICA IDENTITY FULL on the table",
    is_unknown=True,
)
_variable_decimal = lenient(variable_decimal, "decimal")


class Change(NamedTuple):
    op: str  # c, u or r with a row; d without; t for a truncate; m for a message, which is no row
    row: dict[str, Any] | None
    position: int


class _Wrapping(msgspec.Struct, gc=False):
    schema: msgspec.Raw  # the same in most records, and longer than the rest
    payload: Any


_decode_wrapping = msgspec.json.Decoder(_Wrapping).decode


def decode_json(content: bytes) -> Any:
    """A key or value, unwrapped, with its logical types converted. Raises ValueError."""
    try:
        if b'"payload"' in content and b'"schema"' in content:
            try:
                wrapping = _decode_wrapping(content)
            except msgspec.ValidationError:  # those words were somewhere else
                return msgspec.json.decode(content)
            convert = _converter(bytes(wrapping.schema))
            return convert(wrapping.payload) if convert else wrapping.payload
        return msgspec.json.decode(content)
    except UNDECODABLE as error:
        raise ValueError(explain(error, content)) from None


@functools.lru_cache(256)
def _converter(schema: bytes) -> Convert | None:
    try:
        return None if schema == b"null" else connect_converter(msgspec.json.decode(schema))
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise ValueError("its `schema` is not one of Kafka Connect") from None


def change_in(event: Any, fields: Sequence[str]) -> Change:
    """`fields` are those of the row that will be used. Raises ValueError."""
    if event is None:
        return Change("d", None, NO_POSITION)
    op = event.get("op") if isinstance(event, dict) else None
    if op not in ("c", "u", "r", "d", "t", "m"):
        raise ValueError(
            'not a change event of Debezium, which has an "op"; if a transform has flattened it, '
            "use `mode: table` without `envelope`"
        )
    position, row = _position(event.get("source")), event.get("after")
    if op == "t" and position == NO_POSITION:
        raise ValueError("the truncate has no position in `source`, so it cannot be placed")
    if op in "dtm":
        return Change(op, None, position)
    if not isinstance(row, dict):
        raise ValueError("the change event has no row in `after`")
    for field in fields:
        value = row.get(field)
        if is_placeholder(value):
            row[field] = _LEFT_OUT
        elif type(value) is dict and value.keys() == {"scale", "value"}:  # it needs no schema
            row[field] = _variable_decimal(value)
    return Change(op, row, position)


def _position(source: Any) -> int:
    """In the log of PostgreSQL, Oracle or MySQL; for other databases, the time of the change."""
    try:
        if source.get("snapshot") == "incremental":  # read outside the log, so it has no `lsn`
            position = int(msgspec.json.decode(source["sequence"])[-1])  # how far streaming was
        elif "lsn" in source or "scn" in source:
            position = int(source.get("lsn", source.get("scn")))
        elif "pos" in source:
            position = (int(source["file"].rpartition(".")[2]) << 36) + int(source["pos"])
        else:
            position = int(source["ts_ms"])
    except (AttributeError, LookupError, OverflowError, TypeError, *UNDECODABLE):
        return NO_POSITION
    return position if 0 <= position < EVERYTHING else NO_POSITION
