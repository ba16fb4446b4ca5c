"""Each of these fails once kafka-python no longer needs its workaround, which can then go."""

import inspect

import pytest
from kafka import KafkaProducer
from kafka.errors import (
    InvalidTransactionTimeoutError,
    KafkaError,
    KafkaTimeoutError,
    UnknownError,
)
from kafka.producer.transaction_manager import InitProducerIdHandler

from tidegraph.connectors.kafka.throttle import Throttle
from tidegraph.connectors.kafka.workarounds.producer import Producer, is_caused_by


def test_a_commit_still_waits_without_a_bound():
    for method in (KafkaProducer.commit_transaction, KafkaProducer.send_offsets_to_transaction):
        assert "result.wait()" in inspect.getsource(method)


def test_a_refused_epoch_bump_still_starts_afresh():
    source = inspect.getsource(InitProducerIdHandler.handle_response)
    assert "_restart_epoch_bump_without_producer_id" in source


def test_flush_still_fails_when_a_batch_is_split(broker):
    topic = broker.create_topic(**{"max.message.bytes": 1000})
    with broker.producer(linger_ms=60_000, delivery_timeout_ms=120_000) as producer:
        for _ in range(2):
            producer.send(topic, b"x" * 600, partition=0)
        with pytest.raises(UnknownError, match="Future not done"):
            producer.flush()
        producer.flush()


def test_closing_at_once_still_leaves_the_producer_running(broker):
    topic = broker.create_topic()
    plain = KafkaProducer(bootstrap_servers=broker.address)
    ours = Producer(Throttle(broker.address), bootstrap_servers=broker.address)
    for producer in (plain, ours):
        producer.partitions_for(topic)
    with broker.frozen():
        for producer in (plain, ours):
            producer.send(topic, b"unanswered")
        with pytest.raises(KafkaTimeoutError):
            plain.close(timeout=0)
        ours.close(timeout=0)
    ours.await_closed()
    assert (plain._sender.is_alive(), ours._sender.is_alive()) == (True, False)
    plain.close(timeout=30)


def test_errors_are_still_wrapped(broker):
    with (
        broker.producer(transactional_id="wrapped", transaction_timeout_ms=10**9) as producer,
        pytest.raises(KafkaError) as raised,
    ):
        producer.init_transactions()
    assert raised.type is KafkaError
    assert is_caused_by(raised.value, InvalidTransactionTimeoutError)
