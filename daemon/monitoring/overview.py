"""The state in brief, as of one epoch. The status and the metrics read it without waiting."""

from typing import Any, NamedTuple

import msgspec

from ...connectors.source import Position
from ...engine.analytics.analytic_set import UnknownAnalyticError
from ...engine.analytics.base import Analytic
from ...engine.graph.master import Statistics
from ..state.machine import State


class Overview(NamedTuple):
    epoch: int
    graph: Statistics
    analytics: dict[str, Analytic]
    summaries: dict[str, dict[str, Any]]
    positions: dict[str, Position]
    clock: float | None
    watched: dict[str, dict[str, float]]  # by analytic and id

    @staticmethod
    def of(state: State) -> "Overview":
        core = state.core
        summaries = {name: core.reader.summary(name) for name in core.analytics}
        watched = {name: core.watched(name) for name, each in core.analytics.items() if each.watch}
        return Overview(
            core.epoch,
            core.statistics(),
            dict(core.analytics),
            summaries,
            state.positions,
            core.clock,
            watched,
        )

    def describe(self, name: str) -> dict[str, Any]:
        """An analytic's kind, parameters and summary."""
        if name not in self.analytics:
            raise UnknownAnalyticError(name)
        parameters = msgspec.structs.asdict(self.analytics[name])
        parameters.pop("tree", None)  # as long as the graph
        parameters.pop("params", None)  # which may hold secrets
        if not parameters["watch"]:
            del parameters["watch"]
        parameters = {name.rstrip("_"): value for name, value in parameters.items()}
        return {
            "kind": self.analytics[name].kind,
            "state": "failed" if self.summaries[name].get("state") == "failed" else "ok",
            "parameters": parameters,
            "summary": self.summaries[name],
        }
