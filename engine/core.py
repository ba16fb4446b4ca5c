"""The epoch: resolve a batch, change the graph, repair every analytic.

`Core` is all that the daemon sees of the engine, and `Engine` is its small public face.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from msgspec import Struct

from .analytics.analytic_set import AnalyticSet, Repair
from .analytics.base import Analytic
from .analytics.failure import Supervisor
from .analytics.watching import watched
from .arrays import Array, Bools, Ints
from .bsp.backend import MakeBackend
from .bsp.threads import Threads
from .changes.published import Changes
from .changes.tracker import ChangeTracker
from .columns import NEVER, Columns
from .delays import with_delays
from .expiry.steps import Steps
from .expiry.window import NONE_LATE, Admitted
from .fast_path import FastPath
from .graph.master import Graph, Statistics
from .graph.parts import Part, in_memory
from .ids import IdColumn
from .labels import VertexLabels
from .numbering import Numbering
from .placement import Placement, Placer, keeping_owners
from .queries.reader import Reader
from .renumbering import Renumbering
from .resolver import MissingVertex, Resolver
from .snapshot import Snapshot
from .store.edge_columns import DEADLINE, DELAY

MAX_PARTITIONS = 256
_WORTH_COMPACTING = 1 << 14  # vertices and edges


class Epoch(Struct, frozen=True):
    number: int
    rejected: dict[int, str]  # by the event's place in the batch
    repairs: dict[str, Repair]  # by analytic
    changes: dict[str, Changes]  # by analytic, if they are tracked
    late: Ints = NONE_LATE  # the events that were already past their deadline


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
        supervisor: Supervisor | None = None,
    ) -> None:
        if not 1 <= partitions <= MAX_PARTITIONS:
            raise ValueError(f"partitions is {partitions}; it must be 1 to {MAX_PARTITIONS}")
        self.epoch = 0
        self.graph = Graph(directed, partitions, Numbering(ids), backend)
        self.clock: float | None = None
        """No edge's deadline is at or before it. None while edges do not expire."""
        self._analytics = AnalyticSet(self.graph, supervisor or Supervisor())
        self._start_resolver(None)
        self._tracker: ChangeTracker | None = None
        self._size = self._largest = 0  # vertices, edges and labels; since the last compaction
        self.reader = Reader(self.graph, self._analytics)

    def _start_resolver(self, declared: Bools | None) -> None:
        graph = self.graph
        self._resolver = Resolver(graph.numbering, graph.labels, graph.directed, declared)
        self._fast_path = FastPath(graph, self._resolver, self._analytics)

    def apply(
        self,
        batch: Columns,
        on_missing_vertex: MissingVertex = "create",
        analytics: Mapping[str, Analytic | None] | None = None,
        steps: Steps | None = None,
    ) -> Epoch:
        """Make an epoch, having added these analytics and dropped those given as None.

        The batch must start with the `requests`, if there are any. Edges expire in the epochs that
        have `steps`; the first one without forgets every deadline.
        """
        self._fast_path.reset()
        self._analytics.grant(batch)
        if analytics:
            for name, analytic in analytics.items():
                self.set_analytic(name, analytic)
        if steps or self.clock is not None:
            self._set_clock(steps and steps.now)
        ops, late, amendments, mistimed = batch.ops, NONE_LATE, [], {}
        if steps:
            admitted = Admitted.of(batch, steps)
            ops, late, mistimed = admitted.ops, admitted.late, admitted.rejected
            amendments.append(functools.partial(admitted.expire, self.graph))
        if len(batch.delays) or DELAY in self.graph.columns:
            self.graph.keep(DELAY)
            amendments.append(functools.partial(with_delays, batch, self.graph.directed))
        if self.graph.placer:
            self.graph.placer.prepare(ops, batch.ends)
        mutations, rejected = self._resolver.resolve(batch, on_missing_vertex, ops, amendments)
        delta = self.graph.mutate(mutations)
        repairs = self._analytics.repair(delta)
        changes = self._tracker.changes(repairs, delta.gone) if self._tracker else {}
        if len(delta.gone):
            self._resolver.release(delta.gone)
        self.graph.forget(delta)
        self._note_size()
        self.epoch += 1
        return Epoch(self.epoch, rejected | mistimed, repairs, changes, late)

    def apply_quickly(self, batch: Columns) -> bool:
        """As `apply` with no further arguments, if the fast path can; else it returns False.

        That path supervises nothing and tracks no changes, so it is not for the daemon.
        """
        if not self._fast_path.apply(batch):
            return False
        self._note_size()
        self.epoch += 1
        return True

    def set_placement(self, placement: Placement) -> None:
        """Call once, before the first batch. Vertices that are in the graph stay where they are."""
        if placement == "nearby":
            self.graph.placer = Placer(self.graph.numbering, self.graph.runtime.partitions)

    def _set_clock(self, clock: float | None) -> None:
        self.graph.keep(DEADLINE, clock is not None)
        self.clock = clock

    def is_due(self, now: float) -> bool:
        """Whether an edge would expire if the clock stepped to `now`."""
        return len(self.graph.due(now, take=False)) > 0

    def declared(self) -> Bools:
        """By vertex: whether it was given as one, and not only as an edge's end."""
        return self._resolver.declared()

    @property
    def analytics(self) -> Mapping[str, Analytic]:
        return self._analytics.parameters

    def set_analytic(self, name: str, analytic: Analytic | None) -> None:
        """Compute an analytic in place of any other of that name; or for None, drop that."""
        self._fast_path.reset()
        if analytic is None:
            self._analytics.drop(name)
        elif self._analytics.differs_only_in_watch(name, analytic):
            self._analytics.parameters[name] = analytic
        else:
            self._analytics.add(name, analytic, {})
        if self._tracker:
            self._tracker.stale.add(name)

    def watched(self, name: str) -> dict[str, float]:
        """The values of the vertices in an analytic's `watch`, as a gauge can hold them."""
        return watched(self.analytics[name].watch, self._analytics[name], self.graph.numbering)

    def verify(self, name: str) -> None:
        """Check an analytic's invariant. Raises AssertionError."""
        self._analytics[name].verify()

    def requests(self) -> Columns:
        """The changes to the graph that programs ask for."""
        return self._analytics.requests()

    def grant_requests(self, on_missing_vertex: MissingVertex = "create") -> None:
        """Apply what programs ask for, as further epochs, until they ask no more."""
        if not self._analytics.has_requests():
            return
        steps = None if self.clock is None else Steps(self.clock, NEVER)
        while len((requests := self.requests()).ops):
            self.apply(requests, on_missing_vertex, steps=steps)
        self._analytics.grant(requests)

    @property
    def refining(self) -> bool:
        return self._analytics.refining

    def refine(self) -> None:
        """One short slice of work for each analytic that has not converged."""
        self._analytics.refine()

    def persevere(self) -> None:
        """Have the present analytics refine for as long as they might gain, if they can."""
        for master in self._analytics.masters.values():
            master.perseveres = True

    @property
    def has_unpublished(self) -> bool:
        """Whether an epoch, even one without events, would show readers something new."""
        return bool(self._tracker and self._tracker.stale) or self._analytics.has_unpublished

    def should_compact(self, share: float = 0.25) -> bool:
        """Whether the graph is down to this share of its largest size, or most numbers are free.

        Either way the removals have paid for the compaction, whose cost is that of what remains.
        """
        capacity, size = self.graph.runtime.capacity, self._size
        if self._largest >= _WORTH_COMPACTING and size < share * self._largest:
            return True
        is_sparse = capacity >= _WORTH_COMPACTING and 8 * self.graph.vertex_count < capacity
        return is_sparse and size < 16 * capacity and self._analytics.can_renumber

    def compact(self) -> None:
        """Give back the memory of what has gone. It is no epoch, and no answer changes."""
        graph, numbering = self.graph, self.graph.numbering
        self._fast_path.reset()
        self._largest = self._size
        if 2 * len(numbering) > numbering.capacity or not self._analytics.can_renumber:
            graph.rebuild(None)
            return
        order = keeping_owners(numbering.in_use(), graph.runtime.partitions if graph.placer else 1)
        renumbering = Renumbering.of(order, numbering.capacity)
        with self._analytics.stopped_for(renumbering):
            if self._tracker:
                self._tracker.renumber(renumbering)
            graph.rebuild(renumbering)
        self.reader.close()
        self.reader = Reader(graph, self._analytics)
        self._start_resolver(renumbering.moved(self.declared()))
        if self._tracker:
            self._tracker.find_stale()

    def _note_size(self) -> None:
        graph = self.graph
        self._size = size = graph.vertex_count + graph.edge_count + graph.labels.count
        if size > self._largest:
            self._largest = size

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
        failures = {
            name: each for name, each in self._analytics.failures().items() if each.is_lasting
        }
        return Snapshot(
            self.epoch,
            self.graph.directed,
            ids,
            self.declared(),
            dict(self.analytics),
            saved,
            failures,
            self.graph.labels.save(),
            self.clock,
            DELAY in self.graph.columns,
        )

    def hand_over(self, take: Callable[[int, dict[str, Array]], Any]) -> list[Any]:
        """Call `take` in each partition, with its number and its part of the last snapshot.

        Another thread may do this while epochs go on.
        """
        return self.graph.hand_over(take)

    @staticmethod
    def restore(
        snapshot: Snapshot,
        parts: list[Part],
        partitions: int,
        backend: MakeBackend = Threads,
        supervisor: Supervisor | None = None,
    ) -> "Core":
        core = Core(snapshot.directed, partitions, snapshot.ids, backend, supervisor)
        core.epoch = snapshot.epoch
        core.graph.labels = VertexLabels(snapshot.labels)
        core._start_resolver(snapshot.declared)
        core._set_clock(snapshot.clock)
        core.graph.keep(DELAY, snapshot.has_delays)
        core.graph.load(parts)
        core._note_size()
        for name, analytic in snapshot.analytics.items():
            core._analytics.add(name, analytic, snapshot.failures.get(name) or snapshot.saved[name])
        return core

    def copy(self, partitions: int, backend: MakeBackend = Threads) -> "Core":
        return Core.restore(self.snapshot(), self.hand_over(in_memory), partitions, backend)
