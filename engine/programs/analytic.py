"""`program`: a user's own program as an analytic. If it fails it is marked so; the rest go on."""

import contextlib
import copy
import functools
import time
from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import msgspec
import numpy as np
from msgspec import Meta

from ..analytics.base import Analytic, ProgramMaster
from ..arrays import NO_VERTEX, NO_VERTICES, Array, Vertices, grown
from ..columns import Columns
from ..graph.master import Delta, Graph
from ..store.mutations import EXISTS, WIPED
from .api import ArrayProgram, GraphView, Master, VertexProgram
from .cursor import REQUESTS, RERUNS
from .loading import checked_class, guarded, load_class, name_of, program_error, version_of
from .vertices import PARTS, EpochChanges, VertexWorker, to_json

_SUPERSTEPS = 10_000  # or twice the vertices, if that is more

if TYPE_CHECKING:
    _ClassOrName: TypeAlias = str | type[VertexProgram] | type[ArrayProgram]
else:
    _ClassOrName = str  # as it is stored and decoded


class Program(Analytic, frozen=True, dict=True, tag="program", rename={"class_": "class"}):
    """Runs your own `VertexProgram` or `ArrayProgram` as an analytic.

    The program fails if it cannot be loaded, raises, or passes one of its limits. The engine
    raises nothing then: the values become None, and the summary holds the error.

    A class may be defined anywhere, also in a notebook or a function. Saved state holds only its
    name. If that cannot be imported when the state is loaded, the program fails; add it again.

    Args:
        class_: The program's class, or its name as "module:Name". The attribute is the name.
        params: Keyword arguments for its constructor.
        time_limit: The seconds that it may take in one epoch.
        max_supersteps: The supersteps that a vertex program may take in one epoch. The default
            is 10,000, or twice the number of vertices if that is more.

    Raises:
        ValueError: If a parameter has the wrong type or is out of range, or if a class is given
            that is not a program.

    >>> from tidegraph.engine import Batch, Engine, Program
    >>> from tidegraph.engine.programs import VertexProgram
    >>> class Degree(VertexProgram):
    ...     def compute(self, vertex, messages):
    ...         vertex.value = len(vertex.edges)
    ...         vertex.vote_to_halt()
    >>> engine = Engine()
    >>> engine.add_analytic("degree", Program(Degree))
    >>> _ = engine.apply(Batch.from_edges(["a", "a"], ["b", "c"]))
    >>> engine.value("degree", "a"), engine.summary("degree")["state"]
    (2, 'ok')
    """

    class_: _ClassOrName
    params: dict[str, Any] = {}  # noqa: RUF012 - msgspec copies it
    time_limit: Annotated[float, Meta(gt=0, le=1e6)] = 60.0
    max_supersteps: Annotated[int, Meta(ge=1, le=10**15)] | None = None

    def __post_init__(self) -> None:
        if isinstance(given := self.class_, type):
            vars(self)["_given"] = checked_class(name_of(given), given, VertexProgram, ArrayProgram)
            msgspec.structs.force_setattr(self, "class_", name_of(given))
        elif isinstance(given, VertexProgram | ArrayProgram):
            raise ValueError(
                f"give the class {type(given).__name__}, not an instance; arguments go in params"
            )
        self._check_fields()

    def load(self) -> Any:
        """Return the class that was given, or else import the one that `class_` names.

        Raises:
            ValueError: If it cannot be imported, or is not a program.
        """
        return vars(self).get("_given") or load_class(str(self.class_), VertexProgram, ArrayProgram)

    def _own_time_limit(self) -> float:
        return self.time_limit

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return []

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        with contextlib.suppress(ValueError):  # it will be marked as failed
            if issubclass(self.load(), ArrayProgram):
                return _OverArrays(graph, self, saved)
        return _OverVertices(graph, self, saved)


