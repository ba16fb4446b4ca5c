"""When checkpoints are taken, and writing them while epochs go on."""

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


class Checkpointer:
    """Only `request` is for other threads than the epoch loop's."""

    def __init__(
        self,
        folder: StateFolder,
        newest: int,
        interval: float,
        metrics: Metrics,
        wake: Callable[[], None],
        published: Callable[[], int],
    ) -> None:
        self._folder, self._interval, self._metrics, self._wake = folder, interval, metrics, wake
        self._newest, self._published = newest, published
        self._due = time.monotonic() + interval
        self._requests: queue.SimpleQueue[Future[int]] = queue.SimpleQueue()
        self._writer = ThreadPoolExecutor(1, "checkpoint")
        self._writing: Future[None] | None = None
        if path := folder.checkpoints.paths().get(newest):
            metrics.checkpointed(newest, path.stat().st_mtime)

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
        return max(0.0, self._due - time.monotonic())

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
            needless = self._folder.checkpoints.prune()
            self._folder.journal.cut(needless)  # step 5
            self._folder.outbox.cut(min(needless, self._published()))
        except (OSError, PartitionLostError) as error:
            self._fail(error, waiting)
            return
        self._due = time.monotonic() + self._interval
        self._metrics.checkpoint_duration.observe(time.monotonic() - started)
        self._metrics.checkpointed(self._newest, time.time())
        for future in waiting:
            future.set_result(self._newest)

    def _fail(self, error: Exception, waiting: list[Future[int]]) -> None:
        log.error("cannot write a checkpoint in %s: %s", self._folder.path, error)
        self._metrics.checkpoint_failures.inc()
        self._due = time.monotonic() + self._interval
        for future in waiting:
            future.set_exception(error)
