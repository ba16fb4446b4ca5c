"""Avro in Confluent's framing: a zero byte, a schema's id in four bytes, and then the datum.

Each datum is read with the schema that it was written with, so schemas may evolve mid-topic.
Logical types are converted as Kafka Connect's are in JSON, and not by fastavro, which would refuse
a whole record for one value that no rule uses, such as a timestamp of infinity.
"""

import io
import json
import uuid
from typing import Any

import fastavro
from fastavro.read import LOGICAL_READERS

from .avro_limits import Limits
from .connect_types import Convert, connect_converter, lenient, variable_decimal
from .registry import Registry, UnknownSchemaError

_CONNECT_NAMES = {
    "date": "io.debezium.time.Date",
    "time-millis": "io.debezium.time.Time",
    "time-micros": "io.debezium.time.MicroTime",
    "timestamp-millis": "io.debezium.time.Timestamp",
    "timestamp-micros": "io.debezium.time.MicroTimestamp",
    "timestamp-nanos": "io.debezium.time.NanoTimestamp",
}
_CONVERTED = "tidegraph"  # a logical type, and the attribute that holds its converter


def _convert(value: Any, schema: Any, _reader_schema: Any) -> Any:
    return schema[_CONVERTED](value)


for _kind in ("int", "long", "string", "bytes", "fixed", "record"):
    LOGICAL_READERS[f"{_kind}-{_CONVERTED}"] = _convert


class Avro:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._schemas: dict[int, _Schema] = {}
        self._unusable: dict[int, str] = {}

    def forget_unusable_schemas(self) -> None:
        """Call before newly fetched records, whose schemas may have been registered since."""
        self._unusable.clear()

    def decode(self, content: bytes) -> Any:
        """Raises ValueError for a bad record, and RegistryError for an outage."""
        if len(content) < 5 or content[0]:
            raise ValueError("not Avro in Confluent's framing, which starts with a zero byte")
        number = int.from_bytes(content[1:5])
        schema = self._schemas.get(number) or self._load(number)
        try:
            return schema.read(content[5:])
        except Exception as error:  # fastavro raises whatever the first surprise leads to
            cause = "it ends too soon" if isinstance(error, EOFError) else _describe(error)
            raise ValueError(f"not Avro of the schema with the id {number}: {cause}") from None

    def _load(self, number: int) -> "_Schema":
        if number not in self._unusable:
            try:
                self._schemas[number] = _parse(
                    number, self._registry.schema_with_references(number)
                )
                return self._schemas[number]
            except UnknownSchemaError as error:
                self._unusable[number] = str(error)
        raise ValueError(self._unusable[number])


class _Schema:
    def __init__(self, texts: list[str]) -> None:
        """The last of `texts` may refer to the others."""
        named: dict[str, Any] = {}
        for text in texts:
            # Only a record remembers the types that it refers to, so each schema is put in one.
            field = {"name": "datum", "type": _prepared(json.loads(text))}
            record = {"type": "record", "name": "_TidegraphDatum", "fields": [field]}
            self._parsed = fastavro.parse_schema(record, named)
        self._limits = Limits(self._parsed, named)

    def read(self, datum: bytes) -> Any:
        self._limits.check(datum)
        stream = io.BytesIO(datum)
        record: Any = fastavro.schemaless_reader(stream, self._parsed, None)
        if stream.read(1):
            raise ValueError("bytes are left over")
        return record["datum"]


def _parse(number: int, texts: list[str]) -> _Schema:
    try:
        return _Schema(texts)
    except Exception as error:
        cause = f"the schema with the id {number} is not Avro: {_describe(error)}"
        raise UnknownSchemaError(cause) from None


def _prepared(schema: Any) -> Any:
    """With our converters, and without defaults: unused, and not checked by every registry."""
    if isinstance(schema, list):
        return list(map(_prepared, schema))
    if not isinstance(schema, dict):
        return schema
    prepared = {name: each for name, each in schema.items() if name != "logicalType"}
    prepared |= {name: _prepared(schema[name]) for name in ("items", "values") if name in schema}
    if "fields" in schema:
        prepared["fields"] = [
            {"name": field["name"], "type": _prepared(field["type"])} for field in schema["fields"]
        ]
    if convert := _converter(schema):
        prepared |= {"logicalType": _CONVERTED, _CONVERTED: convert}
    return prepared


def _converter(schema: dict[str, Any]) -> Convert | None:
    logical, kind = str(schema.get("logicalType")).removeprefix("local-"), schema["type"]
    if logical == "decimal" and kind in ("bytes", "fixed"):
        scale = schema.get("scale", 0)
        return lenient(lambda value: variable_decimal({"value": value, "scale": scale}), logical)
    if logical == "uuid" and kind == "fixed":
        return lenient(lambda value: str(uuid.UUID(bytes=value)), logical)
    is_time = logical in _CONNECT_NAMES and kind in ("int", "long")
    name = _CONNECT_NAMES[logical] if is_time else schema.get("connect.name")
    parameters = schema.get("connect.parameters")
    return connect_converter({"name": name, "type": "bytes", "parameters": parameters})


def _describe(error: Exception) -> str:
    return str(error)[:200] or type(error).__name__
