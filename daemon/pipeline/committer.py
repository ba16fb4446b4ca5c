"""Making one epoch, in steps whose order is the guarantee:

1. its record is synced to the journal, which is the write-ahead log;
2. it is applied, and readers see it;
3. its outcome is synced to the outbox, from which sinks publish it;
4. it is acknowledged.
"""

import bisect
import contextlib
import itertools
import logging
import time
from collections.abc import Callable

import numpy as np

from ...connectors.policy import Vertices, apply_policy
from ...connectors.sink import Outcome
from ...connectors.source import Parcel, Rejection
from ...connectors.tombstones import reject_misread_tombstones
from ...engine.analytics.analytic_set import UnknownAnalyticError
from ...engine.columns import Columns
from ...engine.core import Epoch
from ..config.settings import CLOCK, PROGRAM_SOURCE, Settings
from ..errors import FatalError
from ..monitoring.metrics import Metrics
from ..monitoring.overview import Overview
from ..state.folder import StateFolder
from ..state.machine import Record
from ..state.recovery import Recovery
from .clock import Clock
from .configuring import changed_analytics, configured
from .injector import Entry, Injector, LimitError, Receipt
from .pause import Pause
from .shared_engine import SharedEngine

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.25


class Committer:
    """For the epoch loop's thread alone."""

    def __init__(
        self,
        settings: Settings,
        folder: StateFolder,
        engine: SharedEngine,
        injector: Injector,
        pause: Pause,
        metrics: Metrics,
        on_epoch: Callable[[Overview, Outcome], None],
        clock: Clock | None,
    ) -> None:
        self._settings, self._folder, self._engine = settings, folder, engine
        self._injector, self._metrics, self._on_epoch = injector, metrics, on_epoch
        self._pause, self._policy = pause, settings.graph.policy()
        self._clock = clock
        self._pending_outcome: Outcome | None = None  # nothing more may be written before it is
        self._unwritten: list[Entry] = []
        self._unfinished: tuple[Record, list[Entry]] | None = (
            None  # journalled, and not yet applied
        )

    def configure(self) -> None:
        """At a start: take over what has changed in the configuration since it was last read."""
        changes_expiry = self._announce_expiry()
        record = self._configuring(self._record([]))
        if record.configured != self._engine.state.configured or changes_expiry or not record.epoch:
            record = record._replace(batch=self._engine.state.core.requests())
            self._write_outcome()
            self._folder.journal.append(record._asdict())
            self._finish(record, [])

    def _configuring(self, record: Record) -> Record:
        state, settings = self._engine.state, self._settings
        changes = changed_analytics(state.configured, settings, state.core.analytics)
        now = configured(state.configured, settings, self._folder.identity, record.epoch)
        for name, feed in now.sinks.items():
            for absent in (
                feed.starts.keys() - settings.analytics.keys() - state.core.analytics.keys()
            ):
                log.warning('the sink %s names the analytic "%s", which there is not', name, absent)
        return record._replace(analytics=changes, configured=now)

    def _announce_expiry(self) -> bool:
        """Whether it is turned on or off, or has edges to take before anybody reads them."""
        core = self._engine.state.core
        if (self._clock is None) == (core.clock is None):
            return self.is_expiry_due()
        if edges := core.graph.edge_count:
            change = "on" if self._clock else "off, and every deadline is forgotten"
            log.warning(
                "expiry is turned %s; the %d edges there are stay until removed", change, edges
            )
        return True

    def is_expiry_due(self) -> bool:
        """Whether an epoch, even one without events, would remove edges."""
        core = self._engine.state.core
        if not self._clock or self._clock.tick() < core.graph.earliest_deadline:
            return False
        with self._engine.locked():
            return core.is_due(self._clock.now)

    def commit(self, entries: list[Entry]) -> None:
        """Returns once the entries are acknowledged or refused, however long the disk is full."""
        self._unwritten = list(filter(self._admit, entries))
        entries, self._unwritten = self._prepared(self._unwritten), []
        entries = [entry for entry in entries if entry.receipt or not entry.parcel.is_heartbeat]
        while entries or self._pause.disk_error or self._pending_outcome:
            try:
                self._write_outcome()
                record = self._record(entries)
                if entries and entries[-1].reconfiguration:
                    record = self._configuring(record)
                if not (entries or self._pause.disk_error):
                    return
                # An epoch, even an empty one, finds out whether there is room again.
                self._folder.journal.append(record._asdict())
            except OSError as error:
                waiting = [entry for entry in entries if entry.receipt]
                entries = [entry for entry in entries if not entry.receipt]
                self._wait_for_disk(error, waiting)
                continue
            if self._pause.disk_error:
                self._pause.set_disk_error(None)
            self._finish(record, entries)
            entries = []

    def _prepared(self, entries: list[Entry]) -> list[Entry]:
        """Led by what programs ask for, as the resolver policy would have them, and with times."""
        requests = self._engine.state.core.requests()
        if entries and len(requests.ops):
            entries = [Entry(PROGRAM_SOURCE, Parcel(requests)), *entries]
        if any(entry.parcel.doubtful_removals for entry in entries):
            with self._engine.locked():
                parcels = [entry.parcel for entry in entries]
                reject_misread_tombstones(parcels, self._engine.state.core.reader)
        if self._policy:
            with self._engine.locked():
                reader = self._engine.state.core.reader
                vertices = Vertices(reader, self._settings.graph.on_missing_vertex == "create")
                for entry in entries:
                    if not entry.parcel.ends_batch:  # a graph file is the truth, as it stands
                        apply_policy(self._policy, entry.parcel, vertices)
        if entries and (reconfiguration := entries[-1].reconfiguration):
            self._settings = reconfiguration.settings
        if self._clock and entries:
            passed = self._clock.pass_through([(entry.source, entry.parcel) for entry in entries])
            for entry, clocks in zip(entries, passed, strict=True):
                entry.clocks = clocks
            if reconfiguration:
                self._clock.expect(reconfiguration.timed_sources)
        return entries

    def _admit(self, entry: Entry) -> bool:
        """Refuse what must not reach the journal. A change of analytics always ends its batch."""
        running, most = self._engine.state.core.analytics, self._settings.limits.analytics
        for name, analytic in () if entry.reconfiguration else entry.analytics.items():
            if name not in running and analytic is None:
                return entry.refuse(UnknownAnalyticError(name))
            if name not in running and len(running) >= most:
                return entry.refuse(
                    LimitError(f"{most} analytics run already (`limits.analytics`)")
                )
        return True

    def _record(self, entries: list[Entry]) -> Record:
        batches = [entry.parcel.columns for entry in entries if len(entry.parcel.columns.ops)]
        rows = [(entry.source, each) for entry in entries for each in entry.parcel.rows]
        positions = [
            (each.source, each.parcel.position) for each in entries if each.parcel.position
        ]
        if self._clock and (reached := self._clock.changes()):
            positions.append((CLOCK, reached))
        return Record(
            self._engine.state.core.epoch + 1,
            Columns.concatenate(batches),
            "create" if rows else self._settings.graph.on_missing_vertex,  # rows have no order
            positions,
            [(entry.source, letter) for entry in entries for letter in entry.parcel.rejected],
            entries[-1].analytics if entries else {},
            None,
            rows,
            self._clock.steps([entry.clocks for entry in entries]) if self._clock else None,
        )

    def _wait_for_disk(self, error: OSError, waiting: list[Entry]) -> None:
        """Turn away those who wait for an answer, and give the disk a moment."""
        self._pause.set_disk_error(error)
        for entry in waiting + self._injector.take_awaited():
            entry.refuse(error)
        if self._injector.closed:  # nothing may follow a gap; the sources will read it all again
            raise FatalError(f"stopped with no checkpoint, and nothing lost: {error.strerror}")
        time.sleep(_RETRY_SECONDS)

    def _finish(self, record: Record, entries: list[Entry]) -> None:
        self._unfinished = record, entries
        if self._clock:
            self._clock.note_journalled()
        with self._engine.changing() as state:
            epoch = state.apply(record)
            refused = _refused_by_entry(entries, epoch)
            late = [
                (entry.source, each)
                for entry, own in zip(entries, refused, strict=True)
                for each in own
            ]
            self._pending_outcome = state.outcome(epoch, record.letters + late)
        self._unfinished = None
        with contextlib.suppress(OSError):  # the epoch is durable, and `commit` will try again
            self._write_outcome()
        self._acknowledge(record, entries, epoch)

    def take_over(self, recovery: Recovery) -> None:
        """Go on from a recovery; after a partition was lost, with the epoch that was under way."""
        self._engine.replace(recovery.state)
        self._pending_outcome = recovery.pending_outcome
        unfinished, self._unfinished = self._unfinished, None
        if unfinished and recovery.unfinished:
            self._acknowledge(*unfinished, recovery.unfinished)
        if self._unwritten:
            self.commit(self._unwritten)

    def _write_outcome(self) -> None:
        if self._pending_outcome:
            self._folder.outbox.append(self._pending_outcome._asdict())
            self._pending_outcome = None

    def _acknowledge(self, record: Record, entries: list[Entry], epoch: Epoch) -> None:
        self._on_epoch(self._engine.overview, Outcome(epoch.number, epoch.changes))
        self._metrics.applied(epoch, dropped=[n for n, new in record.analytics.items() if not new])
        outcomes = _refused_by_entry(entries, epoch), _late_by_entry(entries, epoch)
        for entry, own, late in zip(entries, *outcomes, strict=True):
            void = len(own) + len(entry.parcel.doubtful_removals)
            given = [entry.parcel.columns, *(each.gives for each in entry.parcel.rows)]
            accepted = max(0, sum(each.event_count() for each in given) - void)
            receipt = Receipt(epoch.number, accepted, entry.parcel.rejected + own, late)
            self._metrics.received(entry, receipt)
            for rejection in receipt.rejected:
                log.warning("rejected %s: %s", rejection.origin, rejection.reason)
            if entry.receipt:
                entry.receipt.set_result(receipt)
            if entry.reconfiguration:
                entry.reconfiguration.done.set_result(None)


def _refused_by_entry(entries: list[Entry], epoch: Epoch) -> list[list[Rejection]]:
    """The events that the resolver rejected, traced to where they came from."""
    refused: list[list[Rejection]] = [[] for _ in entries]
    if epoch.rejected:
        starts = _first_events(entries)
        for event, reason in sorted(epoch.rejected.items()):
            at = bisect.bisect_right(starts, event) - 1
            refused[at].append(entries[at].parcel.reject(event - starts[at], reason))
    return refused


def _late_by_entry(entries: list[Entry], epoch: Epoch) -> list[int]:
    if not len(epoch.late):
        return [0] * len(entries)
    late: list[int] = np.diff(np.searchsorted(epoch.late, _first_events(entries))).tolist()
    return late


def _first_events(entries: list[Entry]) -> list[int]:
    """Each entry's, in their batch; and then the count of all."""
    return [0, *itertools.accumulate(entry.parcel.columns.event_count() for entry in entries)]
