"""How soon the program answers, and what it uses when there is nothing to do."""

import statistics
import tempfile
import time

from tests.support.daemon import Daemon, tidegraph

from .report import row, timed

_IDLE_SECONDS = 10


def main() -> None:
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
