"""Which paths count, and how long they are, as kernels are told.

A partition holds both the out-edges and the in-edges of its vertices. So a kernel goes against the
edges by exchanging the two, and both ways by looking at each in turn: one compilation serves all.
"""

import math
from typing import Literal, TypeAlias

import numpy as np

from ...bundle import Bundle
from ...jit import inline
from ...store.adjacency import Adjacency
from ...store.mutations import ABSENT
from ...store.partition import Shard

Direction: TypeAlias = Literal["out", "in", "both"]

_FORWARD, _BACKWARD = range(2)


class Metric(Bundle, frozen=True):
    hops: bool = False  # whether every edge weighs 1
    forward: bool = True  # whether a path may go along an edge
    backward: bool = False  # or against one
    limit: float = math.inf  # no path is longer


@inline
def ways(metric: Metric) -> range:
    """The ways in which a path may take an edge, for `leaving` and `arriving`."""
    return range(_FORWARD + (not metric.forward), _BACKWARD + metric.backward)


@inline
def leaving(shard: Shard, way: int) -> Adjacency:
    """The edges by which paths that go this way leave a vertex."""
    return shard.out if way == _FORWARD else shard.into


@inline
def arriving(shard: Shard, way: int) -> Adjacency:
    return shard.into if way == _FORWARD else shard.out


@inline
def length_of(metric: Metric, weight: float) -> float:
    if weight == ABSENT:
        return np.inf
    return 1.0 if metric.hops else weight


@inline
def can_extend(metric: Metric, distance: float) -> bool:
    """Whether the shortest edge there could be would keep a path within the limit."""
    return distance + metric.hops <= metric.limit
