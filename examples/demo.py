"""`make demo`: an island's villages close and reopen, and the daemon keeps its answers current.

It starts a daemon on a scratch folder and appends events to a file that the daemon watches. The
answers are the best route from the depot to the harbour, and a cheap tree of cable to all villages.
"""

import argparse
import contextlib
import itertools
import json
import math
import random
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Event = dict[str, Any]
Cell = tuple[int, int]

CONFIG = """
graph: {directed: false, partitions: 2}
http: {listen: "127.0.0.1:%d"}
sources: [{kind: files, path: inbox}]
analytics:
  hops: {kind: bfs, source: depot}
  minutes: {kind: sssp, source: depot}
"""
CABLE = {"kind": "rdcmst", "root": "depot", "max_distance": 86, "over": "points", "start": "star"}
REPLAN_SECONDS = 30


def is_ashore(x: int, y: int) -> bool:
    angle = math.atan2(y / 33, x / 58)
    return math.hypot(x / 58, y / 33) < 1 + 0.15 * math.sin(3 * angle) + 0.09 * math.cos(7 * angle)


CELLS = [cell for cell in itertools.product(range(-75, 75), range(-45, 45)) if is_ashore(*cell)]
NAMES = {cell: f"v{n}" for n, cell in enumerate(CELLS)} | {(-20, 4): "depot", (52, 21): "harbour"}


def roads(cell: Cell, closed: list[Cell]) -> list[tuple[str, int]]:
    """The open neighbours, and the minutes to each."""
    x, y = cell
    around = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1), (x + 1, y + 1), (x - 1, y - 1)]
    return [(NAMES[to], random.randint(1, 9)) for to in around if to in NAMES and to not in closed]


def village(cell: Cell, closed: list[Cell]) -> Event:
    x, y = (axis + random.uniform(-0.45, 0.45) for axis in cell)
    return {"op": "add_vertex", "id": NAMES[cell], "x": x, "y": y, "edges": roads(cell, closed)}


def append(log: Path, events: list[Event]) -> None:
    with log.open("a") as file:
        file.writelines(json.dumps(event) + "\n" for event in events)


def ask(url: str, put: dict[str, Any] | None = None) -> Any:
    body, method = (json.dumps(put).encode(), "PUT") if put else (None, "GET")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, body, method=method)) as response:
        return json.load(response)


def free_port() -> int:
    try:
        listener = socket.create_server(("127.0.0.1", 8470))
    except OSError:
        listener = socket.create_server(("127.0.0.1", 0))
    with listener:
        return int(listener.getsockname()[1])


@contextlib.contextmanager
def running_daemon(folder: Path) -> Iterator[str]:
    """The daemon's address, once it has taken in the island."""
    port = free_port()
    (folder / "demo.yaml").write_text(CONFIG % port)
    command = [str(Path(sys.executable).with_name("tidegraph")), "run", "--config", "demo.yaml"]
    with subprocess.Popen(command, cwd=folder) as daemon:
        try:
            while daemon.poll() is None:
                with contextlib.suppress(OSError):
                    if ask(f"http://127.0.0.1:{port}/v1/status")["vertices"] == len(CELLS):
                        break
                time.sleep(0.1)
            else:
                sys.exit("the daemon did not start")
            yield f"http://127.0.0.1:{port}"
        finally:
            daemon.kill()  # its state is scratch, and a compilation is not worth waiting for


def lay_cable(url: str) -> None:
    """Start the tree from a star, again and again, so that there is always a fall to watch."""
    with contextlib.suppress(OSError):
        for seed in itertools.count():
            ask(f"{url}/v1/analytics/cable", put=CABLE | {"seed": seed})
            time.sleep(REPLAN_SECONDS)


def report(url: str) -> list[str]:
    """Print the answers, and return the route."""
    best = ask(f"{url}/v1/analytics/minutes/vertices/harbour")
    trip = f"is {best['value']:g} minutes away" if "path" in best else "cannot be reached"
    cable = "the cable's kernels are loading"
    if tree := ask(f"{url}/v1/status")["analytics"].get("cable"):
        cable = "the cable is {cost:,.0f} km, {gap:.1%} over its bound".format(**tree["summary"])
    print(f"epoch {best['epoch']:>4}: the harbour {trip}; {cable}", flush=True)
    return list(best.get("path", []))


def disturb(route: list[str], closed: list[Cell]) -> list[Event]:
    """Close a village on the route, and reopen the one that has been closed the longest.

    Traffic also changes the time that some roads take.
    """
    busy = random.sample(CELLS, random.randint(100, 200))
    events: list[Event] = [
        {"op": "add_edge", "src": NAMES[cell], "dst": to, "weight": minutes}
        for cell in busy
        if cell not in closed
        for to, minutes in roads(cell, closed)
    ]
    stops = set(route[1:-1])
    if on_route := [cell for cell in CELLS if NAMES[cell] in stops and cell not in closed]:
        closed.append(random.choice(on_route))
        events.append({"op": "remove_vertex", "id": NAMES[closed[-1]]})
    if closed and (len(closed) > 12 or not on_route):
        events.append(village(closed.pop(0), closed))
    return events


def main(seconds: float) -> None:
    print("The first start compiles kernels: the routes come first, the cable within a minute.")
    with tempfile.TemporaryDirectory(prefix="tidegraph-demo-") as scratch:
        log = Path(scratch, "inbox", "island.jsonl")
        log.parent.mkdir()
        append(log, [village(cell, []) for cell in CELLS])
        with running_daemon(Path(scratch)) as url:
            print(f"\nEvents are appended to {log}\nFor {seconds:g} s, or until Ctrl-C, open")
            print(f"\n    {url}/\n\nand search from depot to harbour, or click the map.\n")
            threading.Thread(target=lay_cable, args=(url,), daemon=True).start()
            closed: list[Cell] = []
            deadline = time.monotonic() + seconds
            while time.monotonic() < deadline:
                append(log, disturb(report(url), closed))
                time.sleep(0.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        main(parser.parse_args().seconds)
