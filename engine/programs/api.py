"""What a user's program is, and what it is handed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol

from ..arrays import Vertices
from ..bsp.runtime import Job
from ..ids import Id


class Aggregate(NamedTuple):
    """Declares a Pregel aggregator, in `VertexProgram.aggregators`.

    Args:
        fold: Combines two values into one.
        initial: The value from which it starts in each superstep.
        persistent: Whether it keeps its value from one superstep to the next instead.

    >>> class CountEdges(VertexProgram):
    ...     aggregators = {"edges": Aggregate(lambda a, b: a + b, 0)}
    ...     def compute(self, vertex, messages):
    ...         vertex.aggregate("edges", len(vertex.edges))
    ...         vertex.vote_to_halt()
    >>> engine = Engine()
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.add_analytic("mine", Program("__main__:CountEdges"))
    >>> engine.summary("mine")["edges"]
    2
    """

    fold: Callable[[Any, Any], Any]
    initial: Any
    persistent: bool = False


@dataclass(slots=True)
class Change:
    """What an epoch did at one vertex, as `VertexProgram.on_change` is handed it.

    Attributes:
        added: Whether the vertex is new, or replaces a vertex of the same id.
        attributes: Whether its attributes may have changed.
        edges: Each changed out-edge, as (other end, old weight, new weight). A weight is None
            where the edge is absent.
        in_edges: The same for its in-edges.
        labels: Whether it gained or lost a label.
    """

    added: bool = False
    attributes: bool = False
    edges: list[tuple[str, float | None, float | None]] = field(default_factory=list)
    in_edges: list[tuple[str, float | None, float | None]] = field(default_factory=list)
    labels: bool = False


@dataclass(slots=True)
class Master:
    """The global state of a superstep. `VertexProgram.master` may change it beforehand.

    Attributes:
        superstep: The number of the coming superstep, from 0.
        vertex_count: The number of vertices in the graph.
        edge_count: The number of its edges.
        aggregated: Each aggregator's value, as the previous superstep left it.
        broadcast: Values that the master sets for every vertex to read.
        phase: The name of the program's method that vertices run.
        idle: Whether all vertices have voted to halt, and no message is under way.

    >>> class TwoPhases(VertexProgram):
    ...     def master(self, master):
    ...         if master.idle and master.phase == "compute":
    ...             master.broadcast["answer"] = 42
    ...             master.switch("finish")
    ...     def compute(self, vertex, messages):
    ...         vertex.vote_to_halt()
    ...     def finish(self, vertex, messages):
    ...         vertex.value = vertex.broadcast["answer"]
    ...         vertex.vote_to_halt()
    >>> engine = Engine()
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.add_analytic("mine", Program("__main__:TwoPhases"))
    >>> engine.value("mine", "a")
    42
    """

    superstep: int
    vertex_count: int
    edge_count: int
    aggregated: dict[str, Any]
    broadcast: dict[str, Any] = field(default_factory=dict)
    phase: str = "compute"
    idle: bool = False
    halted: bool = False
    wakes_all: bool = False

    def switch(self, phase: str) -> None:
        """Wake every vertex, and from now on run the method of this name in place of `compute`."""
        self.phase, self.wakes_all = phase, True

    def halt(self) -> None:
        """End the run before the next superstep, and drop the messages under way."""
        self.halted = True


class Vertex(Protocol):
    """One vertex, as a `VertexProgram` is handed it. It is valid only during that call."""

    id: str
    value: Any
    """Its answer: anything that JSON holds. None at first."""

    @property
    def state(self) -> dict[str, Any]:
        """Its own notes, which are checkpointed as JSON and never published."""

    @property
    def attributes(self) -> dict[str, float]:
        """Those of its numeric attributes that are set, by name."""

    @property
    def labels(self) -> frozenset[str]:
        """Its labels."""

    @property
    def edges(self) -> dict[str, float]:
        """The weight of each out-edge, by its target."""

    @property
    def in_edges(self) -> dict[str, float]:
        """The weight of each in-edge, by its source."""

    @property
    def superstep(self) -> int: ...
    @property
    def vertex_count(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    @property
    def aggregated(self) -> Mapping[str, Any]:
        """Each aggregator's value, as the previous superstep left it."""

    @property
    def broadcast(self) -> Mapping[str, Any]:
        """The values that the master has set."""

    def send(self, target: Id, message: Any) -> None:
        """Send `message` to any vertex, for the next superstep. If it is absent, none arrives."""

    def send_to_neighbours(self, message: Any) -> None:
        """Send `message` along every out-edge."""

    def aggregate(self, name: str, value: Any) -> None:
        """Fold `value` into the aggregator called `name`."""

    def vote_to_halt(self) -> None:
        """Sleep until a message comes."""

    def rerun(self) -> None:
        """In `on_change`: give up on repairing, and run the whole program afresh."""

    def add_vertex(self, id: Id, **attributes: float) -> None:
        """This and the next five are requests, which the resolver applies as the next epoch."""

    def remove_vertex(self, id: Id) -> None: ...
    def add_edge(self, src: Id, dst: Id, weight: float = 1.0) -> None: ...
    def remove_edge(self, src: Id, dst: Id) -> None: ...
    def add_label(self, id: Id, label: Id) -> None: ...
    def remove_label(self, id: Id, label: Id) -> None: ...