class _Guarded(ProgramMaster):
    """Runs the user's code within its time limit."""

    can_renumber = False  # it may keep vertex numbers anywhere

    def __init__(self, graph: Graph, analytic: Program, saved: dict[str, Array]) -> None:
        self._graph, self._analytic = graph, analytic
        self._summary: dict[str, Any] = {}
        with self._guarded():
            self._begin(saved)

    @abstractmethod
    def _begin(self, saved: dict[str, Array]) -> None: ...

    @abstractmethod
    def _repair(self, delta: Delta) -> Vertices | None:
        """Returns None if any value may have changed."""

    def _guarded(self) -> contextlib.AbstractContextManager[None]:
        self._deadline = time.time() + self._analytic.time_limit
        return guarded(self._deadline, self._graph.runtime.stop_flag)

    def repair(self, delta: Delta) -> Vertices:
        touched: Vertices | None = NO_VERTICES
        if delta.partitions or len(delta.mutations.vertices) or len(delta.mutations.labels):
            with self._guarded():
                touched = self._repair(delta)
        if touched is None:
            return self._graph.numbering.in_use()
        return np.concatenate([touched, delta.gone], dtype=np.int32)

    def summary(self) -> dict[str, Any]:
        return {"state": "ok", "failed": 0} | self._summary

    def verify(self) -> None:
        """Only its author knows its invariant."""


class _OverArrays(_Guarded):
    def _begin(self, saved: dict[str, Array]) -> None:
        self._values = np.empty(0)
        self._program: ArrayProgram = self._analytic.load()(**copy.deepcopy(self._analytic.params))
        self.job = self._graph.runtime.start(type(self._program).worker)
        self._program.run(self.job, self._view())
        self._collect(self._graph.numbering.in_use(), NO_VERTICES)

    def _view(self) -> GraphView:
        return GraphView(
            self._graph.vertex_count, self._graph.edge_count, self._graph.numbering.find
        )

    def _repair(self, delta: Delta) -> Vertices | None:
        def find(id_: Any) -> int:
            return self._graph.number_after(id_, self._graph.numbering.find(id_), delta)

        touched = self._program.repair(self.job, self._view()._replace(find=find), delta.partitions)
        self._collect(self._graph.numbering.in_use() if touched is None else touched, delta.gone)
        return touched

    def _collect(self, vertices: Vertices, gone: Vertices) -> None:
        if len(self._values) < self._graph.runtime.capacity:
            self._values = grown(self._values, self._graph.runtime.capacity, np.nan)
        for partition in self.job.everyone:
            own = vertices[vertices % len(self.job.everyone) == partition]
            values = self.job.ask(partition, _values_of, own)
            self._values[own] = np.where(np.isfinite(values), values, np.nan)
        self._values[gone] = np.nan
        self._summary = msgspec.json.decode(to_json(self._program.summary()))

    def values(self, vertices: Vertices) -> Array:
        return self._values[vertices]


def _values_of(worker: Any, vertices: Vertices) -> Any:
    return worker.values(vertices)


