"""`inspect`, and how `compute` is told about its files. They run in this process."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tidegraph.daemon.cli import app
from tidegraph.daemon.errors import FatalError, UsageError

FILES = {
    "trenches.csv": "from,to,length_m,trench_cost\nhub,a,1,4\na,b,1,9\n",
    "homes.csv": "street,address,revenue\nMill Lane,a,6\nMill Lane,b,5\n",
    "signed.txt": "a b 1\nb c -1\n",
    "rooted.stp": "SECTION Graph\nNodes 2\nE 1 2 5\nEND\nSECTION Terminals\nRootP 1\nTP 2 3\nEND\n",
    "log.jsonl": '{"op": "add_edge", "src": 1, "dst": 2}\n{"op": "fly"}\n',
    "graph.dot": "digraph { a -> b }\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tidegraph.daemon.cli.compute.announce_compiling", lambda: None)
    for name, content in FILES.items():
        Path(name).write_text(content)


def run(words):
    return CliRunner().invoke(app, words.split(), catch_exceptions=False).stdout


def answer(words):
    return json.loads(run(f"{words} --json"))


def test_inspect_shows_how_a_file_is_read():
    Path("g").write_text("von;from;to;km\nä;a;b;1\nö;a;b;2\n", "cp1252")
    *facts, encoding, repeats = (" ".join(line.split()) for line in run("inspect g").splitlines())
    assert facts == [
        "format table",
        "encoding cp1252",
        "directed yes",
        *(f"column {each}" for each in ("von: skip", "from: source", "to: target", "km: weight")),
        "counts vertices 2, edges 1, repeats 1",
    ]
    assert "Windows-1252" in encoding and repeats.startswith("warning g: 1 pair repeats")


@pytest.mark.parametrize(
    ("words", "format", "counts", "warning"),
    [
        ("trenches.csv", "table", {"edges": 2}, "refused where weights are used"),
        ("homes.csv --columns id=address,prize=revenue", "table", {"with_prize": 2}, None),
        ("rooted.stp", "steinlib", {"edges": 1, "roots": 1}, None),
        ("log.jsonl", "events", {"events": 1, "rejected": 1}, "line 2"),
    ],
)
def test_inspect_as_json(words, format, counts, warning):
    report = answer(f"inspect {words}")
    assert report["format"] == format and report["counts"].items() >= counts.items()
    assert warning in report["warnings"][0] if warning else not report["warnings"]


@pytest.mark.parametrize(
    "columns",
    [
        "trenches.csv:weight=trench_cost --columns homes.csv:id=address,prize=revenue",
        "source,target,skip,weight --columns ./homes.csv:skip,id,prize --header",
        "weight=trench_cost,id=address,prize=revenue",
    ],
)
def test_columns_describe_each_file(columns):
    words = f"compute pcst trenches.csv homes.csv --root hub --undirected --columns {columns}"
    assert answer(words)["values"] == {"hub": "hub", "a": "hub", "b": None}


@pytest.mark.parametrize(
    ("words", "error", "message"),
    [
        ("inspect graph.dot", FatalError, "this is DOT"),
        ("inspect trenches.csv --columns weight=toll", FatalError, "the headings are from, to"),
        ("inspect trenches.csv --columns homes.csv:id", UsageError, "none of the files"),
        ("compute sssp signed.txt --source a", FatalError, "negative"),
    ],
)
def test_refusals(words, error, message):
    with pytest.raises(error, match=message):
        run(words)


@pytest.mark.parametrize(("name", "source"), [("signed.txt", "a"), ("trenches.csv", "hub")])
def test_an_analytic_that_ignores_weights_is_not_held_up_by_them(name, source):
    assert sorted(answer(f"compute bfs {name} --source {source}")["values"].values()) == [0, 1, 2]


def test_the_root_of_a_steinlib_file_is_used():
    assert answer("compute pcst rooted.stp")["values"] == {"1": "1", "2": None}
