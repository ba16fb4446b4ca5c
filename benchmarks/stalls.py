"""How long an update waits beside the heaviest queries, and how soon a heavy analytic stops."""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tests.support.daemon import Daemon
from tests.support.heavy import SLOW_RANK, is_at_work, tangle, unread_request
from tests.support.oracle import add

from .report import duration, row, timed

_EDGES, _HUB_DEGREE = 1_000_000, 500_000


def _longest_update(daemon: Daemon, meanwhile: Callable[[], object]) -> tuple[float, float]:
    """Of single updates sent one after another; and how long the other work took."""
    with ThreadPoolExecutor(1) as thread:
        work, longest = thread.submit(timed, meanwhile), 0.0
        while not work.done():
            longest = max(longest, timed(partial(daemon.post, [add("x", "y", time.time())])))
        return longest, work.result()


def _download(daemon: Daemon, method: str, path: str, body: object = None) -> None:
    """Without parsing the answer, which would keep this process from timing the updates."""
    with unread_request(daemon, method, path, body) as connection:
        answer = connection.makefile("rb")
        if b" 200 " not in answer.readline():
            raise SystemExit(f"{path}: {answer.read()!r}")
        while answer.read(1 << 20):
            pass


def _queries(folder: Path, partitions: int) -> None:
    """Half of the edges are a hub's. The rest are random, and a chain that makes the graph deep."""
    rng, rest = np.random.default_rng(0), (_EDGES - _HUB_DEGREE) // 2
    sources = np.concatenate(
        [np.zeros(_HUB_DEGREE), rng.integers(1, 50_000, rest), np.arange(rest) + 10**6]
    )
    targets = np.concatenate(
        [np.arange(_HUB_DEGREE) + 1, rng.integers(1, 50_000, rest), np.arange(rest) + 10**6 + 1]
    )
    table = np.stack([sources, targets, rng.integers(1, 100, _EDGES)], axis=1)
    np.savetxt(folder / "graph.txt", table, "%d")
    daemon = Daemon(
        folder,
        graph={"partitions": partitions},
        sources=[{"kind": "files", "path": "graph.txt"}],
        analytics={"reach": {"kind": "bfs", "source": 10**6}},
        state={"checkpoint_interval": "1h"},
    )
    end = 10**6 + rest
    requests: dict[str, tuple[Any, ...]] = {
        "features of 100,000 pairs": (
            "POST",
            "/v1/features",
            {"pairs": rng.integers(1, 50_000, (100_000, 2)).tolist()},
        ),
        "a vertex of degree 500,000": ("GET", "/v1/vertices/0"),
        "a weighted search of 250,000 hops": (
            "GET",
            f"/v1/search?source={10**6}&target={end}&weighted=1",
        ),
        "a path of 250,000 hops": ("GET", f"/v1/analytics/reach/vertices/{end}"),
        "all values": ("GET", "/v1/analytics/reach/values"),
    }
    try:
        daemon.start().wait_for(lambda: daemon.status()["edges"] > 0.99 * _EDGES, 600)
        daemon.post([add("x", "y")])
        quiet = _longest_update(daemon, partial(time.sleep, 2))[0]
        for what, request in requests.items():
            longest, took = _longest_update(daemon, partial(_download, daemon, *request))
            detail = f"the query took {duration(took)}; with none, {duration(quiet)}"
            what = f"Longest update beside {what}, {partitions} partition(s), in ms"
            row(what, detail, 1000 * longest, "<= 100", 0)
    finally:
        daemon.kill()


def _stopping(folder: Path) -> None:
    daemon = Daemon(folder)
    try:
        daemon.start().post(tangle(100_000))
        ways = {
            "DELETE": partial(daemon.request, "DELETE", "/v1/analytics/rank"),
            "SIGTERM": daemon.stop,
        }
        for name, stop in ways.items():
            with unread_request(daemon, "PUT", "/v1/analytics/rank", SLOW_RANK):
                daemon.wait_for(lambda: is_at_work(daemon, "rank"), 600)
                row(f"Seconds for {name} to end a PageRank of 200k edges", "", timed(stop), "<= 2")
    finally:
        daemon.kill()


def main() -> None:
    for part in (partial(_queries, partitions=1), partial(_queries, partitions=2), _stopping):
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))
