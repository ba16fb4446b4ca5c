"""`Engine.apply` against NetworKit's graph update plus DynBFS or DynDijkstra."""

import statistics
import subprocess
import sys
from functools import partial

import networkit as nk
import numpy as np

from tidegraph.engine import Batch, Bfs, Engine, Sssp

from .report import duration, private_bytes, row, timed
from .workloads import CHECKOUT, Closures, Stream, Updates, as_733, large_rmat, luxembourg, rmat


class Ours:
    def __init__(self, stream: Stream, partitions: int = 1) -> None:
        self.engine, self._weights = Engine(stream.directed, partitions), stream.weights
        self.engine.apply(
            Batch.from_edges(stream.src, stream.dst, stream.weights(stream.src, stream.dst))
        )
        self.engine.add_analytic("reach", (Sssp if stream.weighted else Bfs)(stream.source))

    def time(self, updates: Updates) -> float:
        """Making the batch is timed too."""
        src, dst, remove = updates
        weights = self._weights(src, dst)
        return timed(lambda: self.engine.apply(Batch.from_edges(src, dst, weights, remove)))


class NetworKit:
    def __init__(self, stream: Stream) -> None:
        self.graph, self._weights = (
            nk.Graph(stream.vertices, stream.weighted, stream.directed),
            stream.weights,
        )
        ends = stream.src.astype(np.uint64), stream.dst.astype(np.uint64)
        self.graph.addEdges(
            (stream.weights(stream.src, stream.dst), ends) if stream.weighted else ends
        )
        self.bfs = (nk.distance.DynDijkstra if stream.weighted else nk.distance.DynBFS)(
            self.graph, stream.source
        )
        self.bfs.run()

    def time(self, updates: Updates) -> float:
        """Making its event objects is not timed, and its updates run in one call to C++."""
        kinds, weights = nk.dynamics.GraphEventType, self._weights(updates.src, updates.dst)
        weights = np.ones(len(updates.src)) if weights is None else weights
        events = [
            nk.dynamics.GraphEvent(
                kinds.EDGE_REMOVAL if gone else kinds.EDGE_ADDITION, u, v, weight
            )
            for u, v, gone, weight in zip(
                *(column.tolist() for column in (*updates, weights)), strict=True
            )
        ]
        update = partial(nk.dynamics.GraphUpdater(self.graph).update, events)
        return timed(update) + timed(partial(self.bfs.updateBatch, events))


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


def _one_edge(stream: Stream) -> float:
    ours = Ours(stream)
    return statistics.median(ours.time(stream.take(1)) for _ in range(5000))


def _bytes_an_edge() -> float:
    """Everything that the process gains from loading the graph, running BFS and some churn."""
    Ours(Stream(rmat(14, 160_000)))
    stream = Stream(large_rmat())
    before = private_bytes()
    ours = Ours(stream)
    for _ in range(50):
        ours.time(stream.take(10_000))
    return (private_bytes() - before) / ours.engine.edge_count


def main() -> None:
    rounds = [(1, 2000, ""), (100, 500, ">= 2"), (10_000, 40, ">= 8"), (100_000, 8, "")]
    _race("R-MAT 20", Stream(large_rmat()), rounds)
    # At scale 20, some of DynDijkstra's batches take minutes.
    weighted = [(1, 300, ""), (100, 100, ">= 2"), (10_000, 2, ">= 8")]
    _race("R-MAT 14 with weights", Stream(rmat(14, 160_000), weighted=True), weighted)
    if (routers := as_733()) is not None:
        _race("as-733", Closures(routers, closed=2000), [(1, 2000, ""), (100, 500, "")])
    if (roads := luxembourg()) is not None:
        _race("Luxembourg", Closures(roads, closed=200), [(1, 500, ""), (100, 50, "")])
    small, large = _one_edge(Stream(rmat(14, 160_000))), _one_edge(Stream(large_rmat()))
    detail = f"{duration(large)} and {duration(small)}"
    row("One-edge batch: cost at 16M edges over cost at 160k", detail, large / small, "<= 2")
    fresh = [sys.executable, "-m", __name__]
    used = float(subprocess.check_output(fresh, cwd=CHECKOUT))
    row("Resident bytes an edge", "R-MAT 20 with one BFS, in a new process", used, "<= 40", 1)


if __name__ == "__main__":
    print(_bytes_an_edge())
