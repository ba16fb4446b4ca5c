"""The kernels that keep a spanning forest of the weak components, in two phases as `paths` does.

A vertex's label is the *root* of its tree: the vertex of least rank in its component. Levels rise
away from a root, so a vertex that loses its parent can adopt any neighbour of a lower level.
Failing that it is reset, and its children are suspect. Then reset vertices become their own roots,
and lower ranks flood outward. Others' vertices are mirrored, as in `paths`.
"""

import numpy as np

from ...arrays import NO_VERTEX, Ints, Records, Vertices, grown
from ...bundle import Bundle
from ...containers import Heap, VertexSet, include, pop, push
from ...jit import allocating_kernel, inline, kernel
from ...store.adjacency import neighbours, weight_between
from ...store.mutations import ABSENT
from ...store.partition import Shard, owns

LABEL = np.dtype([("to", np.int32), ("parent", np.int32), ("root", np.int32), ("level", np.int32)])


class Forest(Bundle, frozen=True):
    labels: Records  # by vertex; a root of NO_VERTEX means reset, or absent
    ranks: Ints
    pending: Heap
    dirty: VertexSet
    sides: int  # 2 if out- and in-edges are apart

    @staticmethod
    def empty(directed: bool) -> "Forest":
        return Forest(
            np.empty(0, LABEL),
            np.empty(0, np.int64),
            Heap.empty(0),
            VertexSet.empty(0),
            1 + directed,
        )

    def fitted(self, capacity: int) -> "Forest":
        if capacity <= len(self.labels):
            return self
        labels, ranks = grown(self.labels, capacity, NO_VERTEX), grown(self.ranks, capacity)
        return Forest(labels, ranks, Heap.empty(capacity), VertexSet.empty(capacity), self.sides)


@kernel
def mirror(forest: Forest, updates: Records) -> None:
    for label in updates:
        forest.labels[label["to"]] = label


@kernel
def invalidate(shard: Shard, forest: Forest, cuts: Records, suspected: Records) -> None:
    """Reset what has lost its way to its root. Leaves that dirty, and others' possible children."""
    labels = forest.labels
    for cut in cuts:
        if labels[cut["to"]]["parent"] == cut["sender"]:
            push(forest.pending, cut["to"], labels[cut["to"]]["level"])
    for message in suspected:
        parent = labels[message["to"]]["parent"]
        if parent != NO_VERTEX and labels[parent]["root"] == NO_VERTEX:
            push(forest.pending, message["to"], labels[message["to"]]["level"])
    while forest.pending.size[0]:
        vertex = pop(forest.pending)
        labels[vertex]["parent"] = _other_parent(shard, forest, vertex)
        if labels[vertex]["parent"] == NO_VERTEX:
            _reset(shard, forest, vertex)


@inline
def _other_parent(shard: Shard, forest: Forest, vertex: int) -> int:
    own = forest.labels[vertex]
    for side in range(forest.sides):
        for neighbour in neighbours(shard.into if side else shard.out, vertex):
            theirs = forest.labels[neighbour]
            if theirs["root"] == own["root"] and theirs["level"] < own["level"]:
                return neighbour
    return NO_VERTEX


@inline
def _reset(shard: Shard, forest: Forest, vertex: int) -> None:
    own = forest.labels[vertex]
    own["root"] = NO_VERTEX
    include(forest.dirty, vertex)
    for side in range(forest.sides):
        for child in neighbours(shard.into if side else shard.out, vertex):
            if forest.labels[child]["level"] <= own["level"]:
                continue
            if not owns(shard, child):
                include(forest.dirty, child)
            elif forest.labels[child]["parent"] == vertex:
                push(forest.pending, child, forest.labels[child]["level"])


@inline
def _offer(shard: Shard, forest: Forest, vertex: int, parent: int, root: int, level: int) -> None:
    own = forest.labels[vertex]
    if root == NO_VERTEX or root == own["root"]:
        return
    if own["root"] == NO_VERTEX or (forest.ranks[root], root) < (
        forest.ranks[own["root"]],
        own["root"],
    ):
        own["to"], own["parent"], own["root"], own["level"] = vertex, parent, root, level
        include(forest.dirty, vertex)
        if owns(shard, vertex):  # roughly by rank, and within one breadth first
            push(forest.pending, vertex, float((forest.ranks[root] >> 34 << 22) + level))


@inline
def _pass_on(shard: Shard, forest: Forest, source: int, target: int) -> None:
    if forest.dirty.holds[source] and not owns(shard, source):
        return  # it holds our own offer; its owner settles the level, and passes that on
    label = forest.labels[source]
    _offer(shard, forest, target, source, label["root"], label["level"] + 1)


@kernel
def flood(shard: Shard, forest: Forest, changes: Records, loose: Vertices, offers: Records) -> None:
    """Label the `loose` vertices, join across new edges, and run to the partition's fixed point."""
    for offer in offers:
        _offer(shard, forest, offer["to"], offer["parent"], offer["root"], offer["level"])
    for vertex in loose:
        for side in range(forest.sides):
            for neighbour in neighbours(shard.into if side else shard.out, vertex):
                _pass_on(shard, forest, neighbour, vertex)
        _offer(shard, forest, vertex, NO_VERTEX, vertex, 0)
    for change in changes:
        if change["new"] != ABSENT:
            _pass_on(shard, forest, change["neighbour"], change["vertex"])
            _pass_on(shard, forest, change["vertex"], change["neighbour"])
    while forest.pending.size[0]:
        vertex = pop(forest.pending)
        for side in range(forest.sides):
            for neighbour in neighbours(shard.into if side else shard.out, vertex):
                _pass_on(shard, forest, vertex, neighbour)


@allocating_kernel
def cuts_of(shard: Shard, changes: Records, cuts: Records) -> Records:
    """Fill `cuts` with a message to each end of each pair that is no longer joined either way."""
    count = 0
    for change in changes:
        vertex, neighbour = change["vertex"], change["neighbour"]
        if change["new"] == ABSENT and weight_between(shard.out, vertex, neighbour) == np.inf:
            cuts[count]["to"], cuts[count]["sender"] = vertex, neighbour
            cuts[count + 1]["to"], cuts[count + 1]["sender"] = neighbour, vertex
            count += 2
    return cuts[:count]


@allocating_kernel
def drain(shard: Shard, forest: Forest) -> tuple[Records, Records]:
    """The dirty labels: of own vertices, and of others'."""
    dirty = forest.dirty
    labels = np.empty(dirty.size[0], LABEL)
    own, others = 0, len(labels)
    for vertex in dirty.members[: len(labels)]:
        is_own = owns(shard, vertex)
        own, others = own + is_own, others - (not is_own)
        labels[own - 1 if is_own else others] = forest.labels[vertex]
        dirty.holds[vertex] = False
    dirty.size[0] = 0
    return labels[:own], labels[own:]
