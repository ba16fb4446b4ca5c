"""Change events that are bad, or that come from other databases and settings than the tests run."""

import base64
import json
from types import SimpleNamespace

import msgspec
import pytest

from tidegraph.connectors.event_writer import to_events
from tidegraph.connectors.kafka.records import RecordDecoder
from tidegraph.daemon.config.loading import load_settings
from tidegraph.engine.tables.changes import NO_POSITION

EDGE = {"edge": {"src": "{a}", "dst": "{b}", "weight": "{w}"}}
DECIMAL = {
    "type": "bytes",
    "name": "org.apache.kafka.connect.data.Decimal",
    "parameters": {"scale": "2"},
}
UNAVAILABLE = "__debezium_unavailable_value"


@pytest.fixture
def decode(tmp_path):
    """Decodes the values of one partition; a pair is a key and a value."""

    def decoded(*values, rule=EDGE):
        source = {"kind": "kafka", "brokers": ["127.0.0.1:9092"], "topics": ["t"]}
        config = tmp_path / "tidegraph.yaml"
        config.write_text(
            json.dumps({"sources": [source | {"envelope": "debezium", "map": [rule]}]})
        )
        records = []
        for offset, each in enumerate(values):
            key, value = map(as_bytes, each if isinstance(each, tuple) else ({"id": offset}, each))
            place = {"topic": "t", "partition": 0, "offset": offset, "timestamp": 0}
            records.append(SimpleNamespace(key=key, value=value, **place))
        parcel = RecordDecoder(load_settings(config).sources[0]).parcel([records])
        (rows,) = parcel.rows
        return SimpleNamespace(
            keys=list(rows.keys.strings(slice(None))),
            edges=[(each.src, each.dst, each.weight) for each in to_events(rows.gives)],
            owners=rows.owners.tolist(),
            positions=rows.positions.tolist(),
            truncate=rows.truncate,
            reasons=[each.reason for each in parcel.rejected],
        )

    return decoded


def as_bytes(value):
    return value if value is None or isinstance(value, bytes) else msgspec.json.encode(value)


def created(source=None, **row):
    return {"op": "c", "after": {"a": "x", "b": "y"} | row, "source": source or {"lsn": 5}}


def truncated(source):
    return None, {"op": "t", "source": source}


def wrapped(event, **columns):
    fields = [{"field": name} | schema for name, schema in columns.items()]
    after = {"field": "after", "type": "struct", "fields": fields}
    return {"schema": {"type": "struct", "fields": [after]}, "payload": event}


def named(name):
    return {"type": "int64", "name": name}


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        ({"a": "x", "b": "y", "__op": "c"}, "use `mode: table` without `envelope`"),
        (wrapped({"a": "x", "b": "y"}), "use `mode: table` without `envelope`"),
        ([created()], "not a change event"),
        (created() | {"op": ["c"]}, "not a change event"),
        (created() | {"op": "cu"}, "not a change event"),
        (created() | {"after": None}, "no row in `after`"),
        (created() | {"after": '{"_id": 1}'}, "no row in `after`"),
        (b'{"op": "c", "after": {', "JSON"),
        (b"\0\0\0\0\x07\x02x", "Confluent's framing, with the schema id 7"),
        ({"schema": 7, "payload": created()}, "not one of Kafka Connect"),
        (wrapped(created(), w=DECIMAL | {"parameters": {}}), "not one of Kafka Connect"),
        (
            wrapped(created(), w=DECIMAL | {"parameters": {"scale": "x"}}),
            "not one of Kafka Connect",
        ),
        (wrapped(created(w="*!"), w=DECIMAL), "{w} is no Decimal that can be read"),
        (wrapped(created(w="/w=="), w=DECIMAL), "at least 0"),
        (wrapped(created(w=2**62), w=named("io.debezium.time.Date")), "{w} is no Date"),
        (wrapped(created(w="infinity"), w=named("io.debezium.time.ZonedTimestamp")), "{w} is no"),
        (wrapped(created(w="{"), w=named("io.debezium.data.Json")), "{w} is no Json"),
        (created(w="Yag="), "{w} is a string"),  # a decimal whose schema was left out
        (created(w="NAN"), "{w} is a string"),
        (created(w={"scale": 10**9, "value": "AQ=="}), "its scale is 1000000000"),
        (created(w={"scale": 1, "value": [1]}), "{w} is no decimal"),
        (created(w={"scale": 1, "value": ""}), "{w} is no decimal"),
        (created(b=UNAVAILABLE), "REPLICA IDENTITY FULL"),
        (created(b=base64.b64encode(UNAVAILABLE.encode()).decode()), "REPLICA IDENTITY FULL"),
        (created(b=f'{{"{UNAVAILABLE}":"{UNAVAILABLE}"}}'), "REPLICA IDENTITY FULL"),
    ],
)
def test_a_bad_event_withdraws_its_row_and_spares_its_neighbours(decode, value, reason):
    found = decode(created(w=2), value, created(w=3))
    assert (found.keys, found.owners) == (["0", "1", "2"], [0, 2])
    assert found.edges == [("x", "y", 2), ("x", "y", 3)]
    assert len(found.reasons) == 1 and reason in found.reasons[0]


def test_a_value_that_cannot_be_read_matters_only_where_a_rule_uses_it(decode):
    event = wrapped(created(c="*!", d=UNAVAILABLE), c=DECIMAL)
    assert (decode(event).edges, decode(event).reasons) == ([("x", "y", 1)], [])
    assert decode(event, rule=EDGE | {"when": {"a": "other", "c": 1}}).reasons == []
    (reason,) = decode(event, rule=EDGE | {"when": {"a": "x", "c": 1}}).reasons
    assert "{c} is no Decimal" in reason


