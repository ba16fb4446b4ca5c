"""`components`: the weak components, exact after every epoch.

Invariant: a vertex's value is the id of least rank in its component, a rank being a fixed hash of
the id. So labels depend on the graph alone, and a component is relabelled only when it gains or
loses that one vertex in its size. Removing an edge costs nothing unless it is in the spanning
forest, and then only the search for another (see `forest`). At worst, as in a ring, that search
covers the whole subtree below the edge; only vertices whose label changes are reported.
"""

from collections import Counter
from typing import Any

import numpy as np

from ...arrays import MESSAGE, NO_VERTEX, NO_VERTICES, Array, Floats, Ints, Records, Vertices, grown
from ...bsp.host import Step
from ...bsp.messages import Channel, Totals, listing
from ...graph.master import Delta, Graph
from ...ids import IdColumn, hash_name
from ...jit import allocating_kernel, scramble
from ...store.mutations import NO_CHANGES
from ...store.partition import Partition
from ..base import Analytic, ProgramMaster, require
from .forest import LABEL, Forest, cuts_of, drain, flood, invalidate, mirror

CUTS, SUSPECTS, OFFERS, MIRRORS = map(Channel, ("cuts", "suspects", "offers", "mirrors"))
LABELLED = listing("labels")
_NO_LABELS = np.empty(0, LABEL)


class Components(Analytic, frozen=True, tag="components"):
    """Incremental weakly connected components. It has no parameters.

    Each vertex's value is the id of some vertex in its component, the same for all of them.

    >>> from tidegraph.engine import Batch, Components, Engine
    >>> engine = Engine()
    >>> engine.add_analytic("islands", Components())
    >>> _ = engine.apply(Batch.from_edges(["a", "c"], ["b", "d"]))
    >>> engine.summary("islands")["count"]
    2
    >>> engine.value("islands", "a") == engine.value("islands", "b")
    True
    """

    is_exact = True

    @classmethod
    def _samples(cls) -> list[Analytic]:
        return [cls()]

    def _start(self, graph: Graph, saved: dict[str, Array]) -> ProgramMaster:
        return _Master(graph)


class _Master(ProgramMaster):
    value_kind = "vertex"

    def __init__(self, graph: Graph) -> None:
        self._graph, self.job = graph, graph.runtime.start(_Worker)
        self._roots, self._sizes = NO_VERTICES, NO_VERTICES  # by vertex
        self._components: Counter[int] = Counter()  # by size
        self.job.wake(self.job.everyone, graph.edge_count)
        self._flood([], graph.numbering.in_use(), NO_VERTICES)

    def repair(self, delta: Delta) -> Vertices:
        job, arrivals = self.job, delta.arrivals()
        job.wake(delta.partitions, delta.edge_changes)
        job.superstep(_Worker.find_cuts)
        was_reset = bool(job.run(_Worker.invalidate)[LABELLED])
        job.wake(
            job.everyone if was_reset or len(delta.mutations.vertices) else delta.partitions,
            delta.edge_changes,
        )
        return self._flood(delta.partitions, arrivals, delta.gone)

    def _flood(self, changed: list[int], arrivals: Vertices, gone: Vertices) -> Vertices:
        ranks = _ranks(self._graph.numbering.ids, arrivals)
        totals: Totals = self.job.superstep(_Worker.flood, changed, arrivals, ranks, gone)
        totals.update(self.job.run(_Worker.flood, [], NO_VERTICES, ranks[:0], NO_VERTICES))
        if len(self._roots) < (capacity := self._graph.runtime.capacity):
            self._roots, self._sizes = (
                grown(self._roots, capacity, NO_VERTEX),
                grown(self._sizes, capacity),
            )
        if not totals[LABELLED] and not len(gone):
            return NO_VERTICES
        # A subtree that has found another way to its root keeps its values, however large it is.
        moved = [each["to"][each["root"] != self._roots[each["to"]]] for each in totals[LABELLED]]
        touched = np.unique(np.concatenate([gone, *moved]))
        before = self._roots[touched]
        for labels in totals[LABELLED] if len(touched) else ():
            self._roots[labels["to"]] = labels["root"]
        self._roots[gone] = NO_VERTEX
        after = self._roots[touched]
        changed = before != after
        self._recount(
            before[changed & (before != NO_VERTEX)], after[changed & (after != NO_VERTEX)]
        )
        relabelled: Vertices = touched[changed]
        return relabelled

    def _recount(self, left: Vertices, joined: Vertices) -> None:
        """Given a root for each vertex that left its component, and for each that joined one."""
        roots = np.union1d(left, joined)
        self._components.subtract(self._sizes[roots].tolist())
        np.subtract.at(self._sizes, left, 1)
        np.add.at(self._sizes, joined, 1)
        self._components.update(self._sizes[roots].tolist())
        del self._components[0]
        self._components = +self._components

    def values(self, vertices: Vertices) -> Floats:
        roots = self._roots[vertices]
        return np.where(roots == NO_VERTEX, np.nan, roots)

    def summary(self) -> dict[str, Any]:
        return {"count": self._components.total(), "largest": max(self._components, default=0)}

    def verify(self) -> None:
        from scipy.sparse import csgraph, csr_array

        edges, vertices = self._graph.edges(), self._graph.numbering.in_use()
        matrix = csr_array(
            (np.ones(len(edges)), (edges["sender"], edges["to"])), (len(self._roots),) * 2
        )
        truth = csgraph.connected_components(matrix, directed=False)[1]
        require(self._roots[edges["sender"]] == self._roots[edges["to"]], "an edge's ends agree")
        require(truth[self._roots[vertices]] == truth[vertices], "a label is of its own component")
        sizes = np.unique(truth[vertices], return_counts=True)[1]
        require(self._components == Counter(sizes.tolist()), "the sizes are right")
        copies = np.stack([each[vertices] for each in self.job.ask_all(_Worker.labels)])
        labels = copies[vertices % len(copies), np.arange(len(vertices))]  # the owners'
        for field in ("root", "level"):
            require(copies[field] == labels[field], "the partitions agree")
        below = labels[labels["parent"] != NO_VERTEX]
        above = labels[np.searchsorted(vertices, below["parent"])]
        require(above["level"] < below["level"], "levels rise away from a root")


