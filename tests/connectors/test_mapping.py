"""Rules that turn users' own records into events."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.oracle import add, add_label, add_vertex, remove, remove_label, remove_vertex
from tests.support.records import decoder_of, events_of, record, source_settings
from tidegraph.daemon.errors import FatalError

EDGE = {"edge": {"src": "{a}", "dst": "{b}", "weight": "{w}"}}
TRANSFERS = [
    {
        "when": {"state": ["done", "held"]},
        "edge": {"src": "acct:{by.account}", "dst": "acct:{to}", "weight": "{sum}"},
    },
    {
        "when": {"state": "undone"},
        "remove": True,
        "edge": {"src": "acct:{by.account}", "dst": "acct:{to}"},
    },
    {"each": "phones", "edge": {"src": "acct:{by.account}", "dst": "phone:{item.no}"}},
    {"vertex": {"id": "site:{code}", "lat": "{geo.0}", "lon": "{geo.1}"}},
]


@pytest.fixture
def mapped(tmp_path):
    """The events that some values or records give, and the reasons of the dead letters."""

    def mapped(rules, *values, **settings):
        mapped.decoder = decoder_of(tmp_path, **({"map": rules} if rules else {}), **settings)
        records = [each if isinstance(each, tuple) else record(each) for each in values]
        parcel = mapped.decoder.parcel([records])
        given = parcel.rows[0].gives if parcel.rows else parcel.columns
        return events_of(given), [each.reason for each in parcel.rejected]

    return mapped


def test_every_rule_that_matches_gives_an_event_in_order(mapped):
    by = {"by": {"account": 7}}
    assert mapped(
        TRANSFERS,
        by | {"state": "done", "to": "8", "sum": "2.50", "phones": [{"no": 1}, {}, {"no": "+2"}]},
        by | {"state": "undone", "to": 8, "code": "é", "geo": [50, "8.5"]},
        by | {"state": "held", "to": 9},
    ) == (
        [
            add("acct:7", "acct:8", 2.5),
            add("acct:7", "phone:1"),
            add("acct:7", "phone:+2"),
            remove("acct:7", "acct:8"),
            add_vertex("site:é", lat=50, lon=8.5),
            add("acct:7", "acct:9"),
        ],
        [],
    )


@pytest.mark.parametrize(
    ("template", "id"),
    [
        ("{{{a}}}", "{7}"),
        ("{{a}}", "{a}"),
        ("{ a }-{a}", "7-7"),
        (r"{tags.peer\.service}", "cart"),
        (r"{\$ref}", "r"),
        ("{list.1.0}", "deep"),
        ("{tags.0}", "named"),
        ('{say "hi"}', "hi"),
        ("{$topic}/{$key}@{$timestamp}", "t/k@1700000000000"),
        ("{text}", "{a} %s {0.__class__}"),
        ("{big}", "1" + "0" * 30),
    ],
)
def test_templates(mapped, template, id):
    row = {"a": 7, "tags": {"peer.service": "cart", "0": "named"}, "list": [0, ["deep"]]}
    row |= {"$ref": "r", 'say "hi"': "hi", "text": "{a} %s {0.__class__}", "big": 10**30}
    assert mapped([{"vertex": {"id": template}}], record(row, b"k")) == ([add_vertex(id)], [])


@pytest.mark.parametrize(
    ("wanted", "matching", "others"),
    [
        (7, [7, "7", 7.0], ["07", 8, None, True, [7]]),
        ("7", [7, "7"], ["7.0"]),
        (1, [1], [True]),
        (True, [True, "true"], [1, False]),
        (None, [None], [0, "", "null", {}]),
        (["a", None], ["a", None], ["A", {"a": 1}]),
    ],
)
def test_conditions(mapped, wanted, matching, others):
    rows = [{"id": at, "field": value} for at, value in enumerate(matching + others)]
    events, _ = mapped([{"when": {"field": wanted}, "vertex": {"id": "{id}"}}], *rows)
    assert [int(event["id"]) for event in events] == list(range(len(matching)))


def test_conditions_on_elements_and_arrays_of_records(mapped):
    rule = {"each": "calls", "when": {"item.ok": True}, "edge": {"src": "{a}", "dst": "{item.to}"}}
    first = {"a": "a", "calls": [{"to": "b", "ok": True}, {"to": "c", "ok": False}]}
    second = {"a": "d", "calls": [{"to": "e", "ok": True}]}
    assert mapped([rule], [first, {"a": "f"}, second]) == ([add("a", "b"), add("d", "e")], [])


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (
            {"a": 1.5, "b": "y"},
            "map[1]: {a} is a number (1.5), but an id is a string or an integer",
        ),
        ({"a": "x", "b": True}, "map[1]: {b} is a boolean (True)"),
        ({"a": "x", "b": {}}, "map[1]: {b} is an object"),
        ({"a": "x", "b": ""}, 'map[1]: "{b}"'),
        ({"a": "x", "b": "y" * 9000}, 'map[1]: "{b}"'),
        ({"a": "x", "b": "y", "w": "1,5"}, "{w} is a string ('1,5'), but weight is a number"),
        ({"a": "x", "b": "y", "w": "NaN"}, "but weight is a number"),
        ({"a": "x", "b": "y", "w": -1}, "{w} is -1, but weight must be finite and at least 0"),
        ({"a": "x", "b": "y", "w": "1e999"}, "must be finite"),
        ({"a": "x", "b": "y", "w": "1e" + "9" * 30}, "{w}"),
        ({"a": "x", "b": "y", "w": 10**400}, ""),
        ([{"a": "x", "b": "y"}, {"a": "x", "b": []}], "record 2: map[1]: {b} is an array"),
        (b'{"a": "x", "b": ', "JSON"),
        (b'{"a": "x", "b": "\xff"}', "UTF-8"),
        (b"[" * 5000, ""),
        (b"7", "object"),
        (b"\0\0\0\0\x07\x02x", "with the schema id 7; for Avro, set `value_format`"),
    ],
)
def test_a_bad_value_makes_its_record_a_dead_letter_whole(mapped, bad, reason):
    good = {"a": "a", "b": "b"}
    events, reasons = mapped([{"vertex": {"id": "first"}}, EDGE], good, bad, good)
    assert events == [add_vertex("first"), add("a", "b")] * 2
    assert len(reasons) == 1
    assert reason in reasons[0]


def test_what_is_skipped_is_counted_and_a_warning_until_something_matches(mapped):
    rules = [EDGE | {"when": {"kind": "call"}}]
    assert mapped(rules, {}, {"kind": "log"}, {"kind": "call", "a": "x"}) == ([], [])
    progress = mapped.decoder.mapper.progress()
    assert progress["skipped"] == {"no_match": 2, "null_id": 1}
    assert "no rule has matched 2 records; {b} of map[0] is null" in progress["warning"]
    mapped.decoder.parcel([[record({"kind": "call", "a": "x", "b": "y"})]])
    assert mapped.decoder.mapper.progress()["warning"] is None


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["account", "no", "0"]), inner)
    ),
    max_leaves=4,
)
FIELDS = st.sampled_from(["state", "by", "to", "sum", "phones", "code", "geo"])
USUAL = {"state": "done", "by": {"account": 1}, "to": 2, "phones": [{"no": 3}], "code": 4}


@given(rows=st.lists(st.dictionaries(FIELDS, JSON, max_size=2), min_size=1, max_size=6))
def test_a_record_gives_the_same_whatever_is_polled_with_it(tmp_path_factory, rows):
    decoder = decoder_of(tmp_path_factory.getbasetemp(), map=TRANSFERS)
    records = [record(USUAL | row, offset=at) for at, row in enumerate(rows)]
    together, alone = decoder.parcel([records]), [decoder.parcel([[each]]) for each in records]
    assert events_of(together.columns) == [it for each in alone for it in events_of(each.columns)]
    assert together.rejected == [it for each in alone for it in each.rejected]


@pytest.mark.parametrize(
    ("key_format", "key", "id"),
    [
        ("string", b'"7"', '"7"'),
        ("json", b'"x"', "x"),
        ("json", b'{"id": 7}', 7),
        ("json", b'{"schema": {"type": "int32"}, "payload": 7}', 7),
        ("int32", (-7).to_bytes(4, signed=True), "-7"),
        ("int64", (2**40).to_bytes(8), 2**40),
    ],
)
def test_a_tombstone_names_its_vertex_in_the_key_format(mapped, key_format, key, id):
    events, reasons = mapped(None, record(None, key), key_format=key_format)
    assert ([str(event["id"]) for event in events], reasons) == ([str(id)], [])
    assert events[0]["op"] == "remove_vertex"


def test_tombstones_remove_by_default_only_without_a_map(mapped):
    row, tombstone = {"a": "x", "b": "y"}, record(None, b"x")
    assert mapped(None, tombstone) == ([remove_vertex("x")], [])
    assert mapped(None, tombstone, record(None), tombstones="ignore") == ([], [])
    assert mapped([EDGE], row, tombstone) == ([add("x", "y")], [])
    events, _ = mapped([EDGE], row, tombstone, row, tombstones="remove_vertex")
    assert events == [add("x", "y"), remove_vertex("x"), add("x", "y")]
    _, reasons = mapped(None, record(None, b"abc"), key_format="int64")
    assert "an int64 has 8 bytes, and it has 3" in reasons[0]


def test_a_row_needs_a_key_and_may_hold_events_that_add(mapped):
    listing = add_vertex("v", edges=[["w", 2]])
    rows = record(add("a", "b")), record(remove("a", "b"), 1), record([listing, add("c", "d")], 2)
    events, reasons = mapped(None, *rows, mode="table")
    assert events == [listing, add("c", "d")]
    assert reasons == [
        "a row needs a key of 1 to 8192 bytes",
        "a table's row can only add; a tombstone withdraws it",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("map: []", "map: the list must not be empty"),
        ("map: [{when: {a: 1}}]", "map[0]: a rule gives either an `edge`, a `vertex` or a `label`"),
        ("map: [{edge: {src: a, dst: b}}, {edge: {src: a}}]", "map[1].edge: `dst` is missing"),
        ("map: [{egde: {}}]", 'map[0]: unknown key "egde"; did you mean "edge"?'),
        ("map:\n- vertex:\n    id: {a}", "line 5: sources[0].map[0].vertex.id: expected a single"),
        ("map: [{vertex: {id: '{a'}}]", 'map[0].vertex.id: "{a" has a lone {'),
        ("map: [{vertex: {id: '{a..b}'}}]", '"a..b" is not a path'),
        ("map: [{vertex: {id: '{$offset}'}}]", "Kafka gives $key"),
        ("map: [{vertex: {id: ''}}]", "map[0].vertex: id:"),
        ("map: [{edge: {src: a, dst: b, weight: sum}}]", 'a field is written in braces, like "{'),
        ("map: [{edge: {src: a, dst: b, weight: '-{w}'}}]", "must be one path in braces"),
        ("map: [{remove: true, edge: {src: a, dst: b, weight: 1}}]", "removes takes no `weight`"),
        ("map: [{when: {a: {b: 1}}, vertex: {id: a}}]", "a nested field is written a.FIELD"),
        ("mode: table\nmap: [{remove: true, vertex: {id: a}}]", "map[0]: a table has no rules"),
        ("key_format: int32\nmap: [{vertex: {id: '{$key.a}'}}]", "needs a key in json or avro"),
        ("mode: table\ntombstones: ignore", "`tombstones` is for `mode: events`"),
        ("envelope: debezium", "needs a `map`"),
    ],
)
def test_a_fault_in_the_rules_is_named_when_they_are_read(tmp_path, text, message):
    with pytest.raises(FatalError) as error:
        source_settings(tmp_path, text)
    assert message in str(error.value)


def test_the_spelling_of_a_key_does_not_make_another_row(tmp_path):
    decoder = decoder_of(tmp_path, mode="table", key_format="json", map=[EDGE])
    keys = [{"a": 1, "b": 2}, b' {"b":2,"a":1}', {"a": 2, "b": 1}]
    first, same, other = (
        decoder.parcel([[record(None, key) for key in keys]]).rows[0].keys.strings()
    )
    assert first == same != other
    assert json.loads(first) == keys[0]


def test_rules_give_and_take_labels(mapped):
    label = {"id": "acct:{a}", "label": "{verdict}"}
    rules = [
        {"label": label},
        {"when": {"ok": True}, "remove": True, "label": label | {"label": "x"}},
    ]
    events, reasons = mapped(
        rules, {"a": 1, "verdict": 7}, {"a": 2, "ok": True}, {"a": 3, "verdict": ""}
    )
    assert events == [add_label("acct:1", "7"), remove_label("acct:2", "x")]
    assert ['"{verdict}"' in reason for reason in reasons] == [True]


TIMED = {"edge": {"src": "a", "dst": "b", "time": "{at}", "ttl": "{for}"}}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"at": 1500, "for": 2}, {"time": "1970-01-01T00:00:01.500000Z", "ttl": 2}),
        ({"at": "2000", "for": "1.5h"}, {"time": "1970-01-01T00:00:02Z", "ttl": 5400}),
        ({"at": "2024-01-01t01:00:00.000000001+01:00"}, {"time": "2024-01-01T00:00:00Z"}),
        ({"at": "2024-01-01 00:00:00"}, {"time": "2024-01-01T00:00:00Z"}),
        ({"for": "never"}, {"time": "2023-11-14T22:13:20Z", "ttl": "never"}),
        ({"at": "noon"}, "{at} is 'noon', but a time"),
        ({"at": True}, "{at} is True"),
        ({"at": 10**400}, "{at} is"),
        ({"for": 0}, "{for} is 0, but a ttl"),
        ({"for": [1]}, "{for} is [1]"),
    ],
)
def test_times_and_ttls_count_only_where_edges_expire(mapped, fields, expected):
    events, reasons = mapped([TIMED], fields, time_unit="ms")
    if isinstance(expected, dict):
        assert (events, reasons) == ([add("a", "b") | expected], [])
    else:
        assert (events, [expected in reason for reason in reasons]) == ([], [True])
    assert mapped([TIMED], fields) == ([add("a", "b")], [])


def test_kafkas_timestamp_is_in_milliseconds_whatever_the_unit(mapped):
    [event], _ = mapped([{"edge": TIMED["edge"] | {"time": "{$timestamp}"}}], {}, time_unit="us")
    assert event["time"] == "2023-11-14T22:13:20Z"


def test_each_event_of_a_record_has_its_timestamp_and_its_partition(tmp_path):
    listed = add_vertex("v", edges=[["w", 1]])
    polled = [
        [record([add(1, 2), remove(1, 2), listed], timestamp=1000), record(b"{", timestamp=2000)],
        [
            record(add(3, 4) | {"time": 9}, partition=1),
            record(add(5, 6), partition=1, timestamp=-1),
        ],
    ]
    parcel = decoder_of(tmp_path, "s").parcel(polled)
    seconds = [event.get("time", "--")[-3:] for event in events_of(parcel.columns)]
    assert seconds == ["01Z", "--", "01Z", "09Z", "--"]
    assert [lane[:2] for lane in parcel.lanes] == [("t/0", 3), ("t/1", 5)]


def test_a_tables_rules_take_no_time(mapped):
    with pytest.raises(FatalError, match=r"map\[0\].*no `time`"):
        mapped([TIMED], {}, mode="table")


@pytest.mark.parametrize("rules", [None, [{"edge": {"src": "a", "dst": "b", "delay": "{delay}"}}]])
def test_a_delay_counts_only_where_the_graph_has_delays(mapped, rules):
    given = [add("a", "b") | {"delay": each} for each in (2.5, None, -1)]
    events, reasons = mapped(rules, *given, delays=True)
    assert (events, ["delay" in each for each in reasons]) == ([given[0], add("a", "b")], [True])
    assert mapped(rules, *given) == ([add("a", "b")] * 3, [])
