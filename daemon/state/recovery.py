"""Getting the state back from its folder: the newest sound checkpoint, and the journal after it."""

import logging
import time
from pathlib import Path
from typing import NamedTuple

from ...connectors.event_writer import encode, to_events
from ...connectors.sink import Outcome
from ...connectors.source import Rejection
from ...engine.bsp.backend import MakeBackend
from ...engine.bsp.threads import Threads
from ...engine.core import Core, Epoch
from ...engine.placement import Placement
from ...engine.tables.tables import Tables
from . import disk
from .checkpoints import Configured
from .failures import FailureLog
from .folder import StateFolder
from .journal import DamageError
from .machine import Record, State, outcome_from

log = logging.getLogger(__name__)

_SMALLEST_RECORD = 64  # bytes


class Recovery(NamedTuple):
    state: State
    checkpoint: int  # the epoch that it started from, or -1
    damaged: list[Path]  # newer checkpoints
    unfinished: Epoch | None  # the last, if a crash may have kept its outcome from the outbox
    pending_outcome: Outcome | None  # that outcome


def recover(
    folder: StateFolder,
    directed: bool,
    partitions: int,
    backend: MakeBackend = Threads,
    failures: FailureLog | None = None,
    placement: Placement = "round_robin",
) -> Recovery:
    """Changes nothing on disk. Raises DamageError rather than lose what was acknowledged.

    A new folder gives the epoch -1, so that the record of the first configuration is epoch 0.
    """
    state, damaged = _from_checkpoint(folder, directed, partitions, backend, failures)
    state.core.set_placement(placement)
    start, tracker = state.core.epoch, state.tracker
    records = map(Record.from_stored, folder.journal.replay(after=start))
    outcomes = map(outcome_from, folder.outbox.replay(after=start))
    record, outcome = next(records, None), next(outcomes, None)
    # An epoch's outcome is written before anything else is, so only the very last can lack one.
    newest_segment = max(disk.numbered(folder.outbox.folder), default=0)
    if record:
        tracker.begin_replay()
        while record and (
            (following := next(records, None)) or outcome or record.epoch < newest_segment
        ):
            tracker.adopts_all = bool(state.configured.sinks)
            state.apply(record)
            if outcome and outcome.epoch == record.epoch:
                tracker.adopt(outcome.changes)
                tracker.adopt(outcome.baseline or {})
                outcome = next(outcomes, None)
            record = following
        tracker.end_replay()
    if outcome:
        raise DamageError(f"{folder.journal.folder} ends before epoch {outcome.epoch}")
    for known in folder.checkpoints.paths():  # each began a segment, which may since have been cut
        if known >= max(disk.numbered(folder.journal.folder), default=-1):
            raise DamageError(f"{folder.journal.folder} lacks the epochs from {known + 1} on")
    if not record:
        return Recovery(state, start, damaged, None, None)
    # This epoch may have finished with nothing to publish, so what the replay got differently
    # waits for an epoch of its own; unless a new sink may start here from the values as they are.
    differing = tracker.stale & {
        name
        for name, each in state.core.analytics.items()
        if not (each.refines or record.configured)
    }
    tracker.stale -= differing
    last = state.apply(record)
    tracker.stale |= differing & state.core.analytics.keys()
    return Recovery(
        state,
        start,
        damaged,
        last,
        state.outcome(last, record.letters + _late_letters(record, last)),
    )


def _from_checkpoint(
    folder: StateFolder,
    directed: bool,
    partitions: int,
    backend: MakeBackend = Threads,
    failures: FailureLog | None = None,
) -> tuple[State, list[Path]]:
    damaged: list[Path] = []
    failures = failures or FailureLog(folder.failures)
    for path in reversed(folder.checkpoints.paths().values()):
        try:
            (snapshot, tables, positions, configured, published), parts = folder.checkpoints.read(
                path
            )
            failures.enter(snapshot.epoch)
            core = Core.restore(snapshot, parts, partitions, backend, failures)
        except DamageError as error:
            log.warning("%s; recovering from the checkpoint before it and the journal", error)
            damaged.append(path)
        else:
            return State(
                core, Tables(directed, tables), positions, configured, published, failures
            ), damaged
    core = Core(directed, partitions, backend=backend, supervisor=failures)
    core.epoch = -1
    return State(core, Tables(directed), {}, Configured({}, {}), {}, failures), damaged


def _late_letters(record: Record, epoch: Epoch) -> list[tuple[str, Rejection]]:
    """For events that the resolver rejected. Their origins and bytes were lost in the crash."""
    events = enumerate(to_events(record.batch)) if epoch.rejected else ()
    return [
        (
            "journal",
            Rejection(f"epoch {epoch.number} event {at + 1}", epoch.rejected[at], encode(event)),
        )
        for at, event in events
        if at in epoch.rejected
    ]


def salvage(folder: StateFolder, directed: bool) -> tuple[int, Path]:
    """Start afresh from all that precedes the damage, and keep the old files beside.

    Returns the last epoch that was saved, and where the old files are.
    """
    state, _ = _from_checkpoint(folder, directed, 1)
    folder.upgrade()
    try:
        for stored in folder.journal.replay(after=state.core.epoch):
            state.apply(Record.from_stored(stored))
    except DamageError as error:
        log.warning("%s", error)
    saved = state.core.epoch

    # No number of a lost epoch may come again, and sinks must start over with every value.
    segments = disk.numbered(folder.journal.folder)
    bounds = [first + path.stat().st_size // _SMALLEST_RECORD for first, path in segments.items()]
    state.core.epoch = max(saved, *bounds, *folder.checkpoints.paths(), 0) + 1
    state.configured = state.configured._replace(sinks={})
    folder.checkpoints.write(state.checkpoint(), state.core)
    aside = folder.path / time.strftime("damaged-%Y%m%d-%H%M%S")
    for path in list(folder.checkpoints.paths().values())[:-1]:
        _move(path, aside)
    for journal in (folder.journal, folder.outbox):
        journal.start_segment(state.core.epoch + 1)
        for path in list(disk.numbered(journal.folder).values())[:-1]:
            _move(path, aside)
    return saved, aside


def _move(path: Path, aside: Path) -> None:
    (aside / path.parent.name).mkdir(parents=True, exist_ok=True)
    path.replace(aside / path.parent.name / path.name)
