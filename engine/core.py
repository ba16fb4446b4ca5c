"""The epoch: resolve a batch, change the graph, repair every analytic.

`Engine` is the small public face of this. The daemon uses it directly.
"""

import functools
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .analytics.base import Analytic, render
from .analytics.running import Repair, Running
from .analytics.search import Search
from .analytics.trees import TreeMaster, TreeView
from .arrays import NO_VERTEX, Array
from .bsp.backend import MakeBackend
from .bsp.threads import Threads
from .columns import Columns, named_attributes
from .graph import Graph
from .ids import Id, IdColumn
from .ledger import Changes
from .numbering import Numbering
from .resolver import MissingVertex, Resolver
from .results import Route
from .store.keeper import Part

MAX_PARTITIONS = 256
_RENDER_ROWS = 8192


class Epoch(NamedTuple):
    number: int
    rejected: dict[int, str]  # by the event's place in the batch
    repairs: dict[str, Repair]  # by analytic
    changes: dict[str, Changes]  # by analytic, if they are tracked


class Snapshot(NamedTuple):
    """With the graph's parts, all that an engine of any number of partitions needs to start."""

    epoch: int
    directed: bool
    ids: IdColumn
    analytics: Mapping[str, Analytic]
    saved: Mapping[str, dict[str, Array]]


