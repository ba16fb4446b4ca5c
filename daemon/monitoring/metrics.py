"""Prometheus metrics. A scrape reads only values that are ready, so it never waits for an epoch."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ...engine.core import Epoch
from ..pipeline.injector import Entry, Receipt
from .tally import Tally

_SECONDS = (0.0001, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics(Collector):
    """Counts what happens. The gauges are read from the status, so the two cannot disagree."""

    def __init__(
        self,
        sources: Iterable[str],
        status: Callable[[], dict[str, Any]],
        watched: Callable[[], dict[str, dict[str, float]]],
    ) -> None:
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = prometheus.CollectorRegistry()
        self._status, self._watched = status, watched
        self._checkpoint = -1, time.time()
        self._tallies = {source: Tally(source) for source in sources}
        self._visibility = self._histogram(
            "visibility", "From an event's arrival to its being visible", "source"
        )
        self._repair = self._histogram("repair", "Repairing an analytic after a batch", "analytic")
        self._touched = self._counter(
            "touched_vertices", "Vertices that repairs worked on", "analytic"
        )
        self.checkpoint_duration = self._histogram(
            "checkpoint_duration", "Taking and writing a checkpoint"
        )
        self.checkpoint_pause = self._histogram(
            "checkpoint_pause", "Epochs' wait for a checkpoint's copy"
        )
        self.checkpoint_failures = self._counter("checkpoint_failures", "Checkpoints not written")
        prometheus.ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def _counter(self, name: str, meaning: str, *labels: str) -> prometheus.Counter:
        return prometheus.Counter(f"tidegraph_{name}", meaning, labels, registry=self.registry)

    def _histogram(self, name: str, meaning: str, *labels: str) -> prometheus.Histogram:
        name = f"tidegraph_{name}_seconds"
        return prometheus.Histogram(name, meaning, labels, registry=self.registry, buckets=_SECONDS)

    def tally(self, source: str) -> Tally:
        return self._tallies.get(source) or self._tallies.setdefault(source, Tally(source))

    def applied(self, epoch: Epoch, dropped: list[str]) -> None:
        for name, repair in epoch.repairs.items():
            self._repair.labels(name).observe(repair.seconds)
            self._touched.labels(name).inc(len(repair.touched))
        for name in dropped:
            with contextlib.suppress(KeyError):
                self._repair.remove(name)
                self._touched.remove(name)

    def received(self, entry: Entry, receipt: Receipt) -> None:
        if receipt.accepted or receipt.rejected:
            self.tally(entry.source).add(receipt)
        if receipt.accepted:
            self._visibility.labels(entry.source).observe(time.monotonic() - entry.parcel.arrived)

    def checkpointed(self, epoch: int, when: float) -> None:
        self._checkpoint = epoch, when

    def collect(self) -> Iterator[Metric]:
        status = self._status()
        yield _gauge("ready", "Whether recovery is over", status["ready"])
        events = CounterMetricFamily(
            "tidegraph_events", "Events, by what became of them", labels=["source", "outcome"]
        )
        for name, tally in self._tallies.copy().items():
            for outcome, count in tally.counts.items():
                events.add_metric([name, outcome], count)
        yield events
        if not status["ready"]:
            return
        expiry = status["expiry"] or {}
        yield _gauge("expiry_clock_seconds", "The epoch's clock, in Unix time", expiry.get("clock"))
        yield _gauge(
            "expiry_lag_seconds", "How far expiry is behind the present", expiry.get("lag")
        )
        yield _gauge("replica", "Whether this is a replica", status["role"] == "replica")
        yield _gauge(
            "reload_failed", "Whether the last reload failed", bool(status["reload_error"])
        )
        yield _gauge("epoch", "The epoch that queries see", status["epoch"])
        yield _gauge("vertices", "Vertices in the graph", status["vertices"])
        yield _gauge("edges", "Edges in the graph", status["edges"])
        yield _gauge("queue_bytes", "What waits for the next epoch", status["queue_bytes"])
        yield _gauge("ingest_paused", "Whether updates are being held off", bool(status["paused"]))
        epoch, when = self._checkpoint
        yield _gauge("checkpoint_epoch", "The newest checkpoint's epoch, or -1", epoch)
        yield _gauge(
            "checkpoint_age_seconds",
            "Since the newest checkpoint, or else the start",
            time.time() - when,
        )
        yield CounterMetricFamily("tidegraph_supersteps", "Supersteps run", status["supersteps"])
        yield CounterMetricFamily(
            "tidegraph_messages", "Messages sent by partitions", status["messages"]
        )

        partitions, sources = dict(enumerate(status["partitions"])), status["sources"]
        yield _by("partition", partitions, "vertices", "Vertices that a partition owns")
        yield _by("partition", partitions, "edges", "Out-edges that a partition holds")
        yield _by("source", sources, "lag", "Kafka records, or bytes of files, not yet applied")
        skipped = CounterMetricFamily(
            "tidegraph_skipped",
            "Records, or rules, that a map skipped",
            labels=["source", "reason"],
        )
        for name, source in sources.items():
            for reason, count in source.get("skipped", {}).items():
                skipped.add_metric([name, reason], count)
        yield skipped
        yield _by("sink", status["sinks"], "lag", "Epochs that a sink has yet to publish")
        unsendable = CounterMetricFamily(
            "tidegraph_sink_unsendable", "Records too large to be sent whole", labels=["sink"]
        )
        for name, sink in status["sinks"].items():
            unsendable.add_metric([name], sink["unsendable"])
        yield unsendable
        for role in ("source", "sink"):
            states = {
                name: {"up": each["state"] == "running", "stopped": each["state"] == "stopped"}
                for name, each in status[f"{role}s"].items()
            }
            yield _by(role, states, "up", f"Whether a {role} is running")
            yield _by(role, states, "stopped", f"Whether a {role} waits for an operator")
        yield _gauge("memory_ceiling_bytes", "Where ingest pauses", status["memory_ceiling"])
        yield _gauge("followers", "Readers of /v1/changes", status["followers"]["connected"])
        yield CounterMetricFamily(
            "tidegraph_followers_dropped",
            "Readers of /v1/changes that were too slow",
            status["followers"]["dropped"],
        )

        failed = {
            name: {"failed": each["state"] == "failed"}
            for name, each in status["analytics"].items()
        }
        yield _by("analytic", failed, "failed", "Whether an analytic has failed")
        summary = GaugeMetricFamily(
            "tidegraph_analytic_figure",
            "The numbers in an analytic's summary",
            labels=["analytic", "field"],
        )
        for name, analytic in status["analytics"].items():
            for field, value in analytic["summary"].items():
                if isinstance(value, int | float):
                    summary.add_metric([name, field], value)
        yield summary
        watched = GaugeMetricFamily(
            "tidegraph_value",
            "A watched vertex's value, or +Inf for null",
            labels=["analytic", "id"],
        )
        for name, values in self._watched().items():
            for id_, value in values.items():
                watched.add_metric([name, id_], value)
        yield watched


def _gauge(name: str, meaning: str, value: float | None) -> Metric:
    """It has no sample for None."""
    return GaugeMetricFamily(f"tidegraph_{name}", meaning, value)


def _by(label: str, things: dict[Any, dict[str, Any]], field: str, meaning: str) -> Metric:
    family = GaugeMetricFamily(f"tidegraph_{label}_{field}", meaning, labels=[label])
    for name, thing in things.items():
        family.add_metric([str(name)], thing[field])
    return family
