"""A minimum spanning forest in supersteps: fragments merge along their lightest outgoing edges."""

import numpy as np

from ....arrays import Records, Vertices
from ....bsp.host import Step
from ....bsp.messages import NO_MESSAGES, joined, listing
from ....bsp.runtime import Job
from ....graph.master import Graph
from ....jit import allocating_kernel
from ....store.adjacency import edges_of
from ....store.partition import Partition
from .pruning import find, span

LIGHTEST = listing("fragments' lightest edges")


class Fragments:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition

    def offer(self, step: Step, fragments: Vertices) -> None:
        edges = edges_of(self._partition.shard.out, self._partition.vertices())
        step.aggregate(LIGHTEST, _lightest(edges, fragments))


def minimum_forest(job: Job, graph: Graph) -> Records:
    """`job` runs `Fragments`. Each superstep at least halves their number."""
    forest, everyone = NO_MESSAGES, np.ones(graph.runtime.capacity, np.bool_)
    while True:
        fragments = _fragments(forest, len(everyone))
        job.wake(job.everyone, graph.edge_count)
        chosen = _lightest(joined(job.superstep(Fragments.offer, fragments)[LIGHTEST]), fragments)
        if not len(chosen):
            return forest
        forest = span(joined([forest, chosen]), everyone)  # only equal edges can close a cycle


@allocating_kernel
def _fragments(forest: Records, count: int) -> Vertices:
    sets = np.arange(count).astype(np.int32)
    for edge in forest:
        sets[find(sets, edge["to"])] = find(sets, edge["sender"])
    for vertex in range(count):
        sets[vertex] = find(sets, vertex)
    return sets


@allocating_kernel
def _lightest(edges: Records, fragments: Vertices) -> Records:
    """Of these edges, the lightest that leaves each fragment."""
    best = np.full(len(fragments), -1)
    for at, edge in enumerate(edges):
        ends = fragments[edge["to"]], fragments[edge["sender"]]
        for fragment in ends:
            if ends[0] != ends[1] and (
                best[fragment] < 0 or edge["value"] < edges[best[fragment]]["value"]
            ):
                best[fragment] = at
    lightest: Records = edges[best[best >= 0]]
    return lightest
