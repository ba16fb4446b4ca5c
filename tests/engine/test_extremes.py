"""Paths, search and histograms where sums of weights round, vanish or overflow."""

import heapq
import itertools
import math
import random
import sys

import networkx as nx
import numpy as np
import pytest

from tests.support import oracle
from tests.support.files import values
from tests.support.oracle import add, remove, remove_vertex
from tidegraph.daemon.http.histogram import histogram as histogram_of
from tidegraph.engine import Bfs, Components, Pagerank, Sssp
from tidegraph.engine.core import Core

LARGEST = sys.float_info.max
HALF_STEP = math.ulp(LARGEST) / 2  # the least that makes LARGEST overflow
WEIGHTS = {
    "subnormal": [0, 0, 5e-324, 1e-323, 1e-310, sys.float_info.min],
    "overflowing": [0, 1, 1.7e308, LARGEST, LARGEST / 2, LARGEST / 3, 6e307],
    "on the brink": [
        0,
        LARGEST,
        LARGEST - 2 * HALF_STEP,
        HALF_STEP,
        0.6 * HALF_STEP,
        2 * HALF_STEP,
    ],
    "absorbed": [0, 1e-9, 1, 1, 63, 65, 1e9, 1e18, 1e18],
    "decimal": [0.1, 0.2, 0.3, 0.1, 0.2, 0.3, 0.7, 1.1],
}
WEIGHTS["mixed"] = list(itertools.chain(*WEIGHTS.values()))
palettes = pytest.mark.parametrize("palette", WEIGHTS)
layouts = pytest.mark.parametrize("partitions", [1, 3])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def dijkstra(graph, source):
    """In floats, adding from the source on. What overflows is not reached."""
    found, heap = {}, [(0.0, source)] if source in graph else []
    while heap:
        distance, vertex = heapq.heappop(heap)
        if vertex not in found and distance < math.inf:
            found[vertex] = distance
            for neighbour, edge in graph[vertex].items():
                heapq.heappush(heap, (distance + edge["weight"], neighbour))
    return {vertex: found.get(vertex) for vertex in graph}


def length(graph, path, source, target):
    assert (path[0], path[-1]) == (source, target)
    assert len(set(path)) == len(path)
    total = 0.0
    for edge in itertools.pairwise(path):  # `sum` would compensate for rounding
        total += graph.edges[edge]["weight"]
    return total


def lives(palette, partitions):
    """An engine and its graph, after each batch of some seeded histories."""
    for seed in range(3):
        rng, directed = random.Random(f"{palette} {seed}"), seed % 3 > 0
        core, graph = Core(directed, partitions), nx.DiGraph() if directed else nx.Graph()
        for _ in range(20):
            batch = [random_event(rng, graph, palette) for _ in range(rng.randint(1, 8))]
            for event in batch:
                oracle.apply_event(graph, event)
            core.apply(oracle.columns(batch))
            yield core, graph


def random_event(rng, graph, palette):
    kind, source = rng.random(), rng.randrange(10)
    if kind < 0.03:
        return remove_vertex(source)
    if kind < 0.3 and graph.size():
        return remove(*rng.choice(list(graph.edges)))
    # Near neighbours make for long paths, whose sums have many chances to round.
    return add(source, (source + rng.randint(-1, 3)) % 10, rng.choice(WEIGHTS[palette]))


@palettes
@layouts
def test_analytics(palette, partitions):
    analytics = {"hops": Bfs(0), "cost": Sssp(0), "parts": Components()}
    for core, graph in lives(palette, partitions):
        if not core.analytics:
            for name, analytic in (analytics | {"rank": Pagerank(tolerance=0.1)}).items():
                core.set_analytic(name, analytic)
        for name in core.analytics:
            core.verify(name)
        assert values(core, "hops") == oracle.distances(graph, 0, weighted=False)
        distances = dijkstra(graph, "0")
        assert values(core, "cost") == distances
        for vertex, distance in distances.items():
            path = core.reader.path("cost", vertex)
            assert distance == (path and length(graph, path.strings(), "0", vertex))
        parts = nx.number_connected_components(graph.to_undirected(as_view=True))
        assert core.reader.summary("parts")["count"] == parts
        ranks = values(core, "rank")
        error = sum(abs(ranks[vertex] - rank) for vertex, rank in oracle.ranks(graph).items())
        assert error <= core.reader.summary("rank")["error_bound"] <= 0.1


def check_search(core, graph, source, target, distance):
    def search(limit):
        route = core.reader.search(source, target, True, limit)
        if route:
            assert route.distance == length(graph, route.path, source, target) < math.inf
            assert limit is None or route.distance <= limit
        return route and route.distance

    found = search(None)
    if distance is None:
        assert found is search(LARGEST) is None
    else:
        # From both ends, a search may take a path that is longer by no more than rounding.
        assert found == pytest.approx(distance, rel=1e-14, abs=0)
        assert found == distance or search(found) is not None
        assert search(distance) == distance
        assert not distance or search(math.nextafter(distance, 0)) is None


@palettes
@layouts
def test_search(palette, partitions):
    rng = random.Random(0)
    for core, graph in lives(palette, partitions):
        for source in rng.sample(list(graph), min(1, len(graph))):
            distances = dijkstra(graph, source)
            for target in rng.sample(list(graph), min(4, len(graph))):
                check_search(core, graph, source, target, distances[target])


def chain(*weights):
    return [add(at, at + 1, weight) for at, weight in enumerate(weights)]


@layouts
@pytest.mark.parametrize(
    "events",
    [
        [*chain(0.2, 0.3, 0.1, 0.3, 1.1), add(0, 22, 0.1), add(31, 3, 2)],
        # Finite from the source on, though the small weights together would overflow it.
        [*chain(LARGEST, *[0.6 * HALF_STEP] * 4), add(0, 22, 1), add(0, 23, LARGEST)],
        # And the reverse.
        [*chain(*[0.6 * HALF_STEP] * 4, LARGEST), add(0, 22, 1), add(0, 23, LARGEST)],
    ],
)
def test_a_search_agrees_with_sssp_on_a_chain(partitions, events):
    core, graph = Core(True, partitions), nx.DiGraph()
    for event in events:
        oracle.apply_event(graph, event)
    core.apply(oracle.columns(events))
    core.set_analytic("cost", Sssp(0))
    assert values(core, "cost") == dijkstra(graph, "0")
    for target, distance in values(core, "cost").items():
        check_search(core, graph, "0", target, distance)


@palettes
@pytest.mark.parametrize("signs", [(1,), (1, -1)])  # a program's values may be negative
@pytest.mark.parametrize("logarithmic", [False, True])
def test_a_histogram_counts_each_value_in_its_bin(palette, signs, logarithmic):
    rng = random.Random(palette)
    for _ in range(200):
        known = [rng.choice(signs) * float(each) for each in rng.choices(WEIGHTS[palette], k=3)]
        known = known[: rng.randint(1, 3)]
        known += [math.nextafter(known[0], 0)] * rng.randrange(2)
        histogram = histogram_of(np.array([*known, math.nan]), False, logarithmic)
        bins = histogram["bins"]
        assert histogram["nulls"] == 1
        assert len(bins) <= 40
        assert sum(each["count"] for each in bins) == len(known)
        for each in bins:
            assert -math.inf < each["from"] < each["to"] < math.inf
            inside = (
                each["from"] <= v < each["to"] or v == each["to"] == bins[-1]["to"] for v in known
            )
            assert each["count"] == sum(inside)
