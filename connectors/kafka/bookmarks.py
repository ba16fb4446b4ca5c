"""A Kafka source's position: how far each partition has been read, and how to know it again.

| key | value |
|---|---|
| `topic` | its id, which tells a topic that was deleted and made again from the old one |
| `topic/partition` | the next offset |
| `topic/partition:last` | the last record read: its offset, leader epoch and checksum |
| `topic/caught-up` | for a compacted topic: all that was written before this Unix time is read |
| `/table` | in table mode, a fingerprint of the rules and formats |
"""

from __future__ import annotations

import zlib
from typing import TYPE_CHECKING, Any, NamedTuple

from ..source import Position

if TYPE_CHECKING:  # slow to import, and every start reads positions
    from kafka import TopicPartition

EARLIEST = -1
"""The offset of a partition that is to be read from wherever it starts, once its leader says."""


class LastRecord(NamedTuple):
    offset: int
    leader_epoch: int
    checksum: int

    @staticmethod
    def of(record: Any) -> LastRecord:
        checksum = zlib.crc32(record.value or b"", zlib.crc32(record.key or b""))
        checksum = zlib.crc32(str(record.timestamp).encode(), checksum)
        return LastRecord(record.offset, record.leader_epoch, checksum)


def key_of(part: TopicPartition) -> str:
    return f"{part.topic}/{part.partition}"


class Bookmarks:
    def __init__(self, position: Position) -> None:
        self._position = dict(position)
        self._changes: Position = {}
        self._forgotten: list[str] = []

    def take_changes(self) -> tuple[Position, list[str]]:
        """What the next parcel must carry, and the topics that have been forgotten."""
        taken = self._changes, self._forgotten
        self._changes, self._forgotten = {}, []
        return taken

    def _set(self, key: str, value: Any) -> None:
        if self._position.get(key) != value:
            self._position[key] = self._changes[key] = value

    def offset(self, part: TopicPartition) -> int | None:
        return self._position.get(key_of(part))

    def last(self, part: TopicPartition) -> LastRecord | None:
        stored = self._position.get(f"{key_of(part)}:last")
        return LastRecord(*stored) if stored else None

    def advance(self, part: TopicPartition, offset: int, last: LastRecord | None = None) -> None:
        self._set(key_of(part), offset)
        if last:
            self._set(f"{key_of(part)}:last", list(last))

    def jump(self, part: TopicPartition, offset: int) -> None:
        """To an offset that does not follow from what was read."""
        self._set(key_of(part), offset)
        self._set(f"{key_of(part)}:last", None)

    def knows(self, topic: str) -> bool:
        return self._position.get(f"{topic}/0") is not None

    def topic_id(self, topic: str) -> str | None:
        stored = self._position.get(topic)
        return None if stored == "None" else stored  # format 1 may hold that for no id

    def set_topic_id(self, topic: str, topic_id: str) -> None:
        self._set(topic, topic_id)

    def caught_up(self, topic: str) -> float | None:
        return self._position.get(f"{topic}/caught-up")

    def set_caught_up(self, topic: str, when: float) -> None:
        self._set(f"{topic}/caught-up", when)

    def table(self) -> str | None:
        return self._position.get("/table")

    def set_table(self, fingerprint: str | None) -> None:
        self._set("/table", fingerprint)

    def topics(self) -> set[str]:
        """Those of which anything has been read."""
        offsets = (
            (key, at) for key, at in self._position.items() if key[-1].isdigit() and "/" in key
        )
        return {key.partition("/")[0] for key, at in offsets if at and at > 0}

    def forget(self, topic: str) -> None:
        self._forgotten.append(topic)
        for key in [key for key in self._position if key.partition("/")[0] == topic]:
            self._set(key, None)
