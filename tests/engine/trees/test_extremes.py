"""Trees under extreme weights, prizes, limits and coordinates, against exact fractions."""

import itertools
import json
import math
import random
import sys
from fractions import Fraction

import networkx as nx
import pytest

from tests.support import oracle, trees
from tests.support.oracle import add, add_vertex, remove, remove_vertex
from tidegraph.connectors.tree_export import EXPORTS
from tidegraph.engine import Pcst, Rdcmst
from tidegraph.engine.core import Core

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LARGEST, LEAST = sys.float_info.max, 5e-324
ROUNDING = 1 + Fraction(1, 10**9)
SCALES = [
    [0, LEAST, 2 * LEAST, 3 * LEAST, 7 * LEAST, 1e-310],
    [0, 3e307, 9e307, 1e308, 1.7e308, LARGEST],
    [0, 1, 2, 3, 10, 50, 1e18, 3e18],
    [1, 2, 5, 7, 1e308, 1.7e308],
    [LEAST, 4 * LEAST, 9 * LEAST, 1.7e308],
    [0, LEAST, 1e-200, 1e-18, 0.1, 1, 1e18, 1e160, 1.7e308],
]
METHODS = ["mst", "gw", "auto"]
STARTS = ["auto", "star", "mst", "bkrus", "prim_dijkstra"]


class Run:
    def __init__(self, analytic, events, partitions=1):
        self.core, self.graph = Core(False, partitions), nx.Graph()
        self.apply(events)
        self.core.set_analytic("tree", analytic)

    def apply(self, events):
        for event in events:
            oracle.apply_event(self.graph, event)
        self.core.apply(oracle.columns(events))

    def refine(self, slices):
        for _ in range(slices):
            self.core.refine()
        self.apply([])

    def answer(self):
        """The summary and the parents, having checked what holds for every tree."""
        summary = self.core.reader.summary("tree")
        assert "error" not in summary, summary["traceback"]
        json.dumps(summary, allow_nan=False)
        self.core.verify("tree")
        view = self.core._analytics["tree"].view()
        for name in ["csv", "svg"] + ["geojson"] * all(
            "x" in at for at in self.graph.nodes.values()
        ):
            text = b"".join(EXPORTS[name].pieces(view)).lower()
            assert b"nan" not in text and b"inf" not in text, name
        values = self.core.reader.values("tree").by_id()
        return summary, {vertex: parent for vertex, parent in values.items() if parent}


def exact(graph):
    usable = nx.empty_graph(graph)
    usable.add_weighted_edges_from((u, v, Fraction(w)) for u, v, w in graph.edges(data="weight"))
    return usable


def tree_in(usable, parents):
    tree = nx.empty_graph(parents)
    tree.add_edges_from((v, up, usable.edges[v, up]) for v, up in parents.items() if v != up)
    assert set(tree) == set(parents) and nx.is_tree(tree)
    return tree


def cost(tree):
    return sum(weight for *_, weight in tree.edges(data="weight"))


def least_cost(usable, vertices):
    """Of spanning these vertices, by Kruskal's method; None if they are not connected."""
    sets, taken = nx.utils.UnionFind(), []
    for u, v, weight in sorted(usable.edges(data="weight"), key=lambda edge: edge[2]):
        if u in vertices and v in vertices and sets[u] != sets[v]:
            sets.union(u, v)
            taken.append(weight)
    return sum(taken) if len(taken) == len(vertices) - 1 else None


def reported(number):
    return pytest.approx(float(min(number, LARGEST)), rel=1e-9, abs=20 * LEAST)


def pcst_objectives(run, root):
    """That of the answer, and the least."""
    (summary, parents), usable = run.answer(), exact(run.graph)
    prizes = {v: Fraction(prize) for v, prize in run.graph.nodes(data="prize", default=0)}

    def forgone(inside):
        return sum(prize for vertex, prize in prizes.items() if vertex not in inside)

    assert root is None or parents[root] == root
    found = cost(tree_in(usable, parents)) + forgone(parents)
    assert summary["objective"] == reported(found)
    subsets = (s for size in range(len(usable)) for s in itertools.combinations(usable, size + 1))
    costs = ((s, least_cost(usable, s)) for s in subsets if root is None or root in s)
    return found, min(paid + forgone(s) for s, paid in costs if paid is not None)


def edge_change(rng, numbers, size):
    one, other = rng.sample(range(size), 2)
    return rng.choice(
        [add(one, other, rng.choice(numbers))] * 2 + [remove(one, other), remove_vertex(one or 1)]
    )


@pytest.mark.parametrize("root", [None, "0"])
@pytest.mark.parametrize("method", METHODS)
def test_pcst(method, root):
    for seed in range(36):
        rng, numbers = random.Random(seed), SCALES[seed % len(SCALES)]
        shape = (
            nx.gnm_random_graph(6, 8, seed)
            if seed % 5 < 2
            else nx.random_labeled_tree(6, seed=seed)
        )
        events = [add(*edge, rng.choice(numbers)) for edge in shape.edges]
        events += [add_vertex(vertex, prize=rng.choice(numbers)) for vertex in shape]
        run = Run(Pcst(root, method), events, 1 + seed % 2)
        for turn in range(3):
            found, least = pcst_objectives(run, root)
            if method == "mst" and nx.is_forest(run.graph):
                assert found <= least * ROUNDING, seed
            elif method == "gw" or (method == "auto" and not turn):
                assert found <= 2 * least * ROUNDING, seed
            if method == "auto":
                run.refine(1)
                assert pcst_objectives(run, root)[0] <= found, seed
            prize = add_vertex(rng.randrange(6), prize=rng.choice(numbers))
            run.apply([rng.choice([edge_change(rng, numbers, 6), prize])])


