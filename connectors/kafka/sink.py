"""Kafka sinks: the change feed and dead letters, each epoch exactly once.

Whole epochs go into a transaction, which also commits a mark with the last epoch's number. After a
crash the mark says whether the transaction went through. An epoch is split only if its transaction
would time out, and the mark then counts its rows too.
"""

import contextlib
import itertools
import logging
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, Generic, TypeVar

from kafka import KafkaAdminClient
from kafka.errors import InvalidProducerEpochError, ProducerFencedError

from ..sink import CannotGoOnError, Change, Note, Outcome, Sink, each_change
from . import acls, rows
from .client import Cluster, describe_topics, id_of
from .ownership import Mark, Ownership
from .sizes import Record, SizeLimit
from .transactions import Transactions
from .workarounds.producer import is_caused_by

log = logging.getLogger(__name__)

Row = TypeVar("Row")

# The shares of its timeout after which a transaction is committed between epochs, and within one.
_BETWEEN_EPOCHS, _WITHIN_EPOCH = 0.1, 0.5
_ROWS_A_LOOK = 100  # at the clock
_LOGGED = 10  # stand-ins of one transaction


class _TopicError(Exception):
    """The topic needs something of an operator, after which the sink goes on by itself."""


class _Topic(Sink, Generic[Row]):
    together = 20_000

    def __init__(
        self, name: str, cluster: Cluster, topic: str, transactional_id: str | None
    ) -> None:
        super().__init__(name, "kafka")
        self._cluster, self._topic, self._given_id = cluster, topic, transactional_id
        self._limit = SizeLimit(topic)
        self._stand_ins: list[str] = []  # what they are for, in the latest transaction

    @abstractmethod
    def _rows(self, outcome: Outcome) -> Iterator[Row]:
        """The same ones in the same order every time."""

    @abstractmethod
    def _send(self, row: Row) -> None: ...

    def prepare(self, identity: str, note: Note) -> None:
        self._identity, self._note = identity, note
        transactional_id = self._given_id or f"tidegraph-{identity}"
        self._owner = Ownership(transactional_id, self._topic, identity, note)
        self._transactions = Transactions(self._cluster, self._topic, self._owner, self._limit)
        self.unsendable = note.get("unsendable", 0)
        note.save()

    @contextlib.contextmanager
    def connect(self, identity: str, note: dict[str, Any]) -> Iterator[int | None]:
        self._owner.require_unfenced()
        with self._cluster.connect(KafkaAdminClient) as self._admin:
            self._transactions.await_last_producer()
            self.probe()  # before starting, which fences whoever else has the id
            self._limit.look(self._admin, at_once=True)
            with self._transactions.start(self._admin):
                self._claim(self._owner.check(self._admin))
                yield self._mark.whole_epoch

    def _claim(self, found: Mark | None) -> None:
        """Put this run's name to the mark. That tries the ACLs too, before any record is sent."""
        mark = Mark(self._identity, self._owner.run, self._note["epoch"], 0, self.unsendable)
        if found and found.identity == self._identity and found.epoch > mark.epoch:
            mark = found._replace(run=mark.run, unsendable=max(found.unsendable, mark.unsendable))
        self._on_committed(mark)
        self._transactions.begin()
        self._transactions.commit(mark)
        self._owner.after_claim(found)

    def probe(self) -> None:
        self._check_topic()
        self._owner.check(self._admin)

    def _check_topic(self) -> None:
        topics, problem = describe_topics(self._admin, (self._topic,))
        topic = topics.get(self._topic) or self._admin.describe_topics([self._topic])[0]
        if problem := acls.missing_on_topic(topic, acls.SINK_NEEDS) or problem:
            raise _TopicError(problem)
        if topic_id := id_of(topic):
            if self._note.get("topic_id", "None") not in ("None", topic_id):
                self._on_recreated()
            self._note["topic_id"] = topic_id

    def _on_recreated(self) -> None:
        pass

    def publish(self, outcomes: list[Outcome]) -> None:
        self._check_topic()  # sending to a missing topic would create it
        self._limit.look(self._admin)
        transactions = self._transactions
        transactions.begin()
        for outcome in outcomes:
            done = self._mark.rows if outcome.epoch == self._mark.epoch else 0
            for count, row in itertools.islice(enumerate(self._rows(outcome)), done, None):
                is_time_to_look = count > done and count % _ROWS_A_LOOK == 0
                if is_time_to_look and transactions.time_used() > _WITHIN_EPOCH:
                    self._commit(outcome.epoch, count)
                    transactions.begin()
                self._send(row)
            if outcome is not outcomes[-1] and transactions.time_used() > _BETWEEN_EPOCHS:
                self._commit(outcome.epoch)
                transactions.begin()
        self._commit(outcomes[-1].epoch)

    def _commit(self, epoch: int, part: int = 0) -> None:
        if part and epoch != self._mark.epoch:
            log.warning(
                "%s: epoch %d takes several transactions, as one would outlast the broker's "
                "`transaction.max.timeout.ms`",
                self,
                epoch,
            )
        unsendable = self.unsendable + len(self._stand_ins)
        mark = Mark(self._identity, self._owner.run, epoch, part, unsendable)
        self._transactions.commit(mark)
        self._on_committed(mark)

    def _on_committed(self, mark: Mark) -> None:
        """Stand-ins count only now, so that a transaction which is tried again counts once."""
        if new := mark.unsendable - self.unsendable:
            logged = self._stand_ins[:_LOGGED]
            more = [f"{new - len(logged)} more records"] if new > len(logged) else []
            for what in logged + more:
                log.warning('%s: too large for "%s", and sent in part: %s', self, self._topic, what)
            self.unsendable = self._note["unsendable"] = mark.unsendable
        self._mark, self._stand_ins = mark, []

    def _send_stand_in(self, what: str, size: int, choices: Iterable[Record]) -> Record:
        """The first that the topic can take."""
        for record in choices:
            if record.size() <= self._limit.record:
                self._stand_ins.append(f"{what}, of {size:,} bytes")
                self._transactions.send(record, record.size())
                return record
        raise _TopicError(
            f'the topic "{self._topic}" takes at most {self._limit.record} bytes, too few even to '
            f"name {what}; raise its `max.message.bytes`"
        )

    def explain(self, error: Exception) -> str:
        if isinstance(error, _TopicError):
            return str(error)
        if is_caused_by(error, ProducerFencedError, InvalidProducerEpochError):
            return "Kafka has aborted a transaction; if it only timed out, it is sent again"
        missing = acls.missing_for_sink(error, self._topic, self._owner.id)
        return missing or self._cluster.describe_failure(error)


