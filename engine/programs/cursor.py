"""The `Vertex` that a program is handed: one object a superstep, pointed at each vertex in turn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..batch import Batch
from ..bsp.host import Step
from ..bsp.messages import counter, listing
from ..columns import named_attributes
from ..ids import Id
from ..store.adjacency import Adjacency, edges_of
from ..store.partition import Partition
from .api import Master, VertexProgram

REQUESTS, RERUNS = listing("requests"), counter("reruns")


class Cursor:
    number: int
    id: str
    value: Any

    def __init__(
        self,
        partition: Partition,
        ids: Mapping[int, str],
        numbers: Mapping[str, int],
        states: Mapping[int, dict[str, Any]],
        labels: Mapping[int, frozenset[str]],
        program: VertexProgram,
        master: Master,
        step: Step,
    ) -> None:
        self._partition, self._ids, self._numbers, self._states = partition, ids, numbers, states
        self._combiner, self._aggregators = type(program).combiner, program.aggregators
        self._step, self._labels = step, labels
        self.superstep, self.aggregated, self.broadcast = (
            master.superstep,
            master.aggregated,
            master.broadcast,
        )
        self.vertex_count, self.edge_count = master.vertex_count, master.edge_count
        self.awake: set[int] = set()
        self.outbox: dict[int, list[Any]] = {}
        self.parts: dict[str, Any] = {}  # of the aggregators

    @property
    def state(self) -> dict[str, Any]:
        return self._states[self.number]

    @property
    def attributes(self) -> dict[str, float]:
        return named_attributes(self._partition.attributes(np.array([self.number]))[0].tolist())

    @property
    def labels(self) -> frozenset[str]:
        return self._labels.get(self.number, frozenset())

    @property
    def edges(self) -> dict[str, float]:
        return {
            self._ids[other]: weight for other, _, weight in self._edges(self._partition.shard.out)
        }

    @property
    def in_edges(self) -> dict[str, float]:
        return {
            self._ids[other]: weight for other, _, weight in self._edges(self._partition.shard.into)
        }

    def _edges(self, adjacency: Adjacency) -> list[tuple[int, int, float]]:
        return sorted(edges_of(adjacency, np.array([self.number], np.int32)).tolist())

    def file(self, box: dict[int, list[Any]], vertex: int, message: Any) -> None:
        if (waiting := box.get(vertex)) is None:
            box[vertex] = [message]
        elif self._combiner:
            waiting[0] = self._combiner(waiting[0], message)
        else:
            waiting.append(message)

    def send(self, target: Id, message: Any) -> None:
        if (vertex := self._numbers.get(str(target))) is not None:
            self.file(self.outbox, vertex, message)

    def send_to_neighbours(self, message: Any) -> None:
        for vertex, _, _ in self._edges(self._partition.shard.out):
            self.file(self.outbox, vertex, message)

    def aggregate(self, name: str, value: Any) -> None:
        if name not in self._aggregators:
            raise KeyError(f"{name} is not among the program's `aggregators`")
        self.parts[name] = (
            self._aggregators[name].fold(self.parts[name], value) if name in self.parts else value
        )

    def vote_to_halt(self) -> None:
        self.awake.discard(self.number)

    def rerun(self) -> None:
        self._step.aggregate(RERUNS, 1)

    def add_vertex(self, id: Id, **attributes: Any) -> None:
        self._request(Batch.from_vertices([id], **attributes))

    def remove_vertex(self, id: Id) -> None:
        self._request(Batch.from_vertices([id], remove=True))

    def add_edge(self, src: Id, dst: Id, weight: float = 1.0) -> None:
        self._request(Batch.from_edges([src], [dst], weight))

    def remove_edge(self, src: Id, dst: Id) -> None:
        self._request(Batch.from_edges([src], [dst], remove=True))

    def add_label(self, id: Id, label: Id) -> None:
        self._request(Batch.from_labels([id], label))

    def remove_label(self, id: Id, label: Id) -> None:
        self._request(Batch.from_labels([id], label, remove=True))

    def _request(self, batch: Batch) -> None:
        self._step.aggregate(REQUESTS, (self.superstep, self.id, batch._columns))
