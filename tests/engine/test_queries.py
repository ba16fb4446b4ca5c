"""Rankings, filters and neighbourhoods, against sorting in Python and NetworkX."""

import itertools
import json
import random

import networkx as nx
import numpy as np
import pytest

from tests.support.oracle import add, add_label, apply_event, columns, remove_vertex
from tidegraph.engine import Batch, Bfs, Components, Pagerank, Sssp
from tidegraph.engine.core import Core
from tidegraph.engine.ids import IdColumn
from tidegraph.engine.queries.budget import Budget, TooMuchWorkError
from tidegraph.engine.queries.filters import Filter, ValueKindError
from tidegraph.engine.queries.ranking import Ranking

ODD_IDS = ["a", "ab", "a\0", "007", "-1", "1a", "10 ", "é", "\uffff", "😀", str(2**63)]


@pytest.fixture(scope="module", params=[(True, 1), (True, 3), (False, 2)], ids=str)
def both(request):
    """An engine and NetworkX on one graph, with a hub, loops and numbers that are free again."""
    directed, partitions = request.param
    rng, ids = random.Random(partitions), [*ODD_IDS, *range(120)]
    edges = [add(*rng.choices(ids, k=2), rng.randint(1, 3)) for _ in range(130)]
    edges += [add("a", "a"), *(add("a", id, 2) for id in rng.sample(ids, 40))]
    labels = [add_label(id, "odd") for id in rng.sample(ids, 30)]
    core, graph = Core(directed, partitions), nx.DiGraph() if directed else nx.Graph()
    analytics = {"hops": Bfs("a"), "cost": Sssp("a"), "rank": Pagerank(), "parts": Components()}
    for name, analytic in analytics.items():
        core.set_analytic(name, analytic)
    for events in (edges + labels, [remove_vertex(id) for id in range(0, 120, 9)]):
        core.apply(columns(events))
        for event in events:
            apply_event(graph, event)
    return core.reader, graph


def labelled(graph, label):
    return {id for id, has in graph.nodes(data="labels") if label is None or label in (has or ())}


def ranked(values, order):
    known = [(id, value) for id, value in values.items() if value is not None]
    return sorted(known, key=lambda row: (-row[1] if order == "desc" else row[1], row[0]))


def test_the_top_is_that_of_all_values_sorted(both):
    reader, graph = both
    for name, order, label in itertools.product(
        ("hops", "cost", "rank"), ("desc", "asc"), (None, "odd", "unused")
    ):
        values = reader.values(name).by_id()
        expected = ranked({id: values[id] for id in labelled(graph, label)}, order)
        for k in (0, 1, 7, 10**18):
            assert list(reader.top(name, k, order, label).rows()) == expected[:k]


def test_ties_go_by_the_text_of_ids():
    rng = random.Random(0)
    edges = {base**power + by for base in (2, 10) for power in range(64) for by in (-1, 0, 1)}
    ids = sorted({*ODD_IDS, *map(str, edges), *(str(rng.randrange(10**6)) for _ in range(40_000))})
    ids += [f"account:é{id}" for id in ids[:3000]]
    tied = Ranking(IdColumn.of(sorted(ids, key=lambda id: id[::-1])), np.ones(len(ids)), "number")
    for k in (100, len(ids)):
        assert tied.top(k, "desc", Budget()).ids.strings() == sorted(ids)[:k]


def test_filters_keep_the_values_that_pass(both):
    reader, graph = both
    cost = nx.single_source_dijkstra_path_length(graph, "a")
    for only in (Filter(min=3), Filter(max=0), Filter(2, 4, label="odd"), Filter(equals="2")):
        low, high = (2, 2) if only.equals else (only.min or 0, 99 if only.max is None else only.max)
        passing = labelled(graph, only.label) & {id for id in cost if low <= cost[id] <= high}
        assert reader.values("cost", only).by_id() == {id: cost[id] for id in passing}
    odd = reader.values("cost", Filter(label="odd")).by_id()
    assert odd == {id: cost.get(id) for id in labelled(graph, "odd")}


def test_equals_gives_a_components_members(both):
    reader, graph = both
    for members in nx.connected_components(graph.to_undirected()):
        root = reader.value("parts", min(members))
        assert reader.values("parts", Filter(equals=root)).by_id() == dict.fromkeys(members, root)
    assert reader.values("parts", Filter(equals="nobody")).by_id() == {}
    with pytest.raises(ValueKindError, match='"parts" are ids'):
        reader.top("parts")
    with pytest.raises(ValueKindError, match="min and max"):
        reader.values("parts", Filter(min=0))


def test_of_a_programs_values_only_the_numbers_are_ranked():
    given = {"a": 3, "b": -1.5e-9, "c": "7", "d": [1], "e": True, "f": None, "g": 10**40}
    values = np.array([each and json.dumps(each).encode() for each in given.values()], object)
    top = Ranking(IdColumn.of(list(given)), values, "json").top(9, "asc", Budget())
    assert list(top.rows()) == [(id, given[id]) for id in "bag"]
    for text, id in (("3.0", "a"), ("7", "c"), ("[1]", "d"), ("true", "e")):
        passes = Filter(equals=text).passes("mine", values, "json", None)
        assert list(itertools.compress(given, passes)) == [id]


def test_a_neighbourhood_is_the_nearest_vertices_and_the_edges_among_them(both):
    reader, graph = both
    backward = graph.reverse() if graph.is_directed() else graph
    views = {"out": graph, "in": backward, "both": graph.to_undirected()}
    for searcher, centre, direction, depth, limit in itertools.product(
        (reader, reader.copy(True)), ("a", "é", "5"), views, (0, 1, 2, 10**18), (1, 2, 20, 1000)
    ):
        hops = nx.single_source_shortest_path_length(views[direction], centre, depth)
        nearest = ranked(hops, "asc")[:limit]
        rows = {id: row for row, (id, _) in enumerate(nearest)}
        edges = [
            (a, b, graph[a][b]["weight"])
            for a in rows
            for b in sorted(rows.keys() & graph[a], key=rows.get)
            if graph.is_directed() or rows[a] <= rows[b]
        ]
        found = searcher.neighbours(centre, depth, direction, limit)
        assert (list(found.vertices()), list(found.edges())) == (nearest, edges)
        assert set(found.labels()) == {(id, "odd") for id in rows.keys() & labelled(graph, "odd")}
        assert found.truncated == (len(hops) > limit)
    assert reader.neighbours("nobody") is None


def test_a_hub_costs_its_edges_only_when_it_is_expanded():
    core, spokes = Core(True, 1), np.arange(1, 70_000)
    core.apply((Batch.from_edges(0 * spokes, spokes) + Batch.from_edges(["a"], [0]))._columns)
    assert list(core.reader.neighbours("a", budget=Budget(10)).edges()) == [("a", "0", 1)]
    with pytest.raises(TooMuchWorkError):
        core.reader.neighbours("a", depth=2, budget=Budget(50_000))
