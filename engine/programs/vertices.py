"""The worker that runs a `VertexProgram` in one partition, a vertex at a time."""

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import msgspec
import numpy as np

from ..bsp.host import Step
from ..bsp.messages import Channel, listing
from ..store.mutations import ABSENT
from ..store.partition import Partition
from .api import Change, Master, VertexProgram
from .cursor import Cursor
from .loading import guarded

MAIL = Channel("pairs of a vertex and its messages")
PARTS = listing("aggregates")


def to_json(value: Any) -> bytes:
    return msgspec.json.encode(value, enc_hook=_plain)


def _plain(value: Any) -> Any:
    if not isinstance(value, np.generic | np.ndarray):
        raise TypeError(f"values, states and aggregates must fit in JSON, and {value!r} does not")
    return value.tolist()


class EpochChanges(NamedTuple):
    """What every worker must know of an epoch."""

    arrivals: dict[int, str]
    described: list[int]
    gone: list[int]
    changed: list[int]  # partitions
    labels: dict[int, frozenset[str]]  # of the vertices whose labels changed


class VertexWorker:
    def __init__(
        self, partition: Partition, load: Callable[[], Any], params: dict[str, Any]
    ) -> None:
        self._partition, self._load, self._params = partition, load, params
        self._ids: dict[int, str] = {}  # of the whole graph
        self._numbers: dict[str, int] = {}
        self._values: dict[int, Any] = {}
        self._labels: dict[int, frozenset[str]] = {}
        self._states: defaultdict[int, dict[str, Any]] = defaultdict(dict)
        self._awake: set[int] = set()
        self._touched: set[int] = set()
        self._changes: defaultdict[int, Change] = defaultdict(Change)

    def learn(self, step: Step, epoch: EpochChanges) -> None:
        partition, self._changes = self._partition, defaultdict(Change)
        self._ids |= epoch.arrivals
        self._numbers |= {id_: vertex for vertex, id_ in epoch.arrivals.items()}
        self._gone = epoch.gone
        for vertex in self._own(epoch.arrivals):
            self._changes[vertex].added = True
        for vertex in self._own(epoch.described):
            self._changes[vertex].attributes = True
        for vertex in self._own(epoch.labels):
            self._changes[vertex].labels, self._labels[vertex] = True, epoch.labels[vertex]
        out_edges = defaultdict(list)
        for vertex, neighbour, *weights in (
            partition.changes.tolist() if partition.index in epoch.changed else ()
        ):
            old, new = (None if weight == ABSENT else weight for weight in weights)
            if old == new:  # its delay changed
                continue
            self._changes[vertex].in_edges.append((self._ids[neighbour], old, new))
            out_edges[neighbour].append((self._ids[vertex], old, new))
        self._post(step, out_edges)

    def prepare(self, step: Step) -> None:
        for vertex, edges in step.received(MAIL).tolist():
            self._changes[vertex].edges += edges
        for vertex, change in self._changes.items():
            if change.added:  # it may replace one that was removed in the same batch
                self._values.pop(vertex, None)
                self._states.pop(vertex, None)
                change.edges = [edge for edge in change.edges if edge[2] is not None]
                change.in_edges = [edge for edge in change.in_edges if edge[2] is not None]
        for vertex in self._gone:
            self._numbers.pop(self._ids.pop(vertex, ""), None)
            for by_vertex in (self._values, self._states, self._labels, self._changes):
                by_vertex.pop(vertex, None)

    def begin(self, afresh: bool, deadline: float) -> None:
        self._awake = set()
        if afresh:
            self._values, self._states, self._changes = {}, defaultdict(dict), defaultdict(Change)
        if afresh or not hasattr(self, "_program"):
            with guarded(deadline, self._partition.stop_flag):
                self._program: VertexProgram = self._load()(**copy.deepcopy(self._params))

    def superstep(self, step: Step, master: Master, deadline: float) -> None:
        program, changes, self._changes = self._program, self._changes, defaultdict(Change)
        cursor = Cursor(
            self._partition,
            self._ids,
            self._numbers,
            self._states,
            self._labels,
            program,
            master,
            step,
        )
        due = self._partition.vertices().tolist() if master.wakes_all else self._awake
        inbox: dict[int, list[Any]] = {}
        with guarded(deadline, self._partition.stop_flag):
            for vertex, messages in step.received(MAIL).tolist():
                for message in messages:
                    cursor.file(inbox, vertex, message)
            phase, cursor.awake = getattr(program, master.phase), {*due, *inbox, *changes}
            self._touched |= cursor.awake
            for vertex in sorted(cursor.awake):
                cursor.number, cursor.id, cursor.value = (
                    vertex,
                    self._ids[vertex],
                    self._values.get(vertex),
                )
                if vertex in changes:
                    program.on_change(cursor, changes[vertex])
                else:
                    phase(cursor, inbox.get(vertex, []))
                self._values[vertex] = cursor.value
        self._awake = cursor.awake
        self._post(step, cursor.outbox)
        step.aggregate(PARTS, cursor.parts)
        if self._awake:
            step.stay_awake()

    def collect(self, deadline: float) -> dict[int, bytes | None]:
        """The values, as JSON, of the vertices that have run since this was last asked."""
        touched, self._touched = self._touched & self._values.keys(), set()
        with guarded(deadline, self._partition.stop_flag):
            found = {vertex: to_json(self._values[vertex]) for vertex in touched}
            to_json([self._states[vertex] for vertex in touched & self._states.keys()])
        return {vertex: None if text == b"null" else text for vertex, text in found.items()}

    def saved(self) -> bytes:
        return to_json(
            [[vertex, value, self._states.get(vertex)] for vertex, value in self._values.items()]
        )

    def restore(self, saved: list[bytes]) -> None:
        self._changes = defaultdict(Change)
        for vertex, value, state in (row for part in saved for row in msgspec.json.decode(part)):
            if vertex % self._partition.partitions == self._partition.index:
                self._values[vertex], self._states[vertex] = value, state or {}
                self._touched.add(vertex)

    def _own(self, vertices: Iterable[int]) -> list[int]:
        return [
            each for each in vertices if each % self._partition.partitions == self._partition.index
        ]

    def _post(self, step: Step, mail: Mapping[int, list[Any]]) -> None:
        shares = defaultdict(list)
        for item in mail.items():
            shares[item[0] % self._partition.partitions].append(item)
        for owner, items in shares.items():
            step.tell(owner, MAIL, np.fromiter(items, object, len(items)))
