"""The engine as a library."""

import math
import time
from typing import TYPE_CHECKING, Any, get_args

from .analytics.base import Analytic
from .batch import Batch
from .core import Core
from .ids import Id
from .interchange import batch_from_networkx, graph_to_networkx
from .resolver import MissingVertex
from .results import Applied, Route

if TYPE_CHECKING:
    import networkx as nx


class Engine:
    """A changing graph, and analytics that are current after every batch.

    Ids are strings or integers, `7` and `"7"` being one vertex; answers give them as strings.
    With `on_missing_vertex="reject"`, an edge is added only between vertices that exist.
    Use an engine from one thread at a time.

    >>> from tidegraph.engine import Batch, Bfs, Engine
    >>> engine = Engine(directed=True)
    >>> engine.add_analytic("reach", Bfs(source=0))
    >>> engine.apply(Batch.from_edges([0, 1, 0], [1, 2, 2])).epoch
    1
    >>> engine.apply(Batch.from_edges([0], [2], remove=True)).epoch
    2
    >>> engine.value("reach", 2), engine.path("reach", 2)
    (2, ['0', '1', '2'])
    """

    def __init__(
        self,
        directed: bool = True,
        partitions: int = 1,
        *,
        on_missing_vertex: MissingVertex = "create",
    ) -> None:
        if on_missing_vertex not in get_args(MissingVertex):
            raise ValueError(
                f'on_missing_vertex is {on_missing_vertex!r}; use "create" or "reject"'
            )
        self._core = Core(directed, partitions)
        self._on_missing_vertex = on_missing_vertex

    @staticmethod
    def from_networkx(graph: "nx.Graph[Any]", partitions: int = 1) -> "Engine":
        """An engine with the graph's vertices, edges, `weight`s and numeric vertex attributes."""
        engine = Engine(graph.is_directed(), partitions)
        engine.apply(batch_from_networkx(graph))
        return engine

    def to_networkx(self) -> "nx.Graph[str]":
        """A copy of the graph, as a `DiGraph` or a `Graph`."""
        return graph_to_networkx(self._core.graph)

    @property
    def epoch(self) -> int:
        """The number of batches applied, and of refinements shown."""
        return self._core.epoch

    @property
    def vertex_count(self) -> int:
        return self._core.graph.vertex_count

    @property
    def edge_count(self) -> int:
        return self._core.graph.edge_count

    def __contains__(self, id: Id) -> bool:
        return id in self._core.reader

    def apply(self, batch: Batch) -> Applied:
        """Apply the batch as if event by event, and repair every analytic."""
        epoch = self._core.apply(batch._columns, self._on_missing_vertex)
        self._core.grant_requests(self._on_missing_vertex)
        return Applied(epoch.number, epoch.rejected)

    def refine(self, seconds: float | None = None) -> bool:
        """Improve the trees until they stop gaining, or for this long. True if they stopped.

        What was gained appears as a new epoch.
        """
        deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        while self._core.refining and time.monotonic() < deadline:
            self._core.refine()
        if self._core.has_unpublished:
            self.apply(Batch())
        return not self._core.refining

    def add_analytic(self, name: str, analytic: Analytic) -> None:
        """Compute an analytic and keep it current, in place of any other of that name."""
        self._core.set_analytic(name, analytic)
        self._core.grant_requests(self._on_missing_vertex)

    def drop_analytic(self, name: str) -> None:
        self._core.set_analytic(name, None)

    def value(self, name: str, id: Id) -> Any:
        """A vertex's value; None if it is unreached or absent."""
        return self._core.reader.value(name, id)

    def values(self, name: str) -> dict[str, Any]:
        """Every vertex's value."""
        return self._core.reader.values_by_id(name)

    def path(self, name: str, id: Id) -> list[str] | None:
        """The path from the analytic's source or root to a vertex, if there is one."""
        return self._core.reader.path(name, id)

    def summary(self, name: str) -> dict[str, Any]:
        return self._core.reader.summary(name)

    def search(
        self, source: Id, target: Id, *, weighted: bool = False, max_depth: float | None = None
    ) -> Route | None:
        """A shortest path, if there is one no longer than `max_depth`: in hops, or in weight."""
        return self._core.reader.search(source, target, weighted, max_depth)
