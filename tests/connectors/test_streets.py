"""GeoJSON's lines as edges."""

import itertools
import random
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from tests.support.streets import UTM, collection, feature, km, line, projected
from tidegraph.connectors.formats.options import AppliedOptions, InputError, ReadOptions
from tidegraph.connectors.formats.reading import parse_graph
from tidegraph.connectors.geography.lines import Lines


def read(*features, crs_member=None, **options):
    """Each edge's weight, or that and its delay; and the warnings."""
    more = {"crs": {"properties": {"name": crs_member}}} if crs_member else {}
    content = collection(*features, **more).encode()
    data, notes = parse_graph(content, Path("s"), AppliedOptions(**options), False)
    weights = data.weights.tolist() or [1] * len(data.sources)
    numbers = zip(weights, data.delays.tolist(), strict=True) if len(data.delays) else weights
    ends = zip(data.ids.strings(data.sources), data.ids.strings(data.targets), strict=True)
    pairs = (" ".join(sorted(pair)) for pair in ends)
    return {pair: pytest.approx(each) for pair, each in zip(pairs, numbers, strict=True)}, notes


def test_ends_that_coincide_are_joined_and_the_length_follows_the_bends():
    bent = (0, 0), (0.5, 0.2), (1, 0)
    parts = [[[1 + 1e-9, -0.0, 35], [2, 0, 36]], [[2, 0], [2, 0], [2, 1]]]
    assert read(line(*bent, length=7), feature("MultiLineString", parts)) == (
        {"0,0 1,0": km(*bent), "1,0 2,0": km((1, 0), (2, 0)), "2,0 2,1": km((2, 0), (2, 1))},
        [],
    )


def test_streets_meet_at_shared_positions_and_touching_ends_but_not_on_bridges():
    edges, notes = read(
        line((0, 0), (1, 0), (4, 0), cost=8),
        line((1, -1), (1, 0), (1, 1), cost=6),
        line((2, 1), (2, 5e-7), cost=5),
        line((3, -1), (3, 1), cost=9),
    )
    assert edges == {
        "0,0 1,0": 2,
        "1,0 2,0.0000005": 2,
        "2,0.0000005 4,0": 4,
        "1,-1 1,0": 3,
        "1,0 1,1": 3,
        "2,0.0000005 2,1": 5,
        "3,-1 3,1": 9,
    }
    assert 'form 2 separate networks, the smallest at "3,-1"' in notes[0]


@pytest.mark.parametrize("seed", range(20))
def test_distances_are_those_over_every_position(seed):
    """Random walks overlap, turn back and close loops."""
    chance, whole, walks = random.Random(seed), nx.Graph(), []
    for _ in range(6):
        walk = [(chance.randrange(5), chance.randrange(5))]
        for _ in range(chance.randint(1, 7)):
            east, north = chance.choice([(0, 1), (1, 0), (0, -1), (-1, 0)])
            walk.append((walk[-1][0] + east, walk[-1][1] + north))
        walks.append(walk)
        for one, other in itertools.pairwise(walk):
            whole.add_edge("{},{}".format(*one), "{},{}".format(*other), weight=km(one, other))
    edges, _ = read(*(line(*walk) for walk in walks))
    graph = nx.Graph((*pair.split(), {"weight": each.expected}) for pair, each in edges.items())
    assert all(each.expected > 0 for each in edges.values())
    assert {vertex for vertex, degree in whole.degree if degree != 2} <= set(graph)
    for source, found in nx.all_pairs_dijkstra_path_length(graph):
        wanted = nx.single_source_dijkstra_path_length(whole, source)
        assert found == pytest.approx({v: wanted[v] for v in graph if v in wanted})


def test_a_dearer_parallel_street_is_kept_only_for_its_lesser_delay():
    detour, direct = [(0, 0), (1, 1), (2, 0)], [(2, 0), (0, 0)]
    streets = line(*detour, cost=4), line(*direct, cost=6), line((0, 0), (1, -3), (2, 0), cost=5)
    assert read(*streets)[0] == {"0,0 2,0": 4}
    half = (3, km(*direct) / 2)
    wanted = {"0,0 2,0": (4, km(*detour)), "0,0 1,0": half, "1,0 2,0": half}
    assert read(*streets, delays=True)[0] == wanted
    assert read(*streets, repeats="last")[0] == {"0,0 2,0": 5}


@pytest.mark.parametrize(
    ("properties", "columns", "weight"),
    [
        ({"Trench_Cost": "12", "maxweight": 7.5, "Shape_Length": 3}, None, 12),
        ({"cost": 2, "trench_cost": 12}, None, 2),
        ({"cost": 2, "euros": 12}, ("weight=euros",), 12),
        ({"cost": None}, ("skip=cost",), km((0, 0), (1, 0))),
        ({"cost_per_m": 2}, None, km((0, 0), (1, 0))),
    ],
)
def test_which_property_is_the_cost(properties, columns, weight):
    edges, notes = read(line((0, 0), (1, 0), **properties), columns=columns)
    assert edges == {"0,0 1,0": weight}
    assert bool(notes) == ("cost_per_m" in properties)


