"""Avro from Confluent's serializer, through a broker and a schema registry, into the graph."""

import base64
import datetime
from decimal import Decimal

import pytest

from tests.support.broker import make_certificate
from tests.support.registry import USERNAME, SchemaRegistry, framed, logical, record

PASSWORD, WRONG_PASSWORD = "correct-horse-battery", "wrong-horse-battery"
NOON = datetime.datetime(2024, 5, 1, 12, tzinfo=datetime.UTC)


@pytest.fixture
def registry(tmp_path):
    with SchemaRegistry(PASSWORD, make_certificate(tmp_path)) as running:
        yield running


def send(broker, topic, *records):
    with broker.producer() as producer:
        for future in [producer.send(topic, value, key=key) for key, value in records]:
            future.get(30)


def edges(daemon, id_):
    answer = daemon.http.get(f"/v1/vertices/{id_}")
    return dict(answer.json()["edges"]) if answer.status_code == 200 else None


def has_edges(daemon, id_, expected):
    daemon.wait_for(lambda: edges(daemon, id_) == expected)


def debezium_envelope():
    """As Confluent's AvroConverter describes a table of PostgreSQL."""

    def connect(schema, name):
        return ["null", schema | {"connect.version": 1, "connect.name": name}]

    money = logical("bytes", "decimal", scale=2, precision=12)
    money["connect.parameters"] = {"scale": "2", "connect.decimal.precision": "12"}
    any_scale = record("io.debezium.data.VariableScaleDecimal", scale="int", value="bytes")
    row = record(
        "Value",
        id="long",
        payee="string",
        amount=connect(money, "org.apache.kafka.connect.data.Decimal"),
        rate=connect(any_scale, any_scale["name"]),
        made=connect({"type": "long"}, "io.debezium.time.MicroTimestamp"),
        seen=connect({"type": "string"}, "io.debezium.time.ZonedTimestamp"),
        details=connect({"type": "string"}, "io.debezium.data.Json"),
    )
    source = record("io.debezium.connector.postgresql.Source", lsn=["null", "long"])
    envelope = record(
        "Envelope", before=["null", row], after=["null", "Value"], source=source, op="string"
    )
    return envelope | {"namespace": "bank.payments", "connect.name": "bank.payments.Envelope"}


def test_events_tables_and_debezium_with_schemas_that_evolve(daemon, broker, registry):
    """The three sources share a daemon, since starting one takes most of the time."""
    layouts = {
        "events": {
            "tombstones": "remove_vertex",
            "map": [{"edge": {"src": "{$key.id}", "dst": "{to}", "weight": "{sum}"}}],
        },
        "table": {
            "mode": "table",
            "key_format": "avro",
            "map": [{"edge": {"src": "table", "dst": "{to}", "weight": "{sum}"}}],
        },
        "debezium": {
            "envelope": "debezium",
            "map": [
                {"edge": {"src": "bank", "dst": "{payee}", "weight": "{amount}"}},
                {"edge": {"src": "at", "dst": "{made}", "weight": "{seen}"}},
                {"edge": {"src": "rate", "dst": "{details.currency}", "weight": "{rate}"}},
            ],
        },
    }
    topics = {name: broker.create_topic() for name in layouts}
    common = {"kind": "kafka", "brokers": [broker.address], "value_format": "avro"}
    daemon.settings["sources"] = [
        common | {"name": name, "topics": [topics[name]], "registry": registry.settings()} | layout
        for name, layout in layouts.items()
    ]
    old = registry.writer(record("Transfer", to="string"))
    new = registry.writer(record("Transfer", sum=["null", "double"], to=["long", "string"]))
    name = registry.writer(record("Account", id="string"))
    a, unknown = name({"id": "a"}), framed(999, b"\2x")
    send(
        broker,
        topics["events"],
        (a, old({"to": "b"})),
        (a, new({"to": 7, "sum": 2.5})),
        (a, unknown),
        (a, old({"to": "c"})),
    )
    daemon.start()
    has_edges(daemon, "a", {"b": 1, "7": 2.5, "c": 1})
    send(broker, topics["events"], (name({"id": "b"}), None))
    has_edges(daemon, "a", {"7": 2.5, "c": 1})

    old_key = registry.writer(record("Key", shop="string", id="int"))
    new_key = registry.writer(record("Key", id="long", shop=["null", "string"]))
    one, two = ({"shop": "north", "id": number} for number in (1, 2))
    assert old_key(one)[:5] != new_key(one)[:5]
    send(
        broker, topics["table"], (old_key(one), old({"to": "x"})), (old_key(two), old({"to": "y"}))
    )
    has_edges(daemon, "table", {"x": 1, "y": 1})
    send(broker, topics["table"], (new_key(one), new({"to": "z", "sum": 3})), (new_key(two), None))
    has_edges(daemon, "table", {"z": 3})

    key, envelope = registry.writer(record("Key", id="long")), registry.writer(debezium_envelope())

    def change(op, lsn, id_, **row):
        after = {"id": id_, **row} if row else None
        return key({"id": id_}), envelope({"op": op, "source": {"lsn": lsn}, "after": after})

    columns = {
        "made": int(NOON.timestamp()) * 10**6,
        "seen": "2024-05-01T14:00:00.500000+02:00",
        "rate": {"scale": 3, "value": (1125).to_bytes(2)},
        "details": '{"currency": "EUR"}',
    }
    send(
        broker,
        topics["debezium"],
        change("r", 10, 1, payee="p", amount=Decimal("12.50"), **columns),
        change("c", 20, 2, payee="q", amount=Decimal("0.25")),
    )
    has_edges(daemon, "bank", {"p": 12.5, "q": 0.25})
    assert edges(daemon, "at") == {NOON.isoformat(): NOON.timestamp() + 0.5}
    assert edges(daemon, "rate") == {"EUR": 1.125}
    deletion = change("d", 40, 1)
    send(broker, topics["debezium"], change("u", 30, 2, payee="r"), deletion, (deletion[0], None))
    has_edges(daemon, "bank", {"r": 1})
    assert edges(daemon, "at") is None

    (letter,) = daemon.wait_for(daemon.dead_letters)
    assert letter["reason"] == "the registry has no schema with the id 999"