@pytest.mark.parametrize(
    ("schema", "value", "weight"),
    [
        (DECIMAL, 12.5, 12.5),  # decimal.format: NUMERIC
        (DECIMAL | {"parameters": {"scale": "-2"}}, "AIA=", 12_800),
        (DECIMAL, None, 1),
        (named("org.apache.kafka.connect.data.Date"), 2, 172_800),
        (named("org.apache.kafka.connect.data.Time"), 1500, 1.5),
        (named("org.apache.kafka.connect.data.Timestamp"), 1500, 1.5),
        (named("io.debezium.time.NanoTimestamp"), 1_500_000_000, 1.5),
        (named("io.debezium.time.IsoDate"), "1970-01-03Z", 172_800),
        (named("io.debezium.time.IsoTimestamp"), "1970-01-01T00:00:01.5Z", 1.5),
        (named("com.example.Unknown"), 7, 7),
    ],
)
def test_logical_types_of_other_settings_are_numbers(decode, schema, value, weight):
    assert decode(wrapped(created(w=value), w=schema)).edges == [("x", "y", weight)]


def test_a_decimal_of_variable_scale_needs_no_schema(decode):
    assert decode(created(w={"scale": 3, "value": "MDk="})).edges == [("x", "y", 12.345)]


def test_columns_named_like_the_wrapping_are_not_taken_for_it(decode):
    assert decode(created(schema="s", payload="p")).edges == [("x", "y", 1)]
    assert decode({"schema": None, "payload": created()}).edges == [("x", "y", 1)]


@pytest.mark.parametrize(
    "sources",
    [
        [{"lsn": 9, "ts_ms": 2}, {"lsn": 2**40, "ts_ms": 1}],
        [{"lsn": 9}, {"snapshot": "incremental", "lsn": None, "sequence": '["8","10"]'}],
        [{"scn": "99", "ts_ms": 2}, {"scn": "100", "ts_ms": 1}],
        [{"file": "my.bin.000009", "pos": 4}, {"file": "my.bin.000009", "pos": 2**32}],
        [{"file": "binlog.999999", "pos": 2**32}, {"file": "binlog.1000000", "pos": 4}],
        [{"change_lsn": "27:758:5", "ts_ms": 1}, {"change_lsn": "27:758:6", "ts_ms": 2}],
    ],
)
def test_positions_follow_each_databases_log(decode, sources):
    earlier, later = decode(*map(created, sources)).positions
    assert 0 <= earlier < later
    assert decode(truncated(sources[1]), truncated(sources[0])).truncate == later


@pytest.mark.parametrize(
    "source",
    [
        "postgres",
        {"db": "bank"},
        {"lsn": None},
        {"lsn": "0/16B3748"},
        {"lsn": -7},
        {"lsn": 2**63 - 1},
        {"file": "binlog", "pos": 4},
        {"snapshot": "incremental", "file": "binlog.000001", "pos": 0},
        {"snapshot": "incremental", "sequence": "[]"},
        {"snapshot": "incremental", "sequence": "[null,null]"},
    ],
)
def test_a_row_needs_no_position_and_a_truncate_does(decode, source):
    found = decode(created(source), truncated(source))
    assert (found.keys, found.edges) == (["0"], [("x", "y", 1)])
    assert (found.positions, found.truncate) == ([NO_POSITION], NO_POSITION)
    assert len(found.reasons) == 1 and "the truncate has no position" in found.reasons[0]


def test_messages_and_truncates_are_no_rows(decode):
    message = {"op": "m", "source": {"lsn": 6}, "message": {"prefix": "p", "content": "AA=="}}
    found = decode(({"prefix": "p"}, message), truncated({"lsn": 7}), created({"lsn": 8}))
    assert (found.keys, found.owners, found.positions) == (["2"], [0], [8])
    assert (found.truncate, found.reasons) == (7, [])


def test_a_delete_gives_nothing_whatever_it_holds(decode):
    deleted = {"op": "d", "before": {"a": "x", "b": "y"}, "after": {"a": "x", "b": "y"}}
    found = decode(deleted, None, b"null", {"schema": None, "payload": None})
    assert (found.keys, found.edges, found.reasons) == (["0", "1", "2", "3"], [], [])


def test_a_key_is_the_same_however_it_is_written(decode):
    schema = {"type": "struct", "fields": [{"field": name, "type": "int32"} for name in "mn"]}
    keys = [b'{"m":1,"n":2}', b'{"n": 2, "m": 1}', {"schema": schema, "payload": {"m": 1, "n": 2}}]
    *same, other = decode(*((key, created()) for key in [*keys, {"m": 2, "n": 1}])).keys
    assert len(set(same)) == 1 and other not in same
    (alone,) = decode(({"id": 7}, created())).keys
    assert decode(({"id": 7}, created()), ({"id": "x"}, created())).keys[0] == alone


@pytest.mark.parametrize(
    ("key", "reason"), [(None, "a row needs a key"), (b"Struct{id=1}", "`key_format: json`")]
)
def test_a_row_without_a_readable_key_changes_nothing(decode, key, reason):
    found = decode((key, created()), created(w=2))
    assert (found.keys, found.edges, found.owners) == (["1"], [("x", "y", 2)], [0])
    assert len(found.reasons) == 1 and reason in found.reasons[0]
