"""The state in brief, as of one epoch. The status and the metrics read it without waiting."""

from typing import Any, NamedTuple

from ..connectors.source import Position
from ..engine.analytics.base import Analytic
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
            dict(core.analytics),
            {name: core.program(name).summary() for name in core.analytics},
            state.positions,
            graph.runtime.supersteps,
            graph.runtime.messages,
        )