def test_an_outage_of_the_registry_loses_and_doubles_nothing(daemon, broker, registry):
    topic, rules = broker.create_topic(), [{"edge": {"src": "a", "dst": "{to}"}}]
    values = [registry.writer(record(f"Version{n}", to="long"))({"to": n}) for n in range(3)]
    daemon.read_from(broker, topic, value_format="avro", map=rules, registry=registry.settings())

    def waits_because(cause):
        daemon.wait_for(lambda: cause in (daemon.source("kafka")["problem"] or ""))
        assert daemon.source("kafka")["state"] == "waiting"
        assert registry.url in daemon.source("kafka")["problem"]
        daemon.wait_for(lambda: cause in daemon.log())

    def has_read(count):
        has_edges(daemon, "a", dict.fromkeys(map(str, range(count)), 1))
        daemon.wait_for(lambda: daemon.source("kafka")["state"] == "running")
        assert daemon.source("kafka")["problem"] is None

    broker.send(topic, values[:1])
    daemon.start()
    has_read(1)
    registry.stop()
    broker.send(topic, values[1:2])
    waits_because("no answer: Connection refused")
    faults = {
        "it answers 500": (500, {"error_code": 50001, "message": "Error in the backend"}),
        "it answers 429": (429, b""),
        "its answer is not JSON": (200, b"<html>Sign in</html>"),
        "it answers 404": (404, b""),
    }
    registry.fault = faults["it answers 500"]
    registry.start()
    for cause, fault in faults.items():
        registry.fault = fault
        waits_because(cause)
    assert edges(daemon, "a") == {"0": 1}
    assert "running again" not in daemon.log()
    registry.fault = None
    has_read(2)
    assert daemon.events() == 2

    # Behind the record that must wait is one whose schema is known.
    registry.fault = faults["it answers 500"]
    broker.send(topic, [values[2], values[0]])
    waits_because("it answers 500")
    daemon.kill()
    registry.fault, registry.password = None, "changed"
    daemon.settings["sources"][0]["registry"]["password"] = WRONG_PASSWORD
    daemon.start()
    waits_because("it answers 401 Unauthorized; check `username` and `password`")
    assert edges(daemon, "a") == {"0": 1, "1": 1}
    shown = daemon.log() + str(daemon.status()) + daemon.request("GET", "/metrics").text
    assert WRONG_PASSWORD not in shown
    assert base64.b64encode(f"{USERNAME}:{WRONG_PASSWORD}".encode()).decode() not in shown

    before = daemon.events()
    registry.password = WRONG_PASSWORD
    has_read(3)
    assert daemon.events() - before == 2
    assert list(daemon.source("kafka")["offsets"].values()) == [4]
    assert not daemon.dead_letters()
