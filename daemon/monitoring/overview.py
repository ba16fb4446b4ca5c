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

    @staticmethod
    def of(state: State) -> "Overview":
        core = state.core
        summaries = {name: core.reader.summary(name) for name in core.analytics}
        return Overview(
            core.epoch,
            core.statistics(),
            dict(core.analytics),
            summaries,
            state.positions,
            core.clock,
        )

    def describe(self, name: str) -> dict[str, Any]:
        """An analytic's kind, parameters and summary."""
        if name not in self.analytics:
            raise UnknownAnalyticError(name)
        parameters = msgspec.structs.asdict(self.analytics[name])
        parameters.pop("tree", None)  # as long as the graph
        parameters.pop("params", None)  # which may hold secrets
        parameters = {name.rstrip("_"): value for name, value in parameters.items()}
        return {
            "kind": self.analytics[name].kind,
            "state": "failed" if self.summaries[name].get("state") == "failed" else "ok",
            "parameters": parameters,
            "summary": self.summaries[name],
        }
