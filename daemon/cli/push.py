"""`tidegraph push`: sending files to a daemon or to a Kafka topic, in order."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
from msgspec.structs import replace
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from ...connectors import Client
from ...connectors.client.errors import ClientError
from ...connectors.event_writer import encode, to_events
from ...connectors.formats.options import ReadOptions
from ...connectors.kafka.client import RETRY_SECONDS, describe_topics
from ...connectors.kafka.tokens import TokenError
from ...connectors.settings import KafkaSourceSettings
from ...connectors.source import Parcel, Rejection
from ...connectors.units import KIB
from ...engine.columns import NEVER
from ..config.loading import load_settings
from ..errors import FatalError
from ..monitoring.logs import printable
from .inputs import read_parcels, with_companions
from .push_counts import Counts

log = logging.getLogger(__name__)

Send: TypeAlias = Callable[[bytes], list[tuple[int, str]]]
"""Delivers a document durably, and gives the place and reason of each event that was rejected."""

_DOCUMENT_BYTES = 512 * KIB  # well within what a broker takes as one record
PATIENCE_SECONDS = 120
_END_OF_9999 = 253_402_300_800  # in Unix seconds; RFC 3339 has no later time
_REFUSALS = 5  # a second apart, so that a token which is being replaced does not end a push


def to_daemon(client: Client, counts: Counts) -> tuple[Send, bool]:
    """Also whether it reads delays. If it cannot be asked, a file's own fault is told first."""
    failure, delays = None, False
    try:
        delays = bool(client.status().get("delays"))
    except ClientError as error:
        failure = error

    def send(document: bytes) -> list[tuple[int, str]]:
        if failure:
            raise failure
        receipt = client.send(document)
        counts.late += receipt.get("late", 0)
        return [(each["index"], each["error"]) for each in receipt["rejected"]]

    return send, delays


def destination(config: Path | None, brokers: str | None, topic: str | None) -> KafkaSourceSettings:
    """Where a source with these settings would read; flags go before the configuration."""
    sources = load_settings(config).sources if config else (KafkaSourceSettings(),)
    for source in sources:
        if isinstance(source, KafkaSourceSettings):
            addresses = tuple(brokers.split(",")) if brokers else source.brokers
            return replace(source, brokers=addresses, topics=(topic,) if topic else source.topics)
    raise FatalError(f"{config} has no Kafka source")


@contextlib.contextmanager
def to_kafka(cluster: KafkaSourceSettings, key: str, counts: Counts) -> Iterator[Send]:
    """All records get one key, and so one partition.

    Keys by edge would spread better, but removing a vertex must come after all of its edges.
    """
    from kafka import KafkaAdminClient, KafkaProducer
    from kafka.errors import KafkaError, KafkaTimeoutError

    topic = cluster.topics[0]

    def send(document: bytes) -> list[tuple[int, str]]:
        receipt = cluster.access.throttle.outlast(producer.send, topic, document, key.encode())
        done, refusals = threading.Event(), 0
        receipt.add_both(lambda _: done.set())
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not done.wait(RETRY_SECONDS):
            refusals = refusals + 1 if cluster.access.refusal() else 0
            is_late = time.monotonic() > max(
                deadline, cluster.access.throttle.until + PATIENCE_SECONDS
            )
            if is_late or refusals > _REFUSALS:
                raise KafkaTimeoutError
        stored = receipt.get()
        counts.after = f"{topic}:{stored.partition}:{stored.offset}"
        return []

    try:
        with cluster.connect(KafkaAdminClient) as admin:
            if problem := describe_topics(admin, (topic,))[1]:
                raise FatalError(problem)
        with cluster.connect(KafkaProducer, compression_type="lz4") as producer:
            yield send
    except (KafkaError, TokenError) as error:
        raise FatalError(cluster.describe_failure(error)) from None


def _encoded(parcel: Parcel) -> Iterator[bytes]:
    """A log's events go as they are, since only the daemon knows which of their fields count."""
    columns = parcel.columns
    if parcel.lanes:
        return (parcel.reject(event, "").original for event in range(columns.event_count()))
    if not len(columns.times):
        columns = columns._replace(ttls=np.where(columns.adds_edges(), NEVER, np.nan))
    return map(encode, to_events(columns))


def _documents(parcel: Parcel) -> Iterator[list[bytes]]:
    events: list[bytes] = []
    size = 0
    for event in _encoded(parcel):
        if events and size + len(event) > _DOCUMENT_BYTES:
            yield events
            events, size = [], 0
        events.append(event)
        size += len(event) + 1
    if events:
        yield events


def _check_times(parcel: Parcel, path: Path) -> None:
    if not parcel.lanes and (parcel.columns.times >= _END_OF_9999).any():
        raise FatalError(f"{path}: a time is after the year 9999; set --time-unit to ms or us")


def _send_parcel(parcel: Parcel, path: Path, send: Send, counts: Counts) -> Iterator[None]:
    """Yields after each document."""
    refusals, first = list(parcel.rejected), 0
    for events in _documents(parcel):
        refused = send(b"[" + b",".join(events) + b"]")
        places = [place for place, _ in refused]
        counts.add(parcel, first + np.delete(np.arange(len(events)), places))
        refusals += [
            parcel.reject(first + place, reason)
            if parcel.lanes
            else Rejection(f"{events[place].decode()} of {path}", reason, events[place])
            for place, reason in refused
        ]
        first += len(events)
        yield
    for refusal in refusals:
        log.warning("rejected %s: %s", refusal.origin, refusal.reason)
    counts.rejected += len(refusals)


def push(paths: list[Path], options: ReadOptions, send: Send, counts: Counts) -> None:
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as progress:
        task = progress.add_task("reading")
        for path in with_companions(paths):
            for parcel in read_parcels(path, options, directed=True):
                _check_times(parcel, path)
                for _ in _send_parcel(parcel, path, send, counts):
                    so_far = f"{printable(str(path))}: {counts.in_words()}"
                    progress.update(task, description=so_far)