class _Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition, self._forest = partition, Forest.empty(partition.directed)
        self._reset: list[Vertices] = []

    def find_cuts(self, step: Step) -> None:
        changes = self._partition.changes
        step.send(
            CUTS, cuts_of(self._partition.shard, changes, np.empty(2 * len(changes), MESSAGE))
        )

    def invalidate(self, step: Step) -> None:
        suspected = step.received(SUSPECTS, _NO_LABELS)
        invalidate(
            self._partition.shard, self._update_mirrors(step), step.received(CUTS), suspected
        )
        self._reset.append(self._publish(step, SUSPECTS))

    def flood(
        self, step: Step, changed: list[int], arrivals: Vertices, ranks: Ints, gone: Vertices
    ) -> None:
        partition, forest = self._partition, self._update_mirrors(step)
        forest.ranks[arrivals] = ranks
        forest.labels[gone] = NO_VERTEX
        loose = np.concatenate(
            [*self._reset, arrivals[arrivals % partition.partitions == partition.index]]
        )
        changes = partition.changes if partition.index in changed else NO_CHANGES
        flood(
            partition.shard,
            forest,
            changes,
            loose[partition.exist(loose)],
            step.received(OFFERS, _NO_LABELS),
        )
        self._reset = []
        self._publish(step, OFFERS)

    def labels(self) -> Records:
        return self._forest.fitted(self._partition.capacity).labels

    def _update_mirrors(self, step: Step) -> Forest:
        self._forest = self._forest.fitted(self._partition.capacity)
        mirror(self._forest, step.received(MIRRORS, _NO_LABELS))
        return self._forest

    def _publish(self, step: Step, to_owners: Channel) -> Vertices:
        own, others = drain(self._partition.shard, self._forest)
        step.announce(MIRRORS, own)
        step.send(to_owners, others)
        if len(own):
            step.aggregate(LABELLED, own)
        vertices: Vertices = own["to"].copy()
        return vertices


@allocating_kernel
def _ranks(ids: IdColumn, vertices: Vertices) -> Ints:
    ranks = np.empty(len(vertices), np.int64)
    for at, vertex in enumerate(vertices):
        key = ids.keys[vertex]
        ranks[at] = scramble(key + 1 if key >= 0 else hash_name(key, ids.text, 1)) & (2**63 - 1)
    return ranks
