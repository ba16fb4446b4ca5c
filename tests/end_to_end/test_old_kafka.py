"""The source and the sink on Kafka 2.7, which has no topic ids: `make test-old-kafka`."""

import contextlib
import signal

import pytest
from kafka.errors import TopicAlreadyExistsError

from tests.support.daemon import encoded
from tests.support.old_broker import OldBroker
from tests.support.oracle import add, remove
from tests.support.soak import await_feed
from tests.support.waiting import wait_until

pytestmark = pytest.mark.old_kafka


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    with OldBroker(tmp_path_factory.mktemp("old-kafka")) as running:
        assert "Kafka version: 2.7.2" in running.log()
        yield running


def spokes(targets):
    return encoded(add("a", target) for target in targets)


def has_spokes(daemon, targets):
    daemon.wait_for(lambda: daemon.values().keys() == {"a", *targets})


def recreate(broker, topic):
    def create():
        with contextlib.suppress(TopicAlreadyExistsError):  # until the deletion is complete
            return broker.create_topic(topic)

    broker.admin.delete_topics([topic])
    wait_until(create)


def test_events_and_changes_pass_exactly_once_across_a_crash(daemon, old):
    updates, changes = old.create_topic(partitions=2), old.create_topic()
    assert not old.admin.describe_topics([updates])[0].get("topic_id")
    old.send(updates, spokes("bc"), 0)
    has_spokes(daemon.read_from(old, updates).publish_to(old, changes).start(), "bc")
    await_feed(old, changes, "reach", {"a": 0, "b": 1, "c": 1})
    daemon.post([remove("a", "b")])  # reading the topic again would undo this
    daemon.kill()
    old.send(updates, spokes("d"), 0)
    old.send(updates, spokes("e"), 1)
    has_spokes(daemon.start(), "bcde")
    await_feed(old, changes, "reach", {"a": 0, "c": 1, "d": 1, "e": 1})
    assert daemon.source("kafka")["state"] == "running"


@pytest.mark.parametrize("meanwhile", ["stopped", "running", "frozen"])
@pytest.mark.parametrize("refill", ["x", "xy", "wxyz"], ids=["shorter", "as long", "longer"])
def test_a_topic_that_is_deleted_and_made_again_stops_the_source(daemon, old, refill, meanwhile):
    topic = old.create_topic()
    old.send(topic, spokes("bc"))
    has_spokes(daemon.read_from(old, topic).start(), "bc")
    if meanwhile == "stopped":
        daemon.stop()
    elif meanwhile == "frozen":  # so that it never sees the topic missing or short
        daemon.process.send_signal(signal.SIGSTOP)
    recreate(old, topic)
    old.send(topic, spokes(refill))
    if meanwhile == "stopped":
        daemon.start()
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait_for(lambda: daemon.source("kafka")["state"] == "stopped")
    assert topic in daemon.source("kafka")["problem"]
    assert daemon.values().keys() == {"a", "b", "c"}
    daemon.request("POST", "/v1/sources/kafka/reset?to=earliest")
    has_spokes(daemon, "bc" + refill)
