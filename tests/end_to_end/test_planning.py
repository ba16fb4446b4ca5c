"""`compute` from a GIS's files to a map, in this process."""

import csv
import itertools
import json
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from tests.support.streets import UTM, collection, feature, km, line, projected
from tidegraph.daemon.cli import app
from tidegraph.daemon.errors import FatalError, UsageError

CHECKOUT = Path(__file__).parents[2]
SVG = "{http://www.w3.org/2000/svg}"
A, BEND, B, C = (9, 50), (9.005, 50.004), (9.01, 50), (9.02, 50)
STEINLIB = """33D32945
SECTION Graph
Nodes 4
Edges 3
E 1 2 1
E 2 3 2
E 2 4 5
END
SECTION Terminals
Terminals 2
T 1
T 3
{}END
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tidegraph.daemon.cli.compute.announce_compiling", lambda: None)
    return lambda words: CliRunner().invoke(app, shlex.split(words), catch_exceptions=False).stdout


@pytest.fixture
def plan(run):
    """Writes the files, as `NAME_ENDING=TEXT`. Gives the summary and the values."""

    def solve(arguments, **files):
        streets = collection(line(B, BEND, A), line(B, C))
        for name, text in ({"s_geojson": streets} | files).items():
            Path(name.replace("_", ".")).write_text(text)
        answer = json.loads(run(f"compute rdcmst --iterations 20 --json {arguments}"))
        return answer["summary"], answer["values"]

    return solve


def exported(kind, name="t.geojson"):
    features = json.loads(Path(name).read_text())["features"]
    return {
        each["properties"]["id"]: each["properties"] | each["geometry"]
        for each in features
        if each["geometry"]["type"].endswith(kind)
    }


def strokes(name):
    """The picture's width, and the positions along each line."""
    picture = ElementTree.parse(name).getroot()
    parts = [part for path in picture.iter(f"{SVG}path") for part in path.get("d").split("M")[1:]]
    lines = [[tuple(map(float, at.split())) for at in part.split("L")] for part in parts]
    return float(picture.get("viewBox").split()[2]), lines


def test_the_manual_from_streets_and_customers_to_a_map(run, tmp_path):
    (tmp_path / "examples").symlink_to(CHECKOUT / "examples")
    page = (CHECKOUT / "docs/rdcmst.md").read_text().replace("\\\n", "")
    section = page.split("## From streets and customers to a map")[1].split("\n## ")[0]
    steps = re.findall(r"^\$ tidegraph (.*)\n((?s:.*?))```", section, re.M)
    inspected, planned, single = (run(command) for command, _ in steps)
    assert inspected == steps[0][1]
    assert "served 48, unserved 0" in planned and "served 48, unserved 0" in single
    smallest = float(re.search("smallest_limit (.*?),", planned)[1])
    assert f"`smallest_limit` as {smallest:.2f}" in section
    assert "root" not in Path("plan.csv").read_text()

    town = CHECKOUT / "examples/town"
    rates = {}  # of each segment of a street
    for street in json.loads((town / "streets.geojson").read_text())["features"]:
        course = list(map(tuple, street["geometry"]["coordinates"]))
        rate = street["properties"]["trench_cost"] / km(*course)
        rates |= dict.fromkeys(map(frozenset, itertools.pairwise(course)), rate)
    points, lines = exported("Point", "plan.geojson"), exported("LineString", "plan.geojson")
    costs = {"West": 0, "East": 0}
    for trench in (each for each in lines.values() if not each["drop"]):
        for segment in itertools.pairwise(map(tuple, trench["coordinates"])):
            costs[trench["root"]] += rates[frozenset(segment)] * km(*segment)
    assert {root: points[root]["root_cost"] for root in costs} == pytest.approx(costs)
    assert float(re.match("cost (.*?),", planned)[1]) == pytest.approx(sum(costs.values()))
    for customer in csv.DictReader((town / "customers.csv").read_text().splitlines()):
        at, fibre = customer["customer"], 0
        assert lines[at]["coordinates"][-1] == [float(customer["lon"]), float(customer["lat"])]
        while at in lines:
            fibre += 0 if lines[at]["drop"] else km(*lines[at]["coordinates"])
            assert lines[at]["coordinates"][0] == points[lines[at]["parent"]]["coordinates"]
            at = lines[at]["parent"]
        assert at in costs and fibre <= 1.2
        assert points[customer["customer"]]["distance"] == pytest.approx(fibre)

    for picture in ("plan.svg", CHECKOUT / "docs/town.svg"):  # a better search may move a trench
        titles = [each.text for each in ElementTree.parse(picture).iter(f"{SVG}title")]
        assert sorted(titles) == sorted(id_ for id_ in points if "," not in id_)
    assert len(strokes("plan.svg")[1]) > len(lines) + 154
    assert f"West serves {points['West']['root_served']} at" in Path("plan.svg").read_text()


