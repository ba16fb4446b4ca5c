"""Each of these fails once kafka-python no longer needs its workaround, which can then go."""

import inspect
import socket
import threading
import time
import weakref
from types import SimpleNamespace

import pytest
from kafka import KafkaAdminClient, KafkaConsumer
from kafka.errors import KafkaTimeoutError, NodeNotReadyError
from kafka.future import Future
from kafka.net.compat import KafkaNetClient
from kafka.net.connection import KafkaConnection
from kafka.net.manager import KafkaConnectionManager
from kafka.net.transport import KafkaSSLTransport, KafkaTCPTransport
from kafka.producer import record_accumulator, sender
from kafka.protocol.api_header import ResponseClassRegistry
from kafka.protocol.api_message import VersionSubscriptable
from kafka.protocol.metadata import MetadataRequest

from tests.support.waiting import free_port
from tidegraph.connectors.kafka import client
from tidegraph.connectors.kafka.security import Tls


@pytest.fixture
def network():
    made = KafkaNetClient(bootstrap_servers=f"127.0.0.1:{free_port()}")
    yield made
    made.close()


def failed_start(**options):
    """The network that an admin client leaves behind when it times out."""
    made = []

    def make_network(**config):
        made.append(KafkaNetClient(**config))
        return made[0]

    with pytest.raises(KafkaTimeoutError):
        KafkaAdminClient(kafka_client=make_network, **options)
    return made[0]


def test_a_failed_start_still_leaves_its_thread():
    left = failed_start(bootstrap_servers=f"127.0.0.1:{free_port()}", bootstrap_timeout_ms=1)
    assert left._net._io_thread.is_alive()
    left.close()


def test_a_wrong_password_is_still_a_timeout(broker):
    failed_start(
        bootstrap_servers=broker.addresses["SASL_PLAINTEXT"],
        bootstrap_timeout_ms=1000,
        security_protocol="SASL_PLAINTEXT",
        sasl_mechanism="PLAIN",
        sasl_plain_username="tide",
        sasl_plain_password="wrong",
    ).close()


def test_last_words_before_a_close_are_still_dropped(network):
    ours, theirs = socket.socketpair()
    with theirs:
        theirs.sendall(b"refused")
    ours.setblocking(False)
    heard, lost, transport = [], Future(), KafkaTCPTransport(network._net, ours)
    transport.set_protocol(
        SimpleNamespace(data_received=heard.append, connection_lost=lost.success, _sensors=None)
    )
    transport.resume_reading()
    network.poll(60_000, lost)
    assert lost.is_done
    assert not heard


def test_topics_are_still_created_against_the_option():
    consumer = KafkaConsumer(
        bootstrap_servers=f"127.0.0.1:{free_port()}",
        api_version=(2, 8),
        allow_auto_create_topics=False,
    )
    assert consumer._cluster.config["allow_auto_create_topics"]
    consumer.close()


def test_classes_of_response_are_still_made_on_first_use_without_a_lock():
    making = inspect.getsource(VersionSubscriptable)
    assert "lock" not in making.lower()
    registered = ResponseClassRegistry._response_class_registry[MetadataRequest.API_KEY]
    assert type(registered) in weakref.ProxyTypes


def test_a_tls_handshake_still_has_no_timeout():
    assert "timeout" not in inspect.getsource(KafkaSSLTransport.handshake)
    assert "await transport.handshake()" in inspect.getsource(
        KafkaConnectionManager._build_transport
    )


def test_our_failed_handshake_ends_and_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT_MS", 100)
    before = set(threading.enumerate())
    with socket.create_server(("127.0.0.1", 0)) as silent:
        cluster = client.Cluster(brokers=(f"127.0.0.1:{silent.getsockname()[1]}",), tls=Tls())
        with pytest.raises(KafkaTimeoutError), cluster.connect(KafkaAdminClient):
            pass
    assert set(threading.enumerate()) <= before


@pytest.fixture
def throttled(network):
    connection = KafkaConnection(network._net, node_id=1)
    connection.broker_version_data = SimpleNamespace(broker_version=(4, 0))
    connection.initializing, connection.connected = False, True
    connection._maybe_throttle(SimpleNamespace(throttle_time_ms=3_600_000))
    return connection


def test_a_throttle_still_fails_new_requests(throttled):
    assert isinstance(throttled.send_request(MetadataRequest()).exception, NodeNotReadyError)


def test_a_throttled_broker_is_still_never_chosen(network, throttled):
    network.cluster.brokers = lambda: [SimpleNamespace(node_id=1)]
    network._manager._conns[1] = throttled
    assert network.least_loaded_node() is None


def test_requests_still_time_out_behind_a_throttle(throttled):
    now = time.monotonic()
    throttled._request_timed_out(SimpleNamespace(is_done=False), now - 1, now)
    assert throttled.closed


def test_records_still_expire_behind_a_throttle():
    for module in (record_accumulator, sender):
        assert "throttle_delay" not in inspect.getsource(module)
    accumulator = record_accumulator.RecordAccumulator()
    accumulator.config["delivery_timeout_ms"] = 7  # as the workaround does
    assert accumulator.delivery_timeout_ms == 7