def test_points_and_properties_name_vertices():
    hut = feature("Point", [1, 0], name="hut")
    assert set(read(line((0, 0), (1, 0), (2, 0)), hut)[0]) == {"0,0 hut", "2,0 hut"}
    first = line((0, 0), (1, 0), u=7, v=8.0)
    assert set(read(first, line((2, 0), (1, 0), u=9, v=8))[0]) == {"7 8", "8 9"}
    edges, notes = read(first, line((2, 0), (1, 0), u=7, v=8))
    assert set(edges) == {"0,0 1,0", "1,0 2,0"} and "go by their coordinates" in notes[0]


def test_projected_coordinates_are_converted_or_warned_of():
    bent = (9, 50), (9.01, 50.01), (9.02, 50)
    assert read(line(*projected(*bent)), crs=UTM) == ({"9,50 9.02,50": km(*bent)}, [])
    for declared in (None, "urn:ogc:def:crs:EPSG::25832"):
        edges, notes = read(line((5e5, 55e5), (500003, 5500004)), crs_member=declared)
        assert edges == {"500000,5500000 500003,5500004": 5} and "set `crs`" in notes[0]
    _, notes = read(line(*projected(*bent)), crs_member="EPSG:25833", crs=UTM)
    assert notes == [f"s: it declares EPSG:25833, but is read in {UTM}"]


def test_a_crs_that_cannot_be_used(monkeypatch):
    with pytest.raises(ValueError, match="no known system"):
        ReadOptions(crs="EPSG:1")
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(ValueError, match=r"tidegraph\[gis\]"):
        ReadOptions(crs="EPSG:2154")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (line((0, 0), (1, 0)), r'`features\[1\]` has no "cost"'),
        (line((0, 0), (1, 0), cost="n/a"), r"weight of 'features\[1\]' is 'n/a'"),
        (line((0, 0), (1,), cost=1), r"`features\[1\]` has \[1\] in place of two coordinates"),
        (line((0, 0), (1, None), cost=1), "in place of two coordinates"),
        (line((0, 0), (35, 139), cost=1), r"`features\[1\]` has 35,139, which is no longitude"),
    ],
)
def test_a_bad_line_is_named(bad, message):
    with pytest.raises(InputError, match=message):
        read(line(*((0, lat) for lat in range(20)), cost=1), bad)


def test_streets_join_across_the_date_line():
    halves = feature("MultiLineString", [[[179, 0], [180, 0]], [[-180, 0], [-179, 0]]])
    edges, notes = read(halves, line((181, 0), (179, 1)))
    assert (set(edges), notes) == ({"179,0 180,0", "-179,0 180,0", "-179,0 179,1"}, [])
    assert edges["-179,0 179,1"] == km((-179, 0), (179, 1))


@pytest.mark.parametrize(
    ("positions", "parts"),
    [
        ([[179, 0], [-177, 4]], [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]),
        ([[183, 4], [179, 0]], [[[-177, 4], [-180, 1]], [[180, 1], [179, 0]]]),
        ([[180, 0], [-179, 0]], [[[-180, 0], [-179, 0]]]),
        ([[179, 0], [-180, 0]], [[[179, 0], [180, 0]]]),
        ([[180, 0], [-180, 1]], [[[-180, 0], [-180, 1]]]),
        ([[-80, 0], [80, 0]], [[[-80, 0], [80, 0]]]),
    ],
)
def test_cutting_at_the_date_line(positions, parts):
    plain = [[1, 1], [2, 2]]
    cut, owners = Lines(np.array(positions + plain, float), np.array([2, 2])).cut_at_date_line()
    assert (cut.lists(), owners.tolist()) == ([*parts, plain], [0] * len(parts) + [1])


def test_a_new_version_in_the_watched_folder_changes_only_what_differs(watcher):
    def save(*streets):
        (watcher.folder / ".new").write_text(collection(*streets))
        (watcher.folder / ".new").rename(watcher.folder / "streets.geojson")

    streets = [line(*projected((9, lat), (9, lat + 1))) for lat in range(45, 54)]
    watcher.settings["crs"], bent = UTM, [(9, 45), (10, 45.5), (9, 46)]
    save(*streets)
    watcher.start().wait_for(lambda: len(watcher.batches) == 1)
    watcher.stop()
    save(*streets[:0:-1], line(*projected(*bent)))
    watcher.start().wait_for(lambda: len(watcher.batches) == 2)
    assert sorted(watcher.batches[1].ends.strings()) == ["9,45", "9,45", "9,46", "9,46"]
    assert watcher.graph().edges["9,46", "9,45"]["weight"] == pytest.approx(km(*bent))
