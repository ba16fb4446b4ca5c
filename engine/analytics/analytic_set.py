"""The analytics that run on one graph: starting, repairing, refining and dropping them."""

import time
from collections.abc import Mapping
from typing import NamedTuple

from ..arrays import Array, Vertices
from ..columns import Columns
from ..graph.master import Delta, Graph
from .base import Analytic, ProgramMaster

_MOST_REQUESTED_EPOCHS = 100  # in a row
_NO_REQUESTS = Columns.empty()


class Repair(NamedTuple):
    seconds: float
    touched: Vertices


class UnknownAnalyticError(KeyError):
    def __str__(self) -> str:
        return f'there is no analytic named "{self.args[0]}"'


class AnalyticSet:
    """Each analytic has a master, except while it is suspended for a replay of the journal."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.parameters: dict[str, Analytic] = {}
        self.masters: dict[str, ProgramMaster] = {}
        self.suspended: dict[str, dict[str, Array]] = {}  # what each had saved
        self._is_suspending = False
        self._requested_epochs = 0  # in a row, of nothing but requests

    def __getitem__(self, name: str) -> ProgramMaster:
        if name not in self.masters:
            raise UnknownAnalyticError(name)
        return self.masters[name]

    def add(self, name: str, analytic: Analytic, saved: dict[str, Array] | None = None) -> None:
        waits = self._is_suspending and analytic.refines
        master = None if waits else analytic._start(self._graph, saved or {})
        if name in self.parameters:
            self.drop(name)
        self.parameters[name] = analytic
        if master:
            self.masters[name] = master
        else:
            self.suspended[name] = saved or {}

    def drop(self, name: str) -> None:
        if self.suspended.pop(name, None) is None:
            self[name].job.close()
            del self.masters[name]
        del self.parameters[name]

    def repair(self, delta: Delta) -> dict[str, Repair]:
        repairs = {}
        for name, master in self.masters.items():
            started = time.perf_counter()
            touched = master.repair(delta)
            repairs[name] = Repair(time.perf_counter() - started, touched)
        return repairs

    @property
    def refining(self) -> bool:
        return any(master.refining for master in self.masters.values())

    @property
    def has_unpublished(self) -> bool:
        return any(master.has_unpublished or master.requests for master in self.masters.values())

    def refine(self) -> None:
        for master in self.masters.values():
            if master.refining:
                master.refine()

    def requests(self) -> Columns:
        asked = [each.requests for each in self.masters.values() if each.requests]
        return Columns.concatenate(asked) if asked else _NO_REQUESTS

    def grant(self, batch: Columns) -> None:
        """Call before the batch that leads with the `requests`, and before analytics are added."""
        asking = [master for master in self.masters.values() if master.requests]
        is_all = asking and len(batch.ops) <= len(self.requests().ops)
        self._requested_epochs = self._requested_epochs + 1 if is_all else 0
        for master in asking:
            master.requests = None
            if self._requested_epochs >= _MOST_REQUESTED_EPOCHS:
                reason = f"its requests led to {_MOST_REQUESTED_EPOCHS} epochs in a row"
                master.fail(RuntimeError(reason))

    def saved(self) -> dict[str, dict[str, Array]]:
        return {name: master.save() for name, master in self.masters.items()}

    def suspend(self) -> None:
        """Stop the analytics that refine, and start no more of them until `resume`."""
        self._is_suspending = True
        for name, analytic in list(self.parameters.items()):
            if analytic.refines:
                self.add(name, analytic, self[name].save())

    def resume(self, newer: Mapping[str, dict[str, Array]]) -> None:
        """Start each suspended analytic from what it had saved, and what is `newer` than that."""
        suspended, self.suspended, self._is_suspending = self.suspended, {}, False
        for name, saved in suspended.items():
            self.masters[name] = self.parameters[name]._start(self._graph, saved | newer[name])
