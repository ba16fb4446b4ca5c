"""Bidirectional search: a shortest path between two vertices, by Dijkstra from both ends.

Each partition grows labels forward from the source and backward from the target, nearest vertex
first, and notes where the two meet. Every path that has not been seen yet is at least as long as
the least pending forward and backward distances together, so the search stops once the best
meeting is no longer than that, or that exceeds the limit.

A partition that is alone knows this bound, and finishes in one superstep. Several work ahead of
each other for a budget of edges that doubles every superstep, and the master finds the bound.
A search by hops in a partition that is alone is simpler still: see `bidirectional_bfs`.
"""

import math
from typing import NamedTuple

import numpy as np

from ..analytics.paths.distance_labels import Labels, drain, improve, trace
from ..arrays import MESSAGE, NO_VERTEX, NO_VERTICES, Floats, Ints, Records, Vertices
from ..bsp.host import Step
from ..bsp.messages import Aggregator, Channel, counter, keep_least
from ..bsp.runtime import Runtime
from ..containers import VertexSet, drop_all, include, least, pop
from ..jit import inline, kernel
from ..store.adjacency import Adjacency, degree, weighted_neighbours
from ..store.partition import Partition, Shard, owns
from .bidirectional_bfs import GAVE_UP, Scratch, meet, meet_indirectly

_FIRST_BUDGET = 64
_LARGEST_BUDGET = 1 << 15

OFFERS = (Channel("forward", keep_least), Channel("backward", keep_least))
PENDING = (Aggregator("forward", min, math.inf), Aggregator("backward", min, math.inf))
MEETING = Aggregator[tuple[float, int]]("meeting", min, (math.inf, NO_VERTEX))
WORK = counter("edges looked at")


class TooMuchWorkError(Exception):
    pass


class Search:
    def __init__(self, runtime: Runtime) -> None:
        self._job = runtime.start(_Worker)
        self._looked_at = 0  # edges

    def run(
        self, source: int, target: int, hops: bool, limit: float, work: int, direct: bool = True
    ) -> tuple[float, list[int]]:
        """The distance and the path, which is empty if none is within the limit.

        Unless `direct`, the edge from source to target may not be used.
        """
        job, banned = self._job, (NO_VERTEX, NO_VERTEX) if direct else (source, target)
        if hops and len(job.everyone) == 1:
            path = job.ask(0, _Worker.meet, source, target, limit, work)
            return len(path) - 1, path
        for channel, end in zip(OFFERS, (source, target), strict=True):
            job.send(channel, np.array([(end, end, 0.0)], MESSAGE))
        best = math.nextafter(limit, math.inf), NO_VERTEX
        budget = work if len(job.everyone) == 1 else _FIRST_BUDGET
        while not job.halted and work > 0:
            totals = job.superstep(_Worker.advance, hops, best[0], budget, banned)
            best = min(best, totals[MEETING])
            budget = min(2 * budget, _LARGEST_BUDGET)
            if best[0] <= totals[PENDING[0]] + totals[PENDING[1]] + hops:
                break
            work -= totals[WORK]
            self._looked_at += totals[WORK]
        # Offers still under way may meet, so they are delivered, with no budget to go further.
        best = min(best, job.superstep(_Worker.advance, hops, best[0], 0, banned)[MEETING])

        distance, meeting = best
        path = []
        if meeting != NO_VERTEX:
            path = trace(job, _Worker.climb, meeting, 0)[::-1]
            path = _without_cycles(path + trace(job, _Worker.climb, meeting, 1)[1:])
        job.ask_all(_Worker.clear)
        if work <= 0:
            raise TooMuchWorkError
        return distance, path

    def detours(self, sources: Vertices, targets: Vertices, work: int) -> Floats:
        """For each pair the fewest hops without the edge between them, or infinity."""
        if len(self._job.everyone) == 1:
            return self._job.ask(0, _Worker.detours, sources, targets, work)
        hops, self._looked_at = np.empty(len(sources)), 0
        for at, pair in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
            distance, path = self.run(*pair, True, math.inf, work - self._looked_at, direct=False)
            hops[at] = distance if path else math.inf
        return hops


def _without_cycles(walk: list[int]) -> list[int]:
    """The two halves can cross where weights are zero."""
    last = {vertex: at for at, vertex in enumerate(walk)}
    path, at = [], 0
    while at < len(walk):
        path.append(walk[at])
        at = last[walk[at]] + 1
    return path


class _Sides(NamedTuple):
    forward: Labels
    backward: Labels
    seen: VertexSet  # every vertex with a label
    meeting: Floats  # the distance to beat, and the vertex at which that was done
    banned: Ints  # an edge's source and target


