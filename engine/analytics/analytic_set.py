"""The analytics that run on one graph: starting, repairing, refining and dropping them."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import msgspec

from ..arrays import Array, Vertices
from ..bsp.backend import PartitionLostError
from ..columns import Columns
from ..graph.master import Delta, Graph
from ..renumbering import Renumbering
from ..stopping import StoppedError
from .base import Analytic, ProgramMaster
from .failure import FailedMaster, Failure, Supervisor, Task

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_MOST_REQUESTED_EPOCHS = 100  # in a row
_NO_REQUESTS = Columns.empty()


class Repair(msgspec.Struct, frozen=True):
    seconds: float
    touched: Vertices


class UnknownAnalyticError(KeyError):
    def __str__(self) -> str:
        return f'there is no analytic named "{self.args[0]}"'


class AnalyticSet:
    """Each analytic has a master, except while it is suspended for a replay of the journal.

    All their work goes through `_attempt`, so that one which raises or is stopped fails alone.
    """

    def __init__(self, graph: Graph, supervisor: Supervisor) -> None:
        self._graph, self._supervisor = graph, supervisor
        self.parameters: dict[str, Analytic] = {}
        self.masters: dict[str, ProgramMaster] = {}
        self.suspended: dict[str, dict[str, Array]] = {}  # what each had saved
        self._is_suspending = False
        self._failing: dict[str, Failure] = {}  # between epochs; readers see it from the next on
        self._requested_epochs = 0  # in a row, of nothing but requests

    def __getitem__(self, name: str) -> ProgramMaster:
        if name not in self.masters:
            raise UnknownAnalyticError(name)
        return self.masters[name]

    def add(self, name: str, analytic: Analytic, saved: dict[str, Array] | Failure) -> None:
        if name in self.parameters:
            self.drop(name)
        self.parameters[name] = analytic
        if isinstance(saved, Failure):
            self.masters[name] = FailedMaster(saved)
        elif failure := self._supervisor.due.get(name):
            self._fail(name, failure)
        elif self._is_suspending and analytic.refines:
            self.suspended[name] = saved
        else:
            self._start(name, saved)

    def differs_only_in_watch(self, name: str, analytic: Analytic) -> bool:
        """If so, the one of that name need not start again, and lose what it has refined."""
        running = self.parameters.get(name)
        if not running or running.watch == analytic.watch or name in self.failures():
            return False
        return msgspec.structs.replace(running, watch=analytic.watch) == analytic

    def restart(self, name: str) -> None:
        """Compute an analytic afresh."""
        self._close(name)
        self._start(name, {}, "restart")

    def drop(self, name: str) -> None:
        if name not in self.parameters:
            raise UnknownAnalyticError(name)
        self._close(name)
        del self.parameters[name]

    def repair(self, delta: Delta) -> dict[str, Repair]:
        repairs = {}
        failing = self._supervisor.due
        if self._failing:
            failing = {**self._failing, **failing}
        for name in self.parameters:
            started = time.perf_counter()
            if name in failing and not isinstance(self.masters.get(name), FailedMaster):
                outcome: Vertices | Failure = failing[name]
            elif master := self.masters.get(name):
                outcome = self._attempt(name, "repair", master.repair, delta)
            else:
                continue
            if isinstance(outcome, Failure):
                self._fail(name, outcome)
                outcome = self._graph.numbering.in_use()
            repairs[name] = Repair(time.perf_counter() - started, outcome)
        return repairs

    @property
    def refining(self) -> bool:
        return not self._failing and any(master.refining for master in self.masters.values())

    @property
    def has_unpublished(self) -> bool:
        return bool(self._failing) or any(
            master.has_unpublished or master.requests for master in self.masters.values()
        )

    def refine(self) -> None:
        for name, master in self.masters.items():
            if master.refining and name not in self._failing:
                outcome = self._attempt(name, "refine", master.refine)
                if isinstance(outcome, Failure):
                    self._failing[name] = outcome

    def has_requests(self) -> bool:
        for master in self.masters.values():  # noqa: SIM110 - a generator costs more than the rest
            if master.requests:
                return True
        return False

    def requests(self) -> Columns:
        asked = [each.requests for each in self.masters.values() if each.requests]
        return Columns.concatenate(asked) if asked else _NO_REQUESTS

    def grant(self, batch: Columns) -> None:
        """Call before the batch that leads with the `requests`, and before analytics are added."""
        if not self.has_requests():
            self._requested_epochs = 0
            return
        asking = {name: master for name, master in self.masters.items() if master.requests}
        is_all = len(batch.ops) <= len(self.requests().ops)
        self._requested_epochs = self._requested_epochs + 1 if is_all else 0
        for name, master in asking.items():
            master.requests = None
            if self._requested_epochs >= _MOST_REQUESTED_EPOCHS:
                reason = f"its requests led to {_MOST_REQUESTED_EPOCHS} epochs in a row"
                self._failing[name] = Failure(reason, is_lasting=False)

    def saved(self) -> dict[str, dict[str, Array]]:
        return {name: master.save() for name, master in self.masters.items()}

    def failures(self) -> dict[str, Failure]:
        masters = self.masters.items()
        return {name: each.failure for name, each in masters if isinstance(each, FailedMaster)}

    def suspend(self) -> None:
        """Stop the analytics that refine, and start no more of them until `resume`."""
        self._is_suspending, failed = True, self.failures()
        for name, analytic in list(self.parameters.items()):
            if analytic.refines and name not in failed:
                self.add(name, analytic, self[name].save())

    def resume(self, newer: Mapping[str, dict[str, Array]]) -> None:
        """Start each suspended analytic from what it had saved, and what is `newer` than that."""
        suspended, self.suspended, self._is_suspending = self.suspended, {}, False
        for name, saved in suspended.items():
            self._start(name, saved | newer[name])

    @property
    def can_renumber(self) -> bool:
        return not self._failing and all(master.can_renumber for master in self.masters.values())

    @contextlib.contextmanager
    def stopped_for(self, renumbering: Renumbering) -> Iterator[None]:
        """Stop every analytic while the graph is renumbered, and then start it where it was."""
        running = [name for name in self.masters if name not in self.failures()]
        saved = {name: self[name].save_renumbered(renumbering) for name in running}
        for name in running:
            self._close(name)
        yield
        for name in running:
            self._start(name, saved[name], "restart")

    def _start(self, name: str, saved: dict[str, Array], task: Task = "start") -> None:
        jobs = self._graph.runtime.jobs
        earlier = set(jobs)
        outcome = self._attempt(name, task, self.parameters[name]._start, self._graph, saved)
        if isinstance(outcome, Failure):
            for job in jobs - earlier:
                self._graph.runtime.close_job(job)
            self._fail(name, outcome)
        else:
            self.masters[name] = outcome

    def _attempt(
        self, name: str, task: Task, work: Callable[..., Result], *arguments: Any
    ) -> Result | Failure:
        self._supervisor.begin(name, self.parameters[name], self._graph.runtime, task)
        try:
            try:
                return work(*arguments)
            finally:
                self._supervisor.end()
        except PartitionLostError:
            raise
        except (Exception, StoppedError) as error:
            return Failure.of(error)

    def _fail(self, name: str, failure: Failure) -> None:
        self._close(name)
        self.masters[name] = FailedMaster(failure)
        self._supervisor.on_failure(name, failure)
        log.error('the analytic "%s" has failed: %s', name, failure.error)

    def _close(self, name: str) -> None:
        self._failing.pop(name, None)
        self.suspended.pop(name, None)
        if master := self.masters.pop(name, None):
            master.close()
