"""The daemon's parts, wired together: what starts when, and what the HTTP API may ask of them."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from ..connectors.kafka.retired import RetiredTable
from ..connectors.sink import Outcome
from ..connectors.source import Connector, Parcel, Source
from ..engine import Bfs
from ..engine.analytics.base import Analytic
from ..engine.bsp.backend import PartitionLostError
from .config.settings import CLOCK, DEAD_LETTERS, HTTP_SOURCE, Settings, by_name
from .errors import FatalError
from .monitoring.metrics import Metrics
from .monitoring.overview import Overview
from .pipeline.checkpointer import Checkpointer
from .pipeline.clock import Clock
from .pipeline.committer import Committer
from .pipeline.epoch_loop import run_epochs
from .pipeline.followers import Followers
from .pipeline.injector import Entry, Injector, Receipt, UnavailableError
from .pipeline.memory import MemoryCeiling
from .pipeline.pause import Pause, Work, work_of
from .pipeline.publisher import Publisher
from .pipeline.shared_engine import SharedEngine
from .pipeline.watchdog import Watchdog
from .state.feeds import Feed
from .state.folder import StateFolder
from .state.journal import DamageError
from .state.recovery import Recovery, recover
from .warm_up import warm_up, warm_up_expiry, warm_up_tables

log = logging.getLogger(__name__)

_LAST_PUBLISHING_SECONDS = 5  # what a sink has not taken by then waits in the outbox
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
        self._publishers: list[Publisher] = []
        self._pause = Pause(
            self._folder.path, self.memory, settings.limits.outbox_size, self._publishers
        )
        self._threads: dict[str, threading.Thread] = {}
        self.followers = Followers(settings.limits.followers, settings.limits.follower_backlog)
        self.sources = {
            name: source.open(name, settings.graph.directed, settings.graph.schema)
            for name, source in by_name(settings.sources).items()
        }
        self.metrics = Metrics(
            [*self.sources, HTTP_SOURCE], self.status, lambda: self._engine.overview.watched
        )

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
        self._spawn("epochs", self._run, on_ready)

    def stop(self) -> bool:
        """Apply what is queued, and checkpoint. False if that was left to the next start.

        A recovery is left, and so is an epoch that an analytic holds up: both can be done again.
        """
        for source in self.sources.values():
            source.stop()
        self._injector.close()
        while self._threads["epochs"].is_alive():
            if self.watchdog.abandon(at_once=not self._is_ready):
                return False
            self._threads["epochs"].join(_PAUSE_SECONDS)
        for publisher in self._publishers:
            publisher.sink.stop()
        self._folder.outbox.end_waiting()
        deadline = time.monotonic() + _LAST_PUBLISHING_SECONDS
        for sink in (each.sink for each in self._publishers if each.sink.state == "running"):
            self._threads[str(sink)].join(deadline - time.monotonic())
        self.followers.close()
        return True

    def _spawn(self, name: str, work: Callable[..., None], *arguments: Any) -> None:
        def guarded() -> None:
            try:
                with contextlib.suppress(UnavailableError):
                    work(*arguments)
            except BaseException as error:  # the state on disk is sound, and a restart recovers it
                self._on_failure(error)

        self._threads[name] = threading.Thread(target=guarded, name=name, daemon=True)
        self._threads[name].start()

    def _run(self, on_ready: Callable[[], None]) -> None:
        started, folder, settings = time.monotonic(), self._folder, self.settings
        warm_up(Bfs, settings.graph.partitions)
        if any(getattr(source, "is_table", False) for source in settings.sources):
            warm_up_tables()
        if settings.graph.expiry:
            warm_up_expiry(settings.graph.partitions)
        self._backend = settings.graph.connect()
        self._open(self._recover())
        overview = self._engine.overview
        self._start_sinks()
        self.sources = self.sources | {
            name: RetiredTable(name)
            for name, position in overview.positions.items()
            if name not in self.sources and RetiredTable.is_needed(position)
        }
        self._advance_sources(overview)
        self.followers.resume_at(overview.epoch)
        self._is_ready = True
        for source in self.sources.values():
            self._spawn(str(source), self._feed, source)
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

    def _recover(self) -> Recovery:
        folder, graph = self._folder, self.settings.graph
        with _state_errors(folder):
            self.watchdog.set_recovering(True)
            recovery = recover(
                folder, graph.directed, graph.partitions, self._backend, self.watchdog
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
            published=lambda: min(publisher.needless() for publisher in self._publishers),
        )
        self._engine = SharedEngine(recovery.state)
        if expiry := settings.graph.expiry:
            timed = [name for name, source in self.sources.items() if source.tells_time]
            state = recovery.state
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
            folder.upgrade()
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

    def _start_sinks(self) -> None:
        settings, configured = self.settings, self._engine.state.configured.sinks
        sinks = [
            (sink.open(name), configured[name]) for name, sink in by_name(settings.sinks).items()
        ]
        letters = settings.dead_letters.open(
            DEAD_LETTERS, self._folder.path, settings.limits.dead_letters_size
        )
        sinks.append((letters, Feed.of_everything("", 0)))
        for sink, feed in sinks:
            self._publishers.append(
                Publisher(sink, self._folder, feed, self._engine.overview.epoch)
            )
            self._spawn(str(sink), self._publishers[-1].run)

    def _on_epoch(self, overview: Overview, outcome: Outcome) -> None:
        self._advance_sources(overview)
        if self._is_ready:
            self.watchdog.note_progress(made_epoch=True)
        self.followers.publish(outcome)

    def _advance_sources(self, overview: Overview) -> None:
        for name, source in self.sources.items():
            source.applied = overview.positions.get(name, {})

    def _feed(self, source: Source) -> None:
        def deliver(parcel: Parcel) -> None:
            work = work_of(parcel)
            while self._pause.holds(work) and not source.stopping.wait(_PAUSE_SECONDS):
                pass
            self._injector.put(Entry(source.name, parcel))

        source.run(source.applied, deliver)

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

    def stall(self) -> str | None:
        """Why the process should be restarted, if it should. A pause is no such reason.

        The epoch loop stands still for a full disk, and goes on through the other pauses.
        """
        return None if self._pause.disk_error else self.watchdog.stall()

    def status(self) -> dict[str, Any]:
        if not self._is_ready:
            return {"ready": False}
        tallies = {name: tally.status() for name, tally in self.metrics.tallies.items()}
        sources = {
            name: _health(source) | source.progress() | tallies.get(name, {})
            for name, source in self.sources.items()
        }
        overview = self._engine.overview
        graph = overview.graph
        return {
            "ready": True,
            "epoch": overview.epoch,
            "vertices": graph.vertices,
            "edges": graph.edges,
            "directed": self.settings.graph.directed,
            "partitions": [{"vertices": c.vertices, "edges": c.edges} for c in graph.partitions],
            "supersteps": graph.supersteps,
            "messages": graph.messages,
            "queue_bytes": self._injector.bytes,
            "memory_ceiling": self.memory.ceiling,
            "paused": self._pause.reason(),
            "followers": {"connected": len(self.followers), "dropped": self.followers.dropped},
            "expiry": self._clock and self._clock.status(overview.clock),
            "sources": sources,
            "posted": tallies[HTTP_SOURCE],
            "sinks": {
                each.sink.name: _health(each.sink)
                | {"lag": each.lag(overview.epoch), "unsendable": each.sink.unsendable}
                for each in self._publishers
            },
            "analytics": {name: overview.describe(name) for name in overview.analytics},
        }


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
