"""Which paths count, and how long they are, as kernels are told.

A partition holds both the out-edges and the in-edges of its vertices. So a kernel goes against the
edges by exchanging the two, and both ways by looking at each in turn: one compilation serves all.
"""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ...jit import inline
from ...store.mutations import ABSENT
from ...store.partition import Shard

Direction: TypeAlias = Literal["out", "in", "both"]

_FORWARD, _BACKWARD = range(2)


class Metric(NamedTuple):
    hops: bool = False  # whether every edge weighs 1
    forward: bool = True  # whether a path may go along an edge
    backward: bool = False  # or against one
    limit: float = math.inf  # no path is longer


@inline
def ways(metric: Metric) -> range:
    """The ways in which a path may take an edge, for `oriented`."""
    return range(_FORWARD + (not metric.forward), _BACKWARD + metric.backward)


@inline
def oriented(shard: Shard, way: int) -> Shard:
    """The shard in which paths that go this way leave by `out` and arrive by `into`."""
    return shard if way == _FORWARD else Shard(shard.into, shard.out, shard.number)


@inline
def length_of(metric: Metric, weight: float) -> float:
    if weight == ABSENT:
        return np.inf
    return 1.0 if metric.hops else weight


@inline
def can_extend(metric: Metric, distance: float) -> bool:
    """Whether the shortest edge there could be would keep a path within the limit."""
    return distance + metric.hops <= metric.limit
