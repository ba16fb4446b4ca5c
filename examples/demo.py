"""`make demo`: a town's roads close and reopen, and the daemon keeps the best route current.

It starts a daemon on a scratch folder, appends events to a file that the daemon watches, and
prints the answers as they change.
"""

import argparse
import contextlib
import json
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SIDE = 30
DEPOT, HARBOUR = "0-0", f"{SIDE - 1}-{SIDE - 1}"
CONFIG = """
graph: {{directed: false, partitions: 2}}
http: {{listen: "127.0.0.1:{port}"}}
sources: [{{kind: files, path: inbox}}]
analytics:
  hops: {{kind: bfs, source: {depot}}}
  minutes: {{kind: sssp, source: {depot}}}
"""


def free_port() -> int:
    try:
        listener = socket.create_server(("127.0.0.1", 8470))
    except OSError:
        listener = socket.create_server(("127.0.0.1", 0))
    with listener:
        return int(listener.getsockname()[1])


def get(url: str) -> Any:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return json.load(response)


@contextlib.contextmanager
def running_daemon(folder: Path) -> Iterator[str]:
    """The daemon's address, once it has taken in the town."""
    port = free_port()
    (folder / "demo.yaml").write_text(CONFIG.format(port=port, depot=DEPOT))
    command = [str(Path(sys.executable).with_name("tidegraph")), "run", "--config", "demo.yaml"]
    with subprocess.Popen(command, cwd=folder) as daemon:
        try:
            while daemon.poll() is None:
                with contextlib.suppress(OSError):
                    if get(f"http://127.0.0.1:{port}/v1/status")["edges"]:
                        break
                time.sleep(0.1)
            else:
                sys.exit("the daemon did not start")
            yield f"http://127.0.0.1:{port}"
        finally:
            daemon.terminate()


def append(log: Path, events: list[dict[str, Any]]) -> None:
    with log.open("a") as file:
        file.writelines(json.dumps(event) + "\n" for event in events)


def open_road(ends: list[str]) -> dict[str, Any]:
    return {"op": "add_edge", "src": ends[0], "dst": ends[1], "weight": random.randint(1, 9)}


def town() -> list[dict[str, Any]]:
    crossings = [(x, y) for x in range(SIDE) for y in range(SIDE)]
    roads = [[f"{x}-{y}", f"{x + 1}-{y}"] for x, y in crossings if x + 1 < SIDE]
    roads += [[f"{x}-{y}", f"{x}-{y + 1}"] for x, y in crossings if y + 1 < SIDE]
    return [open_road(ends) for ends in roads]


def main(seconds: float) -> None:
    with tempfile.TemporaryDirectory(prefix="tidegraph-demo-") as scratch:
        log = Path(scratch, "inbox", "roads.jsonl")
        log.parent.mkdir()
        append(log, town())
        with running_daemon(Path(scratch)) as url:
            print(f"\nEvents are appended to {log}\nFor {seconds:g} s, or until Ctrl-C, look at:")
            route = f"{url}/v1/analytics/minutes/vertices/{HARBOUR}"
            for address in (f"{url}/v1/status", route, f"{url}/metrics"):
                print(f"  {address}")
            print()
            closed: deque[list[str]] = deque()
            deadline = time.monotonic() + seconds
            while time.monotonic() < deadline:
                best, events = get(route), []
                trip = "cannot be reached"
                if path := best.get("path"):
                    at = random.randrange(len(path) - 1)
                    closed.append(path[at : at + 2])
                    events.append({"op": "remove_edge", "src": path[at], "dst": path[at + 1]})
                    trip = (
                        f"is {best['value']:g} minutes away; closing {path[at]} to {path[at + 1]}"
                    )
                if len(closed) > 12 or not path:
                    events.append(open_road(closed.popleft()))
                print(f"epoch {best['epoch']:>4}: the harbour {trip}", flush=True)
                append(log, events)
                time.sleep(0.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        main(parser.parse_args().seconds)
