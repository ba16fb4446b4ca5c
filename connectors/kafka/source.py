"""The Kafka source: every partition of some topics, from offsets kept in the daemon's state.

Its position holds `topic/partition: next offset`, and `topic: its id`, by which a topic that was
deleted and made again is told from the old one.
"""

import bisect
import itertools
import time
from operator import attrgetter
from typing import Any

import msgspec
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition
from kafka.errors import LogTruncationError, OffsetOutOfRangeError

from ..events import RemoveVertex, decode
from ..source import Deliver, Parcel, Position, Rejection, Source, advance
from ..units import MIB
from .client import RETRY_SECONDS, TIMEOUT_MS, Cluster, describe_topics

_SURVEY_SECONDS = 2.0
CONSUMER_OPTIONS = {
    "auto_offset_reset": "none",
    "enable_auto_commit": False,
    "isolation_level": "read_committed",
    "max_partition_fetch_bytes": 4 * MIB,
    "max_poll_records": 5000,
    "metrics_enabled": False,
}


class GapError(Exception):
    """Records that were never read are gone."""


class KafkaSource(Source):
    def __init__(self, name: str, cluster: Cluster, topics: tuple[str, ...]) -> None:
        super().__init__(name, "kafka")
        self._cluster, self._topics = cluster, topics
        self._ends: dict[str, int] = {}

    def progress(self, applied: Position) -> dict[str, Any]:
        offsets = {key: applied.get(key, 0) for key in self._ends}
        lag = sum(max(0, end - offsets[key]) for key, end in self._ends.items())
        return {"lag": lag, "offsets": offsets}

    def run(self, position: Position, deliver: Deliver) -> None:
        self._position, self._deliver = position, deliver
        while not self.stopping.is_set():
            try:
                with (
                    self._cluster.connect(KafkaAdminClient) as admin,
                    self._cluster.connect(KafkaConsumer, **CONSUMER_OPTIONS) as consumer,
                ):
                    self._consume(admin, consumer)
            except GapError as gap:
                self.report("stopped", str(gap))
                self.stopping.wait()
            except Exception as error:  # after many of these a consumer never recovers
                self.report("waiting", self._cluster.describe_failure(error))
                self.stopping.wait(RETRY_SECONDS)

    def _consume(self, admin: Any, consumer: Any) -> None:
        next_survey = 0.0
        while not self.stopping.is_set():
            if time.monotonic() >= next_survey:
                self._survey(admin, consumer)
                next_survey = time.monotonic() + _SURVEY_SECONDS
            if not consumer.assignment():
                self.stopping.wait(_SURVEY_SECONDS)
                continue
            try:
                polled = consumer.poll(timeout_ms=1000)
            except (OffsetOutOfRangeError, LogTruncationError) as error:
                self._survey(admin, consumer)  # which explains most gaps better
                raise GapError(
                    f"records were lost from Kafka before they were read: {error}"
                ) from None
            # The position, unlike the last offset, passes transaction markers and compacted gaps.
            offsets = {
                _key(part): consumer.position(part, TIMEOUT_MS)
                for part in polled or consumer.assignment()
            }
            moved = {
                key: at for key, at in offsets.items() if at not in (None, self._position[key])
            }
            if polled or moved:
                self._send(_parcel(polled, moved))

    def _survey(self, admin: Any, consumer: Any) -> None:
        """Find new partitions and gaps, and outages too: to a consumer they look like silence."""
        topics, problem = describe_topics(admin, self._topics)
        changes: Position = {}
        for name, topic in topics.items():
            if self._position.get(name, str(topic["topic_id"])) != str(topic["topic_id"]):
                raise GapError(f'the topic "{name}" was deleted and created again')
            changes[name] = str(topic["topic_id"])
        parts = [
            TopicPartition(name, partition["partition_index"])
            for name, topic in topics.items()
            for partition in topic["partitions"]
        ]
        firsts = consumer.beginning_offsets(parts, TIMEOUT_MS) if parts else {}
        ends = consumer.end_offsets(parts, TIMEOUT_MS) if parts else {}
        for part, first in firsts.items():
            offset = changes[_key(part)] = self._position.get(_key(part), first)
            if offset < first:
                raise GapError(f"{_key(part)}: offsets {offset} to {first - 1} were deleted unread")
        self._ends = {_key(part): end for part, end in ends.items()}
        if changes := {key: new for key, new in changes.items() if key not in self._position}:
            self._send(Parcel(position=changes))
        if set(parts) != consumer.assignment():
            consumer.assign(parts)
            for part in parts:
                consumer.seek(part, self._position[_key(part)])
        self.report("waiting" if problem else "running", problem)

    def _send(self, parcel: Parcel) -> None:
        self._position = advance(self._position, parcel.position)
        self._deliver(parcel)


def _key(part: Any) -> str:
    return f"{part.topic}/{part.partition}"


def _parcel(polled: dict[Any, list[Any]], position: Position) -> Parcel:
    records = list(itertools.chain.from_iterable(polled.values()))
    documents, offsets = (list(map(attrgetter(name), records)) for name in ("value", "offset"))
    parts, stops = list(polled), list(itertools.accumulate(map(len, polled.values())))

    def origin(number: int) -> str:
        return f"{_key(parts[bisect.bisect_right(stops, number)])} offset {offsets[number]}"

    nameless = []
    for number, record in enumerate(records if None in documents else ()):
        if record.value is None:
            try:
                documents[number] = msgspec.json.encode(RemoveVertex(record.key.decode()))
            except (AttributeError, UnicodeDecodeError):
                documents[number] = b""
                reason = "a tombstone needs the vertex's id, in UTF-8, as its key"
                nameless.append(Rejection(origin(number), reason, record.key or b""))
    parcel = Parcel.of(decode(documents), origin, position)
    parcel.rejected += nameless
    return parcel
