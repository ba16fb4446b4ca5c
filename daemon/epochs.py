"""The epoch loop: the one thread that changes the state. Journal, apply, acknowledge, repeat."""

import bisect
import contextlib
import itertools
import logging
import threading
import time
from collections.abc import Iterator

from ..connectors.source import Parcel, Rejection
from ..engine.analytics.base import Analytic
from ..engine.columns import Columns
from ..engine.core import Core, Epoch, UnknownAnalyticError
from .checkpointer import Checkpointer
from .errors import FatalError
from .injector import Entry, Injector, Receipt
from .metrics import Metrics
from .overview import Overview
from .settings import Settings
from .state.folder import StateFolder
from .state.machine import Record, Recovery

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5
_REFINE_EVERY_SECONDS = 0.1  # at least, even while updates never let up
_SHOW_EVERY_SECONDS = 0.25


class EpochLoop:
    def __init__(
        self,
        settings: Settings,
        folder: StateFolder,
        recovery: Recovery,
        injector: Injector,
        metrics: Metrics,
    ) -> None:
        self._settings, self._journal, self._state = settings, folder.journal, recovery.state
        self._injector, self._metrics = injector, metrics
        self._lock, self._turn = threading.Lock(), threading.Lock()
        interval = settings.state.checkpoint_interval
        self.checkpointer = Checkpointer(
            folder, recovery.checkpoint, interval, metrics, injector.nudge
        )
        self.overview = Overview.of(self._state)
        self._applied = self._refined = 0.0  # when last
        self.paused: str | None = None  # why nothing is being taken in

    @contextlib.contextmanager
    def core(self) -> Iterator[Core]:
        """The engine, between epochs. Readers and the loop take turns, so neither starves."""
        with self._turn:
            self._lock.acquire()
        try:
            yield self._state.core
        finally:
            self._lock.release()

    def configure(self) -> None:
        """Take over what has changed in the configuration's analytics since they were last read.

        What was added or dropped through the API stays so, unless the configuration changes it.
        """
        state = self._state
        wanted: dict[str, Analytic] = dict(self._settings.analytics)
        changes: dict[str, Analytic | None] = {
            name: wanted.get(name)
            for name in state.configured | wanted
            if wanted.get(name) not in (state.configured.get(name), state.core.analytics.get(name))
        }
        for name, analytic in wanted.items():
            if name not in changes and state.core.analytics.get(name) != analytic:
                log.info('the analytic "%s" stays as it was set through the API', name)
        if wanted != state.configured or state.core.epoch < 0:
            record = self._record([])._replace(analytics=changes, configured=wanted)
            self._journal.append(record.stored())
            self._apply(record)

    def run(self) -> None:
        """Until the injector is closed and empty."""
        core = self._state.core
        while True:
            closed = self._injector.closed
            patience = 0 if core.refining else self.checkpointer.patience(self._state)
            if entries := self._injector.take(patience):
                self._commit(entries)
            elif closed:
                break
            self._refine(idle=not entries)
            with self.core():
                self.checkpointer.tend(self._state)
        if core.has_news:
            self._commit([Entry("", Parcel())])
        with self.core():
            self.checkpointer.finish(self._state)

    def _refine(self, idle: bool) -> None:
        """A slice of refinement, if updates leave time for one; what it gains becomes an epoch."""
        core, now = self._state.core, time.monotonic()
        if core.refining and (idle or now > self._refined + _REFINE_EVERY_SECONDS):
            with self.core():
                core.refine()
            self._refined = time.monotonic()
        if core.has_news and (not core.refining or now > self._applied + _SHOW_EVERY_SECONDS):
            self._commit([Entry("", Parcel())])

    def _commit(self, entries: list[Entry]) -> None:
        entries = list(filter(self._admit, entries))
        while entries:
            record = self._record(entries)
            try:
                self._journal.append(record.stored())
            except OSError as error:
                entries = self._wait_for_disk(entries, error)
                continue
            if self.paused:
                log.info("the journal can be written again; ingest resumes")
                self.paused = None
            self._acknowledge(entries, self._apply(record))
            return

    def _admit(self, entry: Entry) -> bool:
        """Refuse what must not reach the journal. A change of analytics always ends its batch."""
        if entry.receipt and not entry.receipt.set_running_or_notify_cancel():
            return False
        for name, analytic in entry.analytics.items():
            if entry.receipt and analytic is None and name not in self._state.core.analytics:
                entry.receipt.set_exception(UnknownAnalyticError(name))
                return False
        return True

    def _record(self, entries: list[Entry]) -> Record:
        batches = [entry.parcel.columns for entry in entries if len(entry.parcel.columns.ops)]
        return Record(
            self._state.core.epoch + 1,
            Columns.concatenate(batches),
            self._settings.graph.on_missing_vertex,
            [(entry.source, entry.parcel.position) for entry in entries if entry.parcel.position],
            entries[-1].analytics if entries else {},
            None,
        )

    def _wait_for_disk(self, entries: list[Entry], error: OSError) -> list[Entry]:
        """Turn away those who wait for an answer. Returns the sources' entries, to try again."""
        if not self.paused:
            log.error("cannot write the journal: %s; ingest is paused", error.strerror)
        self.paused = f"cannot write the journal: {error.strerror}"
        for entry in entries:
            if entry.receipt:
                entry.receipt.set_exception(error)
        if self._injector.closed:  # nothing may follow a gap; the sources will read it all again
            raise FatalError(f"stopped with updates unwritten, none acknowledged: {error.strerror}")
        if kept := [entry for entry in entries if not entry.receipt]:
            time.sleep(_RETRY_SECONDS)
        return kept

    def _apply(self, record: Record) -> Epoch:
        with self.core():
            epoch = self._state.apply(record)
            self.overview = Overview.of(self._state)
        self._applied = time.monotonic()
        self._metrics.applied(epoch, dropped=[n for n, new in record.analytics.items() if not new])
        return epoch

    def _acknowledge(self, entries: list[Entry], epoch: Epoch) -> None:
        counts = [entry.parcel.columns.event_count() for entry in entries]
        stops = list(itertools.accumulate(counts))
        refused: list[list[Rejection]] = [[] for _ in entries]
        for event, reason in epoch.rejected.items():
            at = bisect.bisect_right(stops, event)
            refused[at].append(entries[at].parcel.reject(event - stops[at] + counts[at], reason))
        for entry, count, late in zip(entries, counts, refused, strict=True):
            receipt = Receipt(epoch.number, count - len(late), entry.parcel.rejected + late)
            self._metrics.received(entry, receipt)
            for rejection in receipt.rejected:
                log.warning("rejected %s: %s", rejection.origin, rejection.reason)
            if entry.receipt:
                entry.receipt.set_result(receipt)