def test_pcst_converges_beside_an_edge_that_nearly_overflows():
    events = [add(0, 1, 1.7e308), add(1, 2), add(2, 3), add_vertex(2, prize=2)]
    run = Run(Pcst("0"), [*events, add_vertex(3, prize=1)])
    while run.core.refining:
        run.refine(1)
    assert pcst_objectives(run, "0") == (3, 3)


@pytest.mark.parametrize("method", METHODS)
def test_a_required_vertex_at_the_end_of_a_path(method):
    events = [add("a", "b", 1), add("b", "c", 1), add("c", "d", 50)]
    events += [add_vertex(v, prize=prize) for v, prize in zip("acd", [1e18, 10, 1], strict=True)]
    assert pcst_objectives(Run(Pcst(method=method), events), None) == (3, 3)


@pytest.mark.parametrize("root", [None, "0"])
@pytest.mark.parametrize("huge", [1e18, 1e308])
def test_required_vertices_leave_the_search_its_precision(huge, root):
    for seed in range(12):
        rng, shape = random.Random(seed), nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=seed)
        events = [add(*edge, rng.randint(1, 9)) for edge in shape.edges]
        events += [add_vertex(vertex, prize=rng.choice([0, 0, 4, 7])) for vertex in shape]
        events += [add_vertex(vertex, prize=huge) for vertex in rng.sample(range(7), 1 + seed % 4)]
        if root and seed % 2:
            events.append(add_vertex("out of reach", prize=huge))
        run = Run(Pcst(root), events)
        for _ in range(50):
            found, least = pcst_objectives(run, root)
            if found == least:
                break
            run.refine(1)
        assert found == least, seed


def test_the_size_of_a_prize_that_requires_a_vertex_makes_no_difference():
    def converged(prize):
        rng, grid = random.Random(0), nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9))
        events = [add(*edge, rng.randint(1, 9)) for edge in grid.edges]
        run = Run(Pcst(), events + [add_vertex(v, prize=prize) for v in rng.sample(range(81), 12)])
        while run.core.refining:
            run.core.refine()
        run.apply([])
        return run.answer()[0]["objective"]

    assert converged(1.7e308) == converged(1e4)


def check_rdcmst(run, usable, limit, slack=0):
    summary, parents = run.answer()
    limit, tree = Fraction(limit), tree_in(usable, parents)
    shortest = nx.single_source_dijkstra_path_length(usable, "0")
    assert {v for v, far in shortest.items() if far * ROUNDING + slack <= limit} <= set(parents)
    farthest = max(nx.single_source_dijkstra_path_length(tree, "0").values())
    assert farthest <= limit * ROUNDING + slack and summary["farthest"] <= limit
    for name, number in [("cost", cost(tree)), ("lower_bound", least_cost(usable, parents))]:
        assert summary[name] == reported(number) or abs(Fraction(summary[name]) - number) <= slack


@pytest.mark.parametrize("start", STARTS)
def test_rdcmst_over_edges(start):
    for seed in range(30):
        rng, numbers = random.Random(f"{start}{seed}"), SCALES[seed % len(SCALES)]
        limit = rng.choice([*numbers, max(numbers), LARGEST])
        events = [
            add(*edge, rng.choice(numbers)) for edge in nx.gnm_random_graph(8, 15, seed).edges
        ]
        run = Run(
            Rdcmst(0, limit, start=start, iterations=40), [add_vertex(0), *events], 1 + seed % 2
        )
        for _ in range(3):
            check_rdcmst(run, exact(run.graph), limit)
            run.refine(2)
            check_rdcmst(run, exact(run.graph), limit)
            run.apply([edge_change(rng, numbers, 8) for _ in range(2)])


@pytest.mark.parametrize("metric", ["euclidean", "great_circle"])
@pytest.mark.parametrize("start", STARTS)
def test_rdcmst_over_points(start, metric):
    on_sphere = metric == "great_circle"

    def usable():
        graph = trees.usable_edges(run.graph, "points", trees.haversine if on_sphere else math.dist)
        graph.remove_edges_from([e for *e, w in graph.edges(data="weight") if w == math.inf])
        return exact(graph)

    def point(vertex):
        x, y = (rng.choice(numbers) * rng.choice([1, -1]) for _ in "xy")
        return add_vertex(vertex, x=x, y=y)

    for seed in range(18):
        rng, numbers = random.Random(f"{start}{seed}"), SCALES[seed % len(SCALES)]
        limit = rng.choice([*numbers, max(numbers), LARGEST])
        if on_sphere:
            numbers = [0, LEAST, 1e-200, 1e-14, 1e-9, 30, 90 - 1e-13, 90]
            limit = rng.choice([0, LEAST, 1e-6, 12_000, 21_000, LARGEST])
        size = 8 if seed < 12 else 24  # more than a leaf of the index
        run = Run(
            Rdcmst(0, limit, "points", metric, start, iterations=40), list(map(point, range(size)))
        )
        slack = Fraction(1e-3 if on_sphere else size * LEAST)  # antipodes are ill-conditioned
        for _ in range(2):
            check_rdcmst(run, usable(), limit, slack)
            run.refine(2)
            check_rdcmst(run, usable(), limit, slack)
            run.apply([point(rng.randrange(1, size + 2)), remove_vertex(rng.randrange(1, size))])


def test_any_number_is_an_angle_on_the_sphere():
    rng = random.Random(0)
    events = [add_vertex(v, x=rng.choice(SCALES[-1]), y=-rng.choice(SCALES[-1])) for v in range(40)]
    run = Run(Rdcmst(0, 21_000, "points", "great_circle"), events)
    run.refine(3)
    assert len(run.answer()[1]) == 40
