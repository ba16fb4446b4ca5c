"""`Engine.apply` against Pathway's incremental Bellman-Ford, on one weighted stream."""

import json
import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from tests.support.ray_cluster import cannot_isolate, run_isolated

from .racers import Ours
from .report import versus
from .workloads import CHECKOUT, Stream, Updates, rmat

PYTHON = CHECKOUT / ".cache" / "pathway" / "bin" / "python"
ROUNDS = {1: 50, 100: 30, 10_000: 2}  # how many batches of each size


def _rows(stream: Stream, updates: Updates) -> list[tuple[int, int, float, bool]]:
    src, dst, remove = updates
    columns = src, dst, stream.weights(src, dst), remove
    return list(zip(*(np.asarray(column).tolist() for column in columns), strict=True))


def _run_pathway(stream: Stream, batches: list[Updates]) -> Any:
    """With no licence key it sends no telemetry; it is given no network all the same."""
    preload = Updates(stream.src, stream.dst, np.zeros(len(stream.src), bool))
    rows = [_rows(stream, updates) for updates in (preload, *batches)]
    with tempfile.TemporaryDirectory() as folder:
        job, result = Path(folder, "job.json"), Path(folder, "result.json")
        job.write_text(
            json.dumps({"source": stream.source, "vertices": stream.vertices, "batches": rows})
        )
        script = Path(__file__).with_name("pathway_peer.py")
        run_isolated([PYTHON, "-P", script, job, result], check=True)
        return json.loads(result.read_text())


def main() -> None:
    if not PYTHON.exists() or cannot_isolate():
        print("Pathway is left out: it needs `make .cache/pathway`, and a network namespace")
        return
    stream = Stream(rmat(14, 160_000), weighted=True)
    sizes = np.repeat(list(ROUNDS), list(ROUNDS.values()))
    batches = [stream.take(size) for size in sizes]
    ours = Ours(stream)
    own = np.array([ours.time(updates) for updates in batches])
    peer = _run_pathway(stream, batches)
    reached = {v: d for v, d in ours.engine.values("reach").items() if d is not None}
    if reached != peer["distances"]:
        raise SystemExit("our distances differ from Pathway's")
    theirs = np.array(peer["seconds"][1:])
    for size in ROUNDS:
        one, other = (statistics.median(times[sizes == size]) for times in (own, theirs))
        versus(f"R-MAT 14 with weights, batches of {size:,}", one, "Pathway", other)