@pytest.mark.parametrize(
    ("customers", "id_"),
    [
        ("name;lat;lon\nSmith;50,0001;9,0101\n", "Smith"),
        ("X,Y,name\n9.0101,50.0001,Smith\n", "Smith"),
        ("lat,lon\n50.0001,9.0101\n", "1"),
        (collection(feature("Point", [9.0101, 50.0001], name="Smith")), "Smith"),
    ],
)
def test_customers_and_roots_are_attached_to_their_nearest_vertices(plan, customers, id_):
    arguments = "s.geojson --root 8.9999,50 --terminals c --max-distance 9 --export t.geojson"
    summary, values = plan(arguments, c=customers)
    assert (summary["cost"], summary["served"]) == (pytest.approx(km(A, BEND, B)), 1)
    assert (values[id_], values["9,50"], values["9.02,50"]) == ("9.01,50", "8.9999,50", None)
    assert exported("LineString")["9.01,50"]["coordinates"] == [[*A], [*BEND], [*B]]
    assert "9.02,50" not in exported("Point")


def test_no_customer_is_lost_to_another_with_its_id(plan, caplog):
    summary, values = plan(
        "s.geojson --roots r --terminals c --max-distance 9",
        r="id,lon,lat\n1,9,50.0001\n",
        c="name,lon,lat\nSmith,9.01,50.0001\nSmith,9.02,50.0001\nJones,,\n",
    )
    assert (values["1"], values["c:1"], values["c:2"]) == ("1", "9.01,50", "9.02,50")
    assert (summary["roots"]["1"]["served"], summary["unserved"]) == (2, 1)
    assert 'not in the graph: "3"' in caplog.text and 'unserved: "3"' in caplog.text


def test_points_among_the_files_are_attached_for_every_kind_that_starts_somewhere(plan, run):
    sites = "id,lon,lat,prize\nhub,9,50.0001,0\nfarm,9.0101,50,5\n"
    summary, _ = plan("s.geojson p --root hub --max-distance 9", p=sites)
    assert (summary["cost"], summary["unserved"]) == (pytest.approx(km(A, BEND, B, C)), 0)
    values = json.loads(run("compute pcst s.geojson p --root hub --method mst --json"))["values"]
    assert (values["farm"], values["9.02,50"]) == ("9.01,50", None)
    values = json.loads(run("compute sssp s.geojson --source 9.021,50 --json"))["values"]
    assert values["9,50"] == pytest.approx(km(A, BEND, B, C))


def test_several_roots_listed_terminals_and_a_limit_on_delay(plan):
    edges = "from,to,cost,delay\neast,a,1,1\na,b,1,5\nwest,b,4,1\nwest,park,1,1\n"
    arguments = "g --root east --root west --terminals c --max-distance 3"
    summary, values = plan(f"{arguments} --limit-on delay", g=edges, c="customer\na\nb\n")
    assert values == {"east": "east", "a": "east", "b": "west", "west": "west", "park": None}
    assert summary["roots"]["west"] == {"cost": 4, "served": 1, "farthest": 1}
    assert plan(arguments)[1]["b"] == "a"


