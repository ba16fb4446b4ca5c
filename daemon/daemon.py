"""The daemon's parts, wired together: what starts when, and what the HTTP API may ask of them."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from ..connectors.sink import Outcome
from ..connectors.source import Connector, Parcel, Source
from ..engine import Bfs
from ..engine.analytics.base import Analytic
from .checkpointer import Checkpointer
from .committer import Committer
from .epochs import run_epochs
from .errors import FatalError
from .injector import Entry, Injector, Receipt, UnavailableError
from .memory import MemoryCeiling
from .metrics import Metrics
from .overview import Overview
from .publisher import Publisher
from .settings import DEAD_LETTERS, HTTP_SOURCE, Settings, by_name
from .state.folder import StateFolder
from .state.journal import DamageError
from .state.recovery import recover
from .subscribers import Subscribers
from .warm_up import warm_up

log = logging.getLogger(__name__)

_LAST_PUBLISHING_SECONDS = 5  # what a sink has not taken by then waits in the outbox
_PAUSE_SECONDS = 0.25


class Daemon:
    checkpointer: Checkpointer

    def __init__(self, settings: Settings, on_failure: Callable[[BaseException], None]) -> None:
        self.settings, self._on_failure = settings, on_failure
        self._folder = StateFolder(Path(settings.state.dir))
        self._folder.claim(settings.graph.directed)
        self._injector = Injector(settings.limits.queue_size)
        self._memory = MemoryCeiling(settings.limits.memory)
        self._committer: Committer | None = None
        self._publishers: list[Publisher] = []
        self._threads: dict[str, threading.Thread] = {}
        self.subscribers = Subscribers(settings.limits.followers, settings.limits.follower_backlog)
        self.sources = {
            name: source.open(name, settings.graph.directed)
            for name, source in by_name(settings.sources).items()
        }
        self.metrics = Metrics([*self.sources, HTTP_SOURCE], self.status)

    @property
    def committer(self) -> Committer:
        if self._committer is None:
            raise UnavailableError("the daemon is starting; /readyz tells when it is ready")
        return self._committer

    def start(self, on_ready: Callable[[], None]) -> None:
        """Recover and run, in the background."""
        self._spawn("epochs", self._run, on_ready)

    def stop(self) -> None:
        """Apply what is queued, and checkpoint. A recovery is just left: it can be done again."""
        for source in self.sources.values():
            source.stop()
        self._injector.close()
        if self._committer:
            self._threads["epochs"].join()
            for publisher in self._publishers:
                publisher.sink.stop()
            self._folder.outbox.end_waiting()
            deadline = time.monotonic() + _LAST_PUBLISHING_SECONDS
            for sink in (each.sink for each in self._publishers if each.sink.state == "running"):
                self._threads[str(sink)].join(deadline - time.monotonic())
        self.subscribers.close()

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
        started, folder = time.monotonic(), self._folder
        warm_up(Bfs, self.settings.graph.partitions)
        try:
            committer = self._recover()
        except DamageError as error:
            raise FatalError(
                f"{error}; restore {folder.path} from a backup, or give up what follows the "
                f"damage with `tidegraph checkpoint salvage {folder.path}`"
            ) from None
        except OSError as error:
            raise FatalError(f"cannot use the state folder {folder.path}: {error}") from None
        overview = committer.overview
        for analytic in overview.analytics.values():
            warm_up(type(analytic), self.settings.graph.partitions)
        self._start_sinks(committer)
        self._on_epoch(overview, Outcome(overview.epoch, {}))
        self._committer = committer
        for source in self.sources.values():
            self._spawn(str(source), self._feed, source)
        log.info(
            "ready in %.1f s: epoch %d, %d vertices, %d edges, state in %s",
            time.monotonic() - started,
            *overview[:3],
            folder.path.absolute(),
        )
        on_ready()
        run_epochs(self._injector, committer, self.checkpointer)

    def _recover(self) -> Committer:
        folder, settings = self._folder, self.settings
        state, newest, damaged, untold = recover(
            folder, settings.graph.directed, settings.graph.partitions
        )
        for path in damaged:
            folder.checkpoints.set_aside(path)
        folder.journal.open()
        folder.outbox.open()
        for outcome in untold:
            folder.outbox.append(outcome._asdict())
        self.checkpointer = Checkpointer(
            folder,
            newest,
            settings.state.checkpoint_interval,
            self.metrics,
            self._injector.nudge,
            published=lambda: min(publisher.published for publisher in self._publishers),
        )
        committer = Committer(settings, folder, state, self._injector, self.metrics, self._on_epoch)
        committer.configure()
        return committer

    def _start_sinks(self, committer: Committer) -> None:
        settings, configured = self.settings, committer.state.configured.sinks
        sinks = [
            (sink.open(name), configured[name][1]) for name, sink in by_name(settings.sinks).items()
        ]
        sinks.append((settings.dead_letters.open(DEAD_LETTERS, self._folder.path), 0))
        for sink, since in sinks:
            self._publishers.append(Publisher(sink, self._folder, since, committer.overview.epoch))
            self._spawn(str(sink), self._publishers[-1].run)

    def _on_epoch(self, overview: Overview, outcome: Outcome) -> None:
        for name, source in self.sources.items():
            source.applied = overview.positions.get(name, {})
        if outcome.changes:
            self.subscribers.tell(outcome)

    def _feed(self, source: Source) -> None:
        def deliver(parcel: Parcel) -> None:
            while self._memory.problem() and not source.stopping.wait(_PAUSE_SECONDS):
                pass
            self._injector.put(Entry(source.name, parcel))

        source.run(source.applied, deliver)

    def submit(self, parcel: Parcel, analytics: dict[str, Analytic | None]) -> Future[Receipt]:
        """Queue an update from the API, waiting for room."""
        self.committer.require_disk()
        frees_memory = None in analytics.values()
        if not frees_memory and (problem := self._memory.problem()):
            raise UnavailableError(f"ingest is paused: {problem}")
        receipt: Future[Receipt] = Future()
        receipt.set_running_or_notify_cancel()  # it is applied even if the caller hangs up
        self._injector.put(Entry(HTTP_SOURCE, parcel, analytics, receipt))
        return receipt

    def status(self) -> dict[str, Any]:
        if self._committer is None:
            return {"ready": False}
        sources = {
            name: _health(source) | source.progress() for name, source in self.sources.items()
        }
        overview, error = self._committer.overview, self._committer.disk_error
        return {
            "ready": True,
            "epoch": overview.epoch,
            "vertices": overview.vertices,
            "edges": overview.edges,
            "directed": self.settings.graph.directed,
            "partitions": [{"vertices": c.vertices, "edges": c.edges} for c in overview.partitions],
            "supersteps": overview.supersteps,
            "messages": overview.messages,
            "queue_bytes": self._injector.bytes,
            "memory_ceiling": self._memory.ceiling,
            "paused": f"cannot write the state: {error.strerror}"
            if error
            else self._memory.problem(),
            "followers": {"connected": len(self.subscribers), "dropped": self.subscribers.dropped},
            "sources": sources,
            "sinks": {
                each.sink.name: _health(each.sink) | {"lag": each.lag(overview.epoch)}
                for each in self._publishers
            },
            "analytics": {name: overview.describe(name) for name in overview.analytics},
        }


def _health(connector: Connector) -> dict[str, Any]:
    return {"kind": connector.kind, "state": connector.state, "problem": connector.problem}
