"""Each of these fails once kafka-python no longer needs its workaround, which can then go."""

import inspect

import pytest
from kafka import KafkaAdminClient, KafkaConsumer
from kafka.record.default_records import DefaultRecordBatch, DefaultRecordBatchBuilder

from tidegraph.connectors.kafka.workarounds import consumer


def test_an_empty_control_batch_still_raises():
    content = DefaultRecordBatchBuilder(2, 0, True, 7, 0, 0, 1024).build()
    content[22] |= DefaultRecordBatch.CONTROL_MASK  # the low byte of its attributes
    with pytest.raises(StopIteration):
        consumer.contains_abort_marker(None, DefaultRecordBatch(content))


def test_there_is_still_no_public_way_to_check_a_leader_epoch():
    assert list(inspect.signature(KafkaConsumer.seek).parameters) == ["self", "partition", "offset"]
    assert "isinstance(offset, int)" in inspect.getsource(KafkaConsumer.seek)
    assert not [name for name in dir(KafkaAdminClient) if "epoch" in name and name[0] != "_"]
