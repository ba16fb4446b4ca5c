"""`tidegraph compute`, and how the command line fails."""

import json
import re
import subprocess
import sys

import pytest
import typer.main
from typer.testing import CliRunner

from tests.support.daemon import lines, tidegraph
from tests.support.oracle import add, remove
from tidegraph.daemon.cli import app


def test_files_of_each_kind_make_one_graph(tmp_path):
    (tmp_path / "roads.txt").write_text("a b 2\nb c 2\na c 9\n")
    (tmp_path / "more.json").write_text('["c", 0, [["007", 0.5]]]\n')
    changes = lines([remove("a", "b"), add(7, "a")]).decode().strip()
    arguments = ["compute", "sssp", "roads.txt", "more.json", "-", "--source", "a", "--json"]
    result = json.loads(tidegraph(*arguments, cwd=tmp_path, input=changes).stdout)
    assert result["values"] == {"a": 0, "b": None, "c": 9, "007": 9.5, "7": None}
    assert result["summary"] == {"reached": 3, "vertices": 5, "edges": 4}


def test_answers_about_pairs(tmp_path):
    (tmp_path / "g.csv").write_text('from,to\na,b\nb,"=c,"\na,"=c,"\nx,a\n')
    (tmp_path / "pairs.txt").write_text("x b\nx nobody\n")

    def run(arguments):
        return tidegraph("compute", *arguments.split(), "g.csv", cwd=tmp_path).stdout

    assert run("features").splitlines()[:3] == [
        "a,b,in_a,in_b,out_a,out_b,forward,backward",
        "a,b,1,1,2,1,,",
        'a,"\'=c,",1,2,2,0,2,',
    ]
    rows = json.loads(run("features --pairs pairs.txt --json"))["rows"]
    assert [(row["b"], row["forward"]) for row in rows] == [("b", 2), ("nobody", None)]
    assert run("apsp --source b") == 'source,target,distance\nb,b,0\nb,"\'=c,",1\n'
    assert run("apsp --histogram --undirected") == "distance,pairs\n1,8\n2,4\n"
    everything = json.loads(run("apsp --json --partitions 2"))
    assert everything["values"]["x"] == {"x": 0, "a": 1, "b": 2, "=c,": 2}
    assert everything["summary"] == {
        "sources": 4,
        "pairs": 6,
        "diameter": 2,
        "histogram": {"1": 4, "2": 2},
    }


def test_an_absent_source_is_pointed_out():
    result = tidegraph("compute", "bfs", "-", "--source", "zz", input="a b\n")
    assert 'there is no vertex "zz"' in result.stderr


@pytest.fixture
def compute(tmp_path, monkeypatch):
    """Runs in this process, on a file of these edges, so that the kernels are loaded once."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tidegraph.daemon.cli.compute.announce_compiling", lambda: None)

    def run(arguments, edges):
        (tmp_path / "g").write_text(edges)
        command = ["compute", *arguments.split(), "g"]
        return CliRunner().invoke(app, command, catch_exceptions=False).stdout

    return run


def test_several_sources_against_the_edges_and_within_a_limit(compute, caplog):
    command = "sssp --source c,1 --source e --source zz --direction in --max-distance 3 --json"
    output = compute(command, "from;to;weight\na;b;2\nb;c,1;2\nd;e;1\n")
    assert json.loads(output)["values"] == {"a": None, "b": 2, "c,1": 0, "d": 1, "e": 0}
    assert caplog.messages == ['there is no vertex "zz", so no path starts there']


def test_paths_start_at_a_label_and_the_nearest_come_first(compute, tmp_path, caplog):
    (tmp_path / "known.csv").write_text("c,fraud\nb,\n")
    edges = lines([add("a", "b"), add("b", "c"), add("x", "y")]).decode()
    output = compute("bfs known.csv --columns id,label --label fraud --direction both", edges)
    assert output.split()[-10:] == list("c0b1a2x-y-")
    assert "no vertex" not in caplog.text
    compute("bfs --label fraud", edges)
    assert 'no vertex has the label "fraud"' in caplog.text


def test_pagerank_prints_the_highest_ranks(compute):
    edges = "".join(f"v{n} hub\n" for n in range(10, 40)) + "hub last\n"
    rows = compute("pagerank", edges).splitlines()
    assert [row.split()[0] for row in rows[2:5]] == ["hub", "last", "v10"]
    assert rows[-1] == "and 12 more; --json prints them all"


def test_people_get_a_table_in_which_ids_stay_text():
    result = tidegraph(
        "compute", "bfs", "-", "--source", "b", "--undirected", input="[bold]x[/] b\n"
    )
    assert "reached 2" in result.stdout
    assert "[bold]x[/]" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        ("bfs g --source a", "a b 1\nb c n/a\n", 'g line 2: weight "n/a" is not a number'),
        ("bfs g --source a", '{"op": "add_edge"}', 'g line 1: missing field "src"'),
        ("bfs none --source a", "", "cannot read none: No such file or directory"),
        (
            "json:No g",
            "",
            "cannot load \"json:No\": AttributeError: module 'json' has no attribute 'No'",
        ),
    ],
)
def test_a_failure_is_one_line(tmp_path, arguments, content, message):
    (tmp_path / "g").write_text(content)
    result = tidegraph("compute", *arguments.split(), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.splitlines()[-1] == f"tidegraph: {message}"
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bfs g", "bfs needs --source or --label"),
        ("sssp g --source a --label x", "sssp takes --source or --label, not both"),
        ("bsf g", 'unknown kind "bsf"; did you mean "bfs"?'),
        ("bfs g --source a --decimal coma", '--decimal: "coma" is unknown; did you mean "comma"?'),
    ],
)
def test_wrong_usage_has_an_exit_code_of_its_own(arguments, message):
    result = tidegraph("compute", *arguments.split())
    assert (result.returncode, result.stderr) == (2, f"tidegraph: {message}\n")


def test_bad_configuration_is_one_line(daemon):
    daemon.settings["state"] = {"dri": "x"}
    assert daemon.refusal().endswith('state: unknown key "dri"; did you mean "dir"?')
    assert len(daemon.log().splitlines()) == 1


def test_help_and_the_client_load_nothing_heavy():
    script = (
        "import sys, tidegraph.daemon.cli.connection, tidegraph.daemon.cli.status;"
        "print({'numpy', 'numba', 'kafka', 'starlette'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
    assert "compute" in tidegraph("--help").stdout


def each_command(command, *words):
    yield words, command
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from each_command(subcommand, *words, word)


def test_every_help_describes_every_flag_without_python_types():
    for words, command in each_command(typer.main.get_command(app)):
        short, long = (CliRunner().invoke(app, [*words, flag]) for flag in ("-h", "--help"))
        assert (short.exit_code, short.output) == (0, long.output)
        assert not re.search(r"[<>{}]|\b(bool|str|int|float|None)\b|list\[", short.output), words
        for each in command.params:
            assert each.help, (words, each.name)
            assert all(flag.lower() in short.output.lower() for flag in each.opts)
