"""What a Kafka source's records hold, as the configuration spells it."""

import hashlib
import importlib.util
from typing import Literal

import msgspec

from ..mapping.rules import Rules
from ..units import MIB, Size
from .client import Cluster
from .keys import KeyFormat
from .registry import Registry


class RecordLayout(Cluster, frozen=True, kw_only=True):
    max_record_size: Size = Size(64 * MIB)
    map: Rules | None = None
    mode: Literal["events", "table"] | None = None
    envelope: Literal["none", "debezium"] = "none"
    value_format: Literal["json", "avro"] = "json"
    key_format: KeyFormat | None = None
    tombstones: Literal["remove_vertex", "ignore"] | None = None
    registry: Registry | None = None

    def __post_init__(self) -> None:
        if self.envelope == "debezium" and (self.mode == "events" or not self.map):
            raise ValueError("`envelope: debezium` needs a `map`, and implies `mode: table`")
        if self.is_table and self.tombstones:
            raise ValueError("`tombstones` is for `mode: events`; in a table one withdraws its row")
        for number, rule in enumerate(self.map or ()):
            if self.is_table and rule.remove:
                raise ValueError(
                    f"map[{number}]: a table has no rules that remove; what a row gave goes when "
                    "the row does, or when `when` no longer matches it"
                )
            if self.is_table and rule.given.numbers().keys() & {"time", "ttl"}:
                raise ValueError(
                    f"map[{number}]: a table's edges stay as long as their rows, so its rules "
                    "take no `time` or `ttl`"
                )
            if self.is_table and "delay" in rule.given.numbers():
                raise ValueError(f"map[{number}]: the rows of a table cannot give a `delay`")
            for path in rule.paths():
                if path.is_kafkas and len(path.steps) > 1 and self.keys not in ("json", "avro"):
                    raise ValueError(f"map[{number}]: {path.text} needs a key in json or avro")
        if ("avro" in (self.value_format, self.keys)) != (self.registry is not None):
            raise ValueError("`registry` and a `value_format` or `key_format` of avro go together")
        if self.registry and not importlib.util.find_spec("fastavro"):
            raise ValueError("Avro needs fastavro; install Tidegraph with its extra `avro`")

    @property
    def is_table(self) -> bool:
        return self.mode == "table" or self.envelope == "debezium"

    @property
    def keys(self) -> KeyFormat:
        """Text; or, where their fields matter, encoded as the values are."""
        paths = (path for rule in self.map or () for path in rule.paths())
        has_fields = any(path.is_kafkas and len(path.steps) > 1 for path in paths)
        is_structured = has_fields or self.envelope == "debezium"
        return self.key_format or (self.value_format if is_structured else "string")

    @property
    def tombstones_remove(self) -> bool:
        return (self.tombstones or ("ignore" if self.map else "remove_vertex")) == "remove_vertex"

    def table_fingerprint(self) -> str | None:
        """Differs between tables in which one record could give different things."""
        if not self.is_table:
            return None
        meaning = self.map, self.envelope, self.value_format, self.keys
        text = msgspec.json.encode(meaning, enc_hook=repr, order="sorted")
        return hashlib.sha256(text).hexdigest()[:16]
