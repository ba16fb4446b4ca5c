"""The worker that changes and reads a partition for the graph's master.

An edge is stored twice, as a half at each end, so every change to one is two messages.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import NO_VERTEX, Array, Floats, Records, Vertices
from ..bsp.host import Step
from ..bsp.messages import Channel, Value, counter, joined, listing, vertex_list
from ..columns import ATTRIBUTES
from ..jit import allocating_kernel
from ..store.adjacency import edges_of
from ..store.mutations import ABSENT, CLEARED, EXISTS, PRUNED, WIPED
from ..store.partition import NO_CHANGES, Partition, Shard
from .parts import Part, export, in_slices

INWARD = Channel("halves at the target")
OUTWARD = Channel("halves at the source")
DETACHED = Channel("vertices that lose edges")
VERTICES = Channel("vertex mutations")
DESCRIPTIONS = Channel("attributes")
DESCRIPTION = np.dtype([("to", np.int64), ("attributes", np.float64, len(ATTRIBUTES))])


class PartitionSize(NamedTuple):
    """A partition's size, after a batch that made `changes` to its in-edges."""

    partition: int
    vertices: int
    edges: int  # out-edges; undirected, every edge counts at both ends, and a loop once
    loops: int
    changes: int


SIZE = listing("partition sizes")
GONE, LOADED = vertex_list("gone"), counter("slices loaded")
_SIZES = np.dtype([("to", np.int32), ("out", np.int32), ("in", np.int32)])


class GraphWorker:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition

    def detach(self, step: Step) -> None:
        """Turn the wiping and clearing of vertices into removals of their edges."""
        mutations = step.received(DETACHED)
        out, into, _ = self._partition.shard
        edges = edges_of(out, _marked(mutations, WIPED | CLEARED))
        if self._partition.directed:
            edges = joined([edges, turned(edges_of(into, _marked(mutations, WIPED)))])
        edges["value"] = ABSENT
        step.send(INWARD, edges)
        step.send(OUTWARD if self._partition.directed else INWARD, turned(edges))

    def mutate(self, step: Step) -> None:
        partition = self._partition
        partition.update_edges(step.received(OUTWARD), step.received(INWARD))
        if len(mutations := step.received(VERTICES)):
            step.aggregate(GONE, self._mutate_vertices(mutations))
        if len(described := step.received(DESCRIPTIONS)):
            described = described[partition.exist(described["to"])]
            partition.describe(described["to"].astype(np.int32), described["attributes"])
        out = partition.shard.out
        counts = (partition.vertex_count, out.edges, out.loops, len(partition.changes))
        step.aggregate(SIZE, PartitionSize(partition.index, *counts))

    def _mutate_vertices(self, mutations: Records) -> Vertices:
        partition, vertices = self._partition, mutations["to"]
        stays = mutations["marks"] & EXISTS != 0
        if (pruned := mutations["marks"] & PRUNED != 0).any():
            out, into, _ = partition.shard
            stays &= ~pruned | (out.degrees(vertices) + into.degrees(vertices) > 0)
        partition.set_existence(vertices[stays], True)
        partition.set_existence(vertices[~stays], False)
        partition.forget_attributes(vertices[~stays | (mutations["marks"] & WIPED != 0)])
        gone: Vertices = vertices[~stays]
        return gone

    def open_parts(self, step: Step, parts: list[Part]) -> None:
        """Fetch this partition's share of the parts, and send their vertices to the new owners."""
        own = [part() for part in parts[self._partition.index :: self._partition.partitions]]
        self._loading = (edges for part in own for edges in in_slices(part))
        for part in own:
            sizes = np.empty(len(part["vertices"]), _SIZES)
            sizes["to"], sizes["out"], sizes["in"] = (
                part["vertices"],
                part["degrees"],
                part["in_degrees"],
            )
            step.send(VERTICES, sizes)
            described = part["vertices"][: len(part["attributes"])]
            step.send(DESCRIPTIONS, descriptions(described, part["attributes"]))

    def take_vertices(self, step: Step) -> None:
        sizes = step.received(VERTICES, np.empty(0, _SIZES))
        self._partition.set_existence(sizes["to"], True)
        self._partition.presize(sizes["to"], sizes["out"], sizes["in"])
        self.mutate(step)

    def send_edges(self, step: Step) -> None:
        """The next slice of the parts' edges."""
        if (edges := next(self._loading, None)) is not None:
            if not self._partition.directed:
                edges = edges[edges["sender"] <= edges["to"]]
            step.send(INWARD, edges)
            step.send(OUTWARD if self._partition.directed else INWARD, turned(edges))
            step.aggregate(LOADED, 1)

    def set_aside(self) -> None:
        self._aside = self.export()

    def hand_over(self, take: Callable[[int, dict[str, Array]], Value]) -> Value:
        part = self._aside
        del self._aside
        return take(self._partition.index, part)

    def forget_changes(self) -> None:
        self._partition.changes = NO_CHANGES

    def vertex(self, vertex: int) -> tuple[Floats, Records, int]:
        """A vertex's attributes, out-edges and in-degree."""
        only = np.array([vertex], np.int32)
        out, into, _ = self._partition.shard
        return self._partition.attributes(only)[0], edges_of(out, only), int(into.degrees(only)[0])

    def attributes(self, vertices: Vertices) -> Floats:
        return self._partition.attributes(vertices)

    def degrees(self, vertices: Vertices) -> Array:
        out, into, _ = self._partition.shard
        return np.stack([into.degrees(vertices), out.degrees(vertices)], axis=1)

    def clear(self) -> None:
        self._partition._clear()

    def shard(self) -> Shard:
        return self._partition.shard

    def take_shard(self, shard: Shard) -> None:
        self._partition.shard, self._partition.capacity = shard, len(shard.out.runs)

    def export(self) -> dict[str, Array]:
        return export(self._partition)


def descriptions(vertices: Vertices, attributes: Floats) -> Records:
    stands = vertices != NO_VERTEX
    messages = np.empty(np.count_nonzero(stands), DESCRIPTION)
    messages["to"], messages["attributes"] = vertices[stands], attributes[stands]
    return messages


def _marked(mutations: Records, marks: int) -> Vertices:
    vertices: Vertices = mutations["to"][mutations["marks"] & marks != 0]
    return vertices


@allocating_kernel
def turned(edges: Records) -> Records:
    """The same edges, addressed to their other ends."""
    result = np.empty_like(edges)
    for at in range(len(edges)):
        result[at]["to"], result[at]["sender"] = edges[at]["sender"], edges[at]["to"]
        result[at]["value"] = edges[at]["value"]
    return result
