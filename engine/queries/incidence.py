"""Reading chosen vertices' edges from the partitions that hold them."""

from collections.abc import Callable

import numpy as np

from ..arrays import MESSAGE, Records, Vertices
from ..bsp.messages import NO_MESSAGES, addressed, by_owner, joined
from ..bsp.runtime import Runtime
from ..store.adjacency import edges_of, weights_between
from ..store.partition import Partition


class Incidence:
    """An edge comes as a message from the vertex asked about to its neighbour, with the weight."""

    def __init__(self, runtime: Runtime) -> None:
        self._job = runtime.start(_Worker)

    def close(self) -> None:
        self._job.close()

    def edges(self, vertices: Vertices, inward: bool) -> Records:
        """Their out-edges, or their in-edges."""
        return self._ask_owners(_Worker.edges, addressed(vertices), inward)

    def edges_between(self, sources: Vertices, targets: Vertices) -> Records:
        """The edges from any of these to any of those, at the cost of a probe for each pair."""
        pairs = np.empty(len(sources) * len(targets), MESSAGE)
        pairs["to"], pairs["sender"] = sources.repeat(len(targets)), np.tile(targets, len(sources))
        return self._ask_owners(_Worker.existing, pairs)

    def _ask_owners(
        self, question: Callable[..., Records], messages: Records, *more: object
    ) -> Records:
        if not len(messages):
            return NO_MESSAGES
        shares = enumerate(by_owner(messages, len(self._job.everyone)))
        return joined([self._job.ask(at, question, own, *more) for at, own in shares if len(own)])


class _Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition

    def edges(self, vertices: Records, inward: bool) -> Records:
        shard = self._partition.shard
        return edges_of(shard.into if inward else shard.out, vertices["to"].copy())

    def existing(self, pairs: Records) -> Records:
        sources, targets = pairs["to"].copy(), pairs["sender"].copy()
        edges = np.empty(len(pairs), MESSAGE)
        edges["sender"], edges["to"] = sources, targets
        edges["value"] = weights_between(self._partition.shard.out, sources, targets)
        found: Records = edges[edges["value"] < np.inf]
        return found
