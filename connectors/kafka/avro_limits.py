"""Refusing Avro data that would exhaust the stack or the memory of fastavro, which has no limits.

Under most schemas a datum's depth is fixed and its values cost bytes, so nothing need be checked.
But a recursive one lets a datum nest until the process crashes, and nulls take no bytes, so seven
bytes can claim an array of 2^40 of them. Data of such schemas are walked first, building nothing.
"""

import io
import math
from typing import Any

MAX_DEPTH = 200
_VALUES_A_BYTE, _SPARE_VALUES = 16, 1000
_WIDTHS = {"null": 0, "boolean": 1, "float": 4, "double": 8}


class Limits:
    def __init__(self, schema: Any, named: dict[str, Any]) -> None:
        """Both as fastavro has parsed them."""
        self._schema, self._named = schema, named
        self._needs_walk = self._depth(schema, {}) > MAX_DEPTH

    def check(self, datum: bytes) -> None:
        """Raises ValueError or EOFError."""
        if self._needs_walk:
            _Walk(datum, self._named).skip(self._schema, 0)

    def _depth(self, schema: Any, known: dict[str, float]) -> float:
        """The deepest that a datum can nest; infinite too if it can grow without taking bytes."""
        if isinstance(schema, list):
            return max((self._depth(each, known) for each in schema), default=0)
        if isinstance(schema, str):
            if schema in self._named and schema not in known:
                known[schema] = math.inf  # for whatever inside it refers back to it
                known[schema] = self._depth(self._named[schema], known)
            return known.get(schema, 0)
        match schema["type"]:
            case "record" | "error":
                parts = [field["type"] for field in schema["fields"]]
            case "array":
                parts = [schema["items"]]
            case "map":
                parts = ["string", schema["values"]]
            case _:
                return 0
        return math.inf if all(map(self._is_empty, parts)) else 1 + self._depth(parts, known)

    def _is_empty(self, schema: Any) -> bool:
        kind, schema = _resolve(schema, self._named)
        return kind == "null" or (kind == "fixed" and not schema["size"])


class _Walk:
    def __init__(self, datum: bytes, named: dict[str, Any]) -> None:
        self._read, self._named = io.BytesIO(datum).read, named
        self._values_left = _VALUES_A_BYTE * len(datum) + _SPARE_VALUES

    def skip(self, schema: Any, depth: int) -> None:
        self._values_left -= 1
        if self._values_left < 0:
            raise ValueError("it claims far more values than it has bytes")
        if depth > MAX_DEPTH:
            raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
        kind, schema = _resolve(schema, self._named)
        match kind:
            case "union":
                if not 0 <= (branch := self._long()) < len(schema):
                    raise ValueError(f"a union has no branch {branch}")
                self.skip(schema[branch], depth)
            case "record" | "error":
                for field in schema["fields"]:
                    self.skip(field["type"], depth + 1)
            case "array":
                self._skip_blocks([schema["items"]], depth + 1)
            case "map":
                self._skip_blocks(["string", schema["values"]], depth + 1)
            case "int" | "long" | "enum":
                self._long()
            case "string" | "bytes":
                self._take(self._long())
            case _:
                self._take(schema["size"] if kind == "fixed" else _WIDTHS[kind])

    def _skip_blocks(self, parts: list[Any], depth: int) -> None:
        while count := self._long():
            if count < 0:  # then the block's size in bytes follows
                self._long()
            for _ in range(abs(count)):
                for part in parts:
                    self.skip(part, depth)

    def _long(self) -> int:
        zigzag = 0
        for shift in range(0, 64, 7):
            (byte,) = self._take(1)
            zigzag |= (byte & 0x7F) << shift
            if byte < 0x80 and zigzag < 1 << 64:
                return (zigzag >> 1) ^ -(zigzag & 1)
        raise ValueError("a number has more than 64 bits")

    def _take(self, size: int) -> bytes:
        if len(content := self._read(size)) != size:
            raise EOFError
        return content


def _resolve(schema: Any, named: dict[str, Any]) -> tuple[str, Any]:
    """Its kind, and its definition."""
    if isinstance(schema, list):
        return "union", schema
    if isinstance(schema, str):
        schema = named.get(schema, schema)
    return schema if isinstance(schema, str) else schema["type"], schema
