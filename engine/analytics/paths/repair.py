"""The kernels that repair shortest paths after a batch, in two phases.

*Invalidate.* A vertex is suspect if the edge from its parent went or grew, if its parent was
reset, or if it has ceased to be a source. It adopts another in-neighbour that is as good and
strictly nearer a source, and so cannot be its own descendant even where weights are zero. Failing
that it is reset, and its children are suspect. Afterwards every distance is at least the true one.

*Relax.* Reset vertices pull from their in-neighbours, new and lighter edges are tried, and
Dijkstra's algorithm pushes the gains outward.

Both take vertices nearest first. Counted in hops, those that a vertex leads to come in that order
by themselves, and so need no heap.

"In" and "out" are as the metric orients them. A change names the vertex at which a path would
arrive by that edge, which is one of the partition's own.
"""

import numpy as np

from ...arrays import NO_VERTEX, Records, Vertices
from ...bsp.messages import NO_MESSAGES
from ...containers import exclude_all, include, key_of, push, size_of
from ...jit import LOOKAHEAD, hot_kernel, inline, kernel, prefetch
from ...store.adjacency import Adjacency, prefetch_edges, prefetch_header, weighted_neighbours
from ...store.mutations import ABSENT
from ...store.partition import Shard, owns
from .distance_labels import Labels, accept, enqueue, improve, is_pending, nearest
from .metric import Metric, arriving, can_extend, leaving, length_of, ways

GAVE_UP = -1
_NEAR, _FAR = 3, 8


@hot_kernel
def repair(
    shard: Shard, labels: Labels, metric: Metric, changes: Records, budget: int
) -> tuple[int, int]:
    """Both phases, in a partition that is alone. The vertices touched lead `dirty.members`.

    Returns how many they are, or GAVE_UP after `budget` resets; and the count of those reached.
    """
    resets = invalidate(shard, labels, metric, changes, NO_MESSAGES, budget)
    if resets >= budget:
        return GAVE_UP, 0
    touched = relax(shard, labels, metric, changes, labels.dirty.members[:resets], NO_MESSAGES)
    exclude_all(labels.dirty)
    return touched, labels.reached[0]


@kernel
def mirror(labels: Labels, updates: Records) -> None:
    """Take in other partitions' labels. An offer made since may be shorter already."""
    for message in updates:
        if message["value"] == np.inf or message["value"] < labels.distance[message["to"]]:
            labels.distance[message["to"]] = message["value"]


@kernel
def invalidate(
    shard: Shard, labels: Labels, metric: Metric, changes: Records, suspected: Records, budget: int
) -> int:
    """Reset what has lost its path, giving up after `budget` vertices.

    A message in `suspected` whose value is ABSENT says that its vertex is no longer a source.
    Leaves dirty the reset vertices, and those of other partitions that may be their children.
    Returns how many those are.
    """
    distance, parent, suspects = labels.distance, labels.parent, labels.pending
    for at in range(len(changes)):
        if at + LOOKAHEAD < len(changes):
            prefetch(parent, changes[at + LOOKAHEAD]["vertex"])
        change = changes[at]
        vertex, neighbour = change["vertex"], change["neighbour"]
        if parent[vertex] != neighbour or vertex == neighbour:
            continue
        if length_of(metric, change["new"]) > length_of(metric, change["old"]):
            prefetch_edges(arriving(shard, ways(metric).start), vertex)
            push(suspects, vertex, distance[vertex])
    for message in suspected:
        vertex = message["to"]
        is_orphan = parent[vertex] != NO_VERTEX and distance[parent[vertex]] == np.inf
        if is_orphan or message["value"] == ABSENT:
            push(suspects, vertex, distance[vertex])
    while is_pending(labels):
        _look_ahead(labels, leaving(shard, ways(metric).start))
        vertex = nearest(labels)
        if budget:
            parent[vertex] = _other_parent(shard, labels, metric, vertex)
            if parent[vertex] == NO_VERTEX:
                _reset(shard, labels, metric, vertex)
                budget -= 1
    return size_of(labels.dirty)


