"""Every public graph, point and Steiner file loads with the counts that its publisher gives."""

import csv

import numpy as np
import pytest

from tests.support.files import load
from tidegraph.engine.columns import ATTRIBUTES


def size(core):
    return core.graph.vertex_count, core.graph.edge_count


@pytest.mark.parametrize(
    ("name", "directed", "expected"),
    [
        ("streams/CollegeMsg.txt.gz", True, (1899, 20_296)),
        ("graphs/wiki-Vote.txt.gz", True, (7115, 103_689)),
        ("graphs/rome99.gr", True, (3353, 8870 - 11)),
        ("graphs/road-luxembourg-osm.mtx", False, (114_599, 119_666)),
        ("points/fnl4461.tsp", True, (4461, 0)),
        ("points/d18512.tsp", True, (18_512, 0)),
    ],
)
def test_graphs_and_points(shared_data, name, directed, expected):
    assert size(load(shared_data / name, directed)) == expected


def test_steiner_instances(shared_data):
    with (shared_data / "pcst" / "optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 74
    for row in rows:
        core = load(shared_data / "pcst" / row["file"], directed=False)
        prizes = core.graph.attributes(core.graph.numbering.in_use())[:, ATTRIBUTES.index("prize")]
        assert (*size(core), np.nansum(prizes)) == tuple(
            int(row[name]) for name in ("nodes", "edges", "total_prize")
        )


@pytest.mark.reference
def test_graphalytics_inputs(shared_data):
    folder = shared_data / "graphalytics"
    inputs = {
        f"test-{kind}-{way}ected": folder / kind / f"{way}-input"
        for kind in ("bfs", "pr", "wcc")
        for way in ("dir", "undir")
    }
    for way in ("dir", "undir"):
        inputs[f"test-sssp-{way}ected"] = folder / "sssp" / f"{way}-input.e"
        inputs[f"example-{way}ected"] = folder / "example" / f"example-{way}ected.e"
    for name, path in inputs.items():
        text = (folder / "properties" / f"{name}.properties").read_text()
        expected = tuple(
            int(text.split(f"meta.{what} = ")[1].split()[0]) for what in ("vertices", "edges")
        )
        assert size(load(path, "undir" not in name)) == expected, name
