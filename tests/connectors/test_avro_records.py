"""Avro records, from their bytes to events and dead letters, without a broker."""

import datetime
import random
import sys
import uuid
from decimal import Decimal
from types import SimpleNamespace

import pytest
import yaml

from tests.support.broker import make_certificate
from tests.support.registry import SchemaRegistry, framed, logical, record
from tidegraph.connectors.kafka.records import RecordDecoder
from tidegraph.connectors.kafka.registry import RegistryError
from tidegraph.daemon.config.loading import load_settings
from tidegraph.daemon.errors import FatalError
from tidegraph.engine.columns import ADD_EDGE, ADD_VERTEX, REMOVE_EDGE, REMOVE_VERTEX

LINK = record("Link", a="string", b="string")
LINKS = [{"edge": {"src": "{a}", "dst": "{b}"}}]
A_TO_B = b"\2a\2b"
CHAIN = record("Chain", id="long", next=["null", "Chain"])
HUGE = b"\x80\x80\x80\x80\x80\x40"  # 2^40
NOON = datetime.datetime(2024, 5, 1, 12, tzinfo=datetime.UTC)


@pytest.fixture
def registry():
    with SchemaRegistry() as running:
        yield running


@pytest.fixture
def load(tmp_path):
    def source(**settings):
        path = tmp_path / "tidegraph.yaml"
        path.write_text(yaml.safe_dump({"sources": [{"kind": "kafka"} | settings]}))
        return load_settings(path).sources[0]

    return source


@pytest.fixture
def decoder(load, registry):
    def make(rules=LINKS, **settings):
        defaults = {"map": rules, "value_format": "avro", "registry": registry.settings()}
        return RecordDecoder(load(**defaults | settings))

    return make


def parcel(decoder, values, keys=None):
    records = [
        SimpleNamespace(topic="t", partition=0, offset=at, timestamp=0, key=key, value=value)
        for at, (key, value) in enumerate(zip(keys or [None] * len(values), values, strict=True))
    ]
    return decoder.parcel([records])


def read(decoder, *values, keys=None):
    """The ends and weight of each event, and the reason of each dead letter."""
    given = parcel(decoder, values, keys)
    ends = given.columns.ends.strings()
    events = list(zip(ends[::2], ends[1::2], given.columns.whole("weights").tolist(), strict=True))
    return events, [each.reason for each in given.rejected]


def connect(kind, name):
    return {"type": kind, "connect.name": f"io.debezium.{name}"}


def test_a_path_leads_through_unions_records_maps_and_arrays(registry, decoder):
    by = [record("Person", account=["long", "string"]), record("Firm", number="int"), "null"]
    write = registry.writer(
        record(
            "Transfer",
            state={"type": "enum", "name": "State", "symbols": ["done", "undone"]},
            by=by,
            fees={"type": "map", "values": "double"},
            phones={"type": "array", "items": record("Phone", no=["null", "string"])},
        )
    )
    edge = {"src": "{by.account}", "dst": "phone:{item.no}", "weight": "{fees.bank}"}
    rules = [{"when": {"state": "done"}, "each": "phones", "edge": edge}]
    usual = {"state": "done", "fees": {}, "phones": [{"no": "1"}]}
    values = [
        {"by": {"account": 7}, "phones": [{"no": "1"}, {"no": None}, {"no": "2"}]},
        {"by": {"account": "é"}, "fees": {"bank": 0.5}},
        {"by": {"account": 8}, "state": "undone"},
        {"by": {"number": 9}},
        {"by": None},
    ]
    assert read(decoder(rules), *(write(usual | each) for each in values)) == (
        [("7", "phone:1", 1), ("7", "phone:2", 1), ("é", "phone:1", 0.5)],
        [],
    )