class _Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._sides = self._make_sides(0)
        self._scratch, self._path = Scratch.empty(0), NO_VERTICES

    @staticmethod
    def _make_sides(capacity: int) -> _Sides:
        labels = Labels.empty(capacity), Labels.empty(capacity)
        return _Sides(*labels, VertexSet.empty(capacity), np.empty(2), np.empty(2, np.int64))

    def _fitted(self) -> _Sides:
        if len(self._sides.seen.holds) < self._partition.capacity:
            self._sides = self._make_sides(self._partition.capacity)
        return self._sides

    def _scratch_with(self, work: int) -> Scratch:
        if len(self._path) < self._partition.capacity:
            self._scratch = Scratch.empty(self._partition.capacity)
            self._path = np.empty(self._partition.capacity, np.int32)
        self._scratch.budget[0] = work
        return self._scratch

    def meet(self, source: int, target: int, limit: float, work: int) -> list[int]:
        scratch = self._scratch_with(work)
        hops = meet(self._partition.shard, scratch, source, target, limit, True, self._path)
        if hops == GAVE_UP:
            raise TooMuchWorkError
        path: list[int] = self._path[: hops + 1].tolist()
        return path

    def detours(self, sources: Vertices, targets: Vertices, work: int) -> Floats:
        hops, scratch = np.empty(len(sources)), self._scratch_with(work)
        meet_indirectly(self._partition.shard, scratch, sources, targets, hops)
        if scratch.budget[0] <= 0:
            raise TooMuchWorkError
        return hops

    def advance(
        self, step: Step, hops: bool, best: float, budget: int, banned: tuple[int, int]
    ) -> None:
        partition = self._partition
        sides = self._fitted()
        sides.meeting[:], sides.banned[:] = (best, NO_VERTEX), banned
        offers = step.received(OFFERS[0]), step.received(OFFERS[1])
        left = _advance(partition.shard, sides, *offers, hops, budget)
        step.aggregate(WORK, budget - left)
        if sides.meeting[1] != NO_VERTEX:
            step.aggregate(MEETING, (sides.meeting.item(0), int(sides.meeting[1])))
        if not budget or (partition.partitions == 1 and left > 0):
            return
        for side, labels in enumerate(sides[:2]):
            others = drain(partition.shard, labels)[1]
            step.send(OFFERS[side], others)
            if len(others):
                step.aggregate(PENDING[side], others["value"].min())
            if labels.pending.size[0]:
                step.aggregate(PENDING[side], labels.pending.keys[1])
                step.stay_awake()

    def climb(self, vertex: int, side: int) -> list[int]:
        labels = self._sides.backward if side else self._sides.forward
        return labels.climb(self._partition, vertex)

    def clear(self) -> None:
        _clear(self._sides)


@inline
def _label(
    shard: Shard, sides: _Sides, own: Labels, other: Labels, vertex: int, distance: float, by: int
) -> None:
    if distance < own.distance[vertex] and distance < sides.meeting[0]:
        improve(shard, own, vertex, distance, by)
        include(sides.seen, vertex)
        if distance + other.distance[vertex] < sides.meeting[0] and owns(shard, vertex):
            sides.meeting[0], sides.meeting[1] = distance + other.distance[vertex], vertex


@kernel
def _advance(
    shard: Shard,
    sides: _Sides,
    forward_offers: Records,
    backward_offers: Records,
    hops: bool,
    budget: int,
) -> int:
    """Returns what is left of the budget."""
    forward, backward = sides.forward, sides.backward
    for offer in forward_offers:
        _label(shard, sides, forward, backward, offer["to"], offer["value"], offer["sender"])
    for offer in backward_offers:
        _label(shard, sides, backward, forward, offer["to"], offer["value"], offer["sender"])
    alone = shard.out.partitions == 1
    while budget > 0:
        ahead, behind = forward.pending.size[0], backward.pending.size[0]
        # In hops, a path no longer than the two distances has both labels on some vertex already.
        bound = least(forward.pending) + least(backward.pending) + hops if alone else -1.0
        if ahead + behind == 0 or sides.meeting[0] <= bound:
            break
        if behind == 0 or 0 < ahead <= behind:
            budget -= _settle(shard, shard.out, sides, forward, backward, hops, bound, 0)
        else:
            budget -= _settle(shard, shard.into, sides, backward, forward, hops, bound, 1)
    return budget


@kernel
def _settle(
    shard: Shard,
    edges: Adjacency,
    sides: _Sides,
    own: Labels,
    other: Labels,
    hops: bool,
    enough: float,
    side: int,
) -> int:
    """Go out from all the nearest vertices, unless a meeting is good `enough`. Returns the work."""
    work, distance = 0, least(own.pending)
    while least(own.pending) == distance and sides.meeting[0] > enough:
        vertex = pop(own.pending)
        work += 1 + degree(edges, vertex)
        banned = sides.banned[1 - side] if vertex == sides.banned[side] else NO_VERTEX
        for neighbour, length in weighted_neighbours(edges, vertex, hops):
            if neighbour != banned:
                _label(shard, sides, own, other, neighbour, distance + length, vertex)
                if sides.meeting[0] <= enough:
                    break
    return work


@kernel
def _clear(sides: _Sides) -> None:
    for labels in (sides.forward, sides.backward):
        drop_all(labels.pending)
        labels.dirty.size[0] = 0
        for at in range(sides.seen.size[0]):
            vertex = sides.seen.members[at]
            labels.distance[vertex] = np.inf
            labels.dirty.holds[vertex] = sides.seen.holds[vertex] = False
    sides.seen.size[0] = 0
