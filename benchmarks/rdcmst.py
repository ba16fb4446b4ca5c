"""Distance-limited trees: cost over the minimum spanning tree's, streaming, and growth."""

import math
import resource
import statistics
import time
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import Delaunay

from tidegraph.daemon.warm_up import warm_up
from tidegraph.engine import Batch, Engine, Rdcmst
from tidegraph.engine.arrays import Floats

from .report import duration, row, timed
from .workloads import SHARED_DATA

SECONDS = 10


def _load(points: Floats, partitions: int = 1) -> Engine:
    engine = Engine(False, partitions)
    engine.apply(Batch.from_vertices(np.arange(len(points)), x=points[:, 0], y=points[:, 1]))
    return engine


def _minimum(points: Floats) -> float:
    """SciPy's own, so that the yardstick is not ours."""
    corners = Delaunay(points).simplices
    one, other = np.unique(np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0).T
    lengths = np.linalg.norm(points[one] - points[other], axis=1)
    graph = csr_array((lengths, (one, other)), (len(points), len(points)))
    return float(csgraph.minimum_spanning_tree(graph).sum())


def _solve(engine: Engine, analytic: Rdcmst, seconds: float | None) -> tuple[dict[str, Any], float]:
    started = time.perf_counter()
    engine.add_analytic("tree", analytic)
    engine.refine(seconds and seconds - (time.perf_counter() - started))
    return engine.summary("tree"), time.perf_counter() - started


def _limit(engine: Engine, root: int, share: float, over: Any = "points") -> float:
    free, _ = _solve(engine, Rdcmst(root, 1e300, over), None)
    return float(free["smallest_limit"] + share * (free["farthest"] - free["smallest_limit"]))


def _quality(
    name: str, points: Floats, analytic: Rdcmst, target: str = "", partitions: int = 1
) -> None:
    summary, seconds = _solve(_load(points, partitions), analytic, SECONDS)
    what = f"{name}, limit {analytic.max_distance:.5g}: cost over the MST's"
    row(what, duration(seconds), summary["cost"] / _minimum(points), target, digits=5)


def _germany(points: Floats, root: int) -> None:
    tightest = 1.01 * float(np.linalg.norm(points - points[root], axis=1).max())
    for limit, target in ((5352.2, "<= 1.007"), (7653.1, "<= 1.0005"), (10529.3, "<= 1.0001")):
        _quality("d18512", points, Rdcmst(root, limit, "points"), target)
        published = Rdcmst(root, limit, "points", start="star", moves="reinsert")
        _quality("d18512, reinsertion alone from a star", points, published)
    _quality("d18512, two partitions", points, Rdcmst(root, 5352.2, "points"), partitions=2)
    _quality("d18512, 1% above the smallest", points, Rdcmst(root, tightest, "points"))


def _streaming(points: Floats, root: int, limit: float) -> None:
    rng, engine, analytic = np.random.default_rng(0), _load(points), Rdcmst(root, limit, "points")
    _solve(engine, analytic, SECONDS)
    leaving = rng.permutation(np.delete(np.arange(len(points)), root))[: len(points) // 100 * 10]
    points, times = points.copy(), []
    for old in leaving.reshape(-1, 10):  # each new point lies near some other
        points[old] = points[rng.integers(len(points), size=10)] + rng.normal(0, 30, (10, 2))
        new = Batch.from_vertices(old + len(points), x=points[old, 0], y=points[old, 1])
        batch = Batch.from_vertices(old, remove=True) + new
        times.append(timed(lambda: engine.apply(batch)))  # noqa: B023
    settling = timed(engine.refine)
    _, first_seconds = _solve(_load(points), Rdcmst(root, limit, "points", iterations=0), None)
    fresh, _ = _solve(_load(points), analytic, SECONDS)
    median = statistics.median(times)
    detail = f"{duration(median)}; a fresh solve with no trials {duration(first_seconds)}"
    row(
        "Streaming: a batch's time over a fresh solve's",
        detail,
        median / first_seconds,
        "<= 0.01",
        4,
    )
    ratio = engine.summary("tree")["cost"] / fresh["cost"]
    row(
        "Streaming: settled cost over a fresh one",
        f"settled in {duration(settling)}",
        ratio,
        "<= 1.002",
        5,
    )


def _unseen() -> None:
    rng = np.random.default_rng(7)
    towns = rng.random((60, 2))[rng.integers(60, size=18_000)]
    sets = {"18,000 uniform": rng.random((18_000, 2)), "18,000 in towns": rng.normal(towns, 0.02)}
    for name, points in sets.items():
        root = int(np.linalg.norm(points - 0.5, axis=1).argmin())
        for share in (0.05, 0.25):  # as d18512's first two limits are
            _quality(name, points, Rdcmst(root, _limit(_load(points), root, share), "points"))


def _complete_graphs() -> None:
    for count, loose in ((500, 0.86), (1000, 0.99)):
        weights, engine = (
            np.triu(np.random.default_rng(count).random((count, count)), 1),
            Engine(False),
        )
        src, dst = np.nonzero(weights)
        engine.apply(Batch.from_edges(src, dst, weights[src, dst]))
        for limit, target in ((loose, "<= 1.00001"), (_limit(engine, 0, 0.1, "edges"), "")):
            summary, seconds = _solve(engine, Rdcmst(0, limit), SECONDS)
            ratio = summary["cost"] / csgraph.minimum_spanning_tree(weights).sum()
            what = f"Complete graph of {count:,}, limit {limit:.3g}: cost over the MST's"
            row(what, duration(seconds), ratio, target, digits=5)


def _growth() -> None:
    def per_unit(count: int) -> tuple[float, str]:
        points = np.random.default_rng(count).random((count, 2))
        points[0] = 0.5
        summary, seconds = _solve(_load(points), Rdcmst(0, 0.8, "points", iterations=0), None)
        return seconds / (count * math.log(count)), f"{duration(seconds)}, gap {summary['gap']:.2%}"

    turns = [(per_unit(50_000), per_unit(200_000)) for _ in range(3)]  # the best of each
    (small, small_detail), (large, large_detail) = map(min, zip(*turns, strict=True))
    detail = f"{large_detail}; and {small_detail}"
    row(
        "Time to a local optimum over n log n: 200,000 points over 50,000",
        detail,
        large / small,
        "<= 1.3",
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    row("Peak memory in GB", "of this whole benchmark", peak, "<= 2")


def main() -> None:
    warm_up(Rdcmst, 2)
    if (path := SHARED_DATA / "points" / "d18512.tsp").exists():
        points = np.loadtxt(path, skiprows=6, max_rows=18_512)[:, 1:]
        _germany(points, root=9667)
        _streaming(points, root=9667, limit=5352.2)
    _unseen()
    _complete_graphs()
    _growth()
