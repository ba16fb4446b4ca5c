"""Breadth-first search from scratch, a level at a time, pushing or pulling.

While the frontier is small its vertices push along their out-edges. When it is large, it is
cheaper for each unreached vertex to pull: to look through its in-edges and stop at the first that
comes from the frontier. Every discovery is final, so all partitions are told of it at once.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import NO_VERTEX, Ints, Records, Vertices
from ..bsp.messages import MESSAGE
from ..jit import allocating_kernel, inline, kernel
from ..store.adjacency import degree, slots
from ..store.partition import Shard, owns
from .labels import Labels

_LEVEL, _END = range(2)


class Queue(NamedTuple):
    """The reached vertices in order of discovery. The frontier is `bounds[0]:bounds[1]`."""

    vertices: Vertices
    bounds: Ints

    @staticmethod
    def empty(capacity: int) -> "Queue":
        return Queue(np.empty(capacity, np.int32), np.zeros(2, np.int64))


@inline
def _discover(
    shard: Shard, labels: Labels, queue: Queue, vertex: int, depth: float, parent: int
) -> None:
    labels.distance[vertex], labels.parent[vertex] = depth, parent
    labels.reached[0] += owns(shard, vertex)
    queue.vertices[queue.bounds[_END]] = vertex
    queue.bounds[_END] += 1


@kernel
def expand(
    shard: Shard, labels: Labels, queue: Queue, found: Records, pull: bool, push_limit: int
) -> int:
    """Add others' discoveries to the frontier and advance it. Returns its own out-edges.

    A partition that is alone goes on for as long as those stay below `push_limit`.
    """
    for message in found:
        if labels.distance[message["to"]] == np.inf:
            _discover(shard, labels, queue, message["to"], message["value"], message["sender"])
    while queue.bounds[_LEVEL] < queue.bounds[_END]:
        first, stop = queue.bounds[_LEVEL], queue.bounds[_END]
        queue.bounds[_LEVEL] = stop
        depth = labels.distance[queue.vertices[first]]
        if pull:
            _pull(shard, labels, queue, depth)
        else:
            for at in range(first, stop):
                _push(shard, labels, queue, queue.vertices[at], depth)
        edges = 0
        for at in range(stop, queue.bounds[_END]):
            if owns(shard, queue.vertices[at]):
                edges += degree(shard.out, queue.vertices[at])
        if shard.out.partitions > 1 or edges >= push_limit:
            return edges
        pull = False
    return 0


@inline
def _push(shard: Shard, labels: Labels, queue: Queue, vertex: int, depth: float) -> None:
    if owns(shard, vertex):
        for slot in slots(shard.out, vertex):
            neighbour = shard.out.neighbours[slot]
            if neighbour != NO_VERTEX and labels.distance[neighbour] == np.inf:
                _discover(shard, labels, queue, neighbour, depth + 1, vertex)


@inline
def _pull(shard: Shard, labels: Labels, queue: Queue, depth: float) -> None:
    for vertex in range(shard.number, len(labels.distance), shard.into.partitions):
        if labels.distance[vertex] == np.inf:
            for slot in slots(shard.into, vertex):
                neighbour = shard.into.neighbours[slot]
                if neighbour != NO_VERTEX and labels.distance[neighbour] == depth:
                    _discover(shard, labels, queue, vertex, depth + 1, neighbour)
                    break


@allocating_kernel
def frontier(labels: Labels, queue: Queue) -> Records:
    """The frontier, as messages from parent to vertex that hold the depth."""
    messages = np.empty(queue.bounds[_END] - queue.bounds[_LEVEL], MESSAGE)
    for at in range(len(messages)):
        vertex = queue.vertices[queue.bounds[_LEVEL] + at]
        messages[at]["to"], messages[at]["sender"] = vertex, labels.parent[vertex]
        messages[at]["value"] = labels.distance[vertex]
    return messages
