"""The state in brief, as of one epoch. The status and the metrics read it without waiting."""

from typing import Any, NamedTuple

import msgspec

from ..connectors.source import Position
from ..engine.analytics.base import Analytic
from ..engine.analytics.running import UnknownAnalyticError
from ..engine.store.keeper import Census
from .state.machine import State


class Overview(NamedTuple):
    epoch: int
    vertices: int
    edges: int
    partitions: list[Census]
    analytics: dict[str, Analytic]
    summaries: dict[str, dict[str, Any]]
    positions: dict[str, Position]
    supersteps: int
    messages: int

    @staticmethod
    def of(state: State) -> "Overview":
        core, graph = state.core, state.core.graph
        return Overview(
            core.epoch,
            graph.vertex_count,
            graph.edge_count,
            list(graph.census),
            dict(core.running.analytics),
            {name: core.running[name].summary() for name in core.running.analytics},
            state.positions,
            graph.runtime.supersteps,
            graph.runtime.messages,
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
            "parameters": parameters,
            "summary": self.summaries[name],
        }
