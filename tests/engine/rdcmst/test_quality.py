"""How good the trees are, and that they can be had again."""

import functools
import random

import networkx as nx
import numpy as np
import pytest

from tests.support import trees
from tidegraph.engine import Batch, Engine, Rdcmst


def scattered(count, seed=0, partitions=1):
    engine, (x, y) = Engine(False, partitions), np.random.default_rng(seed).random((2, count))
    engine.apply(Batch.from_vertices(range(count), x=x, y=y))
    return engine


def limit_at(engine, over, share):
    """That share of the way from the smallest feasible limit to the MST's depth."""
    engine.add_analytic("tree", Rdcmst(0, 1e9, over))
    free = engine.summary("tree")
    return free["smallest_limit"] + share * (free["farthest"] - free["smallest_limit"])


def solve(engine, *arguments, **options):
    engine.add_analytic("tree", Rdcmst(0, *arguments, **options))
    assert engine.refine()
    return engine.summary("tree")


def small_instance(seed):
    rng = random.Random(seed)
    count, partitions = rng.randint(12, 25), rng.choice([1, 2])
    if seed % 2:
        return scattered(count, seed, partitions), "points"
    graph = (
        nx.complete_graph(count)
        if seed % 4
        else nx.connected_watts_strogatz_graph(count, 6, 0.5, seed=seed)
    )
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
    return Engine.from_networkx(graph, partitions), "edges"


def test_small_tight_instances_against_an_exact_solver():
    ratios, binding = [], 0
    for seed in range(50):
        engine, over = small_instance(seed)
        limit = limit_at(engine, over, 0.05 + 0.05 * (seed % 5)) + 1e-9
        summary = solve(engine, limit, over)
        best = trees.optimum(trees.usable_edges(engine.to_networkx(), over), "0", limit)
        ratios.append(summary["cost"] / best)
        binding += best > summary["lower_bound"] * (1 + 1e-6)
    assert binding >= 45
    assert 1 - 1e-6 <= min(ratios) <= max(ratios) <= 1.02
    assert sum(ratio < 1 + 1e-6 for ratio in ratios) >= 45


@pytest.mark.parametrize(("count", "limit"), [(500, 0.86), (1000, 0.99)])
def test_random_complete_graphs_are_solved_to_optimality(count, limit):
    from scipy.sparse.csgraph import minimum_spanning_tree

    weights, engine = np.triu(np.random.default_rng(count).random((count, count)), 1), Engine(False)
    engine.apply(Batch.from_edges(*weights.nonzero(), weights[weights.nonzero()]))
    summary = solve(engine, limit)
    assert summary["cost"] == pytest.approx(minimum_spanning_tree(weights).sum())
    assert (summary["gap"], summary["unserved"]) == (0, 0)


def test_the_mst_is_the_answer_as_soon_as_it_is_feasible():
    engine = Engine(False)
    engine.apply(Batch.from_edges([0, 1, 2, 0], [1, 2, 3, 3], [2, 2, 2, 3]))
    assert solve(engine, 3.5 + 0.5, start="star")["cost"] == 7
    engine.apply(Batch.from_edges([0, 1], [1, 2], 1))
    engine.refine()
    assert engine.values("tree") == {"0": "0", "1": "0", "2": "1", "3": "2"}
    assert engine.path("tree", 3) == ["0", "1", "2", "3"]


@pytest.mark.parametrize("partitions", [1, 3])
def test_a_seed_and_a_budget_reproduce_a_tree(partitions):
    def tree(seed):
        engine = scattered(600, partitions=partitions)
        solve(engine, limit_at(engine, "points", 0.02), "points", seed=seed, iterations=1500)
        return engine.values("tree")

    assert tree(1) == tree(1) != tree(2)


@pytest.mark.parametrize("moves", ["all", "exchange", "reinsert"])
def test_each_kind_of_move_improves_a_star_and_trials_improve_on_descent(moves):
    engine = scattered(300)
    run = functools.partial(
        solve, engine, limit_at(engine, "points", 0.1), "points", start="star", moves=moves
    )
    descended, searched = run(iterations=0), run(iterations=5000)
    assert searched["cost"] < descended["cost"] < 2.5 * descended["lower_bound"]
    assert searched["moves"] > descended["moves"] > 100


def test_a_given_tree_is_kept_where_it_is_possible():
    engine = Engine(False)
    engine.apply(Batch.from_edges([0, 0, 1, 2, 3, 0], [1, 2, 2, 3, 4, 4], [1, 5, 1, 1, 1, 9]))
    given = {"1": 2, "2": 0, "3": 4, "4": 3, "gone": 0}  # with a cycle, and an unknown vertex
    engine.add_analytic("tree", Rdcmst(0, 8, tree=given))
    assert engine.values("tree") == {"0": "0", "1": "2", "2": "0", "3": "2", "4": "3"}


def test_a_small_batch_changes_the_tree_only_nearby():
    engine = scattered(3000)
    solve(engine, limit_at(engine, "points", 0.2), "points", iterations=0)
    before = engine.values("tree")
    engine.apply(Batch.from_vertices([5], remove=True) + Batch.from_vertices(["new"], x=0.5, y=0.5))
    assert 1 <= len(engine.values("tree").items() - before.items()) <= 8


@pytest.mark.parametrize(
    "bad", [{"max_distance": -1}, {"max_distance": np.nan}, {"over": "dots"}, {"root": ""}]
)
def test_bad_parameters_are_refused(bad):
    with pytest.raises(ValueError, match=r"max_distance|over|an id"):
        Rdcmst(**{"root": 0, "max_distance": 1} | bad)
