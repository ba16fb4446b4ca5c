"""The whole daemon, journal on, taking events from a file and from Kafka."""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import msgspec
import networkx as nx
from kafka import KafkaConsumer, TopicPartition

from tests.support.broker import Broker, missing_tools
from tests.support.daemon import Daemon
from tidegraph.connectors.kafka.source import CONSUMER_OPTIONS

from . import latency
from .report import row, timed
from .workloads import Stream, large_rmat

EVENTS = 2_000_000


def events(stream: Stream, count: int) -> list[bytes]:
    """Three quarters build a graph from nothing, and the rest are half adds and half removals."""
    built = count * 3 // 4
    rows = [
        (u, v, False)
        for u, v in zip(stream.src[:built].tolist(), stream.dst[:built].tolist(), strict=True)
    ]
    rows += zip(*(column.tolist() for column in stream.take(count - built)), strict=True)
    return [
        msgspec.json.encode({"op": "remove_edge" if gone else "add_edge", "src": u, "dst": v})
        for u, v, gone in rows
    ]


def _plain_loop(path: Path) -> int:
    graph: nx.DiGraph[int] = nx.DiGraph()
    with path.open() as file:
        for line in file:
            event = json.loads(line)
            if event["op"] == "add_edge":
                graph.add_edge(event["src"], event["dst"])
            elif graph.has_edge(event["src"], event["dst"]):
                graph.remove_edge(event["src"], event["dst"])
    return graph.number_of_edges()


def time_daemon(
    folder: str, root: object, source: dict[str, Any], is_done: Callable[[Any], bool]
) -> tuple[float, int]:
    """The time from ready until all is applied, and the edges that this leaves."""
    analytics = {"reach": {"kind": "bfs", "source": root}}
    daemon = Daemon(tempfile.mkdtemp(dir=folder), sources=[source], analytics=analytics)
    try:
        daemon.start()
        seconds = timed(
            lambda: daemon.wait_for(lambda: is_done(daemon.source(source["kind"])), 600)
        )
        return seconds, daemon.status()["edges"]
    finally:
        daemon.kill()


def _bare_poll(address: str, topic: str, count: int) -> float:
    """With the daemon's own consumer settings, which are faster than the defaults."""
    consumer = KafkaConsumer(bootstrap_servers=address, **CONSUMER_OPTIONS)
    consumer.assign([TopicPartition(topic, 0)])
    consumer.seek(TopicPartition(topic, 0), 0)
    started = time.perf_counter()
    while count:
        count -= sum(map(len, consumer.poll(timeout_ms=1000).values()))
    seconds = time.perf_counter() - started
    consumer.close()
    return seconds


def rate_of(count: int, seconds: float) -> str:
    return f"{count / seconds / 1000:,.0f}k"


def main() -> None:
    stream = Stream(large_rmat())
    documents = events(stream, EVENTS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "events.jsonl")
        path.write_bytes(b"\n".join(documents) + b"\n")
        source = {"kind": "files", "path": str(path)}
        ours, edges = time_daemon(
            folder, stream.source, source, lambda files: files["files"] and not files["lag"]
        )
        started = time.perf_counter()
        if _plain_loop(path) != edges:
            raise SystemExit("the daemon's graph differs from NetworkX's")
        theirs = time.perf_counter() - started
        detail = f"{rate_of(EVENTS, ours)} events a second; the loop {rate_of(EVENTS, theirs)}"
        row("Daemon, event file: speed over json + NetworkX", detail, theirs / ours, ">= 5")

        if reason := missing_tools():
            print(f"Kafka is left out: {reason}")
            return
        with Broker(folder) as broker:
            topic, count = broker.create_topic(), EVENTS // 2
            broker.send(topic, documents[-count:])
            kafka = {"kind": "kafka", "brokers": [broker.address], "topics": [topic]}

            def is_done(source: dict[str, Any]) -> bool:
                return bool(sum(source["offsets"].values()) == count)

            turns = [  # the best of each, taken in turns so that both meet the same noise
                (
                    _bare_poll(broker.address, topic, count),
                    time_daemon(folder, stream.source, kafka, is_done)[0],
                )
                for _ in range(3)
            ]
            theirs, ours = map(min, zip(*turns, strict=True))
            detail = f"{rate_of(count, ours)} records a second; the loop {rate_of(count, theirs)}"
            row("Daemon, Kafka: speed over a bare poll loop", detail, theirs / ours, ">= 0.8")
            rate = count / ours / 2
            for load, target in ((rate, "<= 15"), (rate / 5, "")):
                steady = events(Stream(large_rmat()), int(load * latency.SECONDS))
                latency.measure(folder, broker, steady, load, target)
