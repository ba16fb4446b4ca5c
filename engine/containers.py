"""Containers of vertices for kernels: a priority queue, a first-in first-out queue, and a set.

None holds a vertex twice, so none can outgrow the graph's capacity, and all are emptied in time
proportional to what they hold.
"""

import numpy as np

from .arrays import Bools, Floats, Ints, Vertices, grown
from .bundle import Bundle
from .jit import inline, kernel


class Heap(Bundle, frozen=True):
    """A binary min-heap, from index 1, in which a vertex's key can be lowered."""

    keys: Floats
    vertices: Vertices
    places: Vertices  # by vertex: its index, or 0
    size: Ints

    @staticmethod
    def empty(capacity: int) -> "Heap":
        keys, vertices = np.empty(capacity + 1), np.empty(capacity + 1, np.int32)
        return Heap(keys, vertices, np.zeros(capacity, np.int32), np.zeros(1, np.int64))

    def grown(self, capacity: int) -> "Heap":
        keys, vertices = grown(self.keys, capacity + 1), grown(self.vertices, capacity + 1)
        return Heap(keys, vertices, grown(self.places, capacity), self.size)


@inline
def _place(heap: Heap, at: int, vertex: int, key: float) -> None:
    heap.keys[at], heap.vertices[at], heap.places[vertex] = key, vertex, at


@inline
def push(heap: Heap, vertex: int, key: float) -> None:
    """Add a vertex, or lower its key."""
    at = heap.places[vertex] + 0
    if at == 0:
        heap.size[0] += 1
        at = heap.size[0]
    while at > 1 and key < heap.keys[at >> 1]:
        _place(heap, at, heap.vertices[at >> 1], heap.keys[at >> 1])
        at >>= 1
    _place(heap, at, vertex, key)


@inline
def least(heap: Heap) -> float:
    return heap.keys[1] if heap.size[0] else np.inf


@inline
def key_of(heap: Heap, vertex: int) -> float:
    """Infinity if it is not in the heap."""
    return heap.keys[heap.places[vertex]] if heap.places[vertex] else np.inf


@inline
def pop(heap: Heap) -> int:
    top: int = heap.vertices[1]
    vertex, key = heap.vertices[heap.size[0]], heap.keys[heap.size[0]]
    heap.size[0] -= 1
    at, size = 1, heap.size[0]
    while 2 * at <= size:
        child = 2 * at + (2 * at < size and heap.keys[2 * at + 1] < heap.keys[2 * at])
        if heap.keys[child] >= key:
            break
        _place(heap, at, heap.vertices[child], heap.keys[child])
        at = child
    _place(heap, at, vertex, key)
    heap.places[top] = 0
    return top


@kernel
def drop_all(heap: Heap) -> None:
    for at in range(1, heap.size[0] + 1):
        heap.places[heap.vertices[at]] = 0
    heap.size[0] = 0


class Line(Bundle, frozen=True):
    """First in, first out. It holds `vertices[bounds[0]:bounds[1]]`."""

    vertices: Vertices
    bounds: Ints

    @staticmethod
    def empty(capacity: int) -> "Line":
        return Line(np.empty(capacity, np.int32), np.zeros(2, np.int64))


@inline
def append(line: Line, vertex: int) -> None:
    line.vertices[line.bounds[1]] = vertex
    line.bounds[1] += 1


@inline
def take_first(line: Line) -> int:
    """Once it is empty it starts again at 0, so a short line stays in the cache."""
    first: int = line.vertices[line.bounds[0]]
    line.bounds[0] += 1
    if line.bounds[0] == line.bounds[1]:
        line.bounds[0] = line.bounds[1] = 0
    return first


class VertexSet(Bundle, frozen=True):
    members: Vertices
    holds: Bools
    size: Ints

    @staticmethod
    def empty(capacity: int) -> "VertexSet":
        members = np.empty(capacity, np.int32)
        return VertexSet(members, np.zeros(capacity, np.bool_), np.zeros(1, np.int64))


@inline
def include(vertices: VertexSet, vertex: int) -> None:
    if not vertices.holds[vertex]:
        vertices.holds[vertex] = True
        vertices.members[vertices.size[0]] = vertex
        vertices.size[0] += 1


@inline
def size_of(vertices: VertexSet) -> int:
    size: int = vertices.size[0]
    return size


@kernel
def exclude_all(vertices: VertexSet) -> None:
    for at in range(vertices.size[0]):
        vertices.holds[vertices.members[at]] = False
    vertices.size[0] = 0