@pytest.mark.parametrize(
    ("kind", "value", "id_"),
    [
        (logical("string", "uuid"), uuid.UUID(int=10), "00000000-0000-0000-0000-00000000000a"),
        (logical("fixed", "uuid", name="Id", size=16), bytes(16), str(uuid.UUID(int=0))),
        (logical("bytes", "decimal", precision=40), Decimal(10**39 + 1), str(10**39 + 1)),
        (logical("bytes", "decimal", precision=5, scale=2), Decimal("-1.25"), "-1.25"),
        (logical("fixed", "decimal", name="D", size=4, precision=5, scale=1), Decimal(3), "3"),
        (logical("int", "date"), NOON.date(), "2024-05-01"),
        (logical("long", "timestamp-millis"), NOON, NOON.isoformat()),
        (logical("long", "timestamp-nanos"), 1714564800 * 10**9, NOON.isoformat()),
        (logical("long", "local-timestamp-micros"), 1714564800 * 10**6, NOON.isoformat()),
        (logical("long", "unheard-of"), 5, "5"),
        (["string", connect("int", "time.Date")], 1, "1970-01-02"),
        ({"type": "string", "connect.name": "com.example.Name"}, "x", "x"),
    ],
)
def test_logical_types_are_ids(registry, decoder, kind, value, id_):
    write = registry.writer(record("Row", a="string", b=kind))
    assert read(decoder(), write({"a": "a", "b": value})) == ([("a", id_, 1)], [])


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (logical("long", "timestamp-micros"), 2**63 - 1),
        (logical("int", "date"), 2**31 - 1),
        (logical("bytes", "decimal", precision=9), b"\1" * 1_000_000),
    ],
    ids=["timestamp", "date", "decimal"],
)
def test_a_value_out_of_range_matters_only_to_a_rule_that_uses_it(registry, decoder, kind, value):
    content = registry.writer(record("Row", a="string", b="string", odd=kind))(
        {"a": "a", "b": "b", "odd": value}
    )
    assert read(decoder(), content) == ([("a", "b", 1)], [])
    events, (reason,) = read(decoder([{"edge": {"src": "{a}", "dst": "{odd}"}}]), content)
    assert not events
    assert "odd" in reason and "that can be read" in reason


def test_a_default_of_the_wrong_type_is_no_obstacle(registry, decoder):
    schema = record("Link", a="string", b="string")
    schema["fields"][0]["default"] = None
    assert read(decoder(), framed(registry.add(schema), A_TO_B)) == ([("a", "b", 1)], [])


def test_schemas_refer_to_other_subjects(registry, decoder):
    registry.add(record("geo.Day", on=connect("int", "time.Date")), "geo.Day")
    registry.add(record("geo.Stop", day="Day"), "geo.Stop", ["geo.Day"])
    trip = record("Trip", start="geo.Day", end="geo.Stop")
    inside = registry.writer(trip, ["geo.Day", "geo.Stop"])(
        {"start": {"on": 0}, "end": {"day": {"on": 1}}}
    )
    union = framed(registry.add(["geo.Day", "geo.Stop"], references=["geo.Stop"]), b"\2\4")
    rules = [
        {"edge": {"src": "{start.on}", "dst": "{end.day.on}"}},
        {"edge": {"src": "a", "dst": "{day.on}"}},
    ]
    assert read(decoder(rules), inside, union) == (
        [("1970-01-01", "1970-01-02", 1), ("a", "1970-01-03", 1)],
        [],
    )


def test_a_recursive_schema_is_read_at_every_level(registry, decoder):
    others = {
        "flag": ("boolean", True),
        "size": ("float", 1.0),
        "mass": ("double", -2.0),
        "hash": ({"type": "fixed", "name": "Hash", "size": 3}, b"abc"),
        "kind": ({"type": "enum", "name": "Kind", "symbols": ["x", "y"]}, "y"),
        "tags": ({"type": "map", "values": ["null", "bytes"]}, {"k": b"v", "l": None}),
    }
    schema = record(
        "Tree",
        day=connect("int", "time.Date"),
        children={"type": "array", "items": "Tree"},
        **{name: kind for name, (kind, _) in others.items()},
    )

    def tree(day, *children):
        return {"day": day, "children": children} | {k: value for k, (_, value) in others.items()}

    rules = [{"each": "children.0.children", "edge": {"src": "{day}", "dst": "{item.day}"}}]
    content = registry.writer(schema)(tree(0, tree(1, tree(2), tree(-365))))
    assert read(decoder(rules), content) == (
        [("1970-01-01", "1970-01-03", 1), ("1970-01-01", "1969-01-01", 1)],
        [],
    )


def test_a_block_may_give_its_size(registry, decoder):
    number = registry.add(record("Tree", id="long", children={"type": "array", "items": "Tree"}))
    rules = [{"each": "children", "edge": {"src": "{id}", "dst": "{item.id}"}}]
    content = framed(number, b"\2" + b"\3\x08" + b"\4\0\6\0" + b"\0")
    assert read(decoder(rules), content) == ([("1", "2", 1), ("1", "3", 1)], [])


