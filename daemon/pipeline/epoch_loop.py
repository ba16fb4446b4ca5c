"""The epoch loop: the one thread that changes the state. Updates come first, then the rest."""

import time

from ...connectors.source import Parcel
from ...engine.pages import give_back_memory
from .checkpointer import Checkpointer
from .committer import Committer
from .injector import Entry, Injector
from .pause import Pause
from .shared_engine import SharedEngine
from .watchdog import Watchdog

_REFINE_EVERY_SECONDS = 0.1  # at least, even while updates never let up
_SHOW_EVERY_SECONDS = 0.25  # at most, so that refinement does not flood the journal
_EXPIRE_EVERY_SECONDS = 0.1  # at most, in epochs that have nothing else to do
_CHECK_EVERY_SECONDS = 1.0  # that the partitions are there
_SHARE_WHILE_PAUSED = 0.95  # of its largest size, at which the graph is compacted to end a pause


def run_epochs(
    injector: Injector,
    engine: SharedEngine,
    committer: Committer,
    checkpointer: Checkpointer,
    watchdog: Watchdog,
    pause: Pause,
) -> None:
    """Until the injector is closed and empty."""
    state, core = engine.state, engine.state.core
    refined = shown = checked = expired = time.monotonic()
    committer.commit([])  # for an outcome that the recovery left unwritten
    while True:
        watchdog.note_progress()
        closed = injector.closed
        is_busy = not pause.holds("refining") and (core.refining or core.has_unpublished)
        patience = min(_CHECK_EVERY_SECONDS, checkpointer.patience(state))
        if core.clock is not None:  # no clock is ahead of the wall clock
            until_due = core.graph.earliest_deadline - time.time()
            patience = min(patience, max(until_due, _EXPIRE_EVERY_SECONDS))
        epoch = core.epoch
        if entries := injector.take(0 if is_busy else patience):
            committer.commit(entries)
        elif closed:
            break
        if core.epoch > epoch:
            shown = expired = time.monotonic()
        may_expire = time.monotonic() >= expired + _EXPIRE_EVERY_SECONDS
        if may_expire and committer.is_expiry_due() and not pause.holds("removing"):
            committer.commit([Entry("", Parcel())])
            shown = expired = time.monotonic()
        if not pause.holds("refining"):
            is_due = not entries or time.monotonic() > refined + _REFINE_EVERY_SECONDS
            if core.refining and is_due:
                with engine.locked():
                    core.refine()
                refined = time.monotonic()
            if core.has_unpublished and (
                not core.refining or refined > shown + _SHOW_EVERY_SECONDS
            ):
                committer.commit([Entry("", Parcel())])
                shown = time.monotonic()
        if time.monotonic() > checked + _CHECK_EVERY_SECONDS:
            core.check_partitions()
            checked = time.monotonic()
        if core.should_compact() or (
            core.should_compact(_SHARE_WHILE_PAUSED) and pause.problem("memory")
        ):
            with engine.changing():
                core.compact()
            give_back_memory()
        if checkpointer.is_due(state):
            with engine.locked():
                checkpointer.begin(state)
        checkpointer.cut_outbox()
    if core.has_unpublished:
        committer.commit([Entry("", Parcel())])
    with engine.locked():
        checkpointer.finish(state)
