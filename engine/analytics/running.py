"""The analytics that run on one graph, and what they have told of their values."""

import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Vertices
from ..columns import Columns
from ..graph import Delta, Graph
from ..ledger import Changes, Ledger
from .base import Analytic, ProgramMaster

_OWN_EPOCHS = 100
_NO_REQUESTS = Columns.empty()


class Repair(NamedTuple):
    seconds: float
    touched: Vertices


class UnknownAnalyticError(KeyError):
    def __str__(self) -> str:
        return f'there is no analytic named "{self.args[0]}"'


class Running:
    """A replay cannot repeat everything, so while it lasts the ledgers `follow` what was told.

    The analytics that refine are *suspended*: their values depend on when they had time to, and
    they `resume` from those in their ledgers. The others are repaired as ever, and where rounding
    leads one to other values than were told, the next epoch tells the difference.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.analytics: dict[str, Analytic] = {}
        self._programs: dict[str, ProgramMaster] = {}
        self._ledgers: dict[str, Ledger] | None = None
        self._unsettled: set[str] = set()  # those of which any value may have changed
        self._suspended: dict[str, dict[str, Array]] | None = None  # what each had saved
        self._own_epochs = 0  # in a row, of nothing but requests
        self.all_was_told = False  # in a replay: whether the coming epoch's changes are all known

    def __getitem__(self, name: str) -> ProgramMaster:
        if name not in self._programs:
            raise UnknownAnalyticError(name)
        return self._programs[name]

    def add(self, name: str, analytic: Analytic, saved: dict[str, Array] | None = None) -> None:
        waits = self._suspended is not None and analytic.refines
        program = None if waits else analytic._start(self._graph, saved or {})
        if name in self.analytics:
            self.drop(name)
        self.analytics[name] = analytic
        self._unsettle(name)
        if program:
            self._programs[name] = program
        elif self._suspended is not None:
            self._suspended[name] = saved or {}

    def drop(self, name: str) -> None:
        if self._suspended is None or self._suspended.pop(name, None) is None:
            self[name].job.close()
            del self._programs[name]
        del self.analytics[name]
        self._unsettle(name)

    def _unsettle(self, name: str) -> None:
        if self._ledgers is not None:
            self._unsettled.add(name)

    def repair(self, delta: Delta) -> tuple[dict[str, Repair], dict[str, Changes]]:
        repairs = {}
        for name, program in self._programs.items():
            started = time.perf_counter()
            touched = program.repair(delta)
            repairs[name] = Repair(time.perf_counter() - started, touched)
        for name in self.analytics if self.all_was_told else self._suspended or ():
            self._ledger(name).forget(delta.gone)
        return repairs, self._settle(repairs)

    @property
    def refining(self) -> bool:
        return any(program.refining for program in self._programs.values())

    @property
    def has_news(self) -> bool:
        """Whether an epoch, even an empty one, would show the results of refinement."""
        return bool(self._unsettled) or any(
            program.has_news or program.requests for program in self._programs.values()
        )

    def refine(self) -> None:
        """One short slice of work for each analytic that can still improve."""
        for program in self._programs.values():
            if program.refining:
                program.refine()

    def requests(self) -> Columns:
        """The changes that programs ask for. They must lead the next batch."""
        asked = [each.requests for each in self._programs.values() if each.requests]
        return Columns.concatenate(asked) if asked else _NO_REQUESTS

    def grant(self, batch: Columns) -> None:
        """Call before the batch that leads with the `requests`, and before analytics are added."""
        asking = [program for program in self._programs.values() if program.requests]
        is_all = asking and len(batch.ops) <= len(self.requests().ops)
        self._own_epochs = self._own_epochs + 1 if is_all else 0
        for program in asking:
            program.requests = None
            if self._own_epochs >= _OWN_EPOCHS:
                program.fail(RuntimeError(f"its requests led to {_OWN_EPOCHS} epochs in a row"))

    def saved(self) -> dict[str, dict[str, Array]]:
        return {name: program.save() for name, program in self._programs.items()}

    def track_changes(self, told: Mapping[str, Changes]) -> None:
        """From now on `repair` tells what changed. `told` is an earlier `baseline`, if any."""
        self._ledgers = {}
        self._unsettled = {name for name, each in self.analytics.items() if each.is_exact}
        self._settle({})
        self.follow(told)
        self._unsettle_strays()

    def baseline(self, with_exact: bool = True) -> dict[str, Changes]:
        """Every value, as a change from null."""
        numbering = self._graph.numbering
        found = {
            name: Ledger(numbering).settle(program, numbering.in_use())
            for name, program in self._programs.items()
            if with_exact or not self.analytics[name].is_exact
        }
        return {name: changes for name, changes in found.items() if changes}

    def _unsettle_strays(self) -> None:
        """Have the next epoch tell of any values that are not what was told."""
        for name, program in self._programs.items():
            if not self._ledger(name).agrees_with(program):
                self._unsettled.add(name)

    def _ledger(self, name: str) -> Ledger:
        assert self._ledgers is not None
        if name not in self._ledgers:
            self._ledgers[name] = Ledger(self._graph.numbering)
        return self._ledgers[name]

    def _settle(self, repairs: Mapping[str, Repair]) -> dict[str, Changes]:
        unsettled, self._unsettled = self._unsettled - set(self._suspended or ()), set()
        if self._ledgers is None:
            return {}
        if self.all_was_told:
            self._ledgers = {name: self._ledger(name) for name in self.analytics}
            return {}
        suspects = {
            name: np.unique(repair.touched)
            for name, repair in repairs.items()
            if len(repair.touched)
        }
        suspects |= {name: self._graph.numbering.in_use() for name in sorted(unsettled)}
        told = {}
        for name, vertices in suspects.items():
            if changes := self._ledger(name).settle(self._programs.get(name), vertices):
                told[name] = changes
            if name not in self.analytics:
                del self._ledgers[name]
        return told

    def suspend(self) -> None:
        self._suspended = {}
        for name, analytic in list(self.analytics.items()):
            if analytic.refines:
                self.add(name, analytic, self[name].save())

    def follow(self, told: Mapping[str, Changes]) -> None:
        for name in told.keys() & self.analytics.keys():
            self._ledger(name).follow(told[name])

    def resume(self) -> None:
        suspended, self._suspended = self._suspended or {}, None
        for name, saved in suspended.items():
            told = {"values": self._ledger(name).values, "replayed": np.ones(1, np.bool_)}
            self._programs[name] = self.analytics[name]._start(self._graph, saved | told)
        self.all_was_told = False
        self._unsettle_strays()