def test_events_need_no_map(registry, decoder):
    text, number = ["null", "string"], ["null", "double"]
    write = registry.writer(
        record("Event", op="string", src=text, dst=text, id=text, weight=number, prize=number)
    )
    key = registry.writer(record("Key", id="long"))({"id": 7})
    events = [
        {"op": "add_edge", "src": "a", "dst": "b", "weight": 2.5},
        {"op": "add_edge", "src": "b", "dst": "c"},
        {"op": "add_edge", "src": "b"},
        {"op": "remove_edge", "src": "a", "dst": "b"},
        {"op": "add_vertex", "id": "d", "prize": 3},
    ]
    values = [*map(write, events), b"{}", None]
    given = parcel(decoder(None, key_format="avro"), values, [key] * len(values))
    kinds = [ADD_EDGE, ADD_EDGE, REMOVE_EDGE, ADD_VERTEX, REMOVE_VERTEX]
    assert given.columns.ops.tolist() == kinds
    assert "".join(given.columns.ends.strings()) == "abbcabdd77"
    assert given.columns.whole("weights")[:2].tolist() == [2.5, 1]
    assert [(each.origin, each.original) for each in given.rejected] == [
        ("t/0 offset 2", b'{"op":"add_edge","src":"b"}'),
        ("t/0 offset 5", b"{}"),
    ]


def doubling(levels):
    """A schema whose only datum has no bytes, and 2^levels nulls."""
    schema = record("Level0", nothing="null")
    for level in range(levels):
        schema = record(f"Level{level + 1}", left=schema, right=f"Level{level}")
    return schema


def array(items):
    return {"type": "array", "items": items}


BAD_DATA = {
    "truncated": (LINK, A_TO_B[:-1], "it ends too soon"),
    "empty": (LINK, b"", "it ends too soon"),
    "too long": (LINK, A_TO_B + b"\0", "bytes are left over"),
    "not UTF-8": (LINK, b"\2\xff\2b", "utf-8"),
    "huge string": (LINK, HUGE + b"a", "it ends too soon"),
    "negative length": (LINK, b"\1a\2b", "it ends too soon"),
    "no such branch": (CHAIN, b"\0\4", "a union has no branch 2"),
    "negative branch": (CHAIN, b"\0\1", "a union has no branch -1"),
    "no such symbol": ({"type": "enum", "name": "E", "symbols": ["x"]}, b"\2", "out of range"),
    "endless number": (CHAIN, b"\xff" * 100, "more than 64 bits"),
    "many booleans": (array("boolean"), HUGE + b"\0", "it ends too soon"),
    "many entries": ({"type": "map", "values": "null"}, HUGE + b"\0", "it ends too soon"),
    "many nulls": (array("null"), HUGE + b"\0", "far more values"),
    "many spelt-out nulls": (array({"type": "null"}), HUGE + b"\0", "far more values"),
    "many empty records": (array(record("Empty")), HUGE + b"\0", "far more values"),
    "many empty fixeds": (array({"type": "fixed", "name": "F", "size": 0}), HUGE, "far more"),
    "doubling schema": (doubling(40), b"", "far more values"),
    "deep": (CHAIN, b"\0\2" * 200_000 + b"\0\0", "nested more than 200 deep"),
    "bottomless": (record("Loop", again="Loop"), b"", "nested more than 200 deep"),
}


@pytest.mark.parametrize("case", BAD_DATA)
def test_bad_data_is_a_dead_letter_and_its_neighbours_are_read(registry, decoder, case):
    schema, datum, cause = BAD_DATA[case]
    good, number = framed(registry.add(LINK), A_TO_B), registry.add(schema)
    events, (reason,) = read(decoder(), good, framed(number, datum), good)
    assert events == [("a", "b", 1)] * 2
    assert reason.startswith(f"not Avro of the schema with the id {number}: ")
    assert cause in reason


@pytest.mark.parametrize(
    "settings", [{}, {"rules": None}, {"mode": "table"}, {"envelope": "debezium"}]
)
def test_garbage_never_raises(registry, decoder, settings):
    decimal, time = logical("bytes", "decimal", precision=4), logical("long", "timestamp-millis")
    schemas = [LINK, CHAIN, array(["null", "double"]), record("Odd", a=decimal, b=time), '"long"']
    numbers, chance = [registry.add(each) for each in schemas], random.Random(1)
    values = [
        framed(
            chance.choice(numbers), bytes(chance.choices(b"\0\1\2\4a\xff", k=chance.randrange(6)))
        )
        for _ in range(3000)
    ]
    given = parcel(decoder(key_format="avro", **settings), values, values[::-1])
    assert len(given.rejected) > 2000
    assert len({each.origin for each in given.rejected}) == len(given.rejected)


@pytest.mark.parametrize("content", [b"", b"\0\0\0", b'{"a": "a", "b": "b"}'])
def test_what_is_not_framed_costs_no_request(registry, decoder, content):
    reason = "not Avro in Confluent's framing, which starts with a zero byte"
    assert read(decoder(), content) == ([], [reason])
    assert not registry.requests


