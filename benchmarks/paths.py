"""`Engine.apply` against NetworKit's graph update plus DynBFS or DynDijkstra."""

import cProfile
import pstats
import statistics
import subprocess
import sys
from pathlib import Path

import networkit as nk
import numpy as np

from tidegraph.engine.arrays import Ints

from .racers import NetworKit, Ours, networkit_until_stuck
from .report import duration, private_bytes, row
from .workloads import CHECKOUT, Closures, Stream, Updates, as_733, large_rmat, luxembourg, rmat

_PATIENCE = 10  # seconds
_TENTH = 17, 1_600_000  # the scale and edges of a graph a tenth the size of the large one
_STAGES = {
    "making the batch": ("batch.py", "from_edges"),
    "numbering and resolving": ("resolver.py", "resolve"),
    "changing the store": ("master.py", "mutate"),
    "repairing": ("analytic_set.py", "repair"),
}


def _in_turns(sides: list[Ours | NetworKit], batches: list[Updates]) -> list[list[float]]:
    """Each side takes a tenth of the batches at a time, so that all meet the same noise."""
    times: list[list[float]] = [[] for _ in sides]
    for turn in np.array_split(np.arange(len(batches)), 10):
        for side, own in zip(sides, times, strict=True):
            own += [side.time(batches[at]) for at in turn]
    return times


def _race(name: str, stream: Stream, rounds: list[tuple[int, int, str]]) -> None:
    ours, split, peer = Ours(stream), Ours(stream, 2), NetworKit(stream)
    for size, count, target in rounds:
        times = _in_turns([ours, split, peer], [stream.take(size) for _ in range(count)])
        one, two, theirs = map(statistics.median, times)
        detail = f"{duration(one)} (two partitions: {duration(two)}); NetworKit {duration(theirs)}"
        row(f"{name}, batches of {size:,}: speed over NetworKit's", detail, theirs / one, target)
        if size == 100_000:
            row(
                f"{name}, batches of {size:,}: two partitions' speed over one's",
                "",
                one / two,
                ">= 1.5",
            )
    afresh = nk.distance.Dijkstra(peer.graph, stream.source, storePaths=False).run().getDistances()
    expected = {str(v): d for v, d in enumerate(afresh) if d < 1e300}
    for side in (ours, split):
        if {v: d for v, d in side.engine.values("reach").items() if d is not None} != expected:
            raise SystemExit(f"{name}: our distances differ from those computed afresh")
    if wrong := int(np.not_equal(peer.bfs.getDistances(), afresh).sum()):
        row(
            f"{name}: NetworKit's distances that differ from those computed afresh",
            "",
            wrong,
            "",
            0,
        )


def _large_weighted_race(size: int, count: int, target: str) -> None:
    """DynDijkstra gets stuck on this graph, so only the batches up to that one count."""
    stream = Stream(large_rmat(), weighted=True)
    batches = [stream.take(size) for _ in range(count)]
    finished = networkit_until_stuck(stream, batches, _PATIENCE)
    times = ([*finished, _PATIENCE])[:count]
    ours = statistics.median(map(Ours(stream).time, batches[: len(times)]))
    theirs = statistics.median(times)
    detail = f"{duration(ours)}; NetworKit {'' if finished else 'over '}{duration(theirs)}"
    if len(finished) < count:
        detail += f", stopped in batch {len(times)}"
    what = f"R-MAT 20 with weights, batches of {size:,}: speed over NetworKit's"
    row(what, detail, theirs / ours, target)


def _profile(name: str, stream: Stream, partitions: int, size: int, count: int) -> None:
    """Where an epoch's time goes. The profiler inflates the times of small batches."""
    ours, batches = Ours(stream, partitions), [stream.take(size) for _ in range(count)]
    supersteps = ours.engine._core.graph.runtime.supersteps
    with cProfile.Profile() as profile:
        total = sum(map(ours.time, batches))
    supersteps = ours.engine._core.graph.runtime.supersteps - supersteps
    entries = pstats.Stats(profile).stats  # type: ignore[attr-defined]
    spent = {(Path(file).name, call): each[3] for (file, _, call), each in entries.items()}
    stages = [f"{stage} {duration(spent[at] / count)}" for stage, at in _STAGES.items()]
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


def _bytes_an_edge(edges: Ints) -> float:
    """Everything that the process gains from loading the graph, running BFS and some churn."""
    Ours(Stream(rmat(14, 160_000)))
    stream = Stream(edges)
    before = private_bytes()
    ours = Ours(stream)
    for _ in range(len(edges) // 320_000):
        ours.time(stream.take(10_000))
    return (private_bytes() - before) / ours.engine.edge_count


def main() -> None:
    rounds = [(1, 2000, ""), (100, 500, ">= 2"), (10_000, 40, ">= 8"), (100_000, 8, "")]
    _race("R-MAT 20", Stream(large_rmat()), rounds)
    for size, count, target in rounds[:3]:
        _large_weighted_race(size, count, target)
    weighted = [(1, 300, ""), (100, 100, ">= 2"), (10_000, 2, ">= 8")]
    _race("R-MAT 14 with weights", Stream(rmat(14, 160_000), weighted=True), weighted)
    if (routers := as_733()) is not None:
        _race("as-733", Closures(routers, closed=2000), [(1, 2000, ""), (100, 500, "")])
    if (roads := luxembourg()) is not None:
        _race("Luxembourg", Closures(roads, closed=200), [(1, 500, ""), (100, 50, "")])
        _profile("Luxembourg", Closures(roads, closed=200), 1, 100, 50)
        _profile("Luxembourg", Closures(roads, closed=200), 2, 100, 50)
    _profile("R-MAT 14 with weights", Stream(rmat(14, 160_000), weighted=True), 1, 10_000, 2)
    for partitions, size, count in ((1, 1, 2000), (1, 100_000, 8), (2, 100_000, 8)):
        _profile("R-MAT 20", Stream(large_rmat()), partitions, size, count)

    _growth("A batch of 1: cost at 16M edges over that at 160k", rmat(14, 160_000), 1, 5000, "<= 2")
    _growth("A batch of 10,000: cost at 16M edges over that at 1.6M", rmat(*_TENTH), 10_000, 30, "")
    for scale, edges in (_TENTH, (20, len(large_rmat()))):
        fresh = [sys.executable, "-m", __name__, str(scale), str(edges)]
        used = float(subprocess.check_output(fresh, cwd=CHECKOUT))
        what = f"Resident bytes an edge at {edges / 1e6:g}M edges"
        row(what, "with one BFS, in a new process", used, "<= 40", 1)


if __name__ == "__main__":
    print(_bytes_an_edge(rmat(*map(int, sys.argv[1:]))))
