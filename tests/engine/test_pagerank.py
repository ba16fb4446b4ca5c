"""PageRank's error is within its bound, and that within the tolerance, whatever was rounded."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from tests.support.files import values
from tidegraph.engine import Batch, Pagerank
from tidegraph.engine.analytics.pagerank import program
from tidegraph.engine.core import Core
from tidegraph.engine.graph.parts import in_memory
from tidegraph.engine.interchange import graph_to_networkx

TRIANGLE = [(0, 1), (1, 2), (2, 0), (2, 1)]
layouts = pytest.mark.parametrize("partitions", [1, 3])


def edges(pairs, remove=False):
    return Batch.from_edges(*zip(*pairs, strict=True), remove=remove)


def started(pairs, partitions, directed=True, **parameters):
    core = Core(directed, partitions)
    core.apply(edges(pairs)._columns)
    core.set_analytic("rank", Pagerank(**parameters))
    return core


def exact_ranks(core):
    """By Gauss-Jordan elimination in fractions. The diagonal dominates, so no pivot is 0."""
    graph, damping = graph_to_networkx(core.graph), Fraction(core.analytics["rank"].damping)
    rows = [
        [(v == u) - (damping / len(graph[u]) if v in graph[u] else Fraction(0)) for u in graph]
        + [Fraction(1)]
        for v in graph
    ]
    for at in range(len(rows)):
        pivot = [each / rows[at][at] for each in rows[at]]
        rows = [[a - row[at] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[at] = pivot
    total = sum(row[-1] for row in rows)
    return {vertex: row[-1] / total for vertex, row in zip(graph, rows, strict=True)}


def check(core, exact=None):
    analytic, ranks = core.analytics["rank"], values(core, "rank")
    bound = core.reader.summary("rank")["error_bound"]
    exact = exact or exact_ranks(core)
    assert sum(abs(Fraction(ranks[vertex]) - rank) for vertex, rank in exact.items()) <= bound
    assert analytic.iterations is not None or bound <= analytic.tolerance
    core.verify("rank")


def check_drift(core):
    """The running bound covers how far the saved state is from the invariant, exactly."""
    saved, all_edges = core.snapshot().saved["rank"], core.graph.edges()
    damping, pairs = Fraction(core.analytics["rank"].damping), all_edges[["sender", "to"]].tolist()
    degrees = np.bincount(all_edges["sender"]).tolist()
    mass = {
        v: Fraction(saved["mass"][v]) + Fraction(saved["mass_low"][v])
        for v in core.graph.numbering.in_use().tolist()
    }
    off = {v: 1 - mass[v] - Fraction(saved["residual"][v]) for v in mass}
    for source, target in pairs:
        off[target] += damping * mass[source] / degrees[source]
    total_low, drift = saved["rounding"].tolist()
    assert sum(map(abs, off.values())) <= drift
    assert abs(Fraction(saved["totals"][0]) + Fraction(total_low) - sum(mass.values())) <= drift


def hub_comes_and_goes(core, hub, size, shape):
    leaves, hubs = np.arange(1000, 1000 + size), np.full(size, hub)
    out, into = Batch.from_edges(hubs, leaves), Batch.from_edges(leaves, hubs)
    core.apply({"out": out, "in": into, "both": out + into}[shape]._columns)
    core.verify("rank")
    core.apply(Batch.from_vertices(leaves, remove=True)._columns)


@pytest.fixture
def recomputations(monkeypatch):
    calls, recompute = [], program._Pushing._recompute_residuals
    monkeypatch.setattr(
        program._Pushing, "_recompute_residuals", lambda self: calls.append(recompute(self))
    )
    return calls


@layouts
@pytest.mark.parametrize(("shape", "tolerance"), [("out", 1e-9), ("in", 1e-12), ("both", 1e-11)])
def test_a_large_hub_leaves_no_error_behind(partitions, shape, tolerance):
    core = started(TRIANGLE, partitions, tolerance=tolerance)
    hub_comes_and_goes(core, 0, 100_000 if shape == "out" else 20_000, shape)
    check(core)
    check_drift(core)


@layouts
@pytest.mark.parametrize(
    ("damping", "tolerance"),
    [(0, 1e-12), (5e-324, 1e-12), (0.3, 1), (0.5, 1e-12), (0.85, 1e-6), (0.9, 1e-12)],
)
def test_a_random_life(partitions, damping, tolerance):
    rng = random.Random(f"{partitions} {damping}")
    core = started(TRIANGLE, partitions, rng.random() < 0.7, damping=damping, tolerance=tolerance)
    for _ in range(25):
        pairs = [(rng.randrange(7), rng.randrange(7)) for _ in range(rng.randint(1, 6))]
        core.apply(edges(pairs, [rng.random() < 0.4 for _ in pairs])._columns)
        before = values(core, "rank"), core.reader.summary("rank")
        match rng.randrange(6):
            case 0:
                hub_comes_and_goes(core, rng.randrange(7), 500, rng.choice(["out", "in", "both"]))
            case 1:
                gone = rng.sample(range(7), rng.choice([1, 2, 7]))
                core.apply(Batch.from_vertices(gone, remove=True)._columns)
            case 2:
                core = core.copy(rng.choice([1, 2, 3]))
                assert (values(core, "rank"), core.reader.summary("rank")) == before
            case 3:
                core.compact()
                assert (values(core, "rank"), core.reader.summary("rank")) == before
        check(core)
        check_drift(core)


def test_the_greatest_damping_reaches_the_least_tolerance():
    core = started(TRIANGLE, 1, damping=0.999, tolerance=1e-12)
    check(core)
    hub_comes_and_goes(core, 0, 300, "out")
    check(core)
    check_drift(core)


@layouts
def test_many_small_epochs_seldom_recompute(partitions, recomputations):
    core = started([(0, 1), (1, 2), (3, 1), (4, 1)], partitions, tolerance=1e-12)
    for epoch in range(600):
        core.apply(edges([(1, 5), (0, 2)], remove=epoch % 2 == 1)._columns)
    assert 1 < len(recomputations) < 150
    check(core)
    check_drift(core)


def test_local_changes_to_a_large_graph_stay_local(recomputations):
    core = started([(v, v ^ 1) for v in range(20_000)], 1, tolerance=1e-12)
    recomputations.clear()
    for epoch in range(40):
        repair = core.apply(edges([(0, 2)], remove=epoch % 2 == 1)._columns).repairs["rank"]
        assert len(np.unique(repair.touched)) <= 4
    assert not recomputations


def test_rounding_that_cannot_be_cleared_shows_in_the_bound(monkeypatch):
    monkeypatch.setattr(program, "_MOST_RECOMPUTATIONS", 0)
    core = started(TRIANGLE, 1, tolerance=1e-12)
    hub_comes_and_goes(core, 0, 20_000, "out")
    ranks, bound = values(core, "rank"), core.reader.summary("rank")["error_bound"]
    assert 1e-12 < sum(abs(ranks[v] - rank) for v, rank in exact_ranks(core).items()) <= bound


@layouts
@pytest.mark.parametrize(("damping", "iterations"), [(0, 1), (0.85, 0), (0.85, 5), (0.5, 1100)])
def test_the_bound_on_iterations_covers_rounding(partitions, damping, iterations):
    core = started(TRIANGLE, partitions, damping=damping, iterations=iterations)
    check(core)
    core.apply(edges([(2, 3), (4, 0), (5, 6)])._columns)
    check(core)
    assert core.reader.summary("rank")["error_bound"] < 2 * damping**iterations + 1e-13
    assert core.copy(2).reader.summary("rank") == core.reader.summary("rank")


@pytest.mark.parametrize("iterations", [None, 60])
def test_the_bound_holds_while_a_hub_sums_many_shares(iterations):
    size = 30_000
    core = started(
        [(v, 0) for v in range(1, size + 1)], 1, damping=0.5, tolerance=1e-12, iterations=iterations
    )
    leaf = 1 / (1 + Fraction(3, 2) * size)
    check(core, {str(v): leaf for v in range(1, size + 1)} | {"0": 1 - size * leaf})


@layouts
@pytest.mark.parametrize("iterations", [None, 200])
@pytest.mark.parametrize("drift", [0, 1e-7])
def test_a_state_that_kept_no_account_of_drift(partitions, iterations, drift):
    core = started(TRIANGLE, 1, tolerance=1e-9, iterations=iterations)
    snapshot = core.snapshot()
    saved = snapshot.saved["rank"]
    del saved["mass_low"], saved["rounding"]
    saved["mass"][0] += drift
    saved["totals"] -= drift
    restored = Core.restore(snapshot, core.hand_over(in_memory), partitions)
    check(restored)
    if not drift:
        assert values(restored, "rank") == pytest.approx(values(core, "rank"), abs=1e-15)


@layouts
@pytest.mark.parametrize("seed", range(3))
def test_a_rank_is_published_only_once_it_has_moved_by_min_change(seed, partitions):
    rng, share = random.Random(seed), 0.05
    core = started(TRIANGLE, partitions, min_change=share)
    before, held, moved = values(core, "rank"), 0, 0
    for step in range(60):
        pair = [(rng.randrange(25), rng.randrange(25))]
        gone = Batch.from_vertices([rng.randrange(25)], remove=step % 9 == 0)
        core.apply((edges(pair, remove=rng.random() < 0.2) + gone)._columns)
        if step % 20 == 10:
            copy = core.copy(partitions)
            assert values(copy, "rank") == values(core, "rank")
            core = copy
        ranks = values(core, "rank")
        exact = nx.pagerank(graph_to_networkx(core.graph), tol=1e-12, max_iter=1000)
        assert exact == pytest.approx(ranks, rel=1.6 * share)
        error = sum(abs(ranks[vertex] - rank) for vertex, rank in exact.items())
        assert error <= core.reader.summary("rank")["error_bound"]
        for vertex in ranks.keys() & before.keys():
            change = abs(ranks[vertex] / before[vertex] - 1)
            assert change == 0 or change > share
            held, moved = held + (change == 0), moved + (change > 0)
        core.verify("rank")
        before = ranks
    assert held > moved > 0


def test_with_min_change_one_edge_costs_little_of_a_large_graph():
    rng, count = np.random.default_rng(0), 50_000
    core = Core(True, 1)
    core.apply(Batch.from_edges(*rng.integers(0, count, (2, 5 * count)))._columns)
    core.set_analytic("tight", Pagerank())
    core.set_analytic("held", Pagerank(min_change=0.01))
    core.track_changes({})
    core.apply(Batch()._columns)
    epoch = core.apply(edges([(1, 2)])._columns)
    assert len(epoch.repairs["held"].touched) < count / 20
    assert len(epoch.repairs["tight"].touched) > count / 2
    assert "held" in epoch.changes
