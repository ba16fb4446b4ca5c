"""Direction-optimizing breadth-first search from scratch (Beamer and others, 2012).

While the frontier is small its vertices push along their out-edges. When it is large, it is
cheaper for each unreached vertex to pull: to look through its in-edges and stop at the first that
comes from the frontier. Every discovery is final, so all partitions are told of it at once.
"""

import numpy as np

from ...arrays import MESSAGE, NO_VERTEX, Bytes, Ints, Records, Vertices
from ...bundle import Bundle
from ...jit import LOOKAHEAD, allocating_kernel, inline, kernel
from ...store.adjacency import degree, prefetch_edges, slots
from ...store.partition import Shard, owns
from .distance_labels import Labels
from .metric import Metric, arriving, can_extend, leaving, ways

_LEVEL, _END = range(2)
_UNREACHED, _FOUND, _EXPANDED = range(3)


class Queue(Bundle, frozen=True):
    """The reached vertices in order of discovery. The frontier is `bounds[0]:bounds[1]`."""

    vertices: Vertices
    bounds: Ints
    marks: Bytes  # by vertex, which is kinder to the cache than distances; the last is NO_VERTEX's

    @staticmethod
    def empty(capacity: int) -> "Queue":
        marks = np.zeros(capacity + 1, np.uint8)
        marks[NO_VERTEX] = _FOUND
        return Queue(np.empty(capacity + 1, np.int32), np.zeros(2, np.int64), marks)


@inline
def _discover(
    shard: Shard, labels: Labels, queue: Queue, vertex: int, depth: float, parent: int
) -> None:
    labels.distance[vertex], labels.parent[vertex] = depth, parent
    queue.marks[vertex] = _FOUND
    labels.reached[0] += owns(shard, vertex)
    queue.vertices[queue.bounds[_END]] = vertex
    queue.bounds[_END] += 1


@kernel
def expand(
    shard: Shard,
    labels: Labels,
    metric: Metric,
    queue: Queue,
    found: Records,
    pull: bool,
    push_limit: int,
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
        if not can_extend(metric, depth):
            break
        for at in range(first, stop):
            queue.marks[queue.vertices[at]] = _EXPANDED
        for way in ways(metric):
            if pull:
                _pull(shard, way, labels, queue, depth)
            else:
                _push(shard, way, labels, queue, first, stop, depth)
        edges = 0
        for way in ways(metric):
            edges += _frontier_edges(shard, way, queue)
        if shard.out.partitions > 1 or edges >= push_limit:
            return edges
        pull = False
    return 0


@inline
def _frontier_edges(shard: Shard, way: int, queue: Queue) -> int:
    out, edges = leaving(shard, way), 0
    for at in range(queue.bounds[_LEVEL], queue.bounds[_END]):
        if owns(shard, queue.vertices[at]):
            edges += degree(out, queue.vertices[at])
    return edges


@inline
def _push(
    shard: Shard, way: int, labels: Labels, queue: Queue, first: int, stop: int, depth: float
) -> None:
    out = leaving(shard, way)
    for at in range(first, stop):
        if at + LOOKAHEAD < stop and owns(shard, queue.vertices[at + LOOKAHEAD]):
            prefetch_edges(out, queue.vertices[at + LOOKAHEAD])
        vertex = queue.vertices[at]
        if owns(shard, vertex):
            for slot in slots(out, vertex):
                neighbour = out.neighbours[slot]
                if queue.marks[neighbour] == _UNREACHED:
                    _discover(shard, labels, queue, neighbour, depth + 1, vertex)


@inline
def _pull(shard: Shard, way: int, labels: Labels, queue: Queue, depth: float) -> None:
    into = arriving(shard, way)
    # The candidates are listed first, with no branch, in the room that discoveries then take.
    first = stop = queue.bounds[_END]
    for vertex in range(shard.number, len(labels.distance), into.partitions):
        queue.vertices[stop] = vertex
        stop += (queue.marks[vertex] == _UNREACHED) & (degree(into, vertex) > 0)
    for at in range(first, stop):
        if at + LOOKAHEAD < stop:
            prefetch_edges(into, queue.vertices[at + LOOKAHEAD])
        vertex = queue.vertices[at]
        for slot in slots(into, vertex):
            neighbour = into.neighbours[slot]
            if queue.marks[neighbour] == _EXPANDED:  # and so of the frontier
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
