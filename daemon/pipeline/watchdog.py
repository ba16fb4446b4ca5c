"""The watchdog: no analytic may hold up the epoch loop for long, in this run or in the next.

An analytic fails if it passes `limits.analytic_time`, or is still at work when a request to drop or
replace it is waiting. One in which the process keeps dying is set aside at the next start. If the
loop stands still all the same, `stall` says so, and the process's own supervisor can act.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from ...connectors.units import show_duration
from ...engine.analytics.base import Analytic
from ...engine.analytics.failure import Failure, FailureError, Task
from ...engine.bsp.backend import PartitionLostError
from ...engine.bsp.runtime import Runtime
from ..config.settings import Settings
from ..monitoring.compiling import WorkClock
from ..state import disk
from ..state.failures import FailureLog, Running, RunningFile
from ..state.folder import StateFolder
from ..warm_up import warm_up

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.1
_GRACE_SECONDS = 0.5  # work that is over by then is not worth stopping
_GRACE_AT_EXIT_SECONDS = 1.0
_STALL_MARGIN_SECONDS = 15.0  # beyond twice the budget
_MOST_DEATHS = 3
_AGAIN = "a PUT tries it again"


@dataclass(slots=True)
class _Work:
    running: Running
    runtime: Runtime
    task: Task
    began: float  # by the work clock
    limit: float | None  # that we hold it to
    own_limit: float | None
    stopped_for: str | None = None


class Watchdog(FailureLog):
    def __init__(
        self, settings: Settings, folder: StateFolder, is_withdrawn: Callable[[str], bool]
    ) -> None:
        """`is_withdrawn` says whether a request to drop or replace an analytic is waiting."""
        super().__init__(folder.failures)
        self.settings, self._folder, self._is_withdrawn = settings, folder, is_withdrawn
        self._clock, self._lock = WorkClock(), threading.Lock()
        self._work: _Work | None = None
        self._spent_starting: dict[str, float] = {}  # in this epoch
        self._progress, self._is_recovering = self._clock.now(), True
        self._file = RunningFile(folder.running)
        self._interrupted = self._file.read()  # by the end of the last process
        if (last := self._interrupted) and last.deaths >= _MOST_DEATHS:
            reason = (
                f"it is set aside, since the daemon died within it {last.deaths} times in a row"
            )
            self.record(last.epoch, last.name, Failure(f"{reason}; {_AGAIN}"))
            self._file.write(None)
            self._interrupted = None

    def enter(self, epoch: int) -> None:
        super().enter(epoch)
        self._spent_starting.clear()

    def set_recovering(self, is_recovering: bool) -> None:
        """A recovery repeats work that was done in time before, so it has no limit."""
        self._progress, self._is_recovering = self._clock.now(), is_recovering
        if not is_recovering:  # a backup may have taken the log later than the journal
            self.keep(min(disk.numbered(self._folder.journal.folder), default=0) - 1, self.epoch)

    def note_progress(self, made_epoch: bool = False) -> None:
        self._progress = self._clock.now()
        if made_epoch:
            self._interrupted = None

    def begin(self, name: str, analytic: Analytic, runtime: Runtime, task: Task) -> None:
        if task == "start":  # so that dying while compiling is not held against it
            warm_up(type(analytic), runtime.partitions)
        last = self._interrupted if self._interrupted and self._interrupted.name == name else None
        is_new = not self._is_recovering or bool(last and last.is_new and last.epoch == self.epoch)
        deaths = 1 + (last.deaths if last else 0)
        running = Running(
            self.epoch,
            deaths,
            is_new and task in ("start", "repair"),
            self.settings.analytics.get(name) == analytic,
            name,
        )
        own_limit, limit = analytic._own_time_limit(), None
        if own_limit is None and is_new:
            limit = self.settings.limits.analytic_time - self._spent_starting.pop(name, 0)
        with self._lock:
            self._work = _Work(running, runtime, task, self._clock.now(), limit, own_limit)
            self._file.write(running)

    def end(self) -> None:
        with self._lock:
            work, self._work, self._progress = self._work, None, self._clock.now()
            self._file.write(None)
        assert work
        seconds = self._progress - work.began
        if work.task == "start":
            self._spent_starting[work.running.name] = seconds
        if work.stopped_for:
            work.runtime.set_stop_flag(False)
        if reason := work.stopped_for or self._over_limit(work, seconds):
            raise FailureError(Failure(reason))

    def on_failure(self, name: str, failure: Failure) -> None:
        if failure.is_lasting:
            try:
                self.record(self.epoch, name, failure)
            except OSError as error:
                log.warning('cannot note that "%s" has failed: %s', name, error.strerror)

    def is_at_work(self, name: str) -> bool:
        return (work := self._work) is not None and work.running.name == name

    def watch(self) -> None:
        """For a thread of its own."""
        while True:
            time.sleep(_TICK_SECONDS)
            with self._lock, contextlib.suppress(PartitionLostError):
                if (work := self._work) and not work.stopped_for:
                    work.stopped_for = self._reason_to_stop(work)
                    if work.stopped_for:
                        work.runtime.set_stop_flag(True)

    def _reason_to_stop(self, work: _Work) -> str | None:
        seconds, name, last = self._clock.now() - work.began, work.running.name, self._interrupted
        was_configured = self._is_recovering and last and last.name == name and last.is_configured
        is_unwanted = was_configured and not work.running.is_configured
        if seconds > _GRACE_SECONDS and (is_unwanted or self._is_withdrawn(name)):
            return "it was stopped, to be dropped or replaced"
        return self._over_limit(work, seconds)

    def _over_limit(self, work: _Work, seconds: float) -> str | None:
        if work.limit is None or seconds <= work.limit:
            return None
        budget = show_duration(self.settings.limits.analytic_time)
        return f"it took over {budget} in one epoch (`limits.analytic_time`); {_AGAIN}"

    def abandon(self, at_once: bool) -> bool:
        """Before the process exits: give up on the epoch if an analytic is holding it up.

        If so the epoch never ends. Its record is in the journal, and the next start finishes it.
        """
        self._lock.acquire()
        work = self._work
        is_long = work is not None and self._clock.now() - work.began > _GRACE_AT_EXIT_SECONDS
        if not (at_once or is_long):
            self._lock.release()
            return False
        if work:
            running = work.running
            log.warning('not waiting for the analytic "%s"; nothing is lost', running.name)
            if not self.stall():  # or else it is the health check that ends the process
                self._file.write(running._replace(deaths=running.deaths - 1))
            if work.task == "start" and not (running.is_configured or self._is_recovering):
                reason = f"the daemon was stopped before it had been computed; {_AGAIN}"
                self.on_failure(running.name, Failure(reason))
        return True

    def stall(self) -> str | None:
        """What is wrong, if the epoch loop has made no progress for well beyond its budget."""
        work, since = self._work, self._progress
        budget = (work and work.own_limit) or self.settings.limits.analytic_time
        seconds = self._clock.now() - (work.began if work else since)
        is_exempt = self._is_recovering and not (work and work.running.is_new)
        if is_exempt or seconds <= 2 * budget + _STALL_MARGIN_SECONDS:
            return None
        where = f', within the analytic "{work.running.name}"' if work else ""
        return f"the epoch loop has made no progress for {seconds:.0f} s{where}"