class ChangeTopic(_Topic[Change]):
    def __init__(
        self,
        name: str,
        cluster: Cluster,
        topic: str,
        transactional_id: str | None,
        tombstones: bool,
    ) -> None:
        super().__init__(name, cluster, topic, transactional_id)
        self._tombstones = tombstones

    def wants(self, outcome: Outcome) -> bool:
        return bool(outcome.changes)

    def _rows(self, outcome: Outcome) -> Iterator[Change]:
        return each_change(outcome)

    def _send(self, row: Change) -> None:
        record = rows.change_record(row)
        if (size := record.size()) <= self._limit.record:
            self._transactions.send(record, size)
        else:
            what = f"the change of {row.analytic} at {row.id[:60]!r} in epoch {row.epoch}"
            record = self._send_stand_in(what, size, rows.change_stand_ins(row))
        if self._tombstones and row.new is None:
            tombstone = Record(None, record.key)
            self._transactions.send(tombstone, tombstone.size())

    def _on_recreated(self) -> None:
        raise CannotGoOnError(f'the topic "{self._topic}" was deleted and created again')


class DeadLetterTopic(_Topic[tuple[str, Record]]):
    def wants(self, outcome: Outcome) -> bool:
        return bool(outcome.letters)

    def _rows(self, outcome: Outcome) -> Iterator[tuple[str, Record]]:
        for number, (source, letter) in enumerate(outcome.letters):
            key = f"{self._identity}/{outcome.epoch}/{number}"
            yield letter.origin, rows.letter_record(key, source, letter, outcome.epoch)

    def _send(self, row: tuple[str, Record]) -> None:
        origin, record = row
        size = record.size()
        if size <= self._limit.record and len(record.value or b"") <= rows.LONGEST_LETTER:
            self._transactions.send(record, size)
        else:
            stand_in = rows.letter_stand_in(record, self._limit.likely)
            self._send_stand_in(f"the dead letter from {origin[:200]}", size, [stand_in])
