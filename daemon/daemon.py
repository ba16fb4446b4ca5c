"""The daemon's parts, wired together: what starts when, and what the HTTP API may ask of them."""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from ..connectors.sink import Outcome
from ..connectors.source import Connector, Parcel, Source
from ..engine import Bfs
from ..engine.analytics.base import Analytic
from ..engine.bsp.backend import PartitionLostError
from .config.settings import CLOCK, HTTP_SOURCE, Settings
from .errors import FatalError
from .monitoring.metrics import Metrics
from .monitoring.overview import Overview
from .pipeline.checkpointer import Checkpointer
from .pipeline.clock import Clock
from .pipeline.committer import Committer
from .pipeline.epoch_loop import run_epochs
from .pipeline.followers import Followers
from .pipeline.injector import Entry, Injector, Receipt, Reconfiguration, UnavailableError
from .pipeline.intake import Intake
from .pipeline.memory import MemoryCeiling
from .pipeline.outlets import Outlets
from .pipeline.pause import Pause, Work, work_of
from .pipeline.shared_engine import SharedEngine
from .pipeline.watchdog import Watchdog
from .state.backup import Backup
from .state.folder import StateFolder
from .state.journal import DamageError
from .state.recovery import Recovery, recover
from .state.seeding import seed
from .warm_up import (
    warm_up,
    warm_up_expiry,
    warm_up_placement,
    warm_up_queries,
    warm_up_readers,
    warm_up_tables,
)

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.25


