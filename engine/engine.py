"""The engine as a library."""

import datetime
import math
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from . import saving
from .analytics.base import Analytic
from .arrays import Array
from .batch import Batch
from .columns import Columns
from .core import Core
from .expiry.steps import MAX_AHEAD, UNKNOWN, as_seconds, in_event_time
from .ids import Id
from .interchange import as_arrays, batch_from_networkx, graph_to_networkx
from .placement import Placement
from .queries.neighbourhood import Direction
from .queries.ranking import Order
from .resolver import MissingVertex
from .results import Applied, Route

if TYPE_CHECKING:
    import networkx as nx


class Engine:
    """A dynamic graph, with analytics that are repaired incrementally after every batch.

    Ids are strings or integers, `7` and `"7"` being one vertex; answers give them as strings.
    Use an engine from one thread at a time.

    Args:
        directed: Whether an edge runs only from its source to its target.
        partitions: How many partitions, from 1 to 256, share the graph and the work.
        on_missing_vertex: With "create", adding an edge creates its missing ends. With
            "reject", an edge is added only between vertices that exist.
        ttl: The seconds after its `time` at which an edge expires. The clock is the greatest
            time so far, and `advance` moves it too. With None, edges stay and times are ignored.
        placement: With "round_robin", new vertices go to the partitions in turn. With "nearby",
            they join their neighbours, which suits roads and other graphs with long paths.

    Raises:
        ValueError: If an argument has none of those values.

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
        ttl: float | datetime.timedelta | None = None,
        placement: Placement = "round_robin",
    ) -> None:
        if placement not in get_args(Placement):
            raise ValueError(f'placement is {placement!r}; use "round_robin" or "nearby"')
        if on_missing_vertex not in get_args(MissingVertex):
            raise ValueError(
                f'on_missing_vertex is {on_missing_vertex!r}; use "create" or "reject"'
            )
        self._ttl = None if ttl is None else as_seconds(ttl)
        if self._ttl is not None and not self._ttl > 0:
            raise ValueError(f"ttl is {ttl!r}; it must be a number of seconds above 0")
        self._core = Core(directed, partitions)
        self._core.set_placement(placement)
        self._on_missing_vertex, self._placement = on_missing_vertex, placement
        self._may_be_quick = ttl is None and on_missing_vertex == "create"

    @staticmethod
    def from_networkx(graph: "nx.Graph[Any]", partitions: int = 1) -> "Engine":
        """An engine with the graph's vertices, edges, `weight`s and numeric vertex attributes.

        Args:
            graph: Any NetworkX graph. Of parallel edges, the last one's weight stands.
            partitions: As for `Engine`.

        Raises:
            ValueError: If a vertex is no valid id, two vertices have one id (as 7 and "7" do),
                or a weight or an attribute is out of range.

        >>> import networkx as nx
        >>> engine = Engine.from_networkx(nx.path_graph(3))
        >>> engine.vertex_count, engine.edge_count, 2 in engine
        (3, 2, True)
        """
        engine = Engine(graph.is_directed(), partitions)
        engine.apply(batch_from_networkx(graph))
        return engine

    @staticmethod
    def load(path: str | os.PathLike[str], partitions: int | None = None) -> "Engine":
        """The engine that `save` wrote. The classes that its `Program`s name are imported.

        Args:
            path: The file.
            partitions: As for `Engine`. By default, as many as it had.

        Raises:
            OSError: If the file cannot be read.
            ValueError: If it is damaged, is no saved engine, or is from a newer release.

        >>> import pathlib, tempfile
        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_edges(["a"], ["b"]))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     engine.save(pathlib.Path(folder, "graph.tg"))
        ...     Engine.load(pathlib.Path(folder, "graph.tg")).edge_count
        1
        """
        core, settings = saving.load(Path(path), partitions)
        engine = Engine(core.graph.directed, **settings)
        engine._core = core
        core.set_placement(engine._placement)
        return engine

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph, its labels, deadlines and analytics to the file `path`, for `load`.

        Raises:
            OSError: If it cannot be written. An earlier file is then left as it was.

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     Engine().save(pathlib.Path(folder, "graph.tg"))
        """
        settings = {"on_missing_vertex": self._on_missing_vertex, "ttl": self._ttl}
        saving.save(Path(path), self._core, settings | {"placement": self._placement})

    def to_networkx(self) -> "nx.Graph[str]":
        """A copy of the graph, as a `DiGraph` or a `Graph`. Labelled vertices have `labels`.

        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_edges(["a"], ["b"], weight=2.5))
        >>> list(engine.to_networkx().edges(data="weight"))
        [('a', 'b', 2.5)]
        """
        return graph_to_networkx(self._core.graph)

    @property
    def epoch(self) -> int:
        """The number of batches applied, and of refinements published."""
        return self._core.epoch

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._core.graph.vertex_count

    @property
    def edge_count(self) -> int:
        """The number of edges. An undirected edge counts once."""
        return self._core.graph.edge_count

    @property
    def clock(self) -> float | None:
        """The time, in Unix seconds, up to which edges have expired; None until one is known."""
        return None if self._core.clock == UNKNOWN else self._core.clock

    def __contains__(self, id: Id) -> bool:
        return id in self._core.reader

    def apply(self, batch: Batch) -> Applied:
        """Apply the batch as if event by event, and repair every analytic.

        Changes to the graph that programs request are then applied as further epochs.

        Args:
            batch: The updates, in order.

        Returns:
            The batch's epoch, and the events that were rejected. A rejection raises nothing.
            With a `ttl`, an add is rejected if its time is over a minute ahead of both the clock
            and the wall clock, or if it has none before the clock has.

        Raises:
            TypeError: If `batch` is not a `Batch`.

        >>> engine = Engine()
        >>> engine.apply(Batch.from_edges(["a"], ["b"]))
        Applied(epoch=1, rejected={})
        """
        if not isinstance(batch, Batch):
            raise TypeError(
                f"apply takes a Batch, and this is a {type(batch).__name__}; make one with "
                "Batch.from_edges, Batch.from_vertices or Batch.from_labels"
            )
        core = self._core
        if not (self._may_be_quick and core.apply_quickly(batch._columns)):
            return self._apply(batch._columns, UNKNOWN)
        if core.should_compact():
            core.compact()
        return Applied(core.epoch, {})

    def advance(self, now: float | datetime.datetime) -> Applied:
        """Move the clock on, as an epoch of its own in which the edges that are due expire.

        Args:
            now: The time, in Unix seconds or as a datetime. The clock never runs backwards.

        Raises:
            ValueError: If the engine has no `ttl`, or `now` is not finite.

        >>> engine = Engine(ttl=60)
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"], time=[0, 30]))
        >>> _ = engine.advance(60)
        >>> engine.edge_count, "a" in engine
        (1, False)
        """
        if self._ttl is None:
            raise ValueError("this engine has no clock; make it with Engine(ttl=SECONDS)")
        if not math.isfinite(seconds := as_seconds(now)):
            raise ValueError(f"now is {now!r}; it must be finite")
        return self._apply(Columns.empty(), seconds)

    def _apply(self, columns: Columns, at_least: float) -> Applied:
        steps = None
        if self._ttl is not None:
            clock = at_least if self.clock is None else max(self.clock, at_least)
            horizon = max(clock, time.time()) + MAX_AHEAD
            columns, steps = in_event_time(columns, clock, self._ttl, horizon)
        epoch = self._core.apply(columns, self._on_missing_vertex, steps=steps)
        self._core.grant_requests(self._on_missing_vertex)
        if self._core.should_compact():
            self._core.compact()
        return Applied(epoch.number, epoch.rejected, len(epoch.late))

    def refine(self, seconds: float | None = None) -> bool:
        """Improve the trees (`Rdcmst`, `Pcst`) by local search until they have converged.

        Any improvement appears as a new epoch.

        Args:
            seconds: Stop after about this long, converged or not. None sets no limit.

        Returns:
            Whether every tree has converged.

        >>> engine = Engine(directed=False)
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.add_analytic("cable", Rdcmst(root="a", max_distance=5))
        >>> engine.refine()
        True
        """
        deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        while self._core.refining and time.monotonic() < deadline:
            self._core.refine()
        if self._core.has_unpublished:
            self.apply(Batch())
        return not self._core.refining

    def add_analytic(self, name: str, analytic: Analytic) -> None:
        """Compute an analytic now, and repair it after every batch from now on.

        If it raises, now or later, it fails alone: its values are None, and its summary says why.

        Args:
            name: What queries call it. It replaces any other analytic of that name.
            analytic: A `Bfs`, `Sssp`, `Components`, `Pagerank`, `Rdcmst`, `Pcst` or `Program`.

        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_edges(["a"], ["b"]))
        >>> engine.add_analytic("reach", Bfs(source="a"))
        >>> engine.value("reach", "b")
        1
        """
        if not isinstance(analytic, Analytic):
            raise TypeError(f"{analytic!r} is not an analytic; give one like Bfs(source=...)")
        self._core.set_analytic(name, analytic)
        self._core.grant_requests(self._on_missing_vertex)

    def drop_analytic(self, name: str) -> None:
        """Stop maintaining the analytic called `name`, and free its state.

        Raises:
            KeyError: If there is no analytic of that name.

        >>> engine = Engine()
        >>> engine.add_analytic("reach", Bfs(source="a"))
        >>> engine.drop_analytic("reach")
        """
        self._core.set_analytic(name, None)

    def value(self, name: str, id: Id) -> Any:
        """A vertex's value; None if it is unreached or absent.

        Args:
            name: The analytic's name.
            id: The vertex.

        Raises:
            KeyError: If there is no analytic of that name.

        >>> engine = Engine()
        >>> engine.add_analytic("reach", Bfs(source="a"))
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.value("reach", "c"), engine.value("reach", "nowhere")
        (2, None)
        """
        return self._core.reader.value(name, id)

    def values(self, name: str) -> dict[str, Any]:
        """Every vertex's value in the analytic called `name`, by id.

        Raises:
            KeyError: If there is no analytic of that name.

        >>> engine = Engine()
        >>> engine.add_analytic("reach", Bfs(source="a"))
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.values("reach")
        {'a': 0, 'b': 1, 'c': 2}
        """
        return self._core.reader.values(name).by_id()

    def arrays(self, name: str) -> tuple[Array, Array]:
        """Every vertex's id and its value in the analytic called `name`, as two NumPy arrays.

        The ids are 64-bit integers if all of them are integers, and otherwise strings. Numbers
        are floats, with NaN for None. Values that are ids have the ids' type, unless one is None.

        Raises:
            KeyError: If there is no analytic of that name.

        >>> engine = Engine()
        >>> engine.add_analytic("reach", Bfs(source=7))
        >>> _ = engine.apply(Batch.from_edges([7, 9], [8, 8]))
        >>> engine.arrays("reach")
        (array([7, 8, 9]), array([ 0.,  1., nan]))
        """
        return as_arrays(self._core.graph, *self._core.reader.raw_values(name))

    def top(
        self, name: str, k: int = 10, order: Order = "desc", label: Id | None = None
    ) -> list[tuple[str, Any]]:
        """The ids and values of the vertices that rank first. Ties go by id; None is left out.

        Args:
            name: The analytic's name.
            k: How many to give, at most.
            order: "desc" for the greatest values, or "asc" for the least.
            label: Only vertices that have this label.

        Raises:
            KeyError: If there is no analytic of that name.
            ValueError: If its values are ids, or `k` or `order` is out of range.

        >>> engine = Engine()
        >>> engine.add_analytic("reach", Bfs(source="a"))
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.top("reach", 2)
        [('c', 2), ('b', 1)]
        """
        return list(self._core.reader.top(name, k, order, label).rows())

    def neighbours(
        self, id: Id, depth: int = 1, direction: Direction = "out", limit: int | None = None
    ) -> dict[str, int]:
        """The hops to each vertex near one, by id: nearest first, and from the vertex itself at 0.

        Args:
            id: The vertex. If it is absent, the answer is empty.
            depth: The most hops.
            direction: Along the edges ("out"), against them ("in"), or "both".
            limit: The most vertices to give. By default there is no limit.

        Raises:
            ValueError: If `depth`, `direction` or `limit` is out of range.

        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.neighbours("c", depth=2, direction="in")
        {'c': 0, 'b': 1, 'a': 2}
        """
        most = self.vertex_count + 1 if limit is None else limit
        found = self._core.reader.neighbours(id, depth, direction, most)
        return dict(found.vertices()) if found else {}

    def labels(self, id: Id) -> list[str]:
        """A vertex's labels, sorted; none if it is absent.

        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_labels(["a", "a"], ["vip", "fraud"]))
        >>> engine.labels("a")
        ['fraud', 'vip']
        """
        graph = self._core.graph
        return graph.labels.of(graph.numbering.find(id))

    def labelled(self, label: Id) -> list[str]:
        """The ids of the vertices that have `label`, in no set order.

        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_labels(["a", "b"], ["fraud", "vip"]))
        >>> engine.labelled("fraud")
        ['a']
        """
        graph = self._core.graph
        return graph.numbering.ids.strings(graph.labels.members(label))

    def path(self, name: str, id: Id) -> list[str] | None:
        """The path from the analytic's source or root to a vertex.

        Args:
            name: The analytic's name.
            id: The vertex at which the path ends.

        Returns:
            The ids along it; None if there is no path, or the analytic keeps no paths.

        Raises:
            KeyError: If there is no analytic of that name.

        >>> engine = Engine()
        >>> engine.add_analytic("reach", Bfs(source="a"))
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.path("reach", "c")
        ['a', 'b', 'c']
        """
        path = self._core.reader.path(name, id)
        return None if path is None else path.strings()

    def summary(self, name: str) -> dict[str, Any]:
        """The figures of the analytic called `name`; docs/analytics.md lists each kind's.

        Raises:
            KeyError: If there is no analytic of that name.

        >>> engine = Engine()
        >>> engine.add_analytic("reach", Bfs(source="a"))
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.summary("reach")["reached"]
        3
        """
        return self._core.reader.summary(name)

    def search(
        self, source: Id, target: Id, *, weighted: bool = False, max_depth: float | None = None
    ) -> Route | None:
        """Find a shortest path by bidirectional search. It needs no analytic.

        Args:
            source: The vertex at which the path starts.
            target: The vertex at which it ends.
            weighted: Whether length is total weight, rather than hops.
            max_depth: The greatest length to accept, in that same measure.

        Returns:
            The route; None if an end is absent, or no path is short enough.

        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_edges(["a", "b", "a"], ["b", "c", "c"], weight=[1, 1, 5]))
        >>> engine.search("a", "c")
        Route(distance=1, path=['a', 'c'])
        >>> engine.search("a", "c", weighted=True)
        Route(distance=2.0, path=['a', 'b', 'c'])
        """
        return self._core.reader.search(source, target, weighted, max_depth)
