"""A sliding window against the same adds with explicit removals: speed and memory."""

import multiprocessing
import statistics
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tidegraph.daemon.warm_up import warm_up, warm_up_expiry
from tidegraph.engine import Batch, Bfs, Engine
from tidegraph.engine.arrays import Ints

from .report import duration, private_bytes, row, timed
from .workloads import Stream, large_rmat

WINDOW = 4_000_000  # edges; each has its place in the stream as its time
TURNS = 100


class Window:
    """An engine that is fed a stream of distinct edges, and holds the last WINDOW of them."""

    def __init__(self, stream: Stream, expires: bool, directed: bool = True) -> None:
        self._src, self._dst, self._expires, self._fed = stream.src, stream.dst, expires, 0
        self.engine = Engine(directed, ttl=WINDOW if expires else None)
        self.engine.add_analytic("reach", Bfs(stream.source))

    def feed(self, count: int) -> None:
        new: Ints = np.arange(self._fed, self._fed + count)
        self._fed += count
        if self._expires:
            self.engine.apply(Batch.from_edges(self._src[new], self._dst[new], time=new))
            return
        old = new[new >= WINDOW] - WINDOW
        rows = np.concatenate([new, old])
        remove = np.arange(len(rows)) >= count
        self.engine.apply(Batch.from_edges(self._src[rows], self._dst[rows], remove=remove))

    def fill(self, windows: float) -> "Window":
        for _ in range(int(windows * WINDOW) // 10_000):
            self.feed(10_000)
        return self


def _speed() -> None:
    stream = Stream(large_rmat())
    ours, theirs = (Window(stream, expires).fill(1.5) for expires in (True, False))
    for size in (100, 10_000):
        turns = [
            [timed(lambda: each.feed(size)) for each in (ours, theirs)]  # noqa: B023
            for _ in range(TURNS)
        ]
        if ours.engine.edge_count != theirs.engine.edge_count:
            raise SystemExit("the two windows differ")
        expiring, removing = map(statistics.median, zip(*turns, strict=True))
        what = f"A window, batches of {size:,}: speed over explicit removals"
        row(what, f"{duration(expiring)} and {duration(removing)}", removing / expiring, ">= 0.6")


def _bytes_an_edge(expires: bool, directed: bool) -> float:
    """The mean over the second window, since it moves as the pools are packed."""
    warm_up(Bfs, 1)
    warm_up_expiry(1)
    stream = Stream(large_rmat())
    before, window = private_bytes(), Window(stream, expires, directed).fill(1)
    sizes = []
    for _ in range(10):
        window.fill(0.1)
        sizes.append(private_bytes() - before)
    return statistics.mean(sizes) / window.engine.edge_count


def _memory() -> None:
    context = multiprocessing.get_context("spawn")
    for what, directed in {"directed": True, "undirected": False}.items():
        with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
            ours, theirs = fresh.map(_bytes_an_edge, [True, False], [directed] * 2)
        detail = f"{ours:.0f} and {theirs:.0f}"
        row(f"A window, {what}: more bytes an edge", detail, ours - theirs, "<= 24", digits=0)


def main() -> None:
    _memory()
    _speed()
