"""One connection's reading of some topics, which skips no record without saying so.

A *survey* finds new partitions, their leaders, and records that are gone. To a consumer an outage
looks like silence, so the survey finds those too. A log can also be cut back and grow again past
our offset. Two checks find that: the leader must still have the last record's leader epoch up to
that record, and reading always resumes with that record itself, which must be the same.
Where topics have no ids, only that record tells one that was made again, so it is read once more
after every pause.
"""

import math
import time
from collections import defaultdict
from typing import Any, Literal, NamedTuple, TypeAlias

from kafka import TopicPartition
from kafka.errors import KafkaError, LogTruncationError, OffsetOutOfRangeError

from .access import Access
from .bookmarks import EARLIEST, Bookmarks, LastRecord, key_of
from .client import TIMEOUT_MS, describe_topics, id_of
from .workarounds.consumer import end_of_leader_epoch

Polled: TypeAlias = dict[TopicPartition, list[Any]]

_SURVEY_SECONDS = 2.0
_IDENTIFY_SECONDS = 0.2  # no topic is deleted, made again and refilled in less


class GapError(Exception):
    """Records that were never read are gone, or some that were read are no longer in the log."""

    def __init__(self, loss: str, rewritten: TopicPartition | None = None) -> None:
        super().__init__(loss)
        self.rewritten = rewritten  # a partition whose gap no survey can see


class Reset(NamedTuple):
    """An operator's word to go on past the gaps."""

    to: Literal["earliest", "latest"]
    rewritten: TopicPartition | None


class _Log(NamedTuple):
    leader: int
    epoch: int
    first: int
    end: int


