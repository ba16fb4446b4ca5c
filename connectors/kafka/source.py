"""The Kafka source: every partition of some topics, from offsets kept in the daemon's state."""

import logging
import math
import time
from collections.abc import Sequence
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, OffsetAndMetadata, TopicPartition
from kafka.errors import KafkaError

from ...engine.tables.changes import EVERYTHING, RowChanges
from ..schema import PLAIN, Schema
from ..source import HEARTBEAT_SECONDS, Deliver, Lane, Parcel, Position, Source, advance
from ..units import MIB
from .acls import missing_for_source
from .bookmarks import Bookmarks, key_of
from .client import RETRY_SECONDS
from .compaction import CompactionWatch
from .layout import RecordLayout
from .partitions import GapError, Partitions, Reset
from .records import RecordDecoder
from .registry import RegistryError
from .workarounds.consumer import tolerate_empty_control_batches

log = logging.getLogger(__name__)

CONSUMER_OPTIONS = {
    "auto_offset_reset": "none",
    "enable_auto_commit": False,
    "isolation_level": "read_committed",
    "max_partition_fetch_bytes": 4 * MIB,
    "max_poll_records": 5000,
    "metrics_enabled": False,
}


class KafkaSource(Source):
    def __init__(
        self,
        name: str,
        layout: RecordLayout,
        topics: tuple[str, ...],
        group: str | None,
        schema: Schema = PLAIN,
    ) -> None:
        super().__init__(name, "kafka")
        self._cluster, self._topics, self._group = layout, topics, group
        self._decoder, self._table = (
            RecordDecoder(layout, schema=schema),
            layout.table_fingerprint(),
        )
        self.tells_time = self._decoder.tells_time
        self._group_warning: str | None = None
        self._ends: dict[str, int] = {}
        self._group_offsets: dict[TopicPartition, int] = {}
        self._reset: Reset | None = None
        self._compaction: CompactionWatch | None = None

    def progress(self) -> dict[str, Any]:
        ends, compacted = self._ends, self._compaction.warnings.copy() if self._compaction else {}
        warnings = *compacted.values(), self._cluster.access.throttle.warning(), self._group_warning
        offsets = {key: max(0, self.applied.get(key, 0)) for key in ends}
        mapping = self._decoder.mapper.progress() if self._decoder.mapper else {}
        return mapping | {
            "lag": sum(max(0, ends[key] - offsets[key]) for key in ends),
            "offsets": offsets,
            "warning": "; ".join(filter(None, (*warnings, mapping.get("warning")))) or None,
        }

    def run(self, position: Position, deliver: Deliver) -> None:
        tolerate_empty_control_batches()
        self._delivered, self._deliver = position, deliver
        self._check_table()
        while not self.stopping.is_set():
            try:
                with (
                    self._cluster.connect(KafkaAdminClient) as admin,
                    self._cluster.connect(KafkaConsumer, **CONSUMER_OPTIONS) as consumer,
                ):
                    self._consume(admin, consumer)
            except GapError as gap:
                way_on = f"POST /v1/sources/{self.name}/reset?to=earliest (or latest) goes on"
                self._reset = Reset(self.await_reset(f"{gap}; {way_on}"), gap.rewritten)
            except RegistryError as error:
                self.report("waiting", str(error))
                self.stopping.wait(RETRY_SECONDS)
            except Exception as error:  # after many of these a consumer never recovers
                if not self.stopping.is_set():
                    missing = missing_for_source(error, self._topics)
                    self.report("waiting", missing or self._cluster.describe_failure(error))
                self.stopping.wait(RETRY_SECONDS)

    def _check_table(self) -> None:
        """What rows gave under other rules stays in the graph only if an operator says so."""
        bookmarks = Bookmarks(self._delivered)
        before, read = bookmarks.table(), bookmarks.topics()
        dropped = sorted(read - set(self._topics)) if before else []
        if read and (before != self._table or dropped):
            if dropped:
                change = f'the topic "{dropped[0]}" is no longer read'
            else:
                change = "`map` or the records' format" if before and self._table else "`mode`"
                change += " has changed"
            withdraws = "withdraws the rows and " if before else "keeps what the events gave, and "
            to = self.await_reset(
                f"{change}, so the graph holds what would no longer be given; POST "
                f"/v1/sources/{self.name}/reset?to=earliest {withdraws}reads the topics again, and "
                "to=latest applies the change to new records alone",
            )
            for topic in read if to == "earliest" else dropped:
                bookmarks.forget(topic)
        bookmarks.set_table(self._table)
        self._send(Parcel(), bookmarks, had_rows=bool(before))

    def _consume(self, admin: Any, consumer: Any) -> None:
        bookmarks = Bookmarks(self._delivered)  # afresh, since an error may leave them ahead
        partitions = Partitions(admin, consumer, self._topics, bookmarks, self._cluster.access)
        self._compaction = self._compaction or CompactionWatch(str(self))
        self._compaction.forget_configurations()
        while not self.stopping.is_set():
            began = time.time()
            if partitions.needs_survey:
                has_reached_all = partitions.survey(self._reset)
                self._ends = {key_of(part): end for part, end in partitions.ends.items()}
                self._compaction.look(admin, partitions.ends, bookmarks)
                self._send(Parcel(), bookmarks)
                self._reset = None if has_reached_all else self._reset
                self._publish_offsets(admin, consumer.assignment())
            parcel = Parcel()
            if not consumer.assignment():
                self.stopping.wait(RETRY_SECONDS)
            elif polled := partitions.poll(HEARTBEAT_SECONDS if self.tells_time else 1):
                parcel = self._decoder.parcel(list(polled.values()))
            if self.tells_time and consumer.assignment():
                parcel.lanes = _lanes(parcel.lanes or [], partitions, began)
            self._send(parcel, bookmarks)
            self.report("waiting" if partitions.problem else "running", partitions.problem)

    def _publish_offsets(self, admin: Any, parts: set[Any]) -> None:
        """Publish the durable offsets for lag tools. We never read them back."""
        offsets = {
            part: self.applied[key_of(part)]
            for part in parts
            if self.applied.get(key_of(part), -1) >= 0
        }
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
                why = missing_for_source(error, self._topics, self._group) or error
                self._group_warning = (
                    f'offsets are not published to the group "{self._group}": {why}'
                )
                log.warning("%s: %s", self, self._group_warning)
                self._group = None

    def _send(self, parcel: Parcel, bookmarks: Bookmarks, had_rows: bool = False) -> None:
        """Unless it says nothing: with the position as it was, it has no events either."""
        parcel.position, forgotten = bookmarks.take_changes()
        if forgotten and (had_rows or self._table):
            cleared = (RowChanges(topic, truncate=EVERYTHING) for topic in forgotten)
            parcel.rows = [*cleared, *parcel.rows]
        if parcel.position or parcel.lanes:
            self._delivered = advance(self._delivered, parcel.position)
            self._deliver(parcel)


def _lanes(read: Sequence[Lane], partitions: Partitions, began: float) -> list[Lane]:
    """The lanes that gave records, in their order, and then all the others."""
    lanes = {lane.name: lane for lane in read}
    for part, is_behind in partitions.backlogs().items():
        waits = Lane(key_of(part), state="queued" if is_behind and read else "silent")
        lane = lanes.get(waits.name, waits)
        lanes[lane.name] = lane._replace(caught_up=began if is_behind is False else -math.inf)
    return list(lanes.values())
