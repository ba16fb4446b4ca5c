"""Taking the outbox to one sink, at the sink's own pace. Only a full outbox makes ingest wait."""

import contextlib
import functools
from typing import Any

import msgspec

from ...connectors.sink import CannotGoOnError, Note, Outcome, ReconnectError, Sink
from ..state import disk
from ..state.feeds import Feed
from ..state.folder import StateFolder
from ..state.journal import DamageError
from ..state.machine import outcome_from
from ..state.tail import Tail

_PROBE_SECONDS = 3.0
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 1.0, 10.0


class Publisher:
    """A note in the state folder says how far the sink has got, unless the sink knows better."""

    def __init__(self, sink: Sink, folder: StateFolder, feed: Feed, epoch: int) -> None:
        """The daemon starts at `epoch`."""
        self.sink, self._outbox, since = sink, folder.outbox, feed.since
        self._feed, self._retry_seconds = feed, _FIRST_RETRY_SECONDS
        self._identity = f"{folder.identity}-{sink.name}-{since}"
        path = folder.sink_notes / f"{sink.name}.json"
        note = {"identity": self._identity, "epoch": since - 1}
        with contextlib.suppress(FileNotFoundError, msgspec.DecodeError):
            stored = msgspec.json.decode(path.read_bytes(), type=dict[str, Any])
            note = stored if stored.get("identity") == self._identity else note
        self._note = Note(note, epoch, functools.partial(disk.replace_file, path))
        self.published: int = self._note["epoch"]  # nothing up to this epoch is still to be sent
        self._is_retired = False
        self._caught_up_at: tuple[int, int] | None = None  # in the outbox, while all is well
        self._position = Tail(self._outbox, self.published).position  # all before it is published

    def backlog(self) -> int:
        """The bytes of the outbox that are kept for this sink."""
        return self._outbox.size_after(self._position)

    def needless(self) -> int:
        """The epoch up to which the outbox may be cut, as far as this sink goes."""
        return self._position[0] - 1

    def lag(self, epoch: int) -> int:
        """In epochs."""
        return 0 if self._caught_up_at == self._outbox.end else max(0, epoch - self.published)

    def stop(self, drain: bool) -> None:
        """With `drain` it first publishes what waits; without, it publishes no later epoch."""
        self._is_retired = not drain
        self.sink.stop()
        self._outbox.wake_readers()

    def run(self) -> None:
        sink, first, is_prepared = self.sink, True, False
        while not sink.stopping.is_set():
            try:
                if not is_prepared:
                    sink.prepare(self._identity, self._note)
                    is_prepared = True
                with sink.connect(self._identity, self._note) as held:
                    self.published = max(self.published, -1 if held is None else held)
                    if first and self.published > self._note.started_at:
                        raise CannotGoOnError(
                            f"it holds epoch {self.published}, from a newer state than this"
                        )
                    first, self._note["epoch"] = False, self.published
                    self._publish_for_ever()
            except CannotGoOnError as error:
                self._stop(error)
                return
            except DamageError as error:
                self._stop(CannotGoOnError(str(error)))
                return
            except ReconnectError:
                continue
            except Exception as error:
                self._caught_up_at = None
                sink.report("waiting", sink.explain(error))
                sink.stopping.wait(self._retry_seconds)
                self._retry_seconds = min(2 * self._retry_seconds, _LONGEST_RETRY_SECONDS)

    def _stop(self, error: CannotGoOnError) -> None:
        with contextlib.suppress(OSError):  # a full disk must not hide why it stops
            self._note.save()
        self.sink.report("stopped", str(error))

    def _publish_for_ever(self) -> None:
        """Or until the sink is stopped and has caught up."""
        sink, tail = self.sink, Tail(self._outbox, self.published)
        while True:
            outcomes, reached = self._gather(tail)
            if self._is_retired:
                return
            if outcomes:
                sink.publish(outcomes)
                self._note["epoch"] = reached
                self._note.save()  # step 5
            self._retry_seconds = _FIRST_RETRY_SECONDS
            self._position = max(self._position, tail.position)
            if not outcomes and reached == self.published:
                self._caught_up_at = tail.position
                sink.report("running")
                if sink.stopping.is_set():
                    return
                if not self._outbox.wait_beyond(tail.position, _PROBE_SECONDS, sink.stopping):
                    sink.probe()
                continue
            self.published = reached
            sink.report("running")

    def _gather(self, tail: Tail) -> tuple[list[Outcome], int]:
        """The waiting outcomes that concern the sink, and the last epoch looked at."""
        outcomes: list[Outcome] = []
        rows, reached = 0, self.published
        while rows < self.sink.together and (stored := tail.next()):
            outcome = self._feed.share_of(outcome_from(stored))
            if self.sink.wants(outcome):
                outcomes.append(outcome)
                rows += outcome.rows()
            reached = outcome.epoch
        return outcomes, reached
