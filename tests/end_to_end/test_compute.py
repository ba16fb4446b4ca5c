"""`tidegraph compute`, and how the command line fails."""

import json
import subprocess
import sys

import pytest

from tests.support.daemon import lines, tidegraph
from tests.support.oracle import add, remove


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
        ("bfs g", "bfs needs --source"),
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


def test_help_loads_nothing_heavy():
    script = (
        "import sys, tidegraph.daemon.cli; print({'numpy', 'kafka', 'starlette'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
    assert "compute" in tidegraph("--help").stdout