class VertexProgram:
    """Subclass this for a vertex-centric program, as in Pregel, and run it with `Program`.

    Each partition makes its own instance, with `params` as keyword arguments. An exception in
    any method marks the program as failed, and leaves the other analytics running.

    >>> from tidegraph.engine import Batch, Engine, Program
    >>> from tidegraph.engine.programs import VertexProgram
    >>> class Least(VertexProgram):
    ...     combiner = min
    ...     def compute(self, vertex, messages):
    ...         least = min([vertex.id, *messages])
    ...         if vertex.value is None or least < vertex.value:
    ...             vertex.value = least
    ...             vertex.send_to_neighbours(least)
    ...         vertex.vote_to_halt()
    >>> engine = Engine()
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.add_analytic("mine", Program("__main__:Least"))
    >>> engine.values("mine")
    {'a': 'a', 'b': 'a', 'c': 'a'}
    """

    combiner: ClassVar[Any] = None
    """A function that folds two messages for one vertex into one."""
    aggregators: ClassVar[Mapping[str, Aggregate]] = {}

    def compute(self, vertex: Vertex, messages: list[Any]) -> None:
        """Runs in each superstep for each vertex that is awake or has messages.

        Args:
            vertex: The vertex to compute.
            messages: Those sent to it in the previous superstep, in no set order.

        Raises:
            NotImplementedError: Unless the subclass defines it.
        """
        raise NotImplementedError(f"{type(self).__name__} must define compute")

    def master(self, master: Master) -> None:
        """Runs before each superstep, and once more when all is `idle`.

        Args:
            master: The global state, which this may change; `Master` has an example.
        """

    def on_change(self, vertex: Vertex, change: Change) -> None:
        """Define this to repair incrementally after an epoch, instead of running afresh.

        It is superstep 0, for just the vertices at which something changed. They stay awake
        unless they vote to halt.

        Args:
            vertex: A vertex at which something changed.
            change: What changed there.

        >>> class Degree(VertexProgram):
        ...     def compute(self, vertex, messages):
        ...         vertex.value = len(vertex.edges)
        ...         vertex.vote_to_halt()
        ...     def on_change(self, vertex, change):
        ...         added = sum((old is None) - (new is None) for _, old, new in change.edges)
        ...         vertex.value = (0 if change.added else vertex.value) + added
        ...         vertex.vote_to_halt()
        >>> engine = Engine()
        >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
        >>> engine.add_analytic("mine", Program("__main__:Degree"))
        >>> _ = engine.apply(Batch.from_edges(["a"], ["c"]))
        >>> engine.value("mine", "a")
        2
        """
        vertex.rerun()


class GraphView(NamedTuple):
    """What the master of an `ArrayProgram` knows of the graph: its size, and vertex numbers."""

    vertex_count: int
    edge_count: int
    find: Callable[[Id], int]
    """An id's vertex number, or NO_VERTEX."""


class ArrayProgram:
    """Subclass this for the master of a program that works on arrays, as the built-in ones do.

    Run it with `Program`, whose `params` are the constructor's keyword arguments. An exception
    in any method marks the program as failed, and leaves the other analytics running.

    >>> import numpy as np
    >>> from tidegraph.engine import Batch, Engine, Program
    >>> from tidegraph.engine.programs import ArrayProgram, edges_of
    >>> class Worker:
    ...     def __init__(self, partition):
    ...         self.partition = partition
    ...     def count(self):
    ...         edges = edges_of(self.partition.shard.out, self.partition.vertices())
    ...         self.degrees = np.bincount(edges["sender"], minlength=self.partition.capacity)
    ...     def values(self, vertices):
    ...         return self.degrees[vertices]
    >>> class Degree(ArrayProgram):
    ...     worker = Worker
    ...     def run(self, job, graph):
    ...         job.ask_all(Worker.count)
    >>> engine = Engine()
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.add_analytic("mine", Program("__main__:Degree"))
    >>> engine.values("mine")
    {'a': 1.0, 'b': 1.0, 'c': 0.0}
    """

    worker: ClassVar[Callable[..., Any]]
    """Called with each `Partition`. Its methods are the phases; and `values(vertices)` gives a
    float for each of these own vertices, with NaN for null."""

    def run(self, job: Job, graph: GraphView) -> None:
        """Compute from scratch.

        Args:
            job: The workers, one in each partition.
            graph: The graph's size, and its vertex numbers.

        Raises:
            NotImplementedError: Unless the subclass defines it.
        """
        raise NotImplementedError(f"{type(self).__name__} must define run")

    def repair(self, job: Job, graph: GraphView, changed: list[int]) -> Vertices | None:
        """Bring the values up to date after an epoch. By default this runs the program afresh.

        Args:
            job: The workers, one in each partition.
            graph: The graph's size, and its vertex numbers.
            changed: The partitions whose `changes` are of this epoch.

        Returns:
            Vertices that include all whose value changed; or None if any may have.
        """
        self.run(job, graph)
        return None

    def summary(self) -> dict[str, Any]:
        """Figures for the analytic's summary: anything that JSON holds, by name."""
        return {}
