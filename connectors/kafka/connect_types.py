"""The logical types of Kafka Connect and Debezium: decimals, times and JSON as they encode them.

A schema becomes a function that converts a value in place.
"""

import base64
import datetime
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeAlias

import msgspec

from ..mapping.values import Fault

Convert: TypeAlias = Callable[[Any], Any]

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_UNAVAILABLE = "__debezium_unavailable_value"
_UNAVAILABLE_BYTES = _UNAVAILABLE.encode()
_PLACEHOLDERS: dict[type, tuple[Any, ...]] = {
    str: (
        _UNAVAILABLE,
        base64.b64encode(_UNAVAILABLE_BYTES).decode(),  # bytea
        msgspec.json.encode({_UNAVAILABLE: _UNAVAILABLE}).decode(),  # hstore
    ),
    bytes: (_UNAVAILABLE_BYTES,),
    dict: ({_UNAVAILABLE: _UNAVAILABLE},),
    list: (
        [_UNAVAILABLE],
        list(_UNAVAILABLE_BYTES),  # of integers or dates
        ["b68a35a7-17ad-35b3-af2a-ae46edb4545a"],  # of UUIDs
    ),
}


def is_placeholder(value: Any) -> bool:
    """Whether it is what Debezium puts, in a column's own type, for a value left out of the log."""
    return value in _PLACEHOLDERS.get(type(value), ())


def _instant(per_second: int) -> Convert:
    return lambda count: _EPOCH + datetime.timedelta(microseconds=count * 10**6 // per_second)


def _seconds(per_second: int) -> Convert:
    return lambda count: count / per_second


def _date(days: int) -> datetime.date:
    return (_EPOCH + datetime.timedelta(days)).date()


def _decimal(unscaled: str | bytes, scale: int) -> Decimal:
    content = base64.b64decode(unscaled, validate=True) if isinstance(unscaled, str) else unscaled
    if not content or not isinstance(content, bytes):
        raise ValueError("it has no digits")
    if abs(scale) > 1000:
        raise ValueError(f"its scale is {scale}")
    return Decimal(f"{int.from_bytes(content, signed=True)}E{-scale}")


def variable_decimal(value: dict[str, Any]) -> Decimal:
    return _decimal(value["value"], value["scale"])


_BY_NAME: dict[str, Convert] = {
    "io.debezium.data.Json": msgspec.json.decode,
    "io.debezium.data.VariableScaleDecimal": variable_decimal,
    "io.debezium.time.Date": _date,
    "io.debezium.time.Timestamp": _instant(10**3),
    "io.debezium.time.MicroTimestamp": _instant(10**6),
    "io.debezium.time.NanoTimestamp": _instant(10**9),
    "io.debezium.time.ZonedTimestamp": datetime.datetime.fromisoformat,
    "io.debezium.time.IsoTimestamp": datetime.datetime.fromisoformat,
    "io.debezium.time.IsoDate": lambda text: datetime.date.fromisoformat(text[:-1]),  # ends in Z
    "io.debezium.time.Time": _seconds(10**3),
    "io.debezium.time.MicroTime": _seconds(10**6),
    "io.debezium.time.NanoTime": _seconds(10**9),
    "io.debezium.time.MicroDuration": _seconds(10**6),
    "org.apache.kafka.connect.data.Date": _date,
    "org.apache.kafka.connect.data.Timestamp": _instant(10**3),
    "org.apache.kafka.connect.data.Time": _seconds(10**3),
}


def lenient(convert: Convert, name: str) -> Convert:
    """A value that is not as its schema says is a fault only if a rule uses it."""

    def converted(value: Any) -> Any:
        try:
            return value if value is None or is_placeholder(value) else convert(value)
        except (ArithmeticError, KeyError, RecursionError, TypeError, ValueError) as error:
            return Fault(
                f"is no {name.rpartition('.')[2]} that can be read: {error}", is_unknown=True
            )

    return converted


def _of_fields(converters: dict[str, Convert | None]) -> Convert | None:
    needed = {name: convert for name, convert in converters.items() if convert}

    def converted(value: Any) -> Any:
        if isinstance(value, dict):
            value.update({name: needed[name](value[name]) for name in needed.keys() & value.keys()})
        return value

    return converted if needed else None


def _of_items(convert: Convert | None) -> Convert | None:
    if not convert:
        return None

    def converted(value: Any) -> Any:
        has_items = isinstance(value, list) and not is_placeholder(value)
        return list(map(convert, value)) if has_items else value

    return converted


def connect_converter(schema: dict[str, Any]) -> Convert | None:
    """None if the schema has nothing to convert."""
    name = schema.get("name")
    if name == _DECIMAL:
        scale = int(schema["parameters"]["scale"])
        return lenient(lambda value: _connect_decimal(value, scale), name)
    if name in _BY_NAME:
        return lenient(_BY_NAME[name], name)
    if schema["type"] == "array":
        return _of_items(connect_converter(schema["items"]))
    return _of_fields({each["field"]: connect_converter(each) for each in schema.get("fields", ())})


def _connect_decimal(value: str | float, scale: int) -> Any:
    """With `decimal.format: NUMERIC` it is a number already."""
    return _decimal(value, scale) if isinstance(value, str) else value
