"""Prize-collecting Steiner trees, against brute force and published results."""

import csv
import itertools
import random
import statistics

import networkx as nx
import pytest

from benchmarks import pcst_reference
from tests.support import oracle, trees
from tests.support.files import load, values
from tests.support.oracle import add, add_vertex, remove, remove_vertex
from tests.support.ray_cluster import backend
from tidegraph.engine import Engine, Pcst
from tidegraph.engine.core import Core


def objective(graph, root, parents):
    """Checks the tree on the way."""
    usable, inside = trees.usable_edges(graph), {v for v, parent in parents.items() if parent}
    tops = [v for v in inside if parents[v] == v]
    assert len(tops) == (len(graph) > 0 if root is None else str(root) in graph)
    assert root is None or tops in ([], [str(root)])
    tree = nx.empty_graph(inside)
    tree.add_edges_from((v, parents[v], usable.edges[v, parents[v]]) for v in inside - set(tops))
    assert set(tree) == inside and (not inside or nx.is_tree(tree))
    return tree.size("weight") + sum(
        prize for v, prize in graph.nodes(data="prize", default=0) if v not in inside
    )


def brute_force(graph, root):
    def of(inside):
        left_out = sum(graph.nodes[v]["prize"] for v in graph if v not in inside)
        return nx.minimum_spanning_tree(graph.subgraph(inside)).size("weight") + left_out

    subsets = (s for size in range(1, len(graph) + 1) for s in itertools.combinations(graph, size))
    return min(
        of(s) for s in subsets if (root is None or root in s) and nx.is_connected(graph.subgraph(s))
    )


def instance(graph, rng):
    nx.set_edge_attributes(graph, {edge: rng.randint(0, 9) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {v: rng.choice([0, rng.randint(0, 15)]) for v in graph}, "prize")
    return nx.relabel_nodes(graph, str)


def solve(graph, root, method, partitions=1):
    engine = Engine.from_networkx(graph, partitions)
    engine.add_analytic("tree", Pcst(root, method))
    engine.refine(0.05)
    assert engine.summary("tree")["objective"] == objective(graph, root, engine.values("tree"))
    return engine.summary("tree")["objective"]


@pytest.mark.parametrize("root", [None, "0"])
def test_on_trees_pruning_is_exact(root):
    for seed in range(30):
        graph = instance(nx.random_labeled_tree(8, seed=seed), random.Random(seed))
        assert solve(graph, root, "mst", 1 + seed % 3) == brute_force(graph, root)


@pytest.mark.parametrize("root", [None, "0"])
def test_on_small_graphs_growth_is_within_its_factor_and_search_is_optimal(root):
    for seed in range(30):
        graph = instance(nx.gnm_random_graph(8, 13, seed=seed), random.Random(seed))
        best = brute_force(graph, root)
        assert best <= solve(graph, root, "gw") <= 2 * best
        assert solve(graph, root, "auto", 2) == best


def persevering(graph, root):
    core = Engine.from_networkx(graph)._core
    core.set_analytic("tree", Pcst(root))
    core.persevere()
    return core


def refined(core, root, graph, goal):
    """The objective, once it has reached the goal or the search has ended."""
    for _ in range(5000):
        if not core.refining or core.reader.summary("tree")["objective"] <= goal:
            break
        core.refine()
        core.apply(oracle.columns([]))
    core.verify("tree")
    return objective(graph, root, values(core, "tree"))


@pytest.mark.parametrize("root", [None, "0"])
@pytest.mark.parametrize("unit", [1, 0.001])
def test_a_persevering_search_stops_only_at_an_optimum(root, unit):
    proofs = 0
    for seed in range(25):
        graph = instance(nx.gnm_random_graph(9, 16, seed=seed), random.Random(seed))
        for *_, data in (*graph.edges(data=True), *graph.nodes(data=True)):
            data.update({name: value * unit for name, value in data.items()})
        core, best = persevering(graph, root), brute_force(graph, root)
        assert refined(core, root, graph, best + 1e-9) == pytest.approx(best)
        for _ in range(30):
            core.refine()
        proofs += not core.refining
    assert proofs >= 20


def test_search_finds_the_optimum_among_many_ties_where_growth_does_not():
    missed_by_growth = 0
    for seed in range(6):
        problem = pcst_reference.generate(400, 2000, 7, 100, seed)
        graph = nx.Graph()
        graph.add_weighted_edges_from(zip(*problem.ends.tolist(), problem.weights, strict=True))
        nx.set_node_attributes(graph, dict(enumerate(problem.prizes.tolist())), "prize")
        graph, best = nx.relabel_nodes(graph, str), pcst_reference.optimum(problem)
        assert refined(persevering(graph, None), None, graph, best) == best
        missed_by_growth += solve(graph, None, "gw") > best
    assert missed_by_growth


def test_a_graph_too_large_to_search_whole_is_searched_by_regions_for_as_long_as_asked():
    graph = instance(nx.grid_2d_graph(102, 100), random.Random(1))
    core = persevering(graph, None)
    first = core.reader.summary("tree")["objective"]
    assert refined(core, None, graph, first - 1) < first
    assert core.refining


def test_the_distributed_spanning_tree_is_minimum():
    rng, graph = random.Random(0), nx.connected_watts_strogatz_graph(300, 6, 0.3, seed=0)
    graph = instance(graph, rng)
    nx.set_node_attributes(graph, 1000, "prize")
    assert solve(graph, None, "mst", 5) == nx.minimum_spanning_tree(graph).size("weight")


@pytest.mark.parametrize("root", [None, 0])
@pytest.mark.parametrize(
    ("method", "partitions", "size"),
    [("auto", 1, 12), ("auto", 3, 400), ("gw", 2, 40), ("mst", 2, 40)],
)
def test_the_tree_is_valid_after_every_batch(method, partitions, size, root):
    rng, graph, core = random.Random(size), nx.DiGraph(), Core(True, partitions, backend=backend())
    core.set_analytic("tree", Pcst(root, method))

    def event():
        one, other = rng.randrange(size), rng.randrange(size)
        choices = [add(one, other, rng.randint(0, 9))] * 3 + [
            add_vertex(one, prize=rng.randint(0, 12))
        ] * 2
        return rng.choice(
            [*choices, remove_vertex(one)]
            + [remove(*edge) for edge in rng.sample(list(graph.edges), min(1, graph.size()))]
        )

    for turn in range(60):
        batch = [event() for _ in range(4 if turn else 5 * size)] + [remove_vertex(0)] * (
            turn == 30
        )
        if turn % 2:
            core.refine()
        for each in batch:
            oracle.apply_event(graph, each)
        core.apply(oracle.columns(batch))
        if turn % 10 == 9:
            before, core = core.reader.summary("tree"), core.copy(2, backend())
            assert core.reader.summary("tree") == before or method == "mst"
        assert core.reader.summary("tree")["objective"] == objective(
            graph, root, values(core, "tree")
        )
        core.verify("tree")


def test_mst_lands_near_its_published_means(shared_data):
    ratios = {"C": [], "K": [], "P": []}
    with (shared_data / "pcst" / "optima.csv").open() as file:
        for row in csv.DictReader(file):
            core = load(shared_data / "pcst" / row["file"], directed=False, partitions=2)
            core.set_analytic("tree", Pcst(method="mst"))
            ratios[row["file"][4]].append(
                core.reader.summary("tree")["objective"] / float(row["optimum"])
            )
    assert min(map(min, ratios.values())) >= 1
    means = {series: statistics.mean(each) for series, each in ratios.items()}
    assert means == pytest.approx({"C": 1.396, "K": 1.033, "P": 1.118}, rel=0.04)
