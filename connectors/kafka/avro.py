"""Avro in Confluent's framing: a zero byte, a schema's id in four bytes, and then the datum.

Each datum is read with the schema that it was written with, so schemas may evolve mid-topic.
"""

import io
import json
from typing import Any

import fastavro

from .connect_types import Convert, avro_converter
from .registry import Registry, UnknownSchemaError


class Avro:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._schemas: dict[int, tuple[Any, Convert | None]] = {}

    def decode(self, content: bytes) -> Any:
        """Raises ValueError for a bad record, and RegistryError for an outage."""
        if len(content) < 5 or content[0]:
            raise ValueError("not Avro in Confluent's framing, which starts with a zero byte")
        number, datum = int.from_bytes(content[1:5]), io.BytesIO(content[5:])
        if number not in self._schemas:
            self._schemas[number] = self._load(number)
        schema, convert = self._schemas[number]
        try:
            value = fastavro.schemaless_reader(datum, schema, None)
            if datum.read(1):
                raise ValueError("bytes are left over")
        except Exception as error:  # it raises whatever the first surprise leads to
            cause = str(error) or type(error).__name__
            raise ValueError(f"not Avro of the schema with the id {number}: {cause}") from None
        return convert(value) if convert else value

    def _load(self, number: int) -> tuple[Any, Convert | None]:
        try:
            texts = self._registry.schema_with_references(number)
        except UnknownSchemaError as error:
            raise ValueError(str(error)) from None
        try:
            named: dict[str, Any] = {}
            schema = [fastavro.parse_schema(json.loads(text), named) for text in texts][-1]
            return schema, avro_converter(schema, named)
        except Exception as error:
            raise ValueError(f"the schema with the id {number} is not Avro: {error}") from None
