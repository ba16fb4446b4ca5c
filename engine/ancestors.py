"""Climbing from a vertex to the top of its tree."""

import numpy as np

from .arrays import NO_VERTEX, Vertices
from .jit import allocating_kernel, inline


@inline
def _above(parent: Vertices, vertex: int, partition: int, partitions: int) -> int:
    is_end = vertex % partitions != partition or parent[vertex] == vertex
    return NO_VERTEX if is_end else parent[vertex]


@allocating_kernel
def ancestors(parent: Vertices, vertex: int, partition: int, partitions: int) -> Vertices:
    """Up to one that is its own parent or has none, or to the first that another partition owns."""
    count, above = 0, _above(parent, vertex, partition, partitions)
    while above != NO_VERTEX:
        count, above = count + 1, _above(parent, above, partition, partitions)
    found = np.empty(count, np.int32)
    for at in range(count):
        vertex = found[at] = parent[vertex]
    return found
