"""When checkpoints are taken, writing them while epochs go on, and cutting what they replace."""

import logging
import math
import queue
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from ...engine.bsp.backend import PartitionLostError
from ...engine.core import Core
from ..monitoring.metrics import Metrics
from ..state.checkpoints import Checkpoint
from ..state.folder import StateFolder
from ..state.machine import State

log = logging.getLogger(__name__)

_SEGMENTS_IN_OUTBOX = 4  # of which recovery keeps two, so they stay well within its size


class Checkpointer:
    """Only `set_pace` and `request` are for other threads than the epoch loop's."""

    def __init__(
        self,
        folder: StateFolder,
        newest: int,
        interval: float,
        outbox_size: int | None,
        metrics: Metrics,
        wake: Callable[[], None],
        published: Callable[[], int],
    ) -> None:
        self._folder, self._metrics, self._wake = folder, metrics, wake
        self._newest, self._published = newest, published
        self._tried = time.monotonic()
        self.set_pace(interval, outbox_size)
        self._has_failed = False  # the last time
        kept = folder.checkpoints.paths()
        self._needless = min(kept) if len(kept) > 1 else -1  # recovery reads only later epochs
        self._outbox_cut = -1
        self._requests: queue.SimpleQueue[Future[int]] = queue.SimpleQueue()
        self._writer = ThreadPoolExecutor(1, "checkpoint")
        self._writing: Future[None] | None = None
        if path := folder.checkpoints.paths().get(newest):
            metrics.checkpointed(newest, path.stat().st_mtime)

    def set_pace(self, interval: float, outbox_size: int | None) -> None:
        self._interval = interval
        self._segment_size = outbox_size / _SEGMENTS_IN_OUTBOX if outbox_size else math.inf

    def request(self) -> Future[int]:
        """The epoch of a checkpoint that holds all that has been applied, once it is written."""
        future: Future[int] = Future()
        self._requests.put(future)
        self._wake()
        return future

    def patience(self, state: State) -> float:
        """How long until one `is_due`, unless it wakes the loop itself."""
        if self._is_writing() or state.core.epoch == self._newest:
            return math.inf
        if self._folder.outbox.end[1] > self._segment_size and not self._has_failed:
            return 0.0  # only a checkpoint lets the outbox be cut
        return max(0.0, self._tried + self._interval - time.monotonic())

    def is_due(self, state: State) -> bool:
        return not self._is_writing() and (not self._requests.empty() or self.patience(state) == 0)

    def begin(self, state: State) -> None:
        """Between epochs: copy the state, and have it written."""
        waiting = [self._requests.get() for _ in range(self._requests.qsize())]
        waiting = [future for future in waiting if future.set_running_or_notify_cancel()]
        if state.core.epoch == self._newest:
            for future in waiting:
                future.set_result(self._newest)
            return
        started = time.monotonic()
        try:
            self._folder.journal.start_segment(state.core.epoch + 1)
            self._folder.outbox.start_segment(state.core.epoch + 1)
            checkpoint = state.checkpoint()
        except (OSError, PartitionLostError) as error:
            self._fail(error, waiting)
            return
        self._metrics.checkpoint_pause.observe(time.monotonic() - started)
        self._writing = self._writer.submit(self._write, checkpoint, state.core, started, waiting)
        self._writing.add_done_callback(lambda _: self._wake())

    def cut_outbox(self) -> None:
        """Delete what no sink and no recovery needs. A sink may catch up while no epoch is made."""
        if not self._is_writing():
            try:
                self._cut_outbox()
            except OSError as error:  # the next checkpoint tries again
                log.warning("cannot cut the outbox in %s: %s", self._folder.path, error.strerror)

    def _cut_outbox(self, again: bool = False) -> None:
        through = min(self._needless, self._published())
        if again or through > self._outbox_cut:
            self._outbox_cut = through
            self._folder.outbox.cut(through)

    def wait(self) -> None:
        if self._writing:
            self._writing.result()

    def finish(self, state: State) -> None:
        """Write a last checkpoint. Without it nothing is lost, and the next start is slower."""
        self.wait()
        self.begin(state)
        self._writer.shutdown()

    def _is_writing(self) -> bool:
        if self._writing and self._writing.done():
            self._writing.result()  # a bug there must not pass in silence
            self._writing = None
        return self._writing is not None

    def _write(
        self, checkpoint: Checkpoint, core: Core, started: float, waiting: list[Future[int]]
    ) -> None:
        try:
            self._folder.checkpoints.write(checkpoint, core)
            self._newest = checkpoint.snapshot.epoch
            self._needless = self._folder.checkpoints.prune()
            self._folder.journal.cut(self._needless)  # step 5
            self._cut_outbox(again=True)
        except (OSError, PartitionLostError) as error:
            self._fail(error, waiting)
            return
        self._tried, self._has_failed = time.monotonic(), False
        self._metrics.checkpoint_duration.observe(time.monotonic() - started)
        self._metrics.checkpointed(self._newest, time.time())
        for future in waiting:
            future.set_result(self._newest)

    def _fail(self, error: Exception, waiting: list[Future[int]]) -> None:
        log.error("cannot write a checkpoint in %s: %s", self._folder.path, error)
        self._metrics.checkpoint_failures.inc()
        self._tried, self._has_failed = time.monotonic(), True
        for future in waiting:
            future.set_exception(error)