class Partitions:
    def __init__(
        self,
        admin: Any,
        consumer: Any,
        topics: tuple[str, ...],
        bookmarks: Bookmarks,
        access: Access,
    ) -> None:
        self._access = access
        self._admin, self._consumer, self._topics, self._marks = admin, consumer, topics, bookmarks
        self._checked: dict[TopicPartition, int] = {}  # the leader epoch up to which each one is
        self._seen: dict[TopicPartition, int] = {}  # the greatest leader epoch of any record
        self._without_id: set[str] = set()  # topics
        self._trusted_until: dict[TopicPartition, float] = {}  # to be the same topic, without an id
        self._reached: dict[TopicPartition, bool] = {}  # by the last survey
        self._is_out_of_range = False
        self._next_survey = self._next_identification = 0.0
        self.ends: dict[TopicPartition, int] = {}
        self.problem: str | None = None

    @property
    def needs_survey(self) -> bool:
        return time.monotonic() > self._next_survey

    def survey(self, reset: Reset | None) -> bool:
        """Raises GapError, unless there is a reset. Returns whether it reached every partition."""
        topics, missing = describe_topics(self._admin, self._topics)
        self._identify(topics, reset)
        leaders = {
            TopicPartition(name, each["partition_index"]): each
            for name, topic in topics.items()
            for each in topic["partitions"]
        }
        known = set(filter(self._marks.knows, topics))
        for part in leaders:
            if self._marks.offset(part) is None:  # one that is added to a topic starts at 0
                self._marks.jump(part, 0 if part.topic in known else EARLIEST)

        reached = self._check_all(leaders, reset)
        self._reached = {part: part in reached for part in leaders}
        readable = self._checked.keys() & leaders.keys()
        if readable != self._consumer.assignment():
            self._consumer.assign(list(readable))
            for part in readable:
                self._resume(part)
        self.ends = {part: end for part, end in self.ends.items() if part in leaders}
        self._is_out_of_range = False
        self._next_survey = time.monotonic() + _SURVEY_SECONDS
        away = ", ".join(sorted(map(key_of, leaders.keys() - reached)))
        leaderless = away and f"no leader answers for {away}" + "; the rest are read" * bool(
            reached
        )
        obstacle = away and self._access.obstacle()
        self.problem = "; ".join(filter(None, (missing, leaderless, obstacle))) or None
        return not away

    def _offsets(self, ask: Any, parts: list[TopicPartition]) -> Any:
        return self._access.throttle.outlast(ask, parts, TIMEOUT_MS)

    def _identify(self, topics: dict[str, Any], reset: Reset | None) -> None:
        for name, topic in topics.items():
            if not (topic_id := id_of(topic)):
                self._without_id.add(name)
                continue
            if self._marks.topic_id(name) not in (None, topic_id):
                if not reset:
                    raise GapError(f'the topic "{name}" was deleted and created again')
                self._marks.forget(name)
                for each in topic["partitions"] if reset.to == "latest" else ():
                    part = TopicPartition(name, each["partition_index"])
                    self._marks.jump(part, self._offsets(self._consumer.end_offsets, [part])[part])
            self._marks.set_topic_id(name, topic_id)
        self._next_identification = time.monotonic() + _IDENTIFY_SECONDS

    def _check_all(
        self, leaders: dict[TopicPartition, Any], reset: Reset | None
    ) -> set[TopicPartition]:
        """By leader, so that one which is away holds up no other. Returns the ones reached."""
        by_leader, reached = defaultdict(list), set()
        for part, described in leaders.items():
            if described["leader_id"] >= 0:
                by_leader[described["leader_id"]].append(part)
        failure = None
        for leader, parts in by_leader.items():
            try:
                firsts = self._offsets(self._consumer.beginning_offsets, parts)
                ends = self._offsets(self._consumer.end_offsets, parts)
                self.ends |= ends
                for part in parts:
                    epoch = max(leaders[part].get("leader_epoch") or 0, self._seen.get(part, 0))
                    self._check(part, _Log(leader, epoch, firsts[part], ends[part]), reset)
                    reached.add(part)
            except KafkaError as error:
                if not error.retriable:
                    raise
                failure = error
        if failure and not reached:
            raise failure
        return reached

    def _check(self, part: TopicPartition, log: _Log, reset: Reset | None) -> None:
        if self._marks.offset(part) == EARLIEST:
            self._marks.jump(part, log.first)
        if gap := self._gap(part, log, reset):
            if not reset:
                raise GapError(f"{key_of(part)}: {gap[0]}")
            self._marks.jump(part, max(log.first, gap[1]) if reset.to == "earliest" else log.end)
        if (last := self._marks.last(part)) and last.offset < log.first:
            self._marks.jump(part, self._marks.offset(part) or 0)  # it cannot be read again
        is_idle_in_doubt = self._is_in_doubt(part) and (self._marks.offset(part) or 0) >= log.end
        if gap or is_idle_in_doubt or self._is_out_of_range or self._checked.get(part) != log.epoch:
            self._checked[part] = log.epoch
            if part in self._consumer.assignment():
                self._resume(part)

    def _gap(self, part: TopicPartition, log: _Log, reset: Reset | None) -> tuple[str, int] | None:
        """What was lost, and the offset from which the log has records that we lack."""
        offset, last = self._marks.offset(part) or 0, self._marks.last(part)
        if offset < log.first:
            return f"the offsets {offset} to {log.first - 1} were deleted unread", log.first
        if (
            last
            and last.leader_epoch not in (-1, log.epoch)
            and self._checked.get(part) != log.epoch
        ):
            kept = end_of_leader_epoch(self._admin, log.leader, part, last.leader_epoch)
            if kept is not None and kept <= last.offset:
                return _truncated(kept, offset), kept
        if (self._is_out_of_range or reset) and (last.offset + 1 if last else offset) > log.end:
            return _truncated(log.end, offset), log.first
        if last and last.offset == log.end and last.leader_epoch != -1:
            # No fetch is out of range, and `end` may merely lag; but the leader knows its own log.
            kept = end_of_leader_epoch(self._admin, log.leader, part, last.leader_epoch)
            if kept is not None and kept <= last.offset:
                return _truncated(kept, offset), log.first
        if reset and reset.rewritten == part:
            return _truncated(-1, offset), log.first
        return None

    def _is_in_doubt(self, part: TopicPartition) -> bool:
        """Whether its topic may have been made again since the last record was read."""
        return (
            part.topic in self._without_id
            and self._marks.last(part) is not None
            and time.monotonic() > self._trusted_until.get(part, math.inf)
        )

    def _resume(self, part: TopicPartition) -> None:
        self._trusted_until.pop(part, None)  # the next records will show
        last = self._marks.last(part)
        self._consumer.seek(part, last.offset if last else self._marks.offset(part))

    def backlogs(self) -> dict[TopicPartition, bool | None]:
        """Whether each has unread records that the last survey saw; None if it was not reached."""
        return {
            part: (self._marks.offset(part) or 0) < self.ends[part] if is_reached else None
            for part, is_reached in self._reached.items()
        }

    def poll(self, seconds: float) -> Polled:
        """The next records, if any come in time. The bookmarks are moved past them."""
        try:
            polled: Polled = self._consumer.poll(timeout_ms=1000 * seconds)
        except (OffsetOutOfRangeError, LogTruncationError):
            self._is_out_of_range, self._next_survey = True, 0.0  # which will say why
            return {}
        if polled and time.monotonic() > self._next_identification:
            self._identify(describe_topics(self._admin, self._topics)[0], None)
        fresh = {part: new for part in polled if (new := self._unread(part, polled[part]))}
        # The position, unlike the last offset, passes transaction markers and compacted gaps.
        for part in polled or self._consumer.assignment():
            position = self._consumer.position(part, 0)
            if part in fresh:
                self._marks.advance(part, position, LastRecord.of(fresh[part][-1]))
            elif position > self._marks.offset(part):
                self._marks.advance(part, position)
        return fresh

    def _unread(self, part: TopicPartition, records: list[Any]) -> list[Any]:
        last = self._marks.last(part)
        if records[-1].leader_epoch > self._checked[part]:  # a new leader may have another log
            self._seen[part], self._next_survey = records[-1].leader_epoch, 0.0
            self._resume(part)
            return []
        if self._is_in_doubt(part):
            self._resume(part)
            return []
        self._trusted_until[part] = time.monotonic() + _IDENTIFY_SECONDS
        if last and records[0].offset == last.offset:
            if LastRecord.of(records[0]).checksum != last.checksum:
                raise GapError(f"{key_of(part)}: {_truncated(-1, last.offset + 1)}", part)
            return records[1:]
        return records


def _truncated(kept: int, offset: int) -> str:
    lost = f"the offsets {kept} to {offset - 1}" if kept >= 0 else f"offsets up to {offset - 1}"
    return (
        f"the log was truncated: {lost}, which were applied, are gone from it, and any records "
        "that took their place are unread"
    )
