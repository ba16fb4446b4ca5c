"""Bidirectional search: a shortest path between two vertices, by Dijkstra from both ends.

Each partition grows labels forward from the source and backward from the target, nearest vertex
first, and notes where the two meet. Every path that has not been seen yet is at least as long as
the least pending forward and backward distances together, so the search stops once the best
meeting is no longer than that, or that exceeds the limit.

A partition that is alone knows this bound itself. Several work ahead of
each other for a slice of edges that doubles every superstep, and the master finds the bound.
A search by hops in a partition that is alone is simpler still: see `bidirectional_bfs`.
"""

import contextlib
import math
import sys
from typing import NamedTuple

import numpy as np

from ..analytics.paths.distance_labels import Labels, drain, improve, trace
from ..arrays import MESSAGE, NO_VERTEX, NO_VERTICES, Floats, Ints, Records, Vertices
from ..bsp.host import Step
from ..bsp.messages import Aggregator, Channel, counter, keep_least
from ..bsp.runtime import Runtime
from ..bundle import Bundle
from ..containers import VertexSet, drop_all, include, least, pop
from ..jit import inline, kernel
from ..store.adjacency import Adjacency, degree, weighted_neighbours, weights_between
from ..store.partition import Partition, Shard, owns
from .bidirectional_bfs import GAVE_UP, Scratch, meet, meet_indirectly
from .budget import SLICE_EDGES, Budget, TooMuchWorkError

_FIRST_SLICE = 64  # edges
_BFS_SLICE_EDGES = 8 * SLICE_EDGES  # with no heap, an edge takes that much less time
_PAIRS_A_SLICE = 4096
_SLACK = 1e-6  # more than the rounding of a sum over any path
_HUGE = sys.float_info.max / 2  # no sum of two distances up to this overflows

OFFERS = (Channel("forward", keep_least), Channel("backward", keep_least))
PENDING = (Aggregator("forward", min, math.inf), Aggregator("backward", min, math.inf))
MEETING = Aggregator[tuple[float, int]]("meeting", min, (math.inf, NO_VERTEX))
WORK = counter("edges looked at")
HUGE_DISTANCES = counter("partitions that saw a huge distance")


class _OverflowedError(Exception):
    """The two ends did not meet, but may have if their sums had been rounded from the source on."""


class _Question(NamedTuple):
    source: int
    target: int
    hops: bool
    direct: bool = True  # whether the edge from source to target may be used
    both_ways: bool = True  # or else forward alone


class Search:
    def __init__(self, runtime: Runtime) -> None:
        self._job = runtime.start(_Worker)

    def close(self) -> None:
        self._job.close()

    def by_hops(self, source: int, target: int, limit: float, budget: Budget) -> Vertices:
        """A shortest path; empty if none is within the limit."""
        if len(self._job.everyone) == 1:
            return self._job.ask(0, _Worker.meet, source, target, limit, budget.edges)
        return self._run(_Question(source, target, True), limit, budget)

    def by_weight(
        self, source: int, target: int, limit: float, budget: Budget
    ) -> tuple[float, Vertices]:
        """As `by_hops`, with its length: the sum from the source on, which is how `sssp` rounds.

        Two halves round differently, so they are given some slack. If the path that they find is
        just too long, another may be just short enough, and a search forward alone decides. So it
        does near overflow, where there is no room for slack.
        """
        question = _Question(source, target, False)
        with contextlib.suppress(_OverflowedError):
            path = self._run(question, limit * (1 + _SLACK), budget)
            if (length := self._length(path)) <= min(limit, sys.float_info.max):
                return length, path
        path = self._run(question._replace(both_ways=False), limit, budget)
        return self._length(path), path

    def detours(self, sources: Vertices, targets: Vertices, budget: Budget) -> Floats:
        """For each pair the fewest hops without the edge between them, or infinity."""
        hops, done = np.empty(len(sources)), 0
        while done < len(hops):
            if len(self._job.everyone) == 1:
                rows = slice(done, done + _PAIRS_A_SLICE)
                found, work = self._job.ask(
                    0, _Worker.detours, sources[rows], targets[rows], budget.edges
                )
            else:
                question = _Question(sources.item(done), targets.item(done), True, direct=False)
                path = self._run(question, math.inf, budget)
                found, work = np.array([len(path) - 1 if len(path) else math.inf]), 0
            hops[done : done + len(found)] = found
            done += len(found)
            budget.spend(work)
        return hops

    def _run(self, question: _Question, limit: float, budget: Budget) -> Vertices:
        job = self._job
        try:
            meeting = self._find_meeting(question, limit, budget)
            if meeting == NO_VERTEX:
                return NO_VERTICES
            ahead, behind = (trace(job, _Worker.parents, meeting, side) for side in (0, 1))
            return _without_cycles(ahead[::-1], behind)
        finally:
            job.drop_messages()
            job.ask_all(_Worker.clear)

    def _find_meeting(self, question: _Question, limit: float, budget: Budget) -> int:
        job = self._job
        for channel, end in zip(OFFERS, question[:2], strict=True):
            job.send(channel, np.array([(end, end, 0.0)], MESSAGE))
        best, huge = (math.nextafter(limit, math.inf), NO_VERTEX), 0
        edges = min(budget.edges, SLICE_EDGES) if len(job.everyone) == 1 else _FIRST_SLICE
        while not job.halted:
            totals = job.superstep(_Worker.advance, question, best[0], edges)
            best, huge = min(best, totals[MEETING]), huge + totals[HUGE_DISTANCES]
            edges = min(2 * edges, SLICE_EDGES)
            if best[0] <= totals[PENDING[0]] + totals[PENDING[1]] + question.hops:
                break
            budget.spend(totals[WORK])
        # Offers still under way may meet, so they are delivered, with no budget to go further.
        best = min(best, job.superstep(_Worker.advance, question, best[0], 0)[MEETING])
        if huge and question.both_ways and best[0] == math.inf:
            raise _OverflowedError
        return best[1]

    def _length(self, path: Vertices) -> float:
        if len(path) < 2:
            return 0.0
        weights = np.minimum.reduce(self._job.ask_all(_Worker.weights, path))
        with np.errstate(over="ignore"):
            return float(weights.cumsum()[-1])  # which adds in order, as `sum` does not


