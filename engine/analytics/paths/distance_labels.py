"""Distance labels: what one partition knows of the paths from the sources.

A partition labels every vertex, not only its own. Its label on another's vertex is a *mirror*,
written only from messages, so kernels can look across an edge without asking. Whatever a kernel
changes it marks dirty, and `drain` turns that into messages, one for a vertex.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...ancestors import ancestors
from ...arrays import MESSAGE, NO_VERTEX, Floats, Ints, Records, Vertices, grown
from ...bsp.runtime import Job
from ...bundle import Bundle
from ...containers import Heap, Line, VertexSet, append, include, least, pop, push, take_first
from ...jit import allocating_kernel, inline
from ...store.partition import Shard, owns

_MOST_TURNS = 64


class Labels(Bundle, frozen=True):
    distance: Floats  # infinite where unreached
    parent: Vertices  # where reached; a source is its own
    pending: Heap  # own vertices that still have to be looked at
    line: Line  # more of them, where they come in order of distance, as hops do
    dirty: VertexSet
    reached: Ints  # the count of own vertices with a distance

    @staticmethod
    def empty(capacity: int) -> "Labels":
        distance, parent = np.full(capacity, np.inf), np.full(capacity, NO_VERTEX, np.int32)
        scratch = Heap.empty(capacity), Line.empty(capacity), VertexSet.empty(capacity)
        return Labels(distance, parent, *scratch, np.zeros(1, np.int64))

    def fitted(self, capacity: int) -> "Labels":
        """These labels, with room for `capacity` vertices. Nothing may be pending or dirty."""
        if len(self.distance) >= capacity:
            return self
        distance = grown(self.distance, capacity, np.inf)
        parent = grown(self.parent, capacity, NO_VERTEX)
        scratch = Heap.empty(capacity), Line.empty(capacity), VertexSet.empty(capacity)
        return Labels(distance, parent, *scratch, self.reached)


def trace(job: Job, parents_of: Callable[..., Vertices], vertex: int, *arguments: Any) -> Vertices:
    """The path from a reached vertex back to its source. `parents_of` is a worker's method.

    Each owner in turn climbs as far as it can, until it is cheaper to gather all the parents.
    """
    pieces, partitions = [np.array([vertex], np.int32)], len(job.everyone)
    while len(pieces[-1]) and len(pieces) < _MOST_TURNS:
        top = pieces[-1].item(-1)
        pieces.append(job.ask(job.owner(top), _climb, parents_of, arguments, top, partitions))
    if len(pieces[-1]):
        parent, *others = job.ask_all(parents_of, *arguments)
        parent = parent.copy()
        for owner, theirs in enumerate(others, start=1):
            parent[owner::partitions] = theirs[owner::partitions]
        pieces.append(ancestors(parent, pieces[-1].item(-1), 0, 1))
    return np.concatenate(pieces)


def _climb(
    worker: object,
    parents_of: Callable[..., Vertices],
    arguments: tuple[Any, ...],
    vertex: int,
    partitions: int,
) -> Vertices:
    return ancestors(parents_of(worker, *arguments), vertex, vertex % partitions, partitions)


@inline
def enqueue(labels: Labels, vertex: int, distance: float, in_order: bool) -> None:
    """`in_order` promises that no vertex in the line is farther, and that this one comes once."""
    if in_order:
        append(labels.line, vertex)
    else:
        push(labels.pending, vertex, distance)


@inline
def is_pending(labels: Labels) -> bool:
    return bool(labels.line.bounds[1] or labels.pending.size[0])


@inline
def nearest(labels: Labels) -> int:
    """Take the nearest vertex from the heap or the line."""
    line = labels.line
    if line.bounds[1] and labels.distance[line.vertices[line.bounds[0]]] <= least(labels.pending):
        return take_first(line)
    return pop(labels.pending)


@inline
def improve(
    shard: Shard, labels: Labels, vertex: int, distance: float, parent: int, in_order: bool
) -> None:
    """Give a vertex a distance that is shorter than the one it has, or make it a source."""
    if owns(shard, vertex):
        labels.reached[0] += labels.distance[vertex] == np.inf
        enqueue(labels, vertex, distance, in_order)
    labels.distance[vertex], labels.parent[vertex] = distance, parent
    include(labels.dirty, vertex)


@inline
def accept(shard: Shard, labels: Labels, offers: Records) -> None:
    """A vertex's offer to itself makes it a source, even if another one reaches it at 0."""
    for offer in offers:
        vertex, parent = offer["to"], offer["sender"]
        if offer["value"] < labels.distance[vertex] or vertex == parent != labels.parent[vertex]:
            improve(shard, labels, vertex, offer["value"], parent, False)


@allocating_kernel
def drain(shard: Shard, labels: Labels) -> tuple[Records, Records]:
    """The dirty labels, as messages from parent to vertex: of own vertices, and of others'."""
    dirty = labels.dirty
    messages = np.empty(dirty.size[0], MESSAGE)
    own, others = 0, len(messages)
    for vertex in dirty.members[: len(messages)]:
        if owns(shard, vertex):
            message = messages[own]
            own += 1
        else:
            others -= 1
            message = messages[others]
        message["to"], message["sender"] = vertex, labels.parent[vertex]
        message["value"] = labels.distance[vertex]
        dirty.holds[vertex] = False
    dirty.size[0] = 0
    return messages[:own], messages[own:]
