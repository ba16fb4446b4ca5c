"""Writing transactions under one producer."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from kafka.errors import (
    InvalidProducerEpochError,
    InvalidTransactionTimeoutError,
    MessageSizeTooLargeError,
    ProducerFencedError,
    RecordListTooLargeError,
)

from ..sink import ReconnectError
from .client import TIMEOUT_MS, Cluster
from .ownership import Mark, Ownership
from .sizes import MAX_REQUEST_SIZE, Record, SizeLimit
from .workarounds.producer import Producer, is_caused_by

_IN_FLIGHT = 5000  # records; nothing else bounds the producer's queue
_WAIT_MS = 3 * TIMEOUT_MS
# Only an ACL on the cluster reveals `transaction.max.timeout.ms`, so these are tried in turn.
_TIMEOUTS_MS = (
    900_000,
    600_000,
    300_000,
    120_000,
    60_000,
    30_000,
    10_000,
    5000,
    2000,
    1000,
    100,
    1,
)
_PRODUCER = {
    "delivery_timeout_ms": _WAIT_MS,
    "linger_ms": 5,
    "max_block_ms": 2 * TIMEOUT_MS,
    "max_request_size": MAX_REQUEST_SIZE,
    "metrics_enabled": False,
    "retry_backoff_ms": 10,
}


class Transactions:
    def __init__(self, cluster: Cluster, topic: str, owner: Ownership, limit: SizeLimit) -> None:
        self._cluster, self._topic, self._owner, self._limit = cluster, topic, owner, limit
        self._producer: Any = None
        self._unconfirmed: list[tuple[Any, Record]] = []
        self._began = 0.0

    def await_last_producer(self) -> None:
        if self._producer:
            self._producer.await_closed()

    @contextlib.contextmanager
    def start(self, admin: Any) -> Iterator[None]:
        """Fences every other producer with our id, and settles a transaction that was left open."""
        self._owner.before_start()
        self._batch_size, self._unconfirmed = self._limit.batch, []
        for self._timeout_ms in _TIMEOUTS_MS:
            with self._cluster.connect(
                Producer,
                throttle=self._cluster.access.throttle,
                transactional_id=self._owner.id,
                transaction_timeout_ms=self._timeout_ms,
                batch_size=self._batch_size,
                **_PRODUCER,
            ) as self._producer:
                try:
                    self._producer.init_transactions()
                except Exception as error:
                    is_too_long = is_caused_by(error, InvalidTransactionTimeoutError)
                    if is_too_long and self._timeout_ms != _TIMEOUTS_MS[-1]:
                        continue
                    raise
                self._owner.after_start(admin)
                try:
                    yield
                except Exception as error:
                    self._judge(error)
                    raise
                return

    def _judge(self, error: Exception) -> None:
        """Where the coordinator cannot be asked: a transaction this young has not timed out."""
        is_fenced = is_caused_by(error, ProducerFencedError, InvalidProducerEpochError)
        if is_fenced and not self._owner.is_watched and self.time_used() < 0.9:
            self._owner.give_up()

    def time_used(self) -> float:
        """The share of the transaction's timeout that has passed."""
        return (time.monotonic() - self._began) * 1000 / self._timeout_ms

    def begin(self) -> None:
        self._began, self._owner.in_transaction = time.monotonic(), True
        self._producer.begin_transaction()  # step 1

    def send(self, record: Record, size: int) -> None:
        """A record of a size not yet tried goes alone, so that a refusal is known to be of it."""
        is_trial = size > self._batch_size and size > self._limit.accepted
        if is_trial or len(self._unconfirmed) >= _IN_FLIGHT:
            self._confirm()
        try:
            future = self._producer.send(self._topic, *record)  # step 2
        except Exception:
            self._confirm()  # an earlier record's failure says more
            raise
        self._unconfirmed.append((future, record))
        if is_trial:
            self._confirm()
            self._limit.accepted = size

    def _confirm(self) -> None:
        sent, self._unconfirmed = self._unconfirmed, []
        if not sent:
            return
        self._producer.flush(_WAIT_MS / 1000)
        failed = [(future, record) for future, record in sent if not future.succeeded()]
        too_large = (MessageSizeTooLargeError, RecordListTooLargeError)
        if any(isinstance(future.exception, too_large) for future, _ in failed):
            self._limit.learn([record for _, record in failed], self._batch_size)
            raise ReconnectError
        for future, _ in failed:
            future.get(timeout=_WAIT_MS / 1000)

    def commit(self, mark: Mark) -> None:
        self._confirm()
        offsets = {self._owner.partition: mark.to_offset()}
        self._producer.send_offsets_to_transaction(offsets, self._owner.id)  # step 3
        self._producer.commit_transaction()  # step 4
        self._owner.in_transaction = False
