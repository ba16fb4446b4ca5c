"""The daemon's parts, wired together: what starts when, and what the HTTP API may ask of them."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import msgspec

from ..connectors.source import Parcel, Source
from ..engine import Bfs
from ..engine.analytics.base import Analytic
from .epochs import EpochLoop
from .errors import FatalError
from .injector import Entry, Injector, Receipt, UnavailableError
from .metrics import Metrics
from .overview import Overview
from .settings import HTTP_SOURCE, Settings, by_name
from .state.folder import StateFolder
from .state.journal import DamageError
from .state.machine import recover
from .warm_up import warm_up

log = logging.getLogger(__name__)


class Daemon:
    def __init__(self, settings: Settings, on_failure: Callable[[BaseException], None]) -> None:
        self.settings = settings
        self._on_failure = on_failure
        self._folder = StateFolder(Path(settings.state.dir))
        self._folder.claim(settings.graph.directed)
        self._injector = Injector(settings.limits.queue_size)
        self._loop: EpochLoop | None = None
        self._engine_thread: threading.Thread | None = None
        self.sources = {
            name: source.open(name, settings.graph.directed)
            for name, source in by_name(settings.sources).items()
        }
        self.metrics = Metrics([*self.sources, HTTP_SOURCE], self.status)

    @property
    def ready(self) -> bool:
        return self._loop is not None

    @property
    def loop(self) -> EpochLoop:
        if self._loop is None:
            raise UnavailableError("the daemon is starting; /readyz tells when it is ready")
        return self._loop

    def start(self, on_ready: Callable[[], None]) -> None:
        """Recover and run, in the background."""
        self._engine_thread = self._spawn("epochs", self._run, on_ready)

    def stop(self) -> None:
        """Apply what is queued, and checkpoint. A recovery is just left: it changes nothing."""
        for source in self.sources.values():
            source.stop()
        self._injector.close()
        if self.ready and self._engine_thread:
            self._engine_thread.join()

    def _spawn(self, name: str, work: Callable[..., None], *arguments: Any) -> threading.Thread:
        def guarded() -> None:
            try:
                with contextlib.suppress(UnavailableError):
                    work(*arguments)
            except BaseException as error:  # the state on disk is sound, and a restart recovers it
                self._on_failure(error)

        thread = threading.Thread(target=guarded, name=name, daemon=True)
        thread.start()
        return thread

    def _run(self, on_ready: Callable[[], None]) -> None:
        started = time.monotonic()
        warm_up(Bfs, self.settings.graph.partitions)
        loop = self._recover()
        overview = loop.overview
        for analytic in overview.analytics.values():
            warm_up(type(analytic), self.settings.graph.partitions)
        self._loop = loop
        for source in self.sources.values():
            self._spawn(str(source), self._feed, source, overview)
        log.info(
            "ready in %.1f s: epoch %d, %d vertices, %d edges, state in %s",
            time.monotonic() - started,
            *overview[:3],
            self._folder.path.absolute(),
        )
        on_ready()
        loop.run()

    def _recover(self) -> EpochLoop:
        folder, graph = self._folder, self.settings.graph
        try:
            recovery = recover(folder, graph.directed, graph.partitions)
            for path in recovery.damaged:
                folder.checkpoints.set_aside(path)
            folder.journal.open()
            loop = EpochLoop(self.settings, folder, recovery, self._injector, self.metrics)
            loop.configure()
        except DamageError as error:
            raise FatalError(f"{error}; restore {folder.path} from a backup") from None
        except OSError as error:
            raise FatalError(f"cannot use the state folder {folder.path}: {error}") from None
        return loop

    def _feed(self, source: Source, overview: Overview) -> None:
        position = overview.positions.get(source.name, {})
        source.run(position, lambda parcel: self._injector.put(Entry(source.name, parcel)))

    def submit(self, parcel: Parcel, analytics: dict[str, Analytic | None]) -> Future[Receipt]:
        """Queue an update from the API, waiting for room."""
        if self.loop.paused and self._injector.bytes:
            raise UnavailableError(f"ingest is paused: {self.loop.paused}")
        receipt: Future[Receipt] = Future()
        self._injector.put(Entry(HTTP_SOURCE, parcel, analytics, receipt))
        return receipt

    def status(self) -> dict[str, Any]:
        if not self.ready:
            return {"ready": False}
        overview = self.loop.overview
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
            "paused": self.loop.paused,
            "sources": {
                name: {"kind": source.kind, "state": source.state, "problem": source.problem}
                | source.progress(overview.positions.get(name, {}))
                for name, source in self.sources.items()
            },
            "analytics": {name: describe(overview, name) for name in overview.analytics},
        }


def describe(overview: Overview, name: str) -> dict[str, Any]:
    """An analytic's kind, parameters and summary."""
    analytic = overview.analytics[name]
    parameters = {k: v for k, v in msgspec.structs.asdict(analytic).items() if k != "tree"}  # long
    return {
        "kind": analytic.kind,
        "parameters": parameters,
        "summary": overview.summaries[name],
    }