def _without_cycles(ahead: Vertices, behind: Vertices) -> Vertices:
    """Join two halves where they first touch: they can cross where weights are zero."""
    at = int(np.isin(ahead, behind).argmax())
    return np.concatenate([ahead[:at], behind[int((behind == ahead[at]).argmax()) :]])


class _Sides(Bundle, frozen=True):
    forward: Labels
    backward: Labels
    seen: VertexSet  # every vertex with a label
    meeting: Floats  # the distance to beat, the vertex at which that was done, and if one was huge
    banned: Ints  # an edge's source and target


class _Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._sides = self._make_sides(0)
        self._scratch, self._path = Scratch.empty(0), NO_VERTICES

    @staticmethod
    def _make_sides(capacity: int) -> _Sides:
        labels = Labels.empty(capacity), Labels.empty(capacity)
        return _Sides(*labels, VertexSet.empty(capacity), np.empty(3), np.empty(2, np.int64))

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

    def meet(self, source: int, target: int, limit: float, work: int) -> Vertices:
        scratch = self._scratch_with(work)
        hops = meet(self._partition.shard, scratch, source, target, limit, True, self._path)
        if hops == GAVE_UP:
            raise TooMuchWorkError
        return self._path[: hops + 1].copy()

    def detours(self, sources: Vertices, targets: Vertices, work: int) -> tuple[Floats, int]:
        """The hops for as many of the pairs as make a slice, and the edges looked at."""
        hops, scratch = np.empty(len(sources)), self._scratch_with(work)
        enough = work - _BFS_SLICE_EDGES
        done = meet_indirectly(self._partition.shard, scratch, sources, targets, hops, enough)
        return hops[:done], work - scratch.budget.item()

    def advance(self, step: Step, question: _Question, best: float, budget: int) -> None:
        partition, sides = self._partition, self._fitted()
        sides.meeting[:] = best, NO_VERTEX, False
        sides.banned[:] = (NO_VERTEX, NO_VERTEX) if question.direct else question[:2]
        offers = step.received(OFFERS[0]), step.received(OFFERS[1])
        left = _advance(partition.shard, sides, *offers, question.hops, question.both_ways, budget)
        step.aggregate(WORK, budget - left)
        if sides.meeting[2]:
            step.aggregate(HUGE_DISTANCES, 1)
        if sides.meeting[1] != NO_VERTEX:
            step.aggregate(MEETING, (sides.meeting.item(0), int(sides.meeting[1])))
        if not budget or (partition.partitions == 1 and left > 0):
            return
        for side, labels in enumerate((sides.forward, sides.backward)):
            others = drain(partition.shard, labels)[1]
            step.send(OFFERS[side], others)
            if len(others):
                step.aggregate(PENDING[side], float(others["value"].min()))
            if labels.pending.size[0]:
                step.aggregate(PENDING[side], labels.pending.keys.item(1))
                step.stay_awake()

    def parents(self, side: int) -> Vertices:
        return (self._fitted().backward if side else self._fitted().forward).parent

    def weights(self, path: Vertices) -> Floats:
        """Of a path's edges; infinite for those that another partition holds."""
        partition, weights = self._partition, np.full(len(path) - 1, np.inf)
        own = path[:-1] % partition.partitions == partition.index
        weights[own] = weights_between(partition.shard.out, path[:-1][own], path[1:][own])
        return weights

    def clear(self) -> None:
        _clear(self._sides)


@inline
def _label(
    shard: Shard, sides: _Sides, own: Labels, other: Labels, vertex: int, distance: float, by: int
) -> None:
    if distance > _HUGE:
        sides.meeting[2] = True
    if distance < own.distance[vertex] and distance < sides.meeting[0]:
        improve(shard, own, vertex, distance, by, False)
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
    both_ways: bool,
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
        ahead, behind = forward.pending.size[0], backward.pending.size[0] * both_ways
        # In hops, a path no longer than the two distances has both labels on some vertex already.
        bound = least(forward.pending) + least(backward.pending) + hops if alone else -1.0
        if ahead + behind == 0 or sides.meeting[0] <= bound:
            break
        if behind == 0 or 0 < ahead <= behind:
            budget -= _settle(shard, shard.out, sides, forward, backward, hops, bound, 0, budget)
        else:
            budget -= _settle(shard, shard.into, sides, backward, forward, hops, bound, 1, budget)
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
    budget: int,
) -> int:
    """Go out from all the nearest vertices, unless a meeting is good `enough`. Returns the work."""
    work, distance = 0, least(own.pending)
    while least(own.pending) == distance and sides.meeting[0] > enough and work < budget:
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
