"""Graph files as people save them: each gives the clean file's graph, or names what is wrong."""

import csv
import gzip
import io
import json
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.reading import edges, read
from tidegraph.connectors.formats.options import Format, InputError, ReadOptions
from tidegraph.connectors.formats.reading import starts_event_log

CLEAN = "source,target,weight\n007,NA,1.5\nNA,1e3,2\nZoë,007,1000\n"
EXPECTED = {("007", "NA", 1.5), ("NA", "1e3", 2), ("Zoë", "007", 1000)}
ROWS = CLEAN.split("\n", 1)[1]
FORMS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    **{
        f"delimiter {mark!r}": CLEAN.replace(",", mark)
        for mark in (";", "\t", " ", "   ", "|", " , ")
    },
    **{f"headless {mark!r}": ROWS.replace(",", mark) for mark in ",;\t "},
    **{f"decimal comma {mark!r}": ROWS.replace(",", mark).replace(".", ",") for mark in ";\t "},
    "quoted decimal comma": CLEAN.replace("1.5", '"1,5"'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "comments and empty rows": "# one\n\n% two\n" + CLEAN.replace("\n", "\n,,\n# note\n\n"),
    "trailing comment": ROWS.replace(",", " ").replace("\n", " # why\n"),
    "title": "Links of 2026\nby region,,\n\n" + CLEAN,
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "other order": 'Note,COST (km),To,From\n"a, ""b""\nc",1.5,NA,007\n,2,1e3,NA\nx,1e3,007,Zoë\n',
    "heading in a comment": "# dst src weight\nNA 007 1.5\n1e3 NA 2\n007 Zoë 1000\n",
    "networkx": "".join(f"{u} {v} {{'weight': {w}}}\n" for u, v, w in EXPECTED),
    "networkx, length": "".join(
        f"{u} {v} {{'lanes': 2, 'length': {w}}} \n" for u, v, w in sorted(EXPECTED)
    ),
    "start and end": "edge_id,start_node,end_node,length\n"
    + "".join(f"9,{row}\n" for row in ROWS.split()),
    "konect": "% asym posweighted\n% 3 4 4\n" + ROWS.replace(",", " "),
    "giraph": "".join(json.dumps([u, None, [[v, w]]]) + "\n" for u, v, w in EXPECTED),
}
_GRAPH = nx.DiGraph((u, v, {"weight": float(w)}) for u, v, w in sorted(EXPECTED))
FORMS["graphml"] = "\n".join(nx.generate_graphml(_GRAPH))
FORMS["gml"] = "\n".join(nx.generate_gml(_GRAPH))
FORMS["gexf"] = "\n".join(nx.generate_gexf(_GRAPH))
FORMS["pajek"] = "\n".join(nx.generate_pajek(_GRAPH))
FORMS["matrix"] = ",007,NA,1e3,Zoë\n007,0,1.5,0,0\nNA,0,0,2,0\n1e3,0,0,0,0\nZoë,1000,0,0,0\n"
_RECORDS = [{"source": u, "target": v, "weight": w} for u, v, w in sorted(EXPECTED)]
FORMS["records"] = json.dumps(_RECORDS, indent=1)
FORMS["lines of records"] = "\n".join(map(json.dumps, _RECORDS))
for _key in ("edges", "links"):
    FORMS[f"node-link {_key}"] = json.dumps(nx.node_link_data(_GRAPH, edges=_key), indent=1)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_graph_without_remark(form):
    graph, notes = read(FORMS[form])
    assert (edges(graph), notes) == (EXPECTED, "")
    if isinstance(FORMS[form], str):
        assert starts_event_log(FORMS[form].encode(), Path(), ReadOptions()) is False


NUMBERED = {
    "dimacs": "c roads\np sp 4 4\na 1 2 5\nc between\na 2 1 5\na 2 3 1\na 3 2 1\n",
    "matrix market": "%%MatrixMarket matrix coordinate real symmetric\n% c\n4 4 2\n2 1 5.0\n"
    "3 2 1\n",
    "metis": "4 2 1\n2 5\n1 5 3 1\n2 1\n\n",
    "steinlib": "33D32945 STP File\nSECTION Graph\nNodes 4\nEdges 2\nE 1 2 5\nE 2 3 1\nEND\n"
    "SECTION Terminals\nTerminals 1\nTP 3 7\nEND\nEOF\n",
}


@pytest.mark.parametrize("form", NUMBERED)
def test_formats_that_count_their_vertices(form):
    graph, _ = read(NUMBERED[form])
    assert edges(graph) == {("1", "2", 5), ("2", "1", 5), ("2", "3", 1), ("3", "2", 1)}
    assert list(graph) == ["1", "2", "3", "4"]
    assert graph.nodes["3"] == ({"prize": 7, "labels": {"terminal"}} if form == "steinlib" else {})