@inline
def _look_ahead(labels: Labels, edges: Adjacency) -> None:
    """A front in a deep graph is narrow, so what its vertices need is loaded only just ahead."""
    line = labels.line
    first, stop = line.bounds[0], line.bounds[1]
    if first < stop:
        prefetch_header(edges, line.vertices[stop - 1])
        prefetch_edges(edges, line.vertices[min(first + _NEAR, stop - 1)])


@inline
def _other_parent(shard: Shard, labels: Labels, metric: Metric, vertex: int) -> int:
    own = labels.distance[vertex]
    for way in ways(metric):
        into = arriving(shard, way)
        for neighbour, length in weighted_neighbours(into, vertex, metric.hops):
            theirs = labels.distance[neighbour]
            if theirs < own and theirs + length <= own:
                return neighbour
    return NO_VERTEX


@inline
def _reset(shard: Shard, labels: Labels, metric: Metric, vertex: int) -> None:
    distance = labels.distance
    lost, distance[vertex] = distance[vertex], np.inf
    labels.reached[0] -= 1
    include(labels.dirty, vertex)
    if not can_extend(metric, lost):
        return
    for way in ways(metric):
        for child, length in weighted_neighbours(leaving(shard, way), vertex, metric.hops):
            if not owns(shard, child):
                if lost + length <= distance[child] < np.inf:
                    include(labels.dirty, child)
            elif labels.parent[child] == vertex and not labels.pending.places[child]:
                labels.parent[child] = NO_VERTEX
                is_next = metric.hops and distance[child] == lost + 1
                enqueue(labels, child, distance[child], is_next)


@kernel
def relax(
    shard: Shard, labels: Labels, metric: Metric, changes: Records, reset: Vertices, offers: Records
) -> int:
    """Run to the partition's fixed point. Leaves dirty what it shortened, and counts all dirty."""
    distance, hops, limit = labels.distance, metric.hops, metric.limit
    _pull(shard, labels, metric, reset)
    accept(shard, labels, offers)
    for at in range(len(changes)):
        if at + LOOKAHEAD < len(changes):
            prefetch(distance, changes[at + LOOKAHEAD]["vertex"])
            prefetch(distance, changes[at + LOOKAHEAD]["neighbour"])
        change = changes[at]
        length = length_of(metric, change["new"])
        _try_edge(shard, labels, change["neighbour"], change["vertex"], length, limit, False)
    while is_pending(labels):
        _look_ahead(labels, leaving(shard, ways(metric).start))
        vertex = nearest(labels)
        if not can_extend(metric, distance[vertex]):
            continue
        for way in ways(metric):
            for neighbour, length in weighted_neighbours(leaving(shard, way), vertex, hops):
                _try_edge(shard, labels, vertex, neighbour, length, limit, hops)
    return size_of(labels.dirty)


@inline
def _pull(shard: Shard, labels: Labels, metric: Metric, reset: Vertices) -> None:
    """The distances are set last, so that only the rim of what was reset enters the heap."""
    pending = labels.pending
    for way in ways(metric):
        into = arriving(shard, way)
        for at, vertex in enumerate(reset):
            if at + _FAR < len(reset):
                prefetch_header(into, reset[at + _FAR])
                prefetch_edges(into, reset[at + _NEAR])
            for neighbour, length in weighted_neighbours(into, vertex, metric.hops):
                through = labels.distance[neighbour] + length
                if through < key_of(pending, vertex) and through <= metric.limit:
                    labels.parent[vertex] = neighbour
                    push(pending, vertex, through)
    for at in range(1, pending.size[0] + 1):
        vertex = pending.vertices[at]
        improve(shard, labels, vertex, pending.keys[at], labels.parent[vertex], False)


@inline
def _try_edge(
    shard: Shard,
    labels: Labels,
    source: int,
    target: int,
    length: float,
    limit: float,
    in_order: bool,
) -> None:
    through = labels.distance[source] + length
    if through < labels.distance[target] and through <= limit:
        improve(shard, labels, target, through, source, in_order)
