"""Partitions on Ray: where the memory goes, and what the distance costs."""

import json
import statistics
import subprocess
import sys
from functools import partial
from typing import Any, get_args

from tests.support.ray_cluster import backend, cannot_isolate, run_isolated
from tidegraph.daemon.warm_up import warm_up
from tidegraph.engine import Batch, Bfs
from tidegraph.engine.core import Core
from tidegraph.engine.placement import Placement

from .report import duration, private_bytes, row, timed, versus
from .workloads import CHECKOUT, Closures, Stream, large_rmat, luxembourg


def _private_bytes(_host: object) -> int:
    warm_up(Bfs, 2)
    return private_bytes()


def _nothing(_host: object) -> None:
    pass


def _measure(partitions: int) -> dict[str, Any]:
    """On Ray if this process is isolated, and otherwise on threads."""
    stream, core = Stream(large_rmat()), Core(True, partitions, backend=backend())
    runtime, everyone = core.graph.runtime, dict.fromkeys(range(partitions), ())
    idle, own = runtime.backend.call(_private_bytes, everyone), [_private_bytes(None)]
    core.set_analytic("reach", Bfs(stream.source))
    for half in (slice(0, len(stream.src) // 2), slice(len(stream.src) // 2, None)):
        for first in range(*half.indices(len(stream.src))[:2], 400_000):
            rows = slice(first, first + 400_000)
            core.apply(Batch.from_edges(stream.src[rows], stream.dst[rows])._columns)
        own.append(private_bytes())
    batches = [
        Batch.from_edges(u, v, remove=gone)._columns
        for u, v, gone in map(stream.take, [100_000] * 15)
    ]
    before = runtime.supersteps, getattr(runtime.backend, "bytes", 0)
    seconds = statistics.median(timed(partial(core.apply, batch)) for batch in batches)
    barrier = partial(runtime.backend.call, _nothing, everyone)
    loaded = runtime.backend.call(_private_bytes, everyone)
    return {
        "seconds": seconds,
        "barrier": statistics.median(timed(barrier) for _ in range(200)),
        "largest": max(after - first for first, after in zip(idle, loaded, strict=True)),
        "coordinator": [own[1] - own[0], own[2] - own[0]],
        "supersteps": (runtime.supersteps - before[0]) / len(batches),
        "bytes": (getattr(runtime.backend, "bytes", 0) - before[1]) / len(batches),
    }


def _roads(placement: Placement) -> float:
    """The median seconds for a batch of 100 on Luxembourg, in two partitions."""
    roads = luxembourg()
    assert roads is not None
    stream, core = Closures(roads, closed=200), Core(False, 2, backend=backend())
    core.set_placement(placement)
    core.apply(Batch.from_edges(stream.src, stream.dst)._columns)
    core.set_analytic("reach", Bfs(stream.source))
    batches = (Batch.from_edges(u, v, remove=gone) for u, v, gone in map(stream.take, [100] * 15))
    return statistics.median(timed(partial(core.apply, batch._columns)) for batch in batches)


def _on_threads_and_ray(call: str) -> list[Any]:
    script = f"import json, {__name__} as b; print(json.dumps(b.{call}))"
    options: dict[str, Any] = {"cwd": CHECKOUT, "stdout": subprocess.PIPE, "check": True}
    return [
        json.loads(run([sys.executable, "-c", script], **options).stdout)
        for run in (subprocess.run, run_isolated)
    ]


def main() -> None:
    if reason := cannot_isolate():
        print(f"Ray is left out: {reason}")
        return
    alone = 0
    for count in (1, 2, 4):
        local, remote = _on_threads_and_ray(f"_measure({count})")
        alone, name = alone or remote["largest"], f"Ray with {count} actor{'s' * (count > 1)}"
        half, whole = (f"{size / 1e6:.0f} MB" for size in remote["coordinator"])
        detail = f"{remote['largest'] / 1e6:.0f} MB; coordinator {half} at 7M edges, {whole} at 14M"
        row(f"{name}: the largest one's memory over one's alone", detail, remote["largest"] / alone)
        detail = f"{duration(remote['seconds'])} and {duration(local['seconds'])}; an epoch has "
        detail += f"{remote['supersteps']:.1f} supersteps, and {remote['bytes'] / 1e6:.1f} MB "
        detail += f"to and from the coordinator; an empty call takes {duration(remote['barrier'])}"
        ratio = local["seconds"] / remote["seconds"]
        row(f"{name}, batches of 100,000: speed over threads'", detail, ratio, ">= 0.5")
    for placement in get_args(Placement) if luxembourg() is not None else ():
        threads, ray = _on_threads_and_ray(f"_roads({placement!r})")
        versus(f"Ray with 2 actors, Luxembourg, `{placement}`", ray, "threads", threads)
