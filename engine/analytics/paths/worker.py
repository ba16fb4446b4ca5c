"""One partition's share of `bfs` and `sssp`: its distance labels, and the phases of an epoch."""

import numpy as np

from ...arrays import NO_VERTICES, Floats, Records, Vertices
from ...bsp.host import Step
from ...bsp.messages import (
    NO_MESSAGES,
    Channel,
    by_owner,
    counter,
    joined,
    keep_least,
    listing,
    vertex_list,
)
from ...store.mutations import EDGE_CHANGE, NO_CHANGES
from ...store.partition import Partition
from .direction_optimizing import Queue, expand, frontier
from .distance_labels import Labels, drain
from .metric import Metric
from .repair import GAVE_UP, invalidate, mirror, relax, repair

MIRRORS = Channel("labels for the mirrors")
SUSPECTS = Channel("vertices that may have lost their path")
OFFERS = Channel("shorter paths", keep_least)
FOUND = Channel("a level's discoveries")
CHANGES = Channel("changed edges, at the end where paths arrive")

TOUCHED = vertex_list("touched")
RESETS = counter("resets")
GAINED = counter("change in the count of reached vertices")
FRONTIER_EDGES = counter("frontier edges")
RECEIVERS = listing("partitions that were sent changes")

_ADDRESSED_CHANGE = np.dtype([("to", np.int32), *EDGE_CHANGE.descr[1:]])


class Worker:
    def __init__(self, partition: Partition, metric: Metric) -> None:
        self.partition, self._metric = partition, metric
        self._labels, self._queue = Labels.empty(0), Queue.empty(0)
        self._reset: list[Vertices] = []

    def clear(self, step: Step) -> None:
        self._labels = Labels.empty(self.partition.capacity)
        self._reset = []

    def invalidate(self, step: Step, changed: list[int], budget: int) -> None:
        shard, labels = self.partition.shard, self._update_mirrors(step)
        changes, before = self._changes(step, changed), labels.reached.item()
        invalidate(shard, labels, self._metric, changes, step.received(SUSPECTS), budget)
        step.aggregate(GAINED, labels.reached.item() - before)
        if labels.dirty.size[0]:
            self._reset.append(self._publish(step, SUSPECTS))
            step.aggregate(RESETS, len(self._reset[-1]))

    def relax(self, step: Step, changed: list[int]) -> None:
        shard, labels = self.partition.shard, self._update_mirrors(step)
        reset, self._reset = joined(self._reset or [NO_VERTICES]), []
        changes, before = self._changes(step, changed), labels.reached.item()
        relax(shard, labels, self._metric, changes, reset, step.received(OFFERS))
        step.aggregate(GAINED, labels.reached.item() - before)
        if labels.dirty.size[0]:
            self._publish(step, OFFERS)

    def repair_alone(self, budget: int) -> tuple[Vertices, int] | None:
        """Both phases, in the only partition: the vertices touched, and the count of those reached.

        None if that would reset `budget` vertices.
        """
        partition, labels = self.partition, self._labels
        if len(labels.distance) < partition.capacity:
            labels = self.fitted()
        count, reached = repair(partition.shard, labels, self._metric, partition.changes, budget)
        if count == GAVE_UP:
            return None
        return labels.dirty.members[:count].copy() if count else NO_VERTICES, reached

    def begin_search(self) -> None:
        """Before the first `expand`, while no vertex is reached."""
        self._queue = Queue.empty(len(self.fitted().distance))

    def expand(self, step: Step, pull: bool, push_limit: int) -> None:
        shard, labels, queue = self.partition.shard, self._labels, self._queue
        before = labels.reached.item()
        edges = expand(shard, labels, self._metric, queue, step.received(FOUND), pull, push_limit)
        step.aggregate(FRONTIER_EDGES, edges)
        step.aggregate(GAINED, labels.reached.item() - before)
        if queue.bounds[0] < queue.bounds[1]:
            step.stay_awake()
            if self.partition.partitions > 1:
                step.announce(FOUND, frontier(labels, queue))

    def discovered(self) -> Vertices:
        """All that the latest search reached, in any partition."""
        return self._queue.vertices[: self._queue.bounds[1]]

    def distances(self, vertices: Vertices | slice) -> Floats:
        return self.fitted().distance[vertices]

    def parents(self) -> Vertices:
        return self.fitted().parent

    def fitted(self) -> Labels:
        self._labels = self._labels.fitted(self.partition.capacity)
        return self._labels

    def _changes(self, step: Step, changed: list[int]) -> Records:
        return self.partition.changes if self.partition.index in changed else NO_CHANGES

    def _update_mirrors(self, step: Step) -> Labels:
        labels = self.fitted()
        if (updates := step.received(MIRRORS)) is not NO_MESSAGES:
            mirror(labels, updates)
        return labels

    def _publish(self, step: Step, to_owners: Channel) -> Vertices:
        """Send the dirty labels where they are needed. Returns the own vertices among them."""
        own, others = drain(self.partition.shard, self._labels)
        step.announce(MIRRORS, own)
        step.send(to_owners, others)
        vertices: Vertices = own["to"].copy()
        step.aggregate(TOUCHED, vertices)
        return vertices


class BackwardWorker(Worker):
    """For paths that may go against the edges, and so arrive at an edge's source.

    The store reports a change only at the edge's target, so an epoch begins with `reverse`.
    """

    _kept = NO_CHANGES  # from the first `invalidate` to the first `relax`

    def reverse(self, step: Step) -> None:
        """Send the partition's changes to their other ends."""
        partition, changes = self.partition, self.partition.changes
        turned = np.empty(len(changes), _ADDRESSED_CHANGE)
        turned["to"], turned["neighbour"] = changes["neighbour"], changes["vertex"]
        turned["old"], turned["new"] = changes["old"], changes["new"]
        shares = list(enumerate(by_owner(turned, partition.partitions)))
        if self._metric.forward:
            shares.append((partition.index, changes))
        for owner, share in shares:
            if len(share):
                step.tell(owner, CHANGES, share.view(EDGE_CHANGE))
                step.aggregate(RECEIVERS, owner)

    def _changes(self, step: Step, changed: list[int]) -> Records:
        if self.partition.index not in changed:
            return NO_CHANGES
        kept, self._kept = self._kept, step.received(CHANGES, NO_CHANGES)
        return self._kept if len(self._kept) else kept
