"""The kernels that repair shortest paths after a batch, in two phases.

*Invalidate.* A vertex is suspect if the edge from its parent went or grew, or if its parent was
reset. It adopts another in-neighbour that is as good and strictly nearer the source, and so cannot
be its own descendant even where weights are zero. Failing that it is reset, and its children are
suspect. Afterwards every distance is at least the true one.

*Relax.* Reset vertices pull from their in-neighbours, new and lighter edges are tried, and
Dijkstra's algorithm pushes the gains outward.

With `hops`, every edge weighs 1.
"""

import numpy as np

from ...arrays import NO_VERTEX, Records, Vertices
from ...containers import drop_all, include, pop, push
from ...jit import LOOKAHEAD, inline, kernel, prefetch
from ...store.adjacency import (
    prefetch_edges,
    weighted_neighbours,
)
from ...store.mutations import ABSENT
from ...store.partition import Shard, owns
from .distance_labels import Labels, accept, improve


@inline
def _length(weight: float, hops: bool) -> float:
    if weight == ABSENT:
        return np.inf
    return 1.0 if hops else weight


@kernel
def mirror(labels: Labels, updates: Records) -> None:
    """Take in other partitions' labels. An offer made since may be shorter already."""
    for message in updates:
        if message["value"] == np.inf or message["value"] < labels.distance[message["to"]]:
            labels.distance[message["to"]] = message["value"]


@kernel
def invalidate(
    shard: Shard, labels: Labels, hops: bool, changes: Records, suspected: Records, budget: int
) -> None:
    """Reset what has lost its path, giving up after `budget` vertices.

    Leaves dirty the reset vertices, and those of other partitions that may be their children.
    """
    distance, parent, suspects = labels.distance, labels.parent, labels.pending
    for at in range(len(changes)):
        if at + LOOKAHEAD < len(changes):
            prefetch(parent, changes[at + LOOKAHEAD]["vertex"])
        change = changes[at]
        vertex, neighbour = change["vertex"], change["neighbour"]
        if parent[vertex] != neighbour or vertex == neighbour:
            continue
        if _length(change["new"], hops) > _length(change["old"], hops):
            prefetch_edges(shard.into, vertex)
            push(suspects, vertex, distance[vertex])
    for message in suspected:
        vertex = message["to"]
        if parent[vertex] != NO_VERTEX and distance[parent[vertex]] == np.inf:
            push(suspects, vertex, distance[vertex])
    while suspects.size[0] and budget:
        vertex = pop(suspects)
        parent[vertex] = _other_parent(shard, labels, hops, vertex)
        if parent[vertex] == NO_VERTEX:
            _reset(shard, labels, hops, vertex)
            budget -= 1
    drop_all(suspects)


@inline
def _other_parent(shard: Shard, labels: Labels, hops: bool, vertex: int) -> int:
    own = labels.distance[vertex]
    for neighbour, length in weighted_neighbours(shard.into, vertex, hops):
        theirs = labels.distance[neighbour]
        if theirs < own and theirs + length <= own:
            return neighbour
    return NO_VERTEX


@inline
def _reset(shard: Shard, labels: Labels, hops: bool, vertex: int) -> None:
    distance = labels.distance
    lost, distance[vertex] = distance[vertex], np.inf
    labels.reached[0] -= 1
    include(labels.dirty, vertex)
    for child, length in weighted_neighbours(shard.out, vertex, hops):
        if not owns(shard, child):
            if lost + length <= distance[child] < np.inf:
                include(labels.dirty, child)
        elif labels.parent[child] == vertex:
            push(labels.pending, child, distance[child])


@kernel
def relax(
    shard: Shard, labels: Labels, hops: bool, changes: Records, reset: Vertices, offers: Records
) -> None:
    """Run to the partition's fixed point. Leaves dirty every label that it shortened."""
    distance, out, into = labels.distance, shard.out, shard.into
    accept(shard, labels, offers)
    for vertex in reset:
        for neighbour, length in weighted_neighbours(into, vertex, hops):
            _try_edge(shard, labels, neighbour, vertex, length)
    for at in range(len(changes)):
        if at + LOOKAHEAD < len(changes):
            prefetch(distance, changes[at + LOOKAHEAD]["vertex"])
            prefetch(distance, changes[at + LOOKAHEAD]["neighbour"])
        change = changes[at]
        _try_edge(
            shard, labels, change["neighbour"], change["vertex"], _length(change["new"], hops)
        )
    while labels.pending.size[0]:
        vertex = pop(labels.pending)
        for neighbour, length in weighted_neighbours(out, vertex, hops):
            _try_edge(shard, labels, vertex, neighbour, length)


@inline
def _try_edge(shard: Shard, labels: Labels, source: int, target: int, length: float) -> None:
    through = labels.distance[source] + length
    if through < labels.distance[target]:
        improve(shard, labels, target, through, source)
