"""The epoch loop: the one thread that changes the state. Updates come first, then the rest."""

import time

from ..connectors.source import Parcel
from .checkpointer import Checkpointer
from .committer import Committer
from .injector import Entry, Injector

_REFINE_EVERY_SECONDS = 0.1  # at least, even while updates never let up
_SHOW_EVERY_SECONDS = 0.25  # at most, so that refinement does not flood the journal
_CHECK_EVERY_SECONDS = 1.0  # that the partitions are there


def run_epochs(injector: Injector, committer: Committer, checkpointer: Checkpointer) -> None:
    """Until the injector is closed and empty."""
    state, running = committer.state, committer.state.core.running
    refined = shown = checked = time.monotonic()
    committer.commit([])  # for what a recovery left untold
    while True:
        closed = injector.closed
        is_busy = running.refining or running.has_news
        if entries := injector.take(
            0 if is_busy else min(_CHECK_EVERY_SECONDS, checkpointer.patience(state))
        ):
            committer.commit(entries)
            shown = time.monotonic()
        elif closed:
            break
        if running.refining and (not entries or time.monotonic() > refined + _REFINE_EVERY_SECONDS):
            with committer.core():
                running.refine()
            refined = time.monotonic()
        if running.has_news and (not running.refining or refined > shown + _SHOW_EVERY_SECONDS):
            committer.commit([Entry("", Parcel())])
            shown = time.monotonic()
        if time.monotonic() > checked + _CHECK_EVERY_SECONDS:
            state.core.graph.runtime.backend.check()
            checked = time.monotonic()
        if checkpointer.is_due(state):
            with committer.core():
                checkpointer.begin(state)
    if running.has_news:
        committer.commit([Entry("", Parcel())])
    with committer.core():
        checkpointer.finish(state)
