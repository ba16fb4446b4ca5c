"""Kafka sinks: the change feed and dead letters, each epoch exactly once.

Whole epochs go into a transaction, which also commits the last epoch's number as the offset of a
group of our own. After a crash that offset says whether the transaction went through.
"""

import contextlib
import itertools
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
from kafka import KafkaAdminClient, KafkaProducer, OffsetAndMetadata, TopicPartition

from ..sink import CannotGoOnError, Outcome, Sink, each_change
from ..units import KIB
from .client import TIMEOUT_MS, Cluster, describe_topics, id_of

_IN_FLIGHT = 5000  # records; nothing else bounds the producer's queue
_LONGEST_LETTER = 900 * KIB  # brokers refuse a record of a megabyte
_PRODUCER = {
    "batch_size": 256 * KIB,
    "delivery_timeout_ms": 3 * TIMEOUT_MS,
    "linger_ms": 5,
    "max_block_ms": 2 * TIMEOUT_MS,
    "metrics_enabled": False,
    "retry_backoff_ms": 10,
    "transaction_timeout_ms": 15 * 60_000,  # the most that brokers allow by default
}


class _Record(NamedTuple):
    value: bytes | None
    key: bytes | None = None
    headers: list[tuple[str, bytes]] | None = None


class _MissingTopicError(Exception):
    pass


class _Topic(Sink):
    together = 20_000

    def __init__(
        self, name: str, cluster: Cluster, topic: str, transactional_id: str | None
    ) -> None:
        super().__init__(name, "kafka")
        self._cluster, self._topic, self._given_id = cluster, topic, transactional_id

    @abstractmethod
    def _records(self, outcome: Outcome) -> Iterator[_Record]: ...

    @contextlib.contextmanager
    def connect(self, identity: str, note: dict[str, Any]) -> Iterator[int | None]:
        self._identity, self._note = identity, note
        self._id = self._given_id or f"tidegraph-{identity}"
        with self._cluster.connect(KafkaAdminClient) as self._admin:
            self.probe()
            with self._cluster.connect(
                KafkaProducer, transactional_id=self._id, **_PRODUCER
            ) as self._producer:
                self._producer.init_transactions()  # which also settles one that a crash left open
                committed = self._admin.list_group_offsets(self._id)[self._id]
                mark = committed.get(TopicPartition(self._topic, 0))
                yield mark.offset if mark and mark.metadata == identity else None

    def probe(self) -> None:
        topics, problem = describe_topics(self._admin, (self._topic,))
        if problem:
            raise _MissingTopicError(problem)
        if topic_id := id_of(topics[self._topic]):
            if self._note.get("topic_id", "None") not in ("None", topic_id):
                self._on_recreated()
            self._note["topic_id"] = topic_id

    def _on_recreated(self) -> None:
        pass

    def publish(self, outcomes: list[Outcome]) -> None:
        self.probe()  # sending to a missing topic would create it
        producer = self._producer
        records = itertools.chain.from_iterable(map(self._records, outcomes))
        producer.begin_transaction()  # step 1
        while some := list(itertools.islice(records, _IN_FLIGHT)):
            futures = [producer.send(self._topic, *record) for record in some]  # step 2
            producer.flush()
            for future in futures:
                if not future.succeeded():
                    future.get(timeout=0)
        mark = OffsetAndMetadata(outcomes[-1].epoch, self._identity, -1)
        producer.send_offsets_to_transaction(
            {TopicPartition(self._topic, 0): mark}, self._id
        )  # step 3
        producer.commit_transaction()  # step 4

    def explain(self, error: Exception) -> str:
        return (
            str(error)
            if isinstance(error, _MissingTopicError)
            else self._cluster.describe_failure(error)
        )


class ChangeTopic(_Topic):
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

    def _records(self, outcome: Outcome) -> Iterator[_Record]:
        for change in each_change(outcome):
            key = f"{change.analytic}/{change.id}".encode()
            yield _Record(msgspec.json.encode(change), key)
            if self._tombstones and change.new is None:
                yield _Record(None, key)

    def _on_recreated(self) -> None:
        raise CannotGoOnError(f'the topic "{self._topic}" was deleted and created again')


class DeadLetterTopic(_Topic):
    def wants(self, outcome: Outcome) -> bool:
        return bool(outcome.letters)

    def _records(self, outcome: Outcome) -> Iterator[_Record]:
        for source, letter in outcome.letters:
            headers = {"source": source, "origin": letter.origin, "reason": letter.reason}
            headers |= {"epoch": str(outcome.epoch), "size": str(len(letter.original))}
            yield _Record(
                letter.original[:_LONGEST_LETTER],
                None,
                [(name, text.encode()) for name, text in headers.items()],
            )