class Core:
    """Not thread safe: even a search writes to scratch space."""

    def __init__(
        self,
        directed: bool,
        partitions: int,
        ids: IdColumn | None = None,
        backend: MakeBackend = Threads,
    ) -> None:
        if not 1 <= partitions <= MAX_PARTITIONS:
            raise ValueError(f"partitions is {partitions}; it must be 1 to {MAX_PARTITIONS}")
        self.epoch = 0
        self.numbering = Numbering(ids)
        self.graph = Graph(directed, partitions, self.numbering, backend)
        self.running = Running(self.graph)
        self._resolver = Resolver(self.numbering, directed)
        self._search = Search(self.graph.runtime)

    @staticmethod
    def restore(
        snapshot: Snapshot, parts: list[Part], partitions: int, backend: MakeBackend = Threads
    ) -> "Core":
        core = Core(snapshot.directed, partitions, snapshot.ids, backend)
        core.epoch = snapshot.epoch
        core.graph.load(parts)
        for name, analytic in snapshot.analytics.items():
            core.running.add(name, analytic, snapshot.saved[name])
        return core

    def snapshot(self) -> Snapshot:
        """The edges and attributes are not in it: take them with `graph.hand_over`."""
        self.graph.set_aside()
        analytics, saved = dict(self.running.analytics), self.running.saved()
        return Snapshot(self.epoch, self.graph.directed, self.ids(), analytics, saved)

    def copy(self, partitions: int, backend: MakeBackend = Threads) -> "Core":
        return Core.restore(self.snapshot(), self.graph.hand_over(_in_memory), partitions, backend)

    def apply(self, batch: Columns, on_missing_vertex: MissingVertex = "create") -> Epoch:
        mutations, rejected = self._resolver.resolve(batch, on_missing_vertex)
        delta = self.graph.mutate(mutations)
        repairs, changes = self.running.repair(delta)
        if len(delta.gone):
            self._resolver.release(delta.gone)
        self.graph.forget(delta)
        self.epoch += 1
        return Epoch(self.epoch, rejected, repairs, changes)

    def grant_requests(self, on_missing_vertex: MissingVertex = "create") -> None:
        """Apply what programs ask for, as further epochs, until they ask no more."""
        while len((requests := self.running.requests()).ops):
            self.running.grant(requests)
            self.apply(requests, on_missing_vertex)
        self.running.grant(requests)

    def ids(self) -> IdColumn:
        """A copy of each vertex number's id."""
        ids = self.numbering.ids
        return IdColumn(ids.keys.copy(), ids.text.copy())

    def __contains__(self, id_: Id) -> bool:
        return self.numbering.find(id_) != NO_VERTEX

    def value(self, name: str, id_: Id) -> Any:
        program, vertex = self.running[name], self.numbering.find(id_)
        if vertex == NO_VERTEX:
            return None
        return render(
            program.values(np.array([vertex], np.int32)), program.value_kind, self.numbering.ids
        )[0]

    def values(self, name: str) -> Iterator[tuple[list[str], list[Any]]]:
        """Ids and their values, in chunks. They are of this epoch however late they are read."""
        program, vertices, ids = self.running[name], self.numbering.in_use(), self.ids()
        values = program.values(vertices)
        chunks = (slice(at, at + _RENDER_ROWS) for at in range(0, len(vertices), _RENDER_ROWS))
        return (
            (ids.strings(vertices[rows]), render(values[rows], program.value_kind, ids))
            for rows in chunks
        )

    def values_by_id(self, name: str) -> dict[str, Any]:
        return {
            id_: value for chunk in self.values(name) for id_, value in zip(*chunk, strict=True)
        }

    def path(self, name: str, id_: Id) -> list[str] | None:
        program, vertex = self.running[name], self.numbering.find(id_)
        path = None if vertex == NO_VERTEX else program.path(vertex)
        return None if path is None else self.numbering.ids.strings(np.array(path))

    def tree(self, name: str) -> TreeView:
        if not isinstance(program := self.running[name], TreeMaster):
            raise ValueError(f"the answer of {self.running.analytics[name].kind} is not a tree")
        return program.view()

    def attributes(self, id_: Id) -> dict[str, float] | None:
        """None if there is no such vertex."""
        vertex = self.numbering.find(id_)
        if vertex == NO_VERTEX:
            return None
        return named_attributes(self.graph.attributes(np.array([vertex], np.int32))[0].tolist())

    def vertex(self, id_: Id) -> dict[str, Any]:
        """The attributes and edges of a vertex that exists."""
        attributes, edges, in_degree = self.graph.vertex(self.numbering.find(id_))
        targets = self.numbering.ids.strings(edges["to"])
        return {
            "attributes": named_attributes(attributes.tolist()),
            "edges": sorted(zip(targets, edges["value"].tolist(), strict=True)),
            "in_degree": in_degree,
        }

    def search(
        self, source: Id, target: Id, weighted: bool, limit: float | None, work: int = sys.maxsize
    ) -> Route | None:
        """Raises TooMuchWorkError if it would have to look at more than `work` edges."""
        ends = self.numbering.find(source), self.numbering.find(target)
        if NO_VERTEX in ends:
            return None
        distance, path = self._search.run(
            *ends, not weighted, np.inf if limit is None else float(limit), work
        )
        if not path:
            return None
        ids = self.numbering.ids.strings(np.array(path))
        return Route(distance if weighted else int(distance), ids)

    def features(
        self, one: IdColumn, other: IdColumn, work: int = sys.maxsize
    ) -> dict[str, list[Any]]:
        """Link features of pairs, by column. An absent vertex has no edges and no paths."""
        never = np.zeros(len(one.keys), np.bool_)
        a, b = self.numbering.number(one, never), self.numbering.number(other, never)
        (in_a, out_a), (in_b, out_b) = self.graph.degrees(a), self.graph.degrees(b)
        known = (a != NO_VERTEX) & (b != NO_VERTEX)
        hops = np.full((2, len(a)), np.inf)
        ends = np.concatenate([a[known], b[known]]), np.concatenate([b[known], a[known]])
        hops[:, known] = self._search.detours(*ends, work).reshape(2, -1)
        forward, backward = (
            render(np.where(row == np.inf, np.nan, row), "integer", one) for row in hops
        )
        degrees = {"in_a": in_a, "in_b": in_b, "out_a": out_a, "out_b": out_b}
        return {
            "a": one.strings(),
            "b": other.strings(),
            **{name: column.tolist() for name, column in degrees.items()},
            "forward": forward,
            "backward": backward,
        }


def _in_memory(index: int, part: dict[str, Array]) -> Part:
    return functools.partial(dict, part)
