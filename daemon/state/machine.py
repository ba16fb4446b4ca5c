"""All that the daemon must not lose, and the one way that it changes: a record at a time.

Running and recovering both go through `State.apply`, so a replayed journal gives what was there.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...connectors.sink import Outcome
from ...connectors.source import Position, Rejection, advance
from ...engine.analytics.base import Analytic
from ...engine.changes.published import Changes
from ...engine.columns import Columns
from ...engine.core import Core, Epoch
from ...engine.expiry.steps import Steps
from ...engine.resolver import MissingVertex
from ...engine.snapshot import analytics_from
from ...engine.tables.changes import RowChanges
from ...engine.tables.tables import Tables
from .checkpoints import Checkpoint, Configured
from .failures import FailureLog


class Record(NamedTuple):
    """Everything that makes one epoch."""

    epoch: int
    batch: Columns
    on_missing_vertex: MissingVertex
    positions: list[tuple[str, Position]]  # changes, by source, in order
    letters: list[tuple[str, Rejection]]  # for what could not be decoded
    analytics: dict[str, Analytic | None]  # to add, or to drop
    configured: Configured | None
    rows: Sequence[tuple[str, RowChanges]] = ()  # by source; they follow the batch
    steps: Steps | None = None  # of the clock, if edges expire

    @staticmethod
    def from_stored(stored: dict[str, Any]) -> "Record":
        return Record(**stored)._replace(
            batch=Columns.from_stored(stored["batch"]),
            rows=[(name, RowChanges.from_stored(each)) for name, each in stored.get("rows", ())],
            steps=Steps(*stored["steps"]) if stored.get("steps") else None,
            letters=_letters_from(stored["letters"]),
            analytics=analytics_from(stored["analytics"]),
            configured=stored["configured"] and Configured.from_stored(stored["configured"]),
        )


def outcome_from(stored: dict[str, Any]) -> Outcome:
    baseline = stored["baseline"] and Changes.from_stored(stored["baseline"])
    return Outcome(
        stored["epoch"],
        Changes.from_stored(stored["changes"]),
        _letters_from(stored["letters"]),
        baseline,
    )


def _letters_from(stored: list[Any]) -> list[tuple[str, Rejection]]:
    return [(source, Rejection(*rejection)) for source, rejection in stored]


class State:
    def __init__(
        self,
        core: Core,
        tables: Tables,
        positions: dict[str, Position],
        configured: Configured,
        published: dict[str, Changes],
        failures: FailureLog,
    ) -> None:
        self.core, self.positions, self.configured = core, positions, configured
        self.tables, self._failures = tables, failures
        self.tracker = core.track_changes(published)

    def apply(self, record: Record) -> Epoch:
        self._failures.enter(record.epoch)
        batch = record.batch
        if record.rows:
            batch = Columns.concatenate([batch, self.tables.apply(record.rows)])
        epoch = self.core.apply(batch, record.on_missing_vertex, record.analytics, record.steps)
        for source, changes in record.positions:
            moved = advance(self.positions.get(source, {}), changes)
            self.positions = self.positions | {source: moved}
        self.configured = record.configured or self.configured
        return epoch

    def outcome(self, epoch: Epoch, letters: list[tuple[str, Rejection]]) -> Outcome | None:
        """What the outbox must hold of the latest epoch: for the sinks, and for recovery."""
        analytics, sinks = self.core.analytics, self.configured.sinks
        changes = {
            name: changes
            for name, changes in epoch.changes.items()
            if sinks or (name in analytics and analytics[name].refines)
        }
        starting = any(feed.has_start_at(epoch.number) for feed in sinks.values())
        baseline = self.tracker.baseline() if starting else None
        return (
            Outcome(epoch.number, changes, letters, baseline)
            if changes or letters or baseline
            else None
        )

    def checkpoint(self) -> Checkpoint:
        published = self.tracker.baseline(with_exact=False)
        return Checkpoint(
            self.core.snapshot(), self.tables.save(), self.positions, self.configured, published
        )
