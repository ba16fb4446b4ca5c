"""`Engine.apply` against NetworKit's graph update plus DynBFS or DynDijkstra."""

import cProfile
import itertools
import pstats
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import get_args

import networkit as nk
import numpy as np

from tidegraph.engine.arrays import Ints
from tidegraph.engine.placement import Placement

from .racers import NetworKit, Ours, in_turns, networkit_until_stuck
from .report import duration, private_bytes, row, versus
from .workloads import CHECKOUT, Closures, Stream, Updates, as_733, large_rmat, luxembourg, rmat

_PATIENCE = 10  # seconds
_TENTH = 17, 1_600_000  # the scale and edges of a graph a tenth the size of the large one
_QUARTER = 18, 4_000_000
_STAGES = {
    "making the batch": ("batch.py", "from_edges"),
    "numbering and resolving": ("resolver.py", "resolve"),
    "changing the store": ("master.py", "mutate"),
    "repairing": ("analytic_set.py", "repair"),
    "resolving and storing at once": ("~", "<built-in method tidegraph.engine.fast_path._change>"),
    "repairing directly": ("program.py", "repair_directly"),
}


def _race(name: str, stream: Stream, rounds: list[tuple[int, int, str]]) -> None:
    ours, split, peer = Ours(stream), Ours(stream, 2), NetworKit(stream)
    for size, count, target in rounds:
        times = in_turns([ours, split, peer], [stream.take(size) for _ in range(count)])
        one, two, theirs = map(statistics.median, times)
        detail = f"{duration(one)} (two partitions: {duration(two)}); NetworKit {duration(theirs)}"
        row(f"{name}, batches of {size:,}: speed over NetworKit's", detail, theirs / one, target)
        if size == 100_000:
            row(
                f"{name}, batches of {size:,}: two partitions' speed over one's",
                "",
                one / two,
                ">= 1.6",
            )
    afresh = nk.distance.Dijkstra(peer.graph, stream.source, storePaths=False).run().getDistances()
    expected = {str(v): d for v, d in enumerate(afresh) if d < 1e300}
    for side in (ours, split):
        if {v: d for v, d in side.engine.values("reach").items() if d is not None} != expected:
            raise SystemExit(f"{name}: our distances differ from those computed afresh")
    if wrong := int(np.not_equal(peer.algorithm.getDistances(), afresh).sum()):
        row(
            f"{name}: NetworKit's distances that differ from those computed afresh",
            "",
            wrong,
            "",
            0,
        )


def _placements(roads: Ints) -> None:
    """Two partitions' time over one's, both with the same placement."""
    for placement in get_args(Placement):
        stream = Closures(roads, closed=200)
        sides = [Ours(stream, count, placement=placement) for count in (1, 2)]
        supersteps = sides[1].engine._core.graph.runtime.supersteps
        times = in_turns([*sides], [stream.take(100) for _ in range(100)])
        one, two = map(statistics.median, times)
        graph = sides[1].engine._core.graph
        edges, supersteps = graph.edges(), graph.runtime.supersteps - supersteps
        cut = np.mean(edges["to"] % 2 != edges["sender"] % 2)
        detail = f"{duration(two)} and {duration(one)}; {cut:.2%} of the edges are cut; "
        detail += f"{supersteps / 100:.0f} supersteps an epoch"
        what = f"Luxembourg, batches of 100, `{placement}`: two partitions' time over one's"
        row(what, detail, two / one, "<= 1.5" * (placement == "nearby"))


def _large_weighted_race(size: int, count: int) -> None:
    """DynDijkstra hangs on this graph. Where it does, there is no ratio: only our time is given."""
    stream = Stream(large_rmat(), weighted=True)
    batches = [stream.take(size) for _ in range(count)]
    theirs = networkit_until_stuck(partial(NetworKit, stream), batches, _PATIENCE)
    ours = statistics.median(map(Ours(stream).time, batches))
    what = f"R-MAT 20 with weights, batches of {size:,}"
    if len(theirs) == count:
        versus(what, ours, "NetworKit", statistics.median(theirs))
    else:
        detail = f"NetworKit was stopped after {_PATIENCE} s in batch {len(theirs) + 1}"
        row(f"{what}: our time in ms", detail, 1000 * ours, digits=3)