def test_a_steinlib_file_states_its_own_problem_unless_a_root_is_given(plan):
    wanted = {"1": "2", "2": "3", "3": "3", "4": None}
    assert plan("g --max-distance 9", g=STEINLIB.format("Root 3\n"))[1] == wanted
    assert plan("g --max-distance 9 --root 3")[1] == wanted | {"4": "2"}
    summary, values = plan("g --max-distance 9", g=STEINLIB.format(""))
    assert (summary["cost"], values["1"]) == (3, "1")


def test_projected_points_beside_streets_in_degrees(plan):
    (root, customer), arguments = projected(A, (9.0101, 50)), "s.geojson --max-distance 9"
    arguments += " --root {:.0f},{:.0f} --terminals c --export t.geojson".format(*root)
    listed = "id,x,y\nfarm,{},{}\n".format(*customer)
    with pytest.raises(FatalError, match=r"c has projected coordinates.*--crs"):
        plan(arguments, c=listed)
    assert plan(f"{arguments} --crs {UTM}")[0]["cost"] == pytest.approx(km(A, BEND, B))
    assert exported("Point")["farm"]["coordinates"] == pytest.approx([9.0101, 50])


def test_a_projected_table_keeps_its_unit_and_is_exported_in_degrees(plan, caplog):
    sites = "id,x,y\na,{},{}\nb,{},{}\n".format(*itertools.chain(*projected(A, B)))
    arguments = "p --root a --max-distance 999 --export t.geojson"
    summary, _ = plan(f"{arguments} --crs {UTM}", p=sites)
    assert exported("Point")["b"]["coordinates"] == pytest.approx(B) and not caplog.text
    assert plan(arguments)[0]["cost"] == summary["cost"] == pytest.approx(717, abs=1)
    assert "name their system with --crs" in caplog.text


def test_swapped_coordinates_are_pointed_out(plan, caplog):
    plan("s.geojson --root 50,9 --max-distance 9")
    assert "seem swapped: longitude comes before latitude" in caplog.text


def test_lines_are_cut_at_the_date_line(plan):
    arguments = "p --root a --max-distance 1e5 --export t.geojson --export t.svg"
    islands = "id,lon,lat\na,179,0\nb,-177,4\n"
    plan(arguments, p=islands)
    parts = [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]
    assert exported("MultiLineString")["b"]["coordinates"] == parts
    _, (west, east) = strokes("t.svg")
    assert west[0] < west[1] == east[0] < east[1]

    plan(arguments, p=islands + "c,100,0\nd,20,0\ne,-100,0\n")
    width, lines = strokes("t.svg")
    assert len(lines) == 5
    assert all(abs(one[0] - other[0]) < width / 4 for one, other in lines)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ("rdcmst g --max-distance 1", UsageError, "rdcmst needs --root"),
        ("rdcmst g --root a", UsageError, "rdcmst needs --max-distance"),
        ("pcst g --root a --root b", UsageError, "pcst takes one --root"),
        ("pcst g --terminals p", UsageError, "pcst takes no --terminals"),
        ("components g --root a", UsageError, "components takes no --root"),
        ("rdcmst g --root a --max-distance 1 --terminals g", FatalError, "read as edges"),
        ("rdcmst g --root a --max-distance 1 --terminals p", FatalError, "has no coordinates"),
        (
            "rdcmst p --root c --max-distance 1 --terminals p",
            FatalError,
            "needs a graph with edges",
        ),
    ],
)
def test_a_problem_that_is_misstated(run, arguments, error, message):
    Path("g").write_text("a,b,1\n")
    Path("p").write_text("id,lon,lat\nc,9,50\n")
    with pytest.raises(error, match=message):
        run(f"compute {arguments}")
