"""Telling when tombstones may have been compacted away before they were read.

The cleaner removes a tombstone once it is older than the topic's `delete.retention.ms`, and leaves
no trace of it. So all that can be known is that reading has been behind for longer than that.
"""

import logging
import time
from typing import Any

from kafka import TopicPartition
from kafka.admin import ConfigResource

from .bookmarks import Bookmarks

log = logging.getLogger(__name__)

_LEAST_SECONDS = 60.0  # of lag, while running, that is worth a warning or an epoch to note it


class CompactionWatch:
    def __init__(self, source: str) -> None:
        self._source = source
        self._retentions: dict[str, float | None] = {}  # seconds; None unless it is compacted
        self._goals: dict[str, tuple[float, dict[TopicPartition, int]]] = {}  # the ends at a time
        self._caught_up: dict[str, float] = {}
        self.warnings: dict[str, str] = {}  # by topic

    def forget_configurations(self) -> None:
        self._retentions.clear()

    def look(self, admin: Any, ends: dict[TopicPartition, int], marks: Bookmarks) -> None:
        """Given where the partitions end just now."""
        for topic in {part.topic for part in ends}:
            if topic not in self._retentions:
                self._retentions[topic] = _tombstone_retention(admin, topic)
            if (retention := self._retentions[topic]) is not None:
                own = {part: end for part, end in ends.items() if part.topic == topic}
                self._look_at(topic, retention, own, marks)

    def _look_at(
        self, topic: str, retention: float, ends: dict[TopicPartition, int], marks: Bookmarks
    ) -> None:
        now, stored, is_first = time.time(), marks.caught_up(topic), topic not in self._goals
        since = self._caught_up.get(topic, stored or now)
        when, goal = self._goals.setdefault(topic, (now, ends))
        if _has_reached(marks, ends) or _has_reached(marks, goal):
            since, self._goals[topic] = now if _has_reached(marks, ends) else when, (now, ends)
        elif now - since > retention + (0 if is_first else _LEAST_SECONDS):
            self._warn(topic, now - since, retention)
        self._caught_up[topic] = since
        if stored is None or since - stored > max(_LEAST_SECONDS, retention / 24):
            marks.set_caught_up(topic, since)

    def _warn(self, topic: str, behind: float, retention: float) -> None:
        if topic not in self.warnings:
            self.warnings[topic] = (
                f'the compacted topic "{topic}" was not read to its end for up to {behind:,.0f} s, '
                f"and keeps tombstones for {retention:,.0f} s (`delete.retention.ms`); any that "
                "were compacted away are lost, so the graph may hold what they removed; to be "
                "sure, read the topic into a new `state.dir`"
            )
            log.warning("%s: %s", self._source, self.warnings[topic])


def _has_reached(marks: Bookmarks, ends: dict[TopicPartition, int]) -> bool:
    return all((marks.offset(part) or 0) >= end for part, end in ends.items())


def _tombstone_retention(admin: Any, topic: str) -> float | None:
    """None also if the ACLs do not let us know."""
    described = admin.describe_configs([ConfigResource("TOPIC", topic)], config_filter="all")
    values = {name: each["value"] for name, each in described["topic"][topic].items()}
    if "compact" not in (values.get("cleanup.policy") or ""):
        return None
    return int(values.get("delete.retention.ms") or 86_400_000) / 1000
