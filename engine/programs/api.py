"""What a user's program is, and what it is handed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol

from ..arrays import Vertices
from ..bsp.runtime import Job
from ..ids import Id


class Aggregate(NamedTuple):
    """Declares an aggregator. It starts from `initial` in each superstep, unless `persistent`."""

    fold: Callable[[Any, Any], Any]
    initial: Any
    persistent: bool = False


@dataclass(slots=True)
class Change:
    """What an epoch did at one vertex. An edge is (other end, old weight, new), None for none."""

    added: bool = False
    attributes: bool = False  # whether they may have changed
    edges: list[tuple[str, float | None, float | None]] = field(default_factory=list)
    in_edges: list[tuple[str, float | None, float | None]] = field(default_factory=list)


@dataclass(slots=True)
class Master:
    """What all vertices know in a superstep. `VertexProgram.master` may change it beforehand."""

    superstep: int
    vertex_count: int
    edge_count: int
    aggregated: dict[str, Any]  # as the superstep before left them
    broadcast: dict[str, Any] = field(default_factory=dict)
    phase: str = "compute"  # the program's method that vertices run
    idle: bool = False  # all have voted to halt, and no message is under way
    halted: bool = False
    wakes_all: bool = False

    def switch(self, phase: str) -> None:
        """Wake every vertex, and from now on run the method of this name in place of `compute`."""
        self.phase, self.wakes_all = phase, True

    def halt(self) -> None:
        self.halted = True


class Vertex(Protocol):
    """One vertex, for the length of one call."""

    id: str
    value: Any
    """Its answer: anything that JSON holds. None at first."""

    @property
    def state(self) -> dict[str, Any]:
        """Its own notes, which are checkpointed as JSON and never published."""

    @property
    def attributes(self) -> dict[str, float]: ...
    @property
    def edges(self) -> dict[str, float]:
        """The weight of each out-edge, by its target."""

    @property
    def in_edges(self) -> dict[str, float]: ...
    @property
    def superstep(self) -> int: ...
    @property
    def vertex_count(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    @property
    def aggregated(self) -> Mapping[str, Any]: ...
    @property
    def broadcast(self) -> Mapping[str, Any]: ...

    def send(self, target: Id, message: Any) -> None:
        """To any vertex, for the next superstep. A message to one that is absent is dropped."""

    def send_to_neighbours(self, message: Any) -> None: ...
    def aggregate(self, name: str, value: Any) -> None: ...
    def vote_to_halt(self) -> None:
        """Sleep until a message comes."""

    def rerun(self) -> None:
        """In `on_change`: give up on repairing, and run the whole program afresh."""

    def add_vertex(self, id: Id, **attributes: float) -> None:
        """This and the next three are requests, which the resolver applies as the next epoch."""

    def remove_vertex(self, id: Id) -> None: ...
    def add_edge(self, src: Id, dst: Id, weight: float = 1.0) -> None: ...
    def remove_edge(self, src: Id, dst: Id) -> None: ...


class VertexProgram:
    """Subclass this. Each partition makes its own instance, with `params` as keyword arguments."""

    combiner: ClassVar[Any] = None
    """A function that folds two messages for one vertex into one."""
    aggregators: ClassVar[Mapping[str, Aggregate]] = {}

    def compute(self, vertex: Vertex, messages: list[Any]) -> None:
        """Runs in each superstep for each vertex that is awake or has messages."""
        raise NotImplementedError(f"{type(self).__name__} must define compute")

    def master(self, master: Master) -> None:
        """Runs before each superstep, and once more when all is `idle`."""

    def on_change(self, vertex: Vertex, change: Change) -> None:
        """Define this to repair after an epoch, and not rerun.

        It is superstep 0, for just the vertices at which something changed. They stay awake
        unless they vote to halt.
        """
        vertex.rerun()


class GraphView(NamedTuple):
    vertex_count: int
    edge_count: int
    find: Callable[[Id], int]
    """An id's vertex number, or NO_VERTEX."""


class ArrayProgram:
    """Subclass this for the master of a program that works on arrays, as the built-in ones do."""

    worker: ClassVar[Callable[..., Any]]
    """Called with each `Partition`. Its methods are the phases; and `values(vertices)` gives a
    float for each of these own vertices, with NaN for null."""

    def run(self, job: Job, graph: GraphView) -> None:
        """Compute from scratch."""
        raise NotImplementedError(f"{type(self).__name__} must define run")

    def repair(self, job: Job, graph: GraphView, changed: list[int]) -> Vertices | None:
        """Catch up, given the partitions with `changes`. May return all whose value changed."""
        self.run(job, graph)
        return None

    def summary(self) -> dict[str, Any]:
        return {}