POINTS = "NAME : p\nDIMENSION : 2\nEDGE_WEIGHT_TYPE : EUC_2D\n"
POINTS += "NODE_COORD_SECTION\n 1 1.5 2\n 2 3 4e0\nEOF\n"


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("id,x,y,prize\n1,1.5,2,\n2,3,4,\n", {}, {"x": 1.5, "y": 2}),
        ("Y;Name;X;ID\n2;a;1,5;1\n4;b;3;2\n", {}, {"x": 1.5, "y": 2}),
        ("town,Latitude,Lng\n1,50,8\n2,0,0\n", {}, {"lat": 50, "lon": 8, "x": 8, "y": 50}),
        ("1 1.5 2\n2 3 4\n", {"columns": ("id", "x", "y")}, {"x": 1.5, "y": 2}),
        ("1\n2\n", {}, {}),
        (POINTS, {}, {"x": 1.5, "y": 2}),
    ],
)
def test_tables_of_vertices(content, options, expected):
    graph, _ = read(content, **options)
    assert (list(graph), graph.nodes["1"], graph.size()) == (["1", "2"], expected, 0)


@pytest.mark.parametrize(
    ("content", "remark", "guessed", "options", "decided"),
    [
        (
            "a b 1700000000\n",
            "`columns`",
            [("a", "b", 1)],
            {"columns": ("source", "target", "weight")},
            [("a", "b", 1.7e9)],
        ),
        (
            "é b\n".encode("cp1252"),
            "`encoding`",
            [("é", "b", 1)],
            {"encoding": "cp1251"},
            [("й", "b", 1)],
        ),
        (
            "left,right,km\na,b,2\n",
            "`columns`",
            [("a", "b", 2)],
            {"columns": ("target", "source", "skip")},
            [("b", "a", 1)],
        ),
        (
            "from,to,score\na,b,2\n",
            '"score" is not used',
            [("a", "b", 1)],
            {"columns": ("source", "target", "weight")},
            [("a", "b", 2)],
        ),
        (
            "1 2 3\n2 3\n",
            "`format`",
            [("1", "2", 3), ("2", "3", 1)],
            {"format": "adjacency"},
            [("1", "2", 1), ("1", "3", 1), ("2", "3", 1)],
        ),
        (
            "1 2 3\n2 1\n3\n",
            "`format`",
            [("1", "2", 1), ("1", "3", 1), ("2", "1", 1)],
            {"format": "adjacency"},
            None,
        ),
    ],
)
def test_a_guess_is_never_silent_and_a_setting_decides(content, remark, guessed, options, decided):
    graph, notes = read(content)
    assert remark in notes
    assert edges(graph) == set(guessed)
    graph, notes = read(content, **options)
    assert (edges(graph), notes) == (set(decided or guessed), "")


@pytest.mark.parametrize(
    ("content", "remark", "expected"),
    [
        (
            "from,to\na,b\nfrom,to\nfrom,to\nb,c\n",
            "line 3: skipped",
            [("a", "b", 1), ("b", "c", 1)],
        ),
        ("a b {'lanes': 2}\n", '"lanes" is not used', [("a", "b", 1)]),
        ("a;b;1.250\nb;c;7\n", "set `decimal` to comma", [("a", "b", 1.25), ("b", "c", 7)]),
        (
            "from,to,type\na,b,Directed\nb,c,Undirected\n",
            "line 3: only some",
            [("a", "b", 1), ("b", "c", 1)],
        ),
        (
            '{"directed": true, "nodes": [{"size": 1}, {"size": 2}], '
            '"links": [{"source": 0, "target": 1, "value": 5}]}',
            'in the list, from 0 g: the edges\' "value" is not used',
            [("0", "1", 1)],
        ),
    ],
)
def test_what_is_dropped_or_doubtful_is_pointed_out(content, remark, expected):
    graph, notes = read(content)
    assert remark in notes
    assert edges(graph) == set(expected)


def test_gephi_says_in_a_column_that_edges_are_undirected():
    graph, notes = read("Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,2\n")
    assert (edges(graph), notes) == ({("a", "b", 2), ("b", "a", 2)}, "")


def test_a_row_without_coordinates_is_pointed_out():
    assert "line 3: coordinates are missing" in read("id,x,y\na,1,2\nThe end\n")[1]