class _OverVertices(_Guarded):
    value_kind = "json"

    def _begin(self, saved: dict[str, Array]) -> None:
        analytic, everyone = self._analytic, self._graph.numbering.in_use()
        self._values: dict[int, bytes | None] = {}
        self._program: VertexProgram = analytic.load()(**copy.deepcopy(analytic.params))
        self._version = version_of(type(self._program))
        self.job = self._graph.runtime.start(
            functools.partial(VertexWorker, load=analytic.load, params=analytic.params)
        )
        labelled = everyone[self._graph.labels.are_labelled(everyone)]
        self._announce(everyone, NO_VERTICES, labelled, NO_VERTICES, [])
        stored = msgspec.msgpack.decode(saved["stored"].tobytes()) if saved else None
        if stored and stored["version"] == self._version:  # other code's values do not carry over
            self._summary = msgspec.json.decode(stored["summary"])
            self._aggregated = {name: self._summary[name] for name in self._program.aggregators}
            self.job.ask_all(VertexWorker.restore, stored["parts"])
            self._collect()
        else:
            self._run(afresh=True)
        if stored and "ops" in saved:
            self.requests = Columns.from_arrays(saved)

    def _announce(
        self,
        arrivals: Vertices,
        described: Vertices,
        relabelled: Vertices,
        gone: Vertices,
        changed: list[int],
    ) -> None:
        ids = dict(zip(arrivals.tolist(), self._graph.numbering.ids.strings(arrivals), strict=True))
        labels = {each: frozenset(self._graph.labels.of(each)) for each in relabelled.tolist()}
        described = described[described != NO_VERTEX]
        epoch = EpochChanges(ids, described.tolist(), gone.tolist(), changed, labels)
        self.job.wake(self.job.everyone)
        self.job.superstep(VertexWorker.learn, epoch)
        self.job.wake(self.job.everyone)
        self.job.superstep(VertexWorker.prepare)

    def _repair(self, delta: Delta) -> Vertices | None:
        vertices = delta.mutations.vertices
        replaced = vertices["to"][vertices["marks"] & (EXISTS | WIPED) == EXISTS | WIPED]
        arrivals = np.union1d(delta.arrivals(), replaced)
        relabelled = np.unique(delta.mutations.labels["vertex"])
        self._announce(
            arrivals, delta.mutations.described, relabelled, delta.gone, delta.partitions
        )
        for vertex in delta.gone.tolist():
            self._values.pop(vertex, None)
        repairs = type(self._program).on_change is not VertexProgram.on_change
        return self._run(afresh=not repairs)

    def _run(self, afresh: bool) -> Vertices | None:
        job, graph, aggregators = self.job, self._graph, self._program.aggregators
        most = self._analytic.max_supersteps or max(_SUPERSTEPS, 2 * graph.vertex_count)
        if afresh:
            self._values = {}
            self._aggregated = {
                name: copy.deepcopy(each.initial) for name, each in aggregators.items()
            }
        master, requests = (
            Master(0, graph.vertex_count, graph.edge_count, self._aggregated, wakes_all=afresh),
            [],
        )
        job.ask_all(VertexWorker.begin, afresh, self._deadline)
        job.wake(job.everyone)
        while True:
            master.idle = job.halted
            self._program.master(master)
            if master.halted or (master.idle and not master.wakes_all):
                break
            if master.superstep == most:
                raise program_error(
                    f"it did not halt within {most:,} supersteps (`max_supersteps`)"
                )
            job.wake(job.everyone if master.wakes_all else ())
            totals = job.superstep(VertexWorker.superstep, master, self._deadline)
            if totals[RERUNS] and not afresh:
                job.drop_messages()
                return self._run(afresh=True)
            requests += totals[REQUESTS]
            for name, (fold, initial, persistent) in aggregators.items():
                start = master.aggregated[name] if persistent else copy.deepcopy(initial)
                master.aggregated[name] = functools.reduce(
                    fold, (parts[name] for parts in totals[PARTS] if name in parts), start
                )
            master.superstep, master.wakes_all = master.superstep + 1, False
        job.drop_messages()
        self._summary = msgspec.json.decode(
            to_json(master.aggregated | {"supersteps": master.superstep})
        )
        if requests:  # in an order that does not depend on the partitions
            earlier = [self.requests] if self.requests else []
            self.requests = Columns.concatenate(
                earlier + [each[2] for each in sorted(requests, key=lambda each: each[:2])]
            )
        touched = self._collect()
        return None if afresh else touched

    def _collect(self) -> Vertices:
        found = {
            k: v
            for part in self.job.ask_all(VertexWorker.collect, self._deadline)
            for k, v in part.items()
        }
        self._values |= found
        return np.fromiter(found, np.int32, len(found))

    def values(self, vertices: Vertices) -> Array:
        return np.fromiter(map(self._values.get, vertices.tolist()), object, len(vertices))

    def save(self) -> dict[str, Array]:
        stored = {
            "version": self._version,
            "summary": to_json(self._summary),
            "parts": self.job.ask_all(VertexWorker.saved),
        }
        return {"stored": np.frombuffer(msgspec.msgpack.encode(stored), np.uint8)} | (
            self.requests.arrays() if self.requests else {}
        )