def _profile(name: str, stream: Stream, partitions: int, size: int, count: int) -> None:
    """Where an epoch's time goes. The profiler inflates the times of small batches."""
    ours, batches = Ours(stream, partitions), [stream.take(size) for _ in range(count)]
    supersteps = ours.engine._core.graph.runtime.supersteps
    with cProfile.Profile() as profile:
        total = sum(map(ours.time, batches))
    supersteps = ours.engine._core.graph.runtime.supersteps - supersteps
    entries = pstats.Stats(profile).stats  # type: ignore[attr-defined]
    spent = {(Path(file).name, call): each[3] for (file, _, call), each in entries.items()}
    stages = [
        f"{stage} {duration(spent[at] / count)}" for stage, at in _STAGES.items() if at in spent
    ]
    calls = sum(each[1] for each in entries.values()) / count
    detail = f"{', '.join(stages)}; {calls:.0f} calls, {supersteps / count:.1f} supersteps"
    what = f"Profile of {name} in {partitions} partition(s), batches of {size:,}, in ms"
    row(what, detail, 1000 * total / count)


def _growth(what: str, small: Ints, size: int, count: int, target: str) -> None:
    streams = [Stream(edges) for edges in (small, large_rmat())]
    less, more = (
        statistics.median(map(Ours(stream).time, [stream.take(size) for _ in range(count)]))
        for stream in streams
    )
    row(what, f"{duration(more)} and {duration(less)}", more / less, target)


def _bytes_an_edge(edges: Ints, weighted: bool, grown: bool) -> float:
    """All that the process gains from loading the graph, running BFS or SSSP, and some churn.

    A graph that is `grown` comes in batches of 10,000, and not in one.
    """
    Ours(Stream(rmat(14, 160_000), weighted=weighted))
    stream = Stream(edges, weighted=weighted)
    src, dst, first = stream.src, stream.dst, 10_000 if grown else len(stream.src)
    stream.src, stream.dst = src[:first], dst[:first]
    before = private_bytes()
    ours = Ours(stream)
    for start in range(first, len(src), 10_000):
        rows = slice(start, start + 10_000)
        ours.time(Updates(src[rows], dst[rows], np.zeros(len(src[rows]), np.bool_)))
    for _ in range(len(edges) // 320_000):
        ours.time(stream.take(10_000))
    return (private_bytes() - before) / ours.engine.edge_count


def main() -> None:
    rounds = [(1, 2000, ">= 0.4"), (100, 500, ">= 10"), (10_000, 40, ">= 20"), (100_000, 8, "")]
    _race("R-MAT 20", Stream(large_rmat()), rounds)
    _race("R-MAT 18", Stream(rmat(*_QUARTER)), [(100, 500, ""), (10_000, 30, "")])
    for size, count, _ in rounds[:3]:
        _large_weighted_race(size, count)
    weighted = [(1, 300, ""), (100, 100, ">= 2"), (10_000, 2, ">= 8")]
    _race("R-MAT 14 with weights", Stream(rmat(14, 160_000), weighted=True), weighted)
    if (routers := as_733()) is not None:
        _race("as-733", Closures(routers, closed=2000), [(1, 2000, ""), (100, 500, ">= 1.5")])
    if (roads := luxembourg()) is not None:
        _race("Luxembourg", Closures(roads, closed=200), [(1, 500, ">= 1.5"), (100, 100, ">= 1.5")])
        _placements(roads)
        _profile("Luxembourg", Closures(roads, closed=200), 1, 100, 50)
    _profile("R-MAT 14 with weights", Stream(rmat(14, 160_000), weighted=True), 1, 10_000, 2)
    for partitions, size, count in ((1, 1, 2000), (1, 100_000, 8), (2, 100_000, 8)):
        _profile("R-MAT 20", Stream(large_rmat()), partitions, size, count)

    _growth("A batch of 1: cost at 16M edges over that at 160k", rmat(14, 160_000), 1, 5000, "<= 2")
    _growth("A batch of 10,000: cost at 16M edges over that at 1.6M", rmat(*_TENTH), 10_000, 30, "")
    sizes = _QUARTER, (20, len(large_rmat()))
    for analytic, how, graph in itertools.product(("bfs", "sssp"), ("loaded", "grown"), sizes):
        fresh = [sys.executable, "-m", __name__, *map(str, graph), analytic, how]
        used = float(subprocess.check_output(fresh, cwd=CHECKOUT))
        weights, target = ("with", "<= 48") if analytic == "sssp" else ("without", "<= 40")
        what = f"Resident bytes an edge at {graph[1] / 1e6:g}M edges, {how}, {weights} weights"
        row(what, f"with one {analytic}, in a new process", used, target, 1)


if __name__ == "__main__":
    print(_bytes_an_edge(rmat(*map(int, sys.argv[1:3])), "sssp" in sys.argv, "grown" in sys.argv))
