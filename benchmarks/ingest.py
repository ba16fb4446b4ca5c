"""The whole daemon, journal on, taking events from a file and from Kafka."""

import itertools
import json
import statistics
import tempfile
import threading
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

from .report import duration, row, timed
from .workloads import Stream, large_rmat

EVENTS = 2_000_000
_LATENCY_SECONDS = 10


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


def _daemon(
    folder: str, stream: Stream, source: dict[str, Any], is_done: Callable[[Any], bool]
) -> tuple[float, int]:
    """The time from ready until all is applied, and the edges that this leaves."""
    analytics = {"reach": {"kind": "bfs", "source": stream.source}}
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


def _latency(folder: str, broker: Any, rate: float) -> None:
    """From producing a probe to seeing its change, while events arrive at this rate.

    Those go 100 to a record, since on two cores the producer could not otherwise keep up.
    """
    topic, stream, delays = broker.create_topic(), Stream(large_rmat()), []
    documents = events(stream, int(rate * _LATENCY_SECONDS))
    daemon = Daemon(tempfile.mkdtemp(dir=folder)).read_from(broker, topic)
    try:
        daemon.start().wait_for(lambda: daemon.source("kafka")["state"] == "running")
        with broker.producer() as producer, daemon.http.stream("GET", "/v1/changes") as changes:

            def produce() -> None:
                started = time.perf_counter()
                for first in range(0, len(documents), 100):
                    time.sleep(max(0, started + first / rate - time.perf_counter()))
                    probe = b'{"op":"add_edge","src":"a","dst":"at %r"}' % time.perf_counter()
                    producer.send(topic, b"\n".join([*documents[first : first + 100], probe]))

            threading.Thread(target=produce, daemon=True).start()
            probes = (line for line in changes.iter_lines() if '"at ' in line)
            for line in itertools.islice(probes, len(documents) // 100):
                delays.append(time.perf_counter() - float(line.split('"at ')[1].split('"')[0]))
    finally:
        daemon.kill()
    cuts = statistics.quantiles(delays[len(delays) // 10 :], n=100)
    detail = f"median {duration(cuts[49])}, at {rate / 1000:.0f}k events a second"
    row("Daemon, Kafka: p99 from produce to visible, in ms", detail, 1000 * cuts[98], "<= 20", 1)


def _rate(count: int, seconds: float) -> str:
    return f"{count / seconds / 1000:,.0f}k"


def main() -> None:
    stream = Stream(large_rmat())
    documents = events(stream, EVENTS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "events.jsonl")
        path.write_bytes(b"\n".join(documents) + b"\n")
        source = {"kind": "files", "path": str(path)}
        ours, edges = _daemon(
            folder, stream, source, lambda files: files["files"] and not files["lag"]
        )
        started = time.perf_counter()
        if _plain_loop(path) != edges:
            raise SystemExit("the daemon's graph differs from NetworkX's")
        theirs = time.perf_counter() - started
        detail = f"{_rate(EVENTS, ours)} events a second; the loop {_rate(EVENTS, theirs)}"
        row("Daemon, event file: speed over json + NetworkX", detail, theirs / ours, ">= 5")

        if reason := missing_tools():
            print(f"Kafka is left out: {reason}")
            return
        with Broker(folder) as broker:
            topic, count = broker.create_topic(), EVENTS // 2
            broker.send(topic, documents[-count:])
            theirs = min(_bare_poll(broker.address, topic, count) for _ in range(2))
            kafka = {"kind": "kafka", "brokers": [broker.address], "topics": [topic]}
            ours, _ = _daemon(
                folder, stream, kafka, lambda got: sum(got["offsets"].values()) == count
            )
            detail = f"{_rate(count, ours)} records a second; the loop {_rate(count, theirs)}"
            row("Daemon, Kafka: speed over a bare poll loop", detail, theirs / ours, ">= 0.8")
            _latency(folder, broker, count / ours / 2)
