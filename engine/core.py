"""The epoch: resolve a batch, change the graph, repair every analytic.

`Core` is all that the daemon sees of the engine, and `Engine` is its small public face.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .analytics.analytic_set import AnalyticSet, Repair
from .analytics.base import Analytic
from .arrays import Array
from .bsp.backend import MakeBackend
from .bsp.threads import Threads
from .changes.published import Changes
from .changes.tracker import ChangeTracker
from .columns import Columns
from .graph.master import Graph, Statistics
from .graph.parts import Part
from .ids import IdColumn
from .numbering import Numbering
from .queries.reader import Reader
from .resolver import MissingVertex, Resolver

MAX_PARTITIONS = 256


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
    """Not thread safe. Questions go to `reader`.

    `graph` is for those who have an engine to themselves, as the commands over files do.
    """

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
        self.graph = Graph(directed, partitions, Numbering(ids), backend)
        self._resolver = Resolver(self.graph.numbering, directed)
        self._analytics = AnalyticSet(self.graph)
        self._tracker: ChangeTracker | None = None
        self.reader = Reader(self.graph, self._analytics)

    def apply(
        self,
        batch: Columns,
        on_missing_vertex: MissingVertex = "create",
        analytics: Mapping[str, Analytic | None] | None = None,
    ) -> Epoch:
        """Make an epoch, having added these analytics and dropped those given as None.

        The batch must start with the `requests`, if there are any.
        """
        self._analytics.grant(batch)
        for name, analytic in (analytics or {}).items():
            self.set_analytic(name, analytic)
        mutations, rejected = self._resolver.resolve(batch, on_missing_vertex)
        delta = self.graph.mutate(mutations)
        repairs = self._analytics.repair(delta)
        changes = self._tracker.changes(repairs, delta.gone) if self._tracker else {}
        if len(delta.gone):
            self._resolver.release(delta.gone)
        self.graph.forget(delta)
        self.epoch += 1
        return Epoch(self.epoch, rejected, repairs, changes)

    @property
    def analytics(self) -> Mapping[str, Analytic]:
        return self._analytics.parameters

    def set_analytic(self, name: str, analytic: Analytic | None) -> None:
        """Compute an analytic in place of any other of that name; or for None, drop that."""
        if analytic is None:
            self._analytics.drop(name)
        else:
            self._analytics.add(name, analytic)
        if self._tracker:
            self._tracker.stale.add(name)

    def verify(self, name: str) -> None:
        """Check an analytic's invariant. Raises AssertionError."""
        self._analytics[name].verify()

    def requests(self) -> Columns:
        """The changes to the graph that programs ask for."""
        return self._analytics.requests()

    def grant_requests(self, on_missing_vertex: MissingVertex = "create") -> None:
        """Apply what programs ask for, as further epochs, until they ask no more."""
        while len((requests := self.requests()).ops):
            self.apply(requests, on_missing_vertex)
        self._analytics.grant(requests)

    @property
    def refining(self) -> bool:
        return self._analytics.refining

    def refine(self) -> None:
        """One short slice of work for each analytic that has not converged."""
        self._analytics.refine()

    @property
    def has_unpublished(self) -> bool:
        """Whether an epoch, even one without events, would show readers something new."""
        return bool(self._tracker and self._tracker.stale) or self._analytics.has_unpublished

    def track_changes(self, published: Mapping[str, Changes]) -> ChangeTracker:
        """From now on each epoch says which values it changed."""
        self._tracker = ChangeTracker(self._analytics, self.graph.numbering, published)
        return self._tracker

    def statistics(self) -> Statistics:
        return self.graph.statistics()

    def check_partitions(self) -> None:
        """Raise PartitionLostError if one is known to be lost."""
        self.graph.runtime.backend.check()

    def snapshot(self) -> Snapshot:
        """The edges and attributes are not in it: take them with `hand_over`."""
        self.graph.set_aside()
        ids, saved = self.graph.numbering.copy_ids(), self._analytics.saved()
        return Snapshot(self.epoch, self.graph.directed, ids, dict(self.analytics), saved)

    def hand_over(self, take: Callable[[int, dict[str, Array]], Any]) -> list[Any]:
        """Call `take` in each partition, with its number and its part of the last snapshot.

        Another thread may do this while epochs go on.
        """
        return self.graph.hand_over(take)

    @staticmethod
    def restore(
        snapshot: Snapshot, parts: list[Part], partitions: int, backend: MakeBackend = Threads
    ) -> "Core":
        core = Core(snapshot.directed, partitions, snapshot.ids, backend)
        core.epoch = snapshot.epoch
        core.graph.load(parts)
        for name, analytic in snapshot.analytics.items():
            core._analytics.add(name, analytic, snapshot.saved[name])
        return core

    def copy(self, partitions: int, backend: MakeBackend = Threads) -> "Core":
        return Core.restore(self.snapshot(), self.hand_over(_in_memory), partitions, backend)


def _in_memory(index: int, part: dict[str, Array]) -> Part:
    return functools.partial(dict, part)
