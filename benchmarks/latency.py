"""From producing a probe to seeing it, while events arrive at a steady rate.

The events go 100 to a record, since on two cores the producer could not otherwise keep up. It has
a process of its own, so that the reader does not wait for its GIL.
"""

import itertools
import multiprocessing
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from tests.support.daemon import Daemon
from tidegraph.connectors.kafka.source import CONSUMER_OPTIONS

from .report import duration, row

SECONDS = 20
_A_RECORD = 100
_PROBE = re.compile(r'"at ([\d.]+)"')


def _produce(address: str, topic: str, documents: list[bytes], rate: float) -> None:
    records = [
        b"\n".join(documents[first : first + _A_RECORD])
        for first in range(0, len(documents), _A_RECORD)
    ]
    documents.clear()
    producer, started = KafkaProducer(bootstrap_servers=address), time.monotonic()
    for number, record in enumerate(records):
        time.sleep(max(0, started + number * _A_RECORD / rate - time.monotonic()))
        probe = b'{"op":"add_edge","src":"a","dst":"at %r"}' % time.monotonic()
        producer.send(topic, record + b"\n" + probe)
    producer.close()


def _delays(
    seen: Iterator[str], address: str, topic: str, documents: list[bytes], rate: float
) -> tuple[float, float, float]:
    """The median and the p99, without the first tenth; and the share of the cores that was busy."""
    arguments = address, topic, documents, rate
    producer = multiprocessing.get_context("spawn").Process(target=_produce, args=arguments)
    producer.start()
    delays = (time.monotonic() - float(probe[1]) for probe in map(_PROBE.search, seen) if probe)
    count = len(documents) // _A_RECORD
    list(itertools.islice(delays, count // 10))
    idle, total = _ticks()
    cuts = statistics.quantiles(itertools.islice(delays, count - count // 10), n=100)
    idle_after, total_after = _ticks()
    producer.join()
    return cuts[49], cuts[98], 1 - (idle_after - idle) / (total_after - total)


def _ticks() -> tuple[int, int]:
    """The machine's idle time, and its whole time."""
    ticks = list(map(int, Path("/proc/stat").read_text().split()[1:9]))
    return ticks[3] + ticks[4], sum(ticks)


def measure(folder: str, broker: Any, documents: list[bytes], rate: float, target: str) -> None:
    topic = broker.create_topic()
    daemon = Daemon(tempfile.mkdtemp(dir=folder)).read_from(broker, topic)
    try:
        daemon.start().wait_for(lambda: daemon.source("kafka")["state"] == "running")
        with daemon.http.stream("GET", "/v1/changes") as changes:
            median, p99, busy = _delays(
                changes.iter_lines(), broker.address, topic, documents, rate
            )
        inside, count = (
            daemon.metric(f"tidegraph_visibility_seconds_{part}", source="kafka")
            for part in ("sum", "count")
        )
    finally:
        daemon.kill()
    detail = (
        f"median {duration(median)}, at {rate / 1000:.0f}k events a second; a mean of "
        f"{duration(inside / count)} from decoded to visible; cores {busy:.0%} busy"
    )
    row("Daemon, Kafka: p99 from produce to visible, in ms", detail, 1000 * p99, target, 1)

    topic = broker.create_topic()
    consumer = KafkaConsumer(bootstrap_servers=broker.address, **CONSUMER_OPTIONS)
    consumer.assign([TopicPartition(topic, 0)])
    consumer.seek(TopicPartition(topic, 0), 0)
    values = (record.value[-64:].decode() for record in consumer)
    median, p99, busy = _delays(values, broker.address, topic, documents, rate)
    consumer.close()
    detail = f"median {duration(median)}; cores {busy:.0%} busy"
    row("A bare consumer: p99 from produce to polled, in ms", detail, 1000 * p99, digits=1)