@pytest.mark.parametrize(
    ("schema", "attributes", "cause"),
    [
        ('syntax = "proto3";', {"schemaType": "PROTOBUF"}, "is PROTOBUF, not Avro"),
        ("{", {}, "is not Avro: "),
        ("[" * 100_000, {}, "is not Avro: "),
        (record("Row", a="Absent"), {}, "is not Avro: Absent"),
        (LINK, {"references": ["gone"]}, 'refers to version 1 of "gone"'),
    ],
    ids=["Protobuf", "not JSON", "deep", "unknown type", "lost reference"],
)
def test_a_schema_that_cannot_be_used_is_asked_for_once(
    registry, decoder, schema, attributes, cause
):
    events, reasons = read(decoder(), *[framed(registry.add(schema, **attributes), A_TO_B)] * 50)
    assert (events, len(reasons)) == ([], 50)
    assert f"the schema with the id 1 {cause}" in reasons[-1]
    assert registry.requests.count("/schemas/ids/1") == 1


def test_an_unknown_id_costs_one_request_a_fetch_and_a_known_one_no_more(registry, decoder):
    reader, values = decoder(), [framed(1, A_TO_B)] * 5000
    assert read(reader, *values) == ([], ["the registry has no schema with the id 1"] * 5000)
    registry.add(LINK)
    for _ in range(2):
        assert read(reader, *values) == ([("a", "b", 1)] * 5000, [])
    assert len(registry.requests) == 2


def test_an_id_that_no_registry_can_hold_is_no_outage(decoder):
    assert read(decoder(), framed(2**31)) == (
        [],
        [f"the registry has no schema with the id {2**31}"],
    )


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ((500, {"error_code": 50001}), "it answers 500"),
        ((403, b""), "check `username` and `password`"),
        ((404, b"<html>"), "it answers 404"),
        ((404, {"error_code": 404}), "it answers 404"),
        ((302, b""), "it answers 302"),
        ((200, b"<html>"), "not JSON"),
        ((200, b"[" * 100_000), "not JSON"),
        ((200, b'{"a":' * 100_000), "not JSON"),
        ((404, b"[" * 100_000), "it answers 404"),
        ((200, {"status": "ok"}), "holds none"),
        ((200, {"schema": None}), "holds none"),
    ],
    ids=lambda each: each if isinstance(each, str) else each[0],
)
def test_an_outage_blames_no_record_and_is_not_remembered(registry, decoder, fault, cause):
    reader, content = decoder(key_format="avro", mode="table"), framed(registry.add(LINK), A_TO_B)
    registry.fault = fault
    with pytest.raises(RegistryError, match=cause):
        parcel(reader, [content], [content])
    registry.fault = None
    given = parcel(reader, [content], [content])
    assert (given.rows[0].gives.ends.strings(), given.rejected) == (["a", "b"], [])


def test_a_registry_with_tls_must_be_trusted(tmp_path, decoder):
    with SchemaRegistry("pässword", make_certificate(tmp_path)) as secure:
        content = framed(secure.add(LINK), A_TO_B)
        with pytest.raises(RegistryError, match="certificate verify failed"):
            read(decoder(registry=secure.settings() | {"tls": None}), content)
        assert not secure.requests
        assert read(decoder(registry=secure.settings()), content) == ([("a", "b", 1)], [])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"registry": None}, "go together"),
        ({"value_format": "json"}, "go together"),
        ({"registry": {"url": "127.0.0.1:8081"}}, "must start with http"),
        ({"registry": {"url": "http://127.0.0.1:1,http://127.0.0.1:2"}}, "one address"),
        ({"registry": {"url": "http://tide:hunter2@127.0.0.1"}}, "must hold no password"),
        ({"registry": {"url": "http://tide:hunter2/x@127.0.0.1"}}, "must hold no password"),
        ({"registry": {"url": "http://127.0.0.1", "password": "hunter2"}}, "both `username` and"),
        ({"registry": {"url": "http://127.0.0.1", "tls": {}}}, "starts with https"),
    ],
)
def test_mistakes_in_the_configuration_are_refused(load, settings, cause):
    with pytest.raises(FatalError, match=cause) as refusal:
        load(**{"value_format": "avro", "registry": {"url": "http://127.0.0.1"}} | settings)
    assert "hunter2" not in str(refusal.value)


def test_without_fastavro_the_extra_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastavro", None)
    with pytest.raises(FatalError, match="install Tidegraph with its extra `avro`"):
        load(value_format="avro", registry={"url": "http://127.0.0.1"})
