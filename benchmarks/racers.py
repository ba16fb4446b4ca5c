"""Both sides of the races against NetworKit: each loads a stream's graph, and times updates."""

import multiprocessing
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection

import networkit as nk
import numpy as np

from tidegraph.engine import Batch, Bfs, Components, Engine, Sssp
from tidegraph.engine.placement import Placement

from .report import timed
from .workloads import Stream, Updates


class Ours:
    def __init__(
        self,
        stream: Stream,
        partitions: int = 1,
        components: bool = False,
        placement: Placement = "round_robin",
    ) -> None:
        self.engine = Engine(stream.directed, partitions, placement=placement)
        self._weights = stream.weights
        self.engine.apply(
            Batch.from_edges(stream.src, stream.dst, stream.weights(stream.src, stream.dst))
        )
        if components:
            self.engine.add_analytic("parts", Components())
        else:
            self.engine.add_analytic("reach", (Sssp if stream.weighted else Bfs)(stream.source))

    def time(self, updates: Updates) -> float:
        """Making the batch is timed too."""
        src, dst, remove = updates
        weights = self._weights(src, dst)
        return timed(lambda: self.engine.apply(Batch.from_edges(src, dst, weights, remove)))


class NetworKit:
    def __init__(self, stream: Stream, components: bool = False) -> None:
        self.graph, self._weights = (
            nk.Graph(stream.vertices, stream.weighted, stream.directed),
            stream.weights,
        )
        ends = stream.src.astype(np.uint64), stream.dst.astype(np.uint64)
        self.graph.addEdges(
            (stream.weights(stream.src, stream.dst), ends) if stream.weighted else ends
        )
        if components:
            self.algorithm = nk.components.DynWeaklyConnectedComponents(self.graph)
        else:
            paths = nk.distance.DynDijkstra if stream.weighted else nk.distance.DynBFS
            self.algorithm = paths(self.graph, stream.source)
        self.algorithm.run()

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
        return timed(update) + timed(partial(self.algorithm.updateBatch, events))


def in_turns(sides: list[Ours | NetworKit], batches: list[Updates]) -> list[list[float]]:
    """Each side takes a tenth of the batches at a time, so that all meet the same noise."""
    times: list[list[float]] = [[] for _ in sides]
    for turn in np.array_split(np.arange(len(batches)), 10):
        for side, own in zip(sides, times, strict=True):
            own += [side.time(batches[at]) for at in turn]
    return times


def networkit_until_stuck(
    make: Callable[[], NetworKit], batches: list[Updates], patience: float
) -> list[float]:
    """NetworKit's times, up to the first batch that it does not finish in `patience` seconds."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_report_times, args=(make, batches, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        times: list[float] = []
        while len(times) < len(batches) and ours.poll(patience):
            times.append(ours.recv())
        return times
    finally:
        process.kill()
        process.join()


def _report_times(make: Callable[[], NetworKit], batches: list[Updates], pipe: Connection) -> None:
    peer = make()
    pipe.send("loaded")
    for updates in batches:
        pipe.send(peer.time(updates))
