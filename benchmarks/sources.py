"""`bfs` and `sssp` from a set of sources: what a label costs, and what a list of one does."""

import statistics
from functools import partial

import numpy as np

from tidegraph.daemon.warm_up import warm_up
from tidegraph.engine import Batch, Bfs, Sssp
from tidegraph.engine.arrays import Ints
from tidegraph.engine.core import Core

from .report import best, duration, row, versus
from .workloads import Stream, large_rmat

_LABELLED, _TRIES = 100, 50
_EPOCHS, _BATCH = 2000, 10


def _loaded(stream: Stream) -> Core:
    core, weights = Core(directed=True, partitions=1), stream.weights(stream.src, stream.dst)
    core.apply(Batch.from_edges(stream.src, stream.dst, weights)._columns)
    return core


def _labelling(core: Core, stream: Stream, analytic: Bfs | Sssp) -> None:
    """One more source among a hundred, and one fewer, against computing all distances afresh."""
    chosen = np.random.default_rng(0).permutation(np.unique(stream.src))[: _LABELLED + _TRIES]
    core.apply(Batch.from_labels(chosen[:_LABELLED], "seed")._columns)
    afresh = best(partial(core.set_analytic, "near", analytic))
    repairs = [
        core.apply(Batch.from_labels([vertex], "seed", remove)._columns).repairs["near"]
        for vertex in chosen[_LABELLED:].tolist()
        for remove in (False, True)
    ]
    core.set_analytic("near", None)
    limit = "" if analytic.max_distance is None else f", within {analytic.max_distance:g}"
    for verb, own in {"labelling": repairs[0::2], "unlabelling": repairs[1::2]}.items():
        touched = statistics.mean(len(np.unique(each.touched)) for each in own)
        what = f"`{analytic.kind}`, `{analytic.direction}`{limit}, {verb} a vertex"
        seconds = statistics.mean(each.seconds for each in own)
        versus(f"{what} ({touched:,.0f} touched)", seconds, "recomputing", afresh)


def _list_of_one(core: Core, stream: Stream, kind: type[Bfs | Sssp]) -> None:
    """The two take turns at going first, since the second finds the edges in the cache."""
    analytics = [("one", kind(stream.source)), ("list", kind(sources=(stream.source,)))]
    seconds = {"one": list[float](), "list": list[float]()}
    for order in (analytics, analytics[::-1]):
        for name, analytic in order:
            core.set_analytic(name, analytic)
        epochs = []
        for src, dst, remove in (stream.take(_BATCH) for _ in range(_EPOCHS)):
            batch = Batch.from_edges(src, dst, stream.weights(src, dst), remove)
            epochs.append(core.apply(batch._columns))
        for name, medians in seconds.items():
            medians.append(statistics.median(each.repairs[name].seconds for each in epochs))
            core.set_analytic(name, None)
    one, listed = map(statistics.mean, seconds.values())
    what = f"`{analytics[0][1].kind}`, {_BATCH} updates: time of `sources: [one]` over `source`"
    row(what, f"{duration(listed)} and {duration(one)}", listed / one, "<= 1.1")


def measure(edges: Ints) -> None:
    for kind, limit in ((Bfs, 2), (Sssp, 20)):
        warm_up(kind, 1)
        stream = Stream(edges, weighted=kind is Sssp)
        core = _loaded(stream)
        _labelling(core, stream, kind(label="seed"))
        _labelling(core, stream, kind(label="seed", direction="both", max_distance=limit))
        _list_of_one(core, stream, kind)


def main() -> None:
    measure(large_rmat())
