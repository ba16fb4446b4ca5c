"""The Kafka source: every partition of some topics, from offsets kept in the daemon's state.

Its position holds `topic/partition: next offset`, and `topic: its id`, by which a topic that was
deleted and made again is distinguished from the old one.
"""

import bisect
import itertools
import logging
import queue
import time
from operator import attrgetter
from typing import Any, Literal

import msgspec
from kafka import KafkaAdminClient, KafkaConsumer, OffsetAndMetadata, TopicPartition
from kafka.errors import KafkaError, LogTruncationError, OffsetOutOfRangeError

from ..events import RemoveVertex, decode
from ..source import Deliver, Parcel, Position, Rejection, Source, advance
from ..units import MIB
from .client import RETRY_SECONDS, TIMEOUT_MS, Cluster, describe_topics

log = logging.getLogger(__name__)

_SURVEY_SECONDS = 2.0
_IDENTIFY_SECONDS = 0.2  # no topic is deleted, made again and refilled in less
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
    def __init__(
        self,
        name: str,
        cluster: Cluster,
        topics: tuple[str, ...],
        group: str | None,
        max_record_size: int,
    ) -> None:
        super().__init__(name, "kafka")
        self._cluster, self._topics, self._group = cluster, topics, group
        self._max_record_size = max_record_size
        self._ends: dict[str, int] = {}
        self._group_offsets: dict[Any, int] = {}
        self._resets: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._reset_to: str | None = None

    def progress(self) -> dict[str, Any]:
        ends = self._ends
        offsets = {key: self.applied.get(key, 0) for key in ends}
        return {"lag": sum(max(0, ends[key] - offsets[key]) for key in ends), "offsets": offsets}

    def reset(self, to: Literal["earliest", "latest"]) -> None:
        log.warning("%s is reset to the %s offsets", self, to)
        self.state = "starting"
        self._resets.put(to)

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
                way_on = f"POST /v1/sources/{self.name}/reset?to=earliest (or latest) goes on"
                self.report("stopped", f"{gap}; {way_on}")
                self._reset_to = self._resets.get()
            except Exception as error:  # after many of these a consumer never recovers
                if not self.stopping.is_set():
                    self.report("waiting", self._cluster.describe_failure(error))
                self.stopping.wait(RETRY_SECONDS)

    def _consume(self, admin: Any, consumer: Any) -> None:
        surveyed = identified = 0.0
        while not self.stopping.is_set():
            if time.monotonic() > surveyed + _SURVEY_SECONDS:
                self._survey(admin, consumer)
                self._commit_to_group(admin, consumer.assignment())
                surveyed = identified = time.monotonic()
            if not consumer.assignment():
                self.stopping.wait(_SURVEY_SECONDS)
                continue
            try:
                polled = consumer.poll(timeout_ms=1000)
            except (OffsetOutOfRangeError, LogTruncationError) as error:
                self._survey(admin, consumer)  # which explains most gaps better
                raise GapError(
                    f"Kafka no longer has the records up to our offset: {error}"
                ) from None
            if polled and time.monotonic() > identified + _IDENTIFY_SECONDS:
                self._recreated(describe_topics(admin, self._topics)[0])
                identified = time.monotonic()
            # The position, unlike the last offset, passes transaction markers and compacted gaps.
            offsets = {
                _key(part): consumer.position(part, TIMEOUT_MS)
                for part in polled or consumer.assignment()
            }
            moved = {
                key: at for key, at in offsets.items() if at not in (None, self._position[key])
            }
            if polled or moved:
                self._send(_parcel(polled, moved, self._max_record_size))

    def _recreated(self, topics: dict[str, Any]) -> set[str]:
        """The topics that are not the ones we read before. Without a reset, there may be none."""
        names = {
            name
            for name, topic in topics.items()
            if self._position.get(name) not in (None, str(topic["topic_id"]))
        }
        if names and not self._reset_to:
            raise GapError(f'the topic "{min(names)}" was deleted and created again')
        return names

    def _survey(self, admin: Any, consumer: Any) -> None:
        """Find new partitions and gaps, and outages too: to a consumer they look like silence."""
        topics, problem = describe_topics(admin, self._topics)
        recreated = self._recreated(topics)
        parts = [
            TopicPartition(name, partition["partition_index"])
            for name, topic in topics.items()
            for partition in topic["partitions"]
        ]
        firsts = consumer.beginning_offsets(parts, TIMEOUT_MS) if parts else {}
        ends = consumer.end_offsets(parts, TIMEOUT_MS) if parts else {}
        wanted: Position = {key: None for key in self._position if key.split("/")[0] in recreated}
        wanted |= {name: str(topic["topic_id"]) for name, topic in topics.items()}
        for part, first in firsts.items():
            offset = self._position.get(_key(part), first)
            if self._reset_to and (part.topic in recreated or not first <= offset <= ends[part]):
                offset = first if self._reset_to == "earliest" else ends[part]
            elif offset < first:
                raise GapError(
                    f"{_key(part)}: the offsets {offset} to {first - 1} were deleted unread"
                )
            wanted[_key(part)] = offset
        self._ends, self._reset_to = {_key(part): end for part, end in ends.items()}, None
        if changes := {key: new for key, new in wanted.items() if self._position.get(key) != new}:
            self._send(Parcel(position=changes))
        if set(parts) != consumer.assignment():
            consumer.assign(parts)
            for part in parts:
                consumer.seek(part, self._position[_key(part)])
        self.report("waiting" if problem else "running", problem)

    def _commit_to_group(self, admin: Any, parts: set[Any]) -> None:
        """Publish the durable offsets for lag tools. We never read them back."""
        offsets = {part: self.applied[_key(part)] for part in parts if _key(part) in self.applied}
        if not self._group or not offsets or offsets == self._group_offsets:
            return
        try:
            commits = {part: OffsetAndMetadata(offset, "", -1) for part, offset in offsets.items()}
            for outcome in admin.alter_group_offsets(self._group, commits).values():
                if outcome.errno:
                    raise outcome()
            self._group_offsets = offsets
        except KafkaError as error:
            if not error.retriable:
                log.warning(
                    '%s: offsets are not published to the group "%s": %s', self, self._group, error
                )
                self._group = None

    def _send(self, parcel: Parcel) -> None:
        self._position = advance(self._position, parcel.position)
        self._deliver(parcel)


def _key(part: Any) -> str:
    return f"{part.topic}/{part.partition}"


def _parcel(polled: dict[Any, list[Any]], position: Position, limit: int) -> Parcel:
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
    parcel = Parcel.of(decode(documents, limit), origin, position)
    parcel.rejected += nameless
    return parcel