class Daemon:
    _engine: SharedEngine
    _committer: Committer
    _checkpointer: Checkpointer
    _clock: Clock | None = None

    def __init__(self, settings: Settings, on_failure: Callable[[BaseException], None]) -> None:
        self.settings, self._on_failure = settings, on_failure
        self._folder = StateFolder(Path(settings.state.dir))
        self._folder.claim(settings.graph.directed)
        self._injector = Injector(settings.limits.queue_size)
        with _state_errors(self._folder):
            self.watchdog = Watchdog(settings, self._folder, self._injector.changes_analytic)
        self.memory = MemoryCeiling(settings.limits.memory)
        self._is_ready = False
        self._outlets = Outlets(self._folder, self._spawn)
        self._pause = Pause(
            self._folder.path, self.memory, settings.limits.outbox_size, self._outlets.publishers
        )
        self.followers = Followers(settings.limits.followers, settings.limits.follower_backlog)
        self._intake = Intake(self._injector, self._pause, self._spawn)
        self._intake.switch(settings)
        self.reload_error: str | None = None
        self.epoch_listeners: set[Callable[[], object]] = set()
        """Each is called after every epoch, on the epoch loop's thread."""
        self.metrics = Metrics(
            [*self.sources, HTTP_SOURCE], self.status, lambda: self._engine.overview.watched
        )

    @property
    def sources(self) -> dict[str, Source]:
        return self._intake.sources

    @property
    def engine(self) -> SharedEngine:
        self._require_ready()
        return self._engine

    @property
    def is_ready(self) -> bool:
        return self._is_ready

    def _require_ready(self) -> None:
        if not self._is_ready:
            raise UnavailableError("the daemon is recovering; /readyz tells when it is ready")

    def start(self, on_ready: Callable[[], None]) -> None:
        """Recover and run, in the background."""
        self._spawn("watchdog", self.watchdog.watch)
        self._epochs = self._spawn("epochs", functools.partial(self._run, on_ready))

    def stop(self) -> bool:
        """Apply what is queued, and checkpoint. False if that was left to the next start.

        A recovery is left, and so is an epoch that an analytic holds up: both can be done again.
        """
        self._intake.stop()
        self._injector.close()
        while self._epochs.is_alive():
            if self.watchdog.abandon(at_once=not self._is_ready):
                return False
            self._epochs.join(_PAUSE_SECONDS)
        self._outlets.stop()
        self.followers.close()
        return True

    def _spawn(self, name: str, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                with contextlib.suppress(UnavailableError):
                    work()
            except BaseException as error:  # the state on disk is sound, and a restart recovers it
                self._on_failure(error)

        thread = threading.Thread(target=guarded, name=name, daemon=True)
        thread.start()
        return thread

    def _run(self, on_ready: Callable[[], None]) -> None:
        started, folder, settings = time.monotonic(), self._folder, self.settings
        _warm_up(settings)
        self._backend = settings.graph.connect()
        with _state_errors(folder):
            seed(folder, settings)
        self._open(self._recover())
        overview = self._engine.overview
        self._outlets.switch(settings)
        self._start_connectors()
        self.followers.resume_at(overview.epoch)
        self._is_ready = True
        log.info(
            "ready in %.1f s: epoch %d, %d vertices, %d edges, state in %s",
            time.monotonic() - started,
            overview.epoch,
            overview.graph.vertices,
            overview.graph.edges,
            folder.path.absolute(),
        )
        on_ready()
        while True:
            try:
                if not self._is_ready:
                    self._roll_back()
                return run_epochs(
                    self._injector,
                    self._engine,
                    self._committer,
                    self._checkpointer,
                    self.watchdog,
                    self._pause,
                )
            except PartitionLostError as error:
                log.error("a partition is lost: %s; recovering from the checkpoint", error)
                self._is_ready = False

    def _start_connectors(self) -> None:
        engine = self._engine
        self._outlets.start(self.settings, engine.state.configured, lambda: engine.overview.epoch)
        self._intake.start(engine.overview.positions)  # last: a sink's backlog may hold it up

    def reconfigure(self, settings: Settings) -> None:
        """Take on settings that need no restart. If it refuses them, nothing has changed.

        Sources and sinks that have not changed run on. One caller at a time.
        """
        self._admit("dropping")
        _warm_up(settings)
        before, self.settings, limits = self.settings, settings, settings.limits
        try:
            self.watchdog.settings = settings
            self.memory.set(limits.memory)
            self._injector.limit, self._pause.outbox_size = limits.queue_size, limits.outbox_size
            self.followers.most, self.followers.backlog = limits.followers, limits.follower_backlog
            self._checkpointer.set_pace(settings.state.checkpoint_interval, limits.outbox_size)
            changed: dict[str, Analytic | None] = {
                name: settings.analytics.get(name)
                for name in before.analytics | settings.analytics
                if before.analytics.get(name) != settings.analytics.get(name)
            }
            switched = self._intake.switch(settings), self._outlets.switch(settings)
            if changed or any(switched) or limits.analytics != before.limits.analytics:
                change = Reconfiguration(settings, self._intake.timed(), Future())
                entry = Entry("", Parcel(ends_batch=True), changed, reconfiguration=change)
                self._injector.put_at_once(entry)
                change.done.result()
            self._start_connectors()
        except UnavailableError:  # it is shutting down
            raise
        except Exception as error:  # a restart takes on the rest
            self._on_failure(error)
            raise

    def _recover(self) -> Recovery:
        folder, graph = self._folder, self.settings.graph
        with _state_errors(folder):
            self.watchdog.set_recovering(True)
            recovery = recover(
                folder,
                graph.directed,
                graph.partitions,
                self._backend,
                self.watchdog,
                graph.placement,
            )
            self.watchdog.set_recovering(False)
            for path in recovery.damaged:
                folder.checkpoints.set_aside(path)
        return recovery

    def _open(self, recovery: Recovery) -> None:
        folder, settings = self._folder, self.settings
        self._checkpointer = Checkpointer(
            folder,
            recovery.checkpoint,
            settings.state.checkpoint_interval,
            settings.limits.outbox_size,
            self.metrics,
            self._injector.nudge,
            published=self._outlets.needless,
        )
        self._engine = SharedEngine(recovery.state)
        if expiry := settings.graph.expiry:
            state, timed = recovery.state, self._intake.timed()
            self._clock = Clock(expiry, timed, state.core.clock, state.positions.get(CLOCK, {}))
        self._committer = Committer(
            settings,
            folder,
            self._engine,
            self._injector,
            self._pause,
            self.metrics,
            self._on_epoch,
            self._clock,
        )
        with _state_errors(folder):
            folder.upgrade(settings.is_replica)
            folder.journal.open()
            folder.outbox.open()
            self._committer.take_over(recovery)
            self._committer.configure()

    def _roll_back(self) -> None:
        """Sources, sinks and the queue carry on; only the engine is made again."""
        self.followers.close()  # they would miss the epoch that was under way
        self._checkpointer.wait()
        self._committer.take_over(self._recover())
        self.followers.resume_at(self._engine.overview.epoch)
        self._is_ready = True
        log.info("ready again at epoch %d", self._engine.overview.epoch)

    def _on_epoch(self, overview: Overview, outcome: Outcome) -> None:
        self._intake.advance(overview.positions)
        if self._is_ready:
            self.watchdog.note_progress(made_epoch=True)
        self.followers.publish(outcome)
        for listener in self.epoch_listeners.copy():
            listener()

    def submit(self, parcel: Parcel) -> Future[Receipt]:
        """Queue events from the API, waiting for room."""
        self._admit(work_of(parcel))
        parcel = parcel.as_one_lane() if self._clock else parcel
        entry = Entry(HTTP_SOURCE, parcel, receipt=(receipt := _new_receipt()))
        self._injector.put(entry)
        return receipt

    def set_analytic(self, name: str, analytic: Analytic | None) -> Future[Receipt]:
        """Queue an analytic from the API, or for None its removal. It never waits."""
        if self._is_ready or analytic or not self.watchdog.is_at_work(name):
            self._admit("dropping" if analytic is None else "adding")
        entry = Entry(
            HTTP_SOURCE, Parcel(ends_batch=True), {name: analytic}, receipt := _new_receipt()
        )
        self._injector.put_at_once(entry)
        return receipt

    def _admit(self, work: Work) -> None:
        self._require_ready()
        self._pause.admit(work)

    def checkpoint(self) -> Future[int]:
        """The epoch of a checkpoint that holds all that has been applied, once it is written."""
        self._require_ready()
        self._pause.require_disk()
        return self._checkpointer.request()

    def backup(self) -> Backup:
        self._require_ready()
        return Backup(self._folder)

    def stall(self) -> str | None:
        """Why the process should be restarted, if it should. A pause is no such reason.

        The epoch loop stands still for a full disk, and goes on through the other pauses.
        """
        return None if self._pause.disk_error else self.watchdog.stall()

    def status(self) -> dict[str, Any]:
        if not self._is_ready:
            return {"ready": False}
        sources = {
            name: self.metrics.tally(name).describe(_health(source) | source.progress())
            for name, source in self.sources.items()
        }
        overview = self._engine.overview
        graph = overview.graph
        return {
            "ready": True,
            "role": self.settings.role,
            "reload_error": self.reload_error,
            "epoch": overview.epoch,
            "vertices": graph.vertices,
            "edges": graph.edges,
            "directed": self.settings.graph.directed,
            "delays": self.settings.graph.delays,
            "partitions": [{"vertices": c.vertices, "edges": c.edges} for c in graph.partitions],
            "supersteps": graph.supersteps,
            "messages": graph.messages,
            "queue_bytes": self._injector.bytes,
            "memory_ceiling": self.memory.ceiling,
            "paused": self._pause.reason(),
            "followers": {"connected": len(self.followers), "dropped": self.followers.dropped},
            "expiry": self._clock and self._clock.status(overview.clock),
            "sources": sources,
            "posted": self.metrics.tally(HTTP_SOURCE).describe({}),
            "sinks": {
                each.sink.name: _health(each.sink)
                | {"lag": each.lag(overview.epoch), "unsendable": each.sink.unsendable}
                for each in self._outlets.publishers
            },
            "analytics": {name: overview.describe(name) for name in overview.analytics},
        }


def _warm_up(settings: Settings) -> None:
    warm_up_readers()
    warm_up_queries(settings.graph.partitions)
    warm_up(Bfs, settings.graph.partitions)
    if any(getattr(source, "is_table", False) for source in settings.sources):
        warm_up_tables()
    if settings.graph.placement == "nearby":
        warm_up_placement()
    if settings.graph.expiry:
        warm_up_expiry(settings.graph.partitions)


def _new_receipt() -> Future[Receipt]:
    receipt: Future[Receipt] = Future()
    receipt.set_running_or_notify_cancel()  # the update is applied even if the caller hangs up
    return receipt


def _health(connector: Connector) -> dict[str, Any]:
    return {"kind": connector.kind, "state": connector.state, "problem": connector.problem}


@contextlib.contextmanager
def _state_errors(folder: StateFolder) -> Iterator[None]:
    try:
        yield
    except DamageError as error:
        raise FatalError(
            f"{error}; restore {folder.path} from a backup, or give up what follows the "
            f"damage with `tidegraph checkpoint salvage {folder.path}`"
        ) from None
    except OSError as error:
        raise FatalError(f"cannot use the state folder {folder.path}: {error}") from None
