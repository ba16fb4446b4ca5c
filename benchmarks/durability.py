"""Checkpoints, recovery, and endless churn."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

from tests.support.daemon import Daemon

from .report import duration, row, timed, versus
from .workloads import large_rmat

WINDOW = 100_000


def _recovery(folder: Path) -> None:
    edges, log = large_rmat(), folder / "events.jsonl"
    with log.open("w") as file:
        for first in range(0, len(edges), 10**6):
            line = '{{"op":"add_edge","src":{},"dst":{}}}\n'.format
            file.write("".join(map(line, *edges[first : first + 10**6].T.tolist())))
    analytics = {"reach": {"kind": "bfs", "source": int(edges[0, 0])}}
    daemon = Daemon(
        folder,
        sources=[{"kind": "files", "path": log.name}],
        analytics=analytics,
        state={"checkpoint_interval": "1h"},
    )
    try:
        ingest = timed(
            lambda: daemon.start().wait_for(lambda: daemon.status()["edges"] == len(edges), 600)
        )
        writing = timed(daemon.checkpoint)
        pause = daemon.metric("tidegraph_checkpoint_pause_seconds_sum")
        row(
            "A checkpoint's pause at 16M edges, in ms",
            f"{duration(writing)} in all",
            1000 * pause,
            digits=0,
        )
        daemon.kill()
        versus(
            "Recovery at 16M edges, with the start",
            timed(daemon.start),
            "ingesting again",
            ingest,
            ">= 5",
        )
    finally:
        daemon.kill()


def _churn(folder: Path, expires: bool) -> None:
    """A window of ever-new ids, moved on by 50 times its size: by removals, or by expiry."""
    graph = {"expiry": {"ttl": f"{WINDOW}s", "clock": "event"}} if expires else {}
    daemon = Daemon(folder, graph=graph, state={"checkpoint_interval": "1h"})
    step, samples = 5000, []
    try:
        daemon.start()
        for window in range(51):
            times = []
            for first in range(window * WINDOW, (window + 1) * WINDOW, step):
                body = "".join(_churning(n, expires) for n in range(first, first + step))
                times.append(timed(partial(daemon.request, "POST", "/v1/events", content=body)))
            daemon.checkpoint()
            disk = sum(path.stat().st_size for path in daemon.state.rglob("*") if path.is_file())
            samples.append(
                (daemon.metric("process_resident_memory_bytes"), disk, statistics.median(times))
            )
    finally:
        daemon.kill()
    for what, series in zip(("memory", "disk", "latency"), zip(*samples, strict=True), strict=True):
        ratio = statistics.median(series[-5:]) / statistics.median(series[3:8])
        how = "expiry" if expires else "removals"
        row(f"50 windows by {how}: {what} at the end over early on", "", ratio, "<= 1.2")


def _churning(n: int, expires: bool) -> str:
    add = f'{{"op":"add_edge","src":"{f"v{n - 7}" if n % 50 else "a"}","dst":"v{n}"'
    if expires:
        return f'{add},"time":{n}}}\n'
    return f'{add}}}\n{{"op":"remove_vertex","id":"v{n - WINDOW}"}}\n'


def main() -> None:
    for part in (_recovery, partial(_churn, expires=False), partial(_churn, expires=True)):
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))
