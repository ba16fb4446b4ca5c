"""Records' keys: as values for rules, as the ids that tombstones name, and as rows' identities."""

import contextlib
import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

import msgspec
import numpy as np

from ...engine.ids import MAX_ID_BYTES, IdColumn
from ..mapping.values import Fault, as_id
from .debezium import decode_json

KeyFormat: TypeAlias = Literal["json", "avro", "string", "int32", "int64"]

_ENCODINGS = {
    "binary, such as an integer or Avro": re.compile(r"[\0-\x08\x0e-\x1f]"),
    "JSON": re.compile(r'^\s*(".*"|\{.*\}|\[.*\])\s*$', re.DOTALL),
    "a struct of Kafka Connect": re.compile(r"^Struct\{.*\}$", re.DOTALL),
}
_canonical = msgspec.json.Encoder(order="sorted").encode


class Keys:
    def __init__(
        self, format: KeyFormat, decode_avro: Callable[[bytes], Any] | None, is_debezium: bool
    ) -> None:
        self._format, self._is_debezium = format, is_debezium
        decoders = {"json": decode_json, "avro": decode_avro, "string": _decode_text}
        self._decode = decoders.get(format) or self._decode_integer

    def _decode_integer(self, key: bytes) -> int:
        size = 4 if self._format == "int32" else 8
        if len(key) != size:
            raise ValueError(f"an {self._format} has {size} bytes, and it has {len(key)}")
        return int.from_bytes(key, signed=True)

    def values(self, keys: Sequence[bytes | None]) -> list[Any]:
        if self._format == "string":
            with contextlib.suppress(TypeError, ValueError):
                return list(map(bytes.decode, keys))  # type: ignore[arg-type]
        return list(map(self.value, keys))

    def value(self, key: bytes | None) -> Any:
        try:
            return None if key is None else self._decode(key)
        except ValueError as error:
            return Fault(f"cannot be read as `key_format: {self._format}`: {error}")

    def vertex(self, key: bytes | None) -> str:
        """The id that a tombstone names: the key, or its only field. Raises ValueError."""
        value = self.value(key)
        if value is None or (self._format == "string" and isinstance(value, Fault)):
            raise ValueError("a tombstone needs the vertex's id, in UTF-8, as its key")
        try:
            return as_id(_sole_field(value))
        except ValueError as error:
            raise ValueError(f"the tombstone's key {error}") from None

    def identities(self, keys: Sequence[bytes | None]) -> tuple[IdColumn, dict[int, str]]:
        """Equal for keys that differ only in spelling or schema; and the faults, by record."""
        faults: dict[int, str] = {}
        texts: list[Any] = list(keys)
        if self._format != "string":
            texts = self.values(keys)
            texts = list(map(_sole_field, texts)) if self._is_debezium else texts
            if set(map(type, texts)) == {int}:
                with contextlib.suppress(ValueError):
                    return IdColumn.of(texts), faults
            faults = {
                at: f"the key {part.reason}"
                for at, key in enumerate(texts)
                for part in (key.values() if type(key) is dict else (key,))
                if type(part) is Fault
            }
            texts = [None if each is None else _canonical(each) for each in texts]
        if faults or not all(texts) or max(map(len, texts), default=0) > MAX_ID_BYTES:
            for at, text in enumerate(texts):
                if at in faults or not text or len(text) > MAX_ID_BYTES:
                    faults.setdefault(at, f"a row needs a key of 1 to {MAX_ID_BYTES} bytes")
                    texts[at] = b"0"
        lengths = np.fromiter(map(len, texts), np.int64, len(texts))
        stops, text = lengths.cumsum(), np.frombuffer(bytearray().join(texts), np.uint8)
        return IdColumn.of_spans(text, stops - lengths, stops), faults


def encoding_doubt(id_: str) -> str:
    """Why a tombstone did nothing, should no vertex have this very id. Empty for a plain one."""
    for encoding, pattern in _ENCODINGS.items():
        if len(id_.encode()) <= MAX_ID_BYTES and pattern.search(id_):
            return (
                f"the tombstone's key names no vertex: it looks like {encoding}; set `key_format`"
            )
    return ""


def _decode_text(key: bytes) -> str:
    try:
        return key.decode()
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8") from None


def _sole_field(value: Any) -> Any:
    return next(iter(value.values())) if type(value) is dict and len(value) == 1 else value