def test_a_comma_that_could_mean_either_is_refused_until_decided():
    content = "a;b;1,234\nb;c;7\n"
    with pytest.raises(InputError, match=r"line 1.*`decimal`"):
        read(content)
    assert [read(content, decimal=mark)[0].size("weight") for mark in ("comma", "point")] == [
        8.234,
        1241,
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a b 1\n\nb c n/a\n", 'g line 3: weight "n/a" is not a number'),
        ("a b 1\nb c -2\n", 'line 2: weight "-2" is negative'),
        ("a b 1\nb c nan\n", "not a number"),
        ("a b 1\nb c 1_0\n", "not a number"),
        ("a b 1\nb c 2\nc\n", "line 3: this row has 1 field"),
        ("source,target,weight\na,b,1,5\n", "line 2: this row has 4 fields"),
        ("source,target\na,b\n,c\n", "line 3: an id is empty"),
        ('source,target\na,"b\n', "line 2: a quoted field"),
        ("source,target,cost,weight\na,b,1,2\n", "two columns could be the weight"),
        ("lat,lon\n50,8\n", "line 1: these headings need"),
        ("id,lat,lon\na,91,0\n", "not within -90 to 90"),
        ("n,here,there,length\n1,2,3,4\n", "do not tell the source and the target"),
        ("digraph G {\n a -> b;\n}\n", "this is DOT"),
        ("% bip unweighted\n1 1\n", "bipartite"),
        ("é b\n".encode() + b"\xe9 c\n", "line 2: this is not UTF-8"),
        (b"PK\x03\x04....", "save it as CSV"),
        (b"a b\n\x00\x01\x02 c d e f\n", "zero byte"),
        (gzip.compress(b"a b\n" * 99, mtime=0)[:-9], "cut short"),
        ('["a", 0, []]\n["b", 0]\n', "line 2"),
        (NUMBERED["dimacs"][:-8], "the header says 4 arcs, but there are 3"),
        (
            NUMBERED["dimacs"].replace("a 2 3", "a 2 9"),
            'line 6: the vertex "9" is not a number from 1 to 4',
        ),
        ("p sp 9999999999 0\n", "too many"),
        (NUMBERED["matrix market"].replace("4 4", "4 5"), "line 3"),
        (NUMBERED["matrix market"].replace("coordinate", "array"), "`coordinate`"),
        (NUMBERED["steinlib"][:-9], "has no END"),
        (POINTS.replace(" 2 3 4e0\n", ""), "says 2 points"),
        (FORMS["graphml"][:-20], "not GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        (FORMS["node-link edges"].replace("1.5", "-1"), "the weight of"),
        (FORMS["node-link edges"][:-9], "not valid JSON"),
    ],
)
def test_a_bad_file_is_refused_with_place_and_cause(content, message):
    with pytest.raises(InputError) as raised:
        read(content)
    assert message in str(raised.value)


def test_a_table_of_many_blocks_and_batches_keeps_names_weights_and_its_last_word():
    rows = [(f"v{n % 1009}", str(n % 53), n) for n in range(300_000)]
    graph, _ = read("".join(f"{u} {v} {weight}\n" for u, v, weight in rows))
    assert {(u, v): w for u, v, w in edges(graph)} == {(u, v): w for u, v, w in rows}


def test_a_gzip_bomb_is_refused():
    with pytest.raises(InputError, match="max_file_size"):
        read(gzip.compress(b"a b\n" * 10**6), max_file_size=10**6)


ids = st.text(st.characters(codec="utf-8", exclude_characters="\0\r\ufeff"), min_size=1, max_size=5)


@given(st.dictionaries(st.tuples(ids, ids), st.floats(0, 1e300)), st.sampled_from(",;\t"))
def test_whatever_the_csv_module_writes_is_read_back(weights, delimiter):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([("source", "target", "weight"), *((*edge, w) for edge, w in weights.items())])
    assert edges(read(out.getvalue(), format="table")[0]) == {
        (*edge, w) for edge, w in weights.items()
    }


SEEDS = [
    each.encode() if isinstance(each, str) else each
    for each in (*FORMS.values(), *NUMBERED.values(), POINTS, "1 2 3\n2 1\n3\n")
]
JUNK = st.binary(max_size=4) | st.sampled_from(
    [b'"', b"\n", b",", b" ", b"#", b"-", b"9" * 25, b"[", b"1e999", b"\xc3\xa9"]
)


@settings(max_examples=20 * settings().max_examples)
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), JUNK), max_size=4),
    st.sampled_from(["auto"] * 9 + [each for each in Format.__args__ if each != "events"]),
)
def test_a_mangled_file_raises_only_the_input_error(content, splices, format):
    for where, length, junk in splices:
        at = int(where * len(content))
        content = content[:at] + junk + content[at + length :]
    try:
        graph, _ = read(content, format=format)
    except InputError as error:
        assert error.cause
    else:
        assert all(0 <= weight < float("inf") for *_, weight in edges(graph))
