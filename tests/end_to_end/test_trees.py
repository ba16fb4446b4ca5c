"""`rdcmst` in the daemon and on the command line."""

import csv
import json
import signal
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

from tests.support import oracle, trees
from tests.support.daemon import TIDEGRAPH, tidegraph
from tests.support.oracle import add, add_label, add_vertex, remove_vertex
from tidegraph.engine import Rdcmst


def points(count):
    places = np.random.default_rng(count).random((count, 2)).tolist()
    return [add_vertex(id, x=x, y=y) for id, (x, y) in enumerate(places)]


def settled(daemon):
    def summary():
        answer = daemon.get("/v1/analytics/tree")["summary"]
        return None if answer["refining"] else answer

    return daemon.wait_for(summary, timeout=120)


def test_the_daemon_repairs_refines_goes_idle_and_restarts(daemon):
    graph, tree = nx.DiGraph(), {"kind": "rdcmst", "root": 0, "max_distance": 1.1, "over": "points"}
    daemon.settings |= {
        "graph": {"partitions": 2},
        "analytics": {"tree": tree | {"start": "star", "iterations": 3000}},
    }
    daemon.start()
    for batch in (
        points(300),
        [remove_vertex(id) for id in range(1, 20)] + [add_vertex("far", x=9, y=9)],
    ):
        for event in batch:
            oracle.apply_event(graph, event)
        epoch = daemon.post(batch)["epoch"]
        summary = settled(daemon)
        assert daemon.status()["epoch"] > epoch
        trees.check_tree(
            trees.usable_edges(graph, "points"), 0, 1.1, daemon.values("tree"), summary
        )
        assert 0 < summary["gap"] < 0.15
    assert daemon.metric("tidegraph_analytic_figure", field="cost") == summary["cost"]

    before = daemon.status()["epoch"], daemon.values("tree"), summary
    daemon.stop()
    assert (
        daemon.start().status()["epoch"],
        daemon.values("tree"),
        pytest.approx(settled(daemon)),
    ) == before
    rows = list(
        csv.DictReader(daemon.http.get("/v1/analytics/tree/tree?format=csv").text.splitlines())
    )
    assert {row["id"]: row["parent"] or None for row in rows} == before[1]
    assert daemon.get("/v1/analytics/tree/vertices/0")["path"] == ["0"]

    daemon.request("PUT", "/v1/analytics/reach", json={"kind": "bfs", "source": 0})
    assert "not a tree" in daemon.http.get("/v1/analytics/reach/tree").json()["error"]
    assert daemon.http.put("/v1/analytics/x", json=tree | {"max_distance": -1}).status_code == 400


def test_a_configured_design_with_roots_terminals_and_delays_survives_a_kill(daemon):
    design = {"roots": [0, 35], "terminals": "home", "limit_on": "delay", "max_distance": 22}
    daemon.settings |= {
        "graph": {"directed": False, "delays": True},
        "analytics": {"tree": {"kind": "rdcmst", "iterations": 200} | design},
    }
    rng, streets = np.random.default_rng(0), nx.grid_2d_graph(6, 6)
    streets = nx.relabel_nodes(streets, {(x, y): str(6 * x + y) for x, y in streets})
    for *_, lengths in streets.edges(data=True):
        lengths.update(zip(("weight", "delay"), rng.integers(1, 10, 2).tolist(), strict=True))
    homes = {str(id) for id in range(2, 35, 3)}
    daemon.start().post(
        [add(u, v) | lengths for u, v, lengths in streets.edges(data=True)]
        + [add_label(id, "home") for id in homes]
    )
    for gone in ("14", "35"):
        daemon.post([remove_vertex(gone)])
        streets.remove_node(gone)
        daemon.kill()
        summary = settled(daemon.start())
        trees.check_design(
            streets, Rdcmst(**design), homes - {"14"}, daemon.values("tree"), summary
        )
        assert summary["served"]


