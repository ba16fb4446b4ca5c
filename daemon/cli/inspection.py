"""`tidegraph checkpoint`: looking into a state folder, and saving what can be saved of one."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...connectors.event_writer import encode, to_events
from ...connectors.formats.data import edge_columns, label_columns, vertex_columns
from ...engine.columns import ADD_LABEL, NEVER, Columns
from ...engine.core import Core
from ...engine.expiry.steps import UNKNOWN
from ...engine.store.edge_columns import DEADLINE, DELAY
from ..config.loading import load_settings
from ..errors import FatalError
from ..state import recovery
from ..state.folder import StateFolder
from ..state.journal import DamageError


class Inspection:
    """All but `salvage` only read, and so can run beside the daemon."""

    def __init__(self, path: Path | None, config: Path | None) -> None:
        self._folder = StateFolder(
            path or Path(load_settings(config).state.dir if config else "state")
        )
        with self._errors():
            directed = self._folder.directed()
        if directed is None:
            raise FatalError(f"{self._folder.path} is not a state folder")
        self._directed = directed

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except DamageError as error:
            raise FatalError(str(error)) from None
        except FileNotFoundError as error:
            raise FatalError(f"{error.filename} went while it was being read; try again") from None
        except OSError as error:
            raise FatalError(f"{error.filename or self._folder.path}: {error.strerror}") from None

    def checkpoints(self) -> list[dict[str, Any]]:
        with self._errors():
            return [
                {
                    "epoch": epoch,
                    "written": time.strftime(
                        "%Y-%m-%dT%H:%M:%SZ", time.gmtime(path.stat().st_mtime)
                    ),
                    "bytes": sum(file.stat().st_size for file in path.iterdir()),
                    "path": str(path),
                }
                for epoch, path in self._folder.checkpoints.paths().items()
            ]

    def verify(self) -> dict[str, Any]:
        """Check every checksum, recover, and check each analytic's invariant."""
        folder = self._folder
        with self._errors():
            paths = folder.checkpoints.paths()
            for path in paths.values():
                for part in folder.checkpoints.read(path)[1]:
                    part()
            for journal in (folder.journal, folder.outbox):
                for _ in journal.replay(after=min(paths, default=-1)):
                    pass
            core = recovery.recover(folder, self._directed, 1).state.core
        for name in core.analytics:
            try:
                core.verify(name)
            except AssertionError as error:
                raise FatalError(f'the analytic "{name}": {error}') from None
        return {
            "epoch": core.epoch,
            "vertices": core.graph.vertex_count,
            "edges": core.graph.edge_count,
            "checkpoints": len(paths),
        }

    def export(self, output: Path | None) -> None:
        """The graph at the last epoch, as events."""
        with self._errors():
            core = recovery.recover(self._folder, self._directed, 1).state.core
            with output.open("wb") if output else contextlib.nullcontext(sys.stdout.buffer) as file:
                for columns in _as_events(core):
                    file.writelines(encode(event) + b"\n" for event in to_events(columns))

    def salvage(self) -> str:
        self._folder.claim(self._directed)
        with self._errors():
            try:
                recovery.recover(self._folder, self._directed, 1)
            except DamageError:
                saved, aside = recovery.salvage(self._folder, self._directed)
                return f"kept the epochs up to {saved}; the damaged files are in {aside}"
        return "nothing is lost, so nothing was changed"


def _as_events(core: Core) -> Iterator[Columns]:
    """Where edges expire, they keep their deadlines, and their ends still go with them."""
    graph, clock = core.graph, core.clock
    ids, given = graph.numbering.ids, graph.numbering.in_use()
    labelled, labels = graph.labels.named(given)
    if clock is not None:
        is_held = graph.degrees(given).any(axis=0) | graph.labels.are_labelled(given)
        given = given[core.declared()[given] | ~is_held]
    yield vertex_columns(ids, given, graph.attributes(given))
    yield label_columns(ids.take(labelled), labels, ADD_LABEL)
    edges = graph.distinct_edges()
    columns = edge_columns(ids, edges["sender"], edges["to"], edges["value"])
    if DELAY in graph.columns:
        columns = columns._replace(delays=graph.distinct_edges(DELAY)["value"])
    if clock is not None:
        start = 0.0 if clock == UNKNOWN else np.floor(clock)
        ttls = graph.distinct_edges(DEADLINE)["value"] - start
        columns = columns._replace(times=np.where(ttls == NEVER, np.nan, start), ttls=ttls)
    yield columns
