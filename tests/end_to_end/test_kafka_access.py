"""Tokens that rotate, expire and are refused in mid-run, and quotas."""

import contextlib

import pytest
from kafka.errors import RetriableError
from kafka.protocol.admin import AlterClientQuotasRequest

from tests.support.daemon import encoded
from tests.support.oauth import (
    CLIENT_SECRET,
    TokenServer,
    assert_kept_secret,
    make_token,
    put_token,
)
from tests.support.oracle import add
from tests.support.waiting import wait_until
from tidegraph.connectors.kafka.security import Sasl
from tidegraph.connectors.settings import KafkaSourceSettings
from tidegraph.daemon.cli.push import to_kafka
from tidegraph.daemon.cli.push_counts import Counts
from tidegraph.daemon.errors import FatalError


@pytest.fixture(autouse=True)
def group_coordinator(broker):
    """A new broker has none until it is asked, which a sink would log as a problem."""

    def answers():
        with contextlib.suppress(RetriableError):
            return broker.admin.list_group_offsets("any")

    wait_until(answers)


def test_tokens_are_renewed_and_their_refusal_is_named(daemon, broker, tmp_path):
    topic, feed, pushed = (broker.create_topic() for _ in range(3))
    path, address = tmp_path / "token", broker.addresses["OAUTH"]
    tokens = [put_token(path, make_token())]
    from_file = {"mechanism": "OAUTHBEARER", "token_file": str(path)}
    with TokenServer(broker.certificate, broker.folder / "key.pem", lifetime=4) as server:
        granted = server.settings(
            ca_file=str(broker.certificate), extensions={"logicalCluster": "lkc-1"}
        )
        cluster = {"kind": "kafka", "brokers": [address]}
        daemon.settings["sources"] = [
            cluster | {"name": name, "sasl": sasl, "topics": [topic]}
            for name, sasl in {"file": from_file, "server": granted}.items()
        ]
        daemon.settings["sinks"] = [cluster | {"name": "file", "sasl": from_file, "topic": feed}]
        daemon.start().wait_for(lambda: len(server.tokens) >= 3)  # the first has expired
        broker.send(topic, encoded([add("a", 1)]))
        daemon.wait_for(lambda: daemon.events() == 2 and len(broker.read(feed)) == 2)
        assert address not in daemon.log()  # every session was renewed without a failure

        refused = f"the broker refuses the token in {path}"
        settings = KafkaSourceSettings(brokers=(address,), topics=(pushed,), sasl=Sasl(**from_file))

        def push_until_refused():
            with to_kafka(settings, "key", Counts()) as send:
                send(b"[]")
                tokens.append(put_token(path, make_token(lifetime=-60)))
                server.answer = 503, {}
                wait_until(lambda: send(b"[]"))

        with pytest.raises(FatalError, match=refused):
            push_until_refused()
        daemon.wait_for(lambda: refused in (daemon.source("file")["problem"] or ""))
        daemon.wait_for(lambda: refused in (daemon.sink("file")["problem"] or ""))
        daemon.wait_for(lambda: "HTTP 503" in (daemon.source("server")["problem"] or ""))
        assert "no answer" not in daemon.log()

        server.answer = None
        tokens.append(put_token(path, make_token()))
        broker.send(topic, encoded([add("a", 2)]))
        daemon.wait_for(lambda: daemon.events() == 4 and len(broker.read(feed)) == 3)
    assert_kept_secret(daemon, CLIENT_SECRET, *tokens, *server.tokens)


@contextlib.contextmanager
def quotas(broker, **rates):
    """For the user `tide`. The admin client has no method for this."""

    def alter(remove):
        changes = [(key, float(rate), remove) for key, rate in rates.items()]
        request = AlterClientQuotasRequest(entries=[([("user", "tide")], changes)])
        manager = broker.admin._manager
        assert not manager.run(manager.send, request).entries[0].error_code

    alter(remove=False)
    try:
        yield
    finally:
        alter(remove=True)


def test_a_throttle_longer_than_any_timeout_is_no_outage(daemon, broker):
    """The source is throttled for 9 s at once, and the sink's last records wait for over 15 s."""
    topic, feed = broker.create_topic(), broker.create_topic()
    for number in range(2):
        broker.send(topic, [encoded([add("x", number)])[0].ljust(95_000)])
    secure = {
        "brokers": [broker.addresses["SASL_PLAINTEXT"]],
        "sasl": {"username": "tide", "password": broker.PASSWORD},
    }
    daemon.read_from(broker, topic, **secure).publish_to(broker, feed, **secure)
    with quotas(broker, consumer_byte_rate=10_000, producer_byte_rate=9000):
        daemon.start().post([add("a", f"{number:0200}") for number in range(480)])
        daemon.wait_for(lambda: "over a quota" in (daemon.source("kafka")["warning"] or ""))
        daemon.wait_for(lambda: daemon.events(source="kafka") == 2)
        daemon.wait_for(lambda: daemon.sink("kafka")["lag"] == 0)
    assert daemon.log().count("over a quota") == 2  # once for each
    assert "kafka: " not in daemon.log()  # neither had a problem
    assert len(broker.read(feed)) == 481
