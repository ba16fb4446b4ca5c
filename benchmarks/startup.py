"""How soon the program answers, and what it uses when there is nothing to do."""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.daemon import TIDEGRAPH, Daemon, tidegraph

from .report import row, timed

_IDLE_SECONDS = 10


def _cold(folder: Path, *arguments: object) -> float:
    """A command's seconds with an empty kernel cache."""
    empty = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
    command = [TIDEGRAPH, *map(str, arguments)]
    return timed(lambda: subprocess.run(command, env=empty, capture_output=True, check=True))


def _compiling(folder: Path) -> None:
    (edges := folder / "edges.csv").write_text("a,b\nb,c\n")
    first = _cold(folder, "compute", "bfs", edges, "--source", "a")
    row("Seconds for the first `compute bfs`", "with an empty kernel cache", first, "<= 4.5")
    row("Seconds for `tidegraph compile`", "the same", _cold(folder, "compile"), "<= 39")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _compiling(Path(folder))
    seconds = statistics.median(timed(lambda: tidegraph("--help")) for _ in range(5))
    row("Seconds for `--help`", "median of 5", seconds, "<= 0.5")
    with tempfile.TemporaryDirectory() as folder:
        daemon, starts = Daemon(folder, sources=[{"kind": "files"}]), []
        try:
            for _ in range(5):
                daemon.kill()
                starts.append(timed(daemon.start))
            row(
                "Seconds until ready",
                "kernels cached, median of 5",
                statistics.median(starts),
                "<= 3",
            )
            before = daemon.metric("process_cpu_seconds_total")
            time.sleep(_IDLE_SECONDS)
            used = daemon.metric("process_cpu_seconds_total") - before
        finally:
            daemon.kill()
    row("Idle CPU, percent of a core", "watching a folder", 100 * used / _IDLE_SECONDS, "<= 1")
