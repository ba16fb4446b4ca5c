"""One partition's share of PageRank: the phases, over the kernels in `residuals`."""

import numpy as np

from ...arrays import MESSAGE, Floats, Vertices
from ...bsp.host import Step
from ...bsp.messages import Channel, listing, vertex_list
from ...store.mutations import ABSENT
from ...store.partition import Partition
from .residuals import Flow, begin_residuals, finish_residuals, iterate, push, rewire

EDGES, SHARES, GONE = Channel("edges gained (1) or lost (-1)"), Channel("shares"), Channel("gone")
TOUCHED = vertex_list("touched")
TALLIES = listing("tallies")


class Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition, self._flow = partition, Flow.empty()
        self._lows = np.empty(0)  # of the residuals, while those are recomputed

    def begin(self) -> None:
        own = self._partition.vertices()
        self._fitted().width[own] = self._partition.shard.out.degrees(own)

    def restore(self, mass: Floats, mass_low: Floats, residual: Floats) -> None:
        flow, own = self._fitted(), self._partition.vertices()
        flow.mass[own], flow.mass_low[own] = mass[own], mass_low[own]
        flow.residual[own] = residual[own]

    def _fitted(self) -> Flow:
        self._flow = self._flow.fitted(self._partition.capacity)
        return self._flow

    def notify_sources(self, step: Step) -> None:
        changes = self._partition.changes
        changes = changes[(changes["old"] == ABSENT) | (changes["new"] == ABSENT)]
        edges = np.empty(len(changes), MESSAGE)
        edges["to"], edges["sender"] = changes["neighbour"], changes["vertex"]
        edges["value"] = np.where(changes["new"] == ABSENT, -1, 1)
        step.send(EDGES, edges)

    def rewire(self, step: Step, damping: float) -> None:
        edges = step.received(EDGES)
        shares, tally = rewire(self._fitted(), edges, damping)
        step.send(SHARES, shares)
        step.aggregate(TALLIES, tally)
        step.aggregate(TOUCHED, edges["to"].copy())

    def push(self, step: Step, damping: float, threshold: float) -> None:
        shard, flow = self._partition.shard, self._fitted()
        received = step.received(SHARES), step.received(GONE)
        pushed, shares, tally = push(shard, flow, *received, damping, threshold)
        step.send(SHARES, shares)
        step.aggregate(TALLIES, tally)
        step.aggregate(TOUCHED, pushed)
        if flow.due.size[0]:
            step.stay_awake()

    def begin_residuals(self, step: Step, damping: float) -> None:
        shard, flow, own = self._partition.shard, self._fitted(), self._partition.vertices()
        self._lows = np.zeros(len(flow.mass))
        shares, tally = begin_residuals(shard, flow, self._lows, own, damping)
        step.send(SHARES, shares)
        step.aggregate(TALLIES, tally)

    def finish_residuals(self, step: Step, threshold: float) -> None:
        shard, flow, own = self._partition.shard, self._fitted(), self._partition.vertices()
        lows, self._lows = self._lows, np.empty(0)
        shares = step.received(SHARES)
        step.aggregate(TALLIES, finish_residuals(shard, flow, lows, own, shares, threshold))
        if flow.due.size[0]:
            step.stay_awake()

    def iterate(self, step: Step, even: float, damping: float) -> None:
        shard, flow, own = self._partition.shard, self._fitted(), self._partition.vertices()
        shares, tally = iterate(shard, flow, own, step.received(SHARES), even, damping)
        step.send(SHARES, shares)
        step.aggregate(TALLIES, tally)

    def mass(self, vertices: Vertices) -> Floats:
        """NaN for the vertices that this partition does not have."""
        partition = self._partition
        own = (vertices % partition.partitions == partition.index) & partition.exist(vertices)
        return np.where(own, self._fitted().mass[vertices], np.nan)

    def own_mass(self) -> Floats:
        """A view, with an item for each vertex number that falls to this partition."""
        partition = self._partition
        return self._fitted().mass[partition.index : partition.capacity : partition.partitions]

    def state(self) -> tuple[Floats, Floats, Floats]:
        flow = self._fitted()
        return flow.mass, flow.mass_low, flow.residual
