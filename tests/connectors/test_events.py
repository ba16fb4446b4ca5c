"""Decoding events."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.daemon import lines
from tests.support.oracle import add, add_vertex, remove
from tidegraph.connectors.events import decode

EVENTS = [add("a", 1, 2.5), add_vertex("b", edges=[["c", 3]], colour="red"), remove(1, "é")]
GOOD = b'{"op": "add_edge", "src": "a", "dst": "b"}'


@pytest.mark.parametrize(
    "documents",
    [
        lines(EVENTS).splitlines(),
        [lines(EVENTS)],
        [b"\xef\xbb\xbf" + lines(EVENTS).replace(b"\n", b"\r\n\r\n")],
        [json.dumps(EVENTS).encode()],
        [json.dumps(EVENTS, indent=2).encode()],
        [json.dumps(EVENTS[0], indent=2).encode(), b"", b"[]", json.dumps(EVENTS[1:]).encode()],
    ],
)
def test_every_layout_gives_the_same_columns(documents):
    columns, _, _, rejected, _ = decode(documents)
    assert (rejected, columns.event_count()) == ([], 3)
    assert columns.ends.strings() == ["a", "1", "b", "b", "b", "c", "1", "é"]
    assert columns.weights.tolist() == [2.5, 1, 3, 1]


@pytest.mark.parametrize("several", [GOOD + b"\n" + GOOD, b"[%s,%s]" % (GOOD, GOOD)])
def test_a_good_event_among_several_is_traced_to_its_place(several):
    decoded = decode([GOOD, several, GOOD])
    places = [decoded.piece(event) for event in range(4)]
    assert places == [(0, 0, GOOD), (1, 0, GOOD), (1, 1, GOOD), (2, 0, GOOD)]


def edge(fields):
    return b'{"op": "add_edge", "src": "a", ' + fields + b"}"


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (b"{oops", "not valid JSON"),
        (b"7", "expected an object, got an integer"),
        (b'{"src": 1}', 'missing field "op"; op is one of'),
        (b'{"op": "add"}', "op: invalid value 'add'; op is one of"),
        (edge(b'"to": 1'), 'missing field "dst"'),
        (edge(b'"dst": "\xff"'), "not UTF-8"),
        (edge(b'"dst": "\\ud800"'), "not valid JSON"),
        (edge(b'"dst": true'), "dst: expected a string or an integer, got a boolean"),
        (edge(b'"dst": 1.0'), "dst: expected a string or an integer, got a number"),
        (edge(b'"dst": null'), "got null"),
        (edge(b'"dst": ""'), "an id has 1 to 8192 bytes"),
        (edge(b'"dst": 18446744073709551616'), "64 bits"),
        (edge(b'"dst": 1, "weight": -1'), "weight: expected a number >= 0"),
        (edge(b'"dst": 1, "weight": NaN'), "JSON has no NaN"),
        (edge(b'"dst": 1, "weight": 1e999'), "weight: number out of range"),
        (b'{"op": "add_vertex", "id": 1, "lat": 91}', "lat: expected a number <= 90"),
        (b'{"op": "add_vertex", "id": 1, "edges": [["", 1]]}', "an id has"),
        (b'{"op": "add_vertex", "id": 1, "edges": [[2, 1], [3, -1]]}', "edges[1][1]"),
        pytest.param(edge(b'"x": ' + b"[" * 10**5 + b"]" * 10**5), "nested too deeply", id="deep"),
    ],
)
@pytest.mark.parametrize("one_document", [False, True])
def test_a_bad_event_is_named_and_its_neighbours_kept(bad, reason, one_document):
    documents = [GOOD, bad, GOOD]
    decoded = decode([b"\n".join(documents)] if one_document else documents)
    ((piece, why),) = decoded.rejected
    assert reason in why
    assert piece == ((0, 1, bad) if one_document else (1, 0, bad))
    assert decoded.columns.event_count() == 2
    assert decoded.piece(1) == ((0, 2, GOOD) if one_document else (2, 0, GOOD))


@pytest.mark.parametrize(
    ("array", "reason"),
    [
        (b"[%s,]" % GOOD, "not valid JSON: trailing comma"),
        (b"[%s" % GOOD, "not valid JSON"),
        (b"[\n%s\n]" % edge(b'"dst": 1, "weight": NaN'), "JSON has no NaN"),
        (b"[[%s]]" % GOOD, "expected an object, got an array"),
    ],
)
def test_a_broken_array_is_refused_for_its_real_fault(array, reason):
    ((_, why),) = decode([array]).rejected
    assert reason in why


fragments = st.sampled_from([GOOD, b"\n", b"[", b"]", b",", b"{", b'"', *lines(EVENTS).split(b" ")])


@given(st.lists(st.lists(fragments | st.binary(max_size=3)).map(b"".join), max_size=4))
def test_any_bytes_decode_to_events_and_reasons(documents):
    decoded = decode(documents)
    for event in range(decoded.columns.event_count()):
        assert decode([decoded.piece(event).original]).columns.event_count() == 1
    for piece, reason in decoded.rejected:
        assert reason and piece.original in documents[piece.document]
