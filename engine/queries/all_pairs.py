"""Hop distances from many sources, by breadth-first searches that run 512 at a time.

Each vertex has a bit for each search, so one pass along an edge serves them all (Then and others,
"The More the Merrier", 2014). A level is a superstep. Memory is bounded by the width of a round.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Ints, Records, Vertices
from ..bsp.host import Step
from ..bsp.messages import Channel, counter
from ..bundle import Bundle
from ..containers import VertexSet, include
from ..graph.master import Graph
from ..jit import allocating_kernel, count_ones, kernel, lowest_one
from ..store.adjacency import neighbours
from ..store.partition import Partition, Shard, owns

UNREACHED = -1

_WORDS = 8
_TABLE_CELLS = 1 << 26  # a round with a table is narrowed to keep it within this
_VISIT = np.dtype([("to", np.int64), ("searches", np.int64, _WORDS)])
VISITS, FOUND = Channel("visits"), counter("pairs found")


class Round(NamedTuple):
    sources: Vertices
    pairs: list[int]  # how many lie at each distance, from 0
    table: Array | None  # the distance, by vertex and then by source


def all_pairs(graph: Graph, sources: Vertices, with_table: bool) -> Iterator[Round]:
    """The graph must not change until the last round has been taken."""
    job, width = graph.runtime.start(_Worker), 64 * _WORDS
    if with_table:
        width = max(1, min(width, _TABLE_CELLS // graph.runtime.capacity))
    try:
        for first in range(0, len(sources), width):
            some = sources[first : first + width]
            visits, bits = np.zeros(len(some), _VISIT), np.arange(len(some))
            visits["to"], visits["searches"][bits, bits // 64] = some, 1 << bits % 64
            job.ask_all(_Worker.begin, len(some) * with_table)
            job.send(VISITS, visits)
            pairs: list[int] = []
            while not job.halted:
                pairs.append(job.superstep(_Worker.advance, len(pairs))[FOUND])
            table = _interleaved(job.ask_all(_Worker.table)) if with_table else None
            yield Round(some, np.trim_zeros(pairs, "b"), table)
    finally:
        job.close()


def _interleaved(tables: list[Array]) -> Array:
    return (
        tables[0] if len(tables) == 1 else np.stack(tables, axis=1).reshape(-1, tables[0].shape[1])
    )


class _Bits(Bundle, frozen=True):
    seen: Ints  # by vertex, a row of words
    arriving: Ints  # the searches that reach a vertex at the coming level
    reached: VertexSet  # the vertices at which some do


class _Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition, capacity = partition, partition.capacity
        seen, arriving = np.zeros((2, capacity, _WORDS), np.int64)
        self._bits = _Bits(seen, arriving, VertexSet.empty(capacity))

    def begin(self, columns: int) -> None:
        rows = -(-self._partition.capacity // self._partition.partitions)
        self._bits.seen[:] = 0
        self._table = np.full((rows, columns), UNREACHED, np.int8)

    def advance(self, step: Step, level: int) -> None:
        shard, bits = self._partition.shard, self._bits
        if level > np.iinfo(self._table.dtype).max:
            self._table = self._table.astype(np.int32)
        _arrive(bits, step.received(VISITS, np.empty(0, _VISIT)))
        frontier = _settle(bits)
        step.aggregate(FOUND, _record(frontier, self._table, shard.out.partitions, level))
        step.send(VISITS, _spread(shard, bits, frontier))
        if bits.reached.size[0]:
            step.stay_awake()

    def table(self) -> Array:
        return self._table


@kernel
def _arrive(bits: _Bits, visits: Records) -> None:
    for visit in visits:
        include(bits.reached, visit["to"])
        for word in range(_WORDS):
            bits.arriving[visit["to"], word] |= visit["searches"][word]


@kernel
def _take(bits: _Bits, vertex: int, visits: Records, count: int) -> int:
    """Move the searches that are new to a vertex into the next visit. Returns the new count."""
    anything = 0
    for word in range(_WORDS):
        new = bits.arriving[vertex, word] & ~bits.seen[vertex, word]
        visits[count]["searches"][word], bits.arriving[vertex, word] = new, 0
        bits.seen[vertex, word] |= new
        anything |= new
    visits[count]["to"], bits.reached.holds[vertex] = vertex, False
    return count + (anything != 0)


@allocating_kernel
def _settle(bits: _Bits) -> Records:
    frontier, count = np.empty(bits.reached.size[0], _VISIT), 0
    for vertex in bits.reached.members[: len(frontier)]:
        count = _take(bits, vertex, frontier, count)
    bits.reached.size[0] = 0
    return frontier[:count]


@kernel
def _record(frontier: Records, table: Array, partitions: int, level: int) -> int:
    pairs = 0
    for visit in frontier:
        row = visit["to"] // partitions
        for word in range(_WORDS):
            searches = visit["searches"][word]
            pairs += count_ones(searches)
            while searches and table.shape[1]:
                table[row, 64 * word + lowest_one(searches)] = level
                searches &= searches - 1
    return pairs


@kernel
def _cross_edges(shard: Shard, bits: _Bits, frontier: Records) -> None:
    for visit in frontier:
        for neighbour in neighbours(shard.out, visit["to"]):
            include(bits.reached, neighbour)
            for word in range(_WORDS):
                bits.arriving[neighbour, word] |= visit["searches"][word]


@allocating_kernel
def _spread(shard: Shard, bits: _Bits, frontier: Records) -> Records:
    """Take the frontier's searches along its edges. Returns the visits to others' vertices."""
    _cross_edges(shard, bits, frontier)
    reached, count, kept = bits.reached, 0, 0
    visits = np.empty(reached.size[0] if shard.out.partitions > 1 else 0, _VISIT)
    for vertex in reached.members[: reached.size[0]]:
        if owns(shard, vertex):
            reached.members[kept] = vertex
            kept += 1
        else:
            count = _take(bits, vertex, visits, count)
    reached.size[0] = kept
    return visits[:count]