def compute(folder, *arguments):
    result = tidegraph("compute", "rdcmst", *arguments, "--json", cwd=folder)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout), result.stderr


def write_points(path, count):
    path.write_text("id,x,y\n" + "".join("{id},{x},{y}\n".format(**p) for p in points(count)))


def test_named_limits_lie_between_the_smallest_and_the_depth_of_the_mst(tmp_path):
    write_points(tmp_path / "p.csv", 60)
    free, medium = (
        compute(tmp_path, "p.csv", "--root", 0, "--max-distance", limit)[0]["summary"]
        for limit in (99, "medium")
    )
    assert medium["max_distance"] == pytest.approx((free["smallest_limit"] + free["farthest"]) / 2)
    assert medium["cost"] > free["cost"] == medium["lower_bound"]

    result, remarks = compute(tmp_path, "p.csv", "--root", 0, "--max-distance", 0.3)
    assert f"{result['summary']['unserved']} unserved" in remarks
    enough = remarks.split()[-1]
    assert (
        compute(tmp_path, "p.csv", "--root", 0, "--max-distance", enough)[0]["summary"]["unserved"]
        == 0
    )


def test_exports_keep_ids_as_text_and_a_csv_can_start_the_next_run(tmp_path):
    (tmp_path / "p.csv").write_text(
        'id,lat,lon\nParis,48.86,2.35\n=1+1,51.51,-0.13\n"<b>&,",52.52,13.40\n'
    )
    arguments = "p.csv", "--root", "Paris", "--max-distance", 900
    result, _ = compute(
        tmp_path, *arguments, *(f"--export=t.{kind}" for kind in ("csv", "geojson", "svg"))
    )
    assert result["summary"]["cost"] == pytest.approx(344 + 877, abs=2)  # kilometres
    assert "\n'=1+1,Paris," in (tmp_path / "t.csv").read_text()
    features = json.loads((tmp_path / "t.geojson").read_text())["features"]
    assert features[2]["geometry"] == {
        "type": "LineString",
        "coordinates": [[2.35, 48.86], [-0.13, 51.51]],
    }
    assert compute(tmp_path, *arguments, "--start-tree", "t.csv")[0]["values"] == result["values"]
    compute(tmp_path, *arguments[:-1], 500, "--export", "t.svg")
    titles = ElementTree.parse(tmp_path / "t.svg").iter("{http://www.w3.org/2000/svg}title")
    assert {title.text for title in titles} == {"Paris", "<b>&,"}


def test_a_tree_without_coordinates_is_drawn_but_has_no_geojson(tmp_path):
    (tmp_path / "g.txt").write_text("a b 1\nb c 1\na c 1.5\nx y 1\n")
    arguments = "compute", "rdcmst", "g.txt", "--root", "a", "--max-distance", 1.8
    result = tidegraph(*arguments, "--export", "t.svg", "--export", "t.geojson", cwd=tmp_path)
    assert "cost 2.5," in result.stdout
    assert "2 unserved at any limit" in result.stderr
    assert (tmp_path / "t.svg").read_text().count("L") == 2
    assert "GeoJSON needs coordinates" in result.stderr
    assert result.returncode == 1


def test_ctrl_c_returns_the_best_tree_so_far(tmp_path):
    write_points(tmp_path / "p.csv", 2000)
    flags = "--root 0 --max-distance left --iterations 1000000000 --json"
    command = [TIDEGRAPH, "compute", "rdcmst", "p.csv", *flags.split()]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        next(line for line in process.stderr if b"gap" in line)
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate(timeout=60)[0])["summary"]
    assert (process.returncode, summary["served"], summary["refining"]) == (0, 2000, True)


def test_tsplib(shared_data):
    arguments = "d18512.tsp", "--root", 9668, "--max-distance", 20_000, "--over", "points"
    summary = compute(shared_data / "points", *arguments)[0]["summary"]
    assert (summary["served"], round(summary["cost"], 1)) == (18_512, 593_669.4)
