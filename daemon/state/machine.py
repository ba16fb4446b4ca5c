"""All that the daemon must not lose, and the one way that it changes: a record at a time.

Running and recovering both go through `State.apply`, so a replayed journal gives what was there.
"""

import logging
from pathlib import Path
from typing import Any, NamedTuple

from ...connectors.source import Position, advance
from ...engine.analytics.base import Analytic
from ...engine.columns import Columns
from ...engine.core import Core, Epoch
from ...engine.ids import IdColumn
from ...engine.resolver import MissingVertex
from .checkpoints import Checkpoint, analytics_from
from .folder import StateFolder
from .journal import DamageError

log = logging.getLogger(__name__)


class Record(NamedTuple):
    """Everything that makes one epoch."""

    epoch: int
    batch: Columns
    on_missing_vertex: MissingVertex
    positions: list[tuple[str, Position]]  # changes, by source, in order
    analytics: dict[str, Analytic | None]  # to add, or to drop
    configured: dict[str, Analytic] | None

    def stored(self) -> dict[str, Any]:
        return self._asdict()

    @staticmethod
    def from_stored(stored: dict[str, Any]) -> "Record":
        ops, ends, weights, attributes = stored["batch"]
        configured = stored["configured"]
        return Record(**stored)._replace(
            batch=Columns(ops, IdColumn(*ends), weights, attributes),
            analytics=analytics_from(stored["analytics"]),
            configured=None if configured is None else analytics_from(configured),
        )


class State:
    def __init__(self, core: Core, positions: dict[str, Position], configured: dict[str, Analytic]):
        self.core, self.positions, self.configured = core, positions, configured

    def apply(self, record: Record) -> Epoch:
        for name, analytic in record.analytics.items():
            if analytic is None:
                self.core.drop_analytic(name)
            else:
                self.core.add_analytic(name, analytic)
        epoch = self.core.apply(record.batch, record.on_missing_vertex)
        for source, changes in record.positions:
            moved = advance(self.positions.get(source, {}), changes)
            self.positions = self.positions | {source: moved}
        if record.configured is not None:
            self.configured = record.configured
        return epoch

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.core.snapshot(), self.positions, self.configured)


class Recovery(NamedTuple):
    state: State
    checkpoint: int  # the epoch that it started from, or -1
    damaged: list[Path]  # newer checkpoints


def recover(folder: StateFolder, directed: bool, partitions: int) -> Recovery:
    """The newest sound checkpoint, and the journal after it. Changes nothing on disk.

    A new folder gives the epoch -1, so that the record of the first configuration is epoch 0.
    """
    paths, damaged = folder.checkpoints.paths(), []
    for path in reversed(paths.values()):
        try:
            snapshot, positions, configured = folder.checkpoints.read(path)
        except DamageError as error:
            log.warning("%s; recovering from the checkpoint before it and the journal", error)
            damaged.append(path)
            continue
        state = State(Core.restore(snapshot, partitions), positions, configured)
        del snapshot
        break
    else:
        state = State(Core(directed, partitions), {}, {})
        state.core.epoch = -1
    start = state.core.epoch
    for stored in folder.journal.replay(after=start):
        state.apply(Record.from_stored(stored))
    if state.core.epoch < max(paths, default=-1):
        raise DamageError(f"{folder.journal.folder} ends before the damaged checkpoint")
    return Recovery(state, start, damaged)
