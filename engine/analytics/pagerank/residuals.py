"""The kernels that move PageRank's mass and residuals, and account for their own rounding.

Rounding changes a result by at most 2**-53 of its size, so each kernel adds up the sizes of the
results that it `rounded`: a running error bound. Masses are double-doubles, since a push adds
little to much. What is rounded is then in proportion to what moves, and not to what is there.
"""

from typing import TypeAlias

import numpy as np

from ...arrays import MESSAGE, Floats, Records, Vertices, grown
from ...bundle import Bundle
from ...containers import VertexSet, include
from ...jit import allocating_kernel, inline, kernel
from ...store.adjacency import degree, neighbours
from ...store.partition import Shard, owns
from .double_double import plus, scaled, two_sum

EPSILON = 2.0**-52
"""Twice the error of one rounding, which leaves room for the errors of the errors."""

Tally: TypeAlias = tuple[float, float, float]
"""The two parts of the mass gained, and the sizes rounded."""


class Flow(Bundle, frozen=True):
    mass: Floats  # of own vertices
    mass_low: Floats
    residual: Floats  # for another's vertex, what is yet to be sent to it
    width: Vertices  # the out-degree that the invariant counts on
    due: VertexSet  # own vertices with a large residual, and others' with any

    @staticmethod
    def empty() -> "Flow":
        nothing = np.empty(0)
        return Flow(nothing, nothing, nothing, np.empty(0, np.int32), VertexSet.empty(0))

    def fitted(self, capacity: int) -> "Flow":
        """This flow, with room for `capacity` vertices. Nothing may be due."""
        if capacity <= len(self.mass):
            return self
        kept = self.mass, self.mass_low, self.residual, self.width
        mass, mass_low, residual, width = (grown(array, capacity) for array in kept)
        return Flow(mass, mass_low, residual, width, VertexSet.empty(capacity))


@inline
def _counted(tally: Tally, amount: float, rounded: float) -> Tally:
    gained, lost = two_sum(tally[0], amount)
    low = tally[1] + lost
    return gained, low, tally[2] + (rounded + abs(low))


@inline
def _gain(flow: Flow, vertex: int, amount: float) -> float:
    high, low, rounded = plus(flow.mass[vertex], flow.mass_low[vertex], amount)
    flow.mass[vertex], flow.mass_low[vertex] = high, low
    return 2 * rounded  # a mass counts in its own residual, and in its neighbours'


@allocating_kernel
def rewire(flow: Flow, edges: Records, damping: float) -> tuple[Records, Tally]:
    """Hold still what each source sends along its other edges. Returns what residuals gain."""
    shares, tally = np.empty(2 * len(edges), MESSAGE), (0.0, 0.0, 0.0)
    for at, edge in enumerate(edges):
        source, sign, before = edge["to"], int(edge["value"]), flow.width[edge["to"]]
        each = sign * flow.mass[source] / max(1, before)
        flow.width[source] += sign
        more = each if before and flow.width[source] else 0.0
        # `each` is two roundings off, on this edge and on the others; damping it is a fifth.
        tally = _counted(tally, more, _gain(flow, source, more) + 5 * abs(each))
        shares[2 * at]["to"], shares[2 * at]["value"] = source, -more
        shares[2 * at + 1]["to"], shares[2 * at + 1]["value"] = edge["sender"], damping * each
    return shares, tally


@inline
def _add(shard: Shard, flow: Flow, vertex: int, amount: float, threshold: float) -> float:
    flow.residual[vertex] += amount
    size: float = abs(flow.residual[vertex])
    if not flow.due.holds[vertex] and (size > threshold or not owns(shard, vertex)):
        include(flow.due, vertex)
    return size


@inline
def _receive(shard: Shard, flow: Flow, shares: Records, threshold: float) -> float:
    rounded = 0.0
    for share in shares:
        rounded += _add(shard, flow, share["to"], share["value"], threshold)
    return rounded


@inline
def _spread(shard: Shard, flow: Flow, vertex: int, amount: float, threshold: float) -> float:
    each = amount / max(1, degree(shard.out, vertex))
    rounded = 2 * abs(amount)  # in damping it, and in dividing it
    for neighbour in neighbours(shard.out, vertex):
        rounded += _add(shard, flow, neighbour, each, threshold)
    return rounded


@allocating_kernel
def _for_others(shard: Shard, flow: Flow) -> Records:
    """Take others' vertices out of `due`, as messages."""
    due, count, kept = flow.due, 0, 0
    shares = np.empty(due.size[0], MESSAGE)
    for vertex in due.members[: len(shares)]:
        if owns(shard, vertex):
            due.members[kept] = vertex
            kept += 1
        else:
            shares[count]["to"], shares[count]["value"] = vertex, flow.residual[vertex]
            flow.residual[vertex], due.holds[vertex] = 0, False
            count += 1
    due.size[0] = kept
    return shares[:count]


def push(
    shard: Shard, flow: Flow, shares: Records, gone: Records, damping: float, threshold: float
) -> tuple[Vertices, Records, Tally]:
    """One sweep over the due vertices. Returns them, and the shares for others."""
    tally = _take_in(shard, flow, shares, gone, threshold)
    pushed = np.sort(flow.due.members[: flow.due.size[0]])
    return pushed, *_sweep(shard, flow, pushed, tally, damping, threshold)


@kernel
def _take_in(shard: Shard, flow: Flow, shares: Records, gone: Records, threshold: float) -> Tally:
    tally = (0.0, 0.0, _receive(shard, flow, shares, threshold))
    for message in gone:
        vertex = message["to"]
        tally = _counted(_counted(tally, -flow.mass[vertex], 0.0), -flow.mass_low[vertex], 0.0)
        flow.mass[vertex] = flow.mass_low[vertex] = flow.residual[vertex] = 0
    return tally


@allocating_kernel
def _sweep(
    shard: Shard, flow: Flow, pushed: Vertices, tally: Tally, damping: float, threshold: float
) -> tuple[Records, Tally]:
    flow.due.size[0] = 0
    for vertex in pushed:
        amount, flow.residual[vertex], flow.due.holds[vertex] = flow.residual[vertex], 0, False
        rounded = _spread(shard, flow, vertex, damping * amount, threshold)
        tally = _counted(tally, amount, rounded + _gain(flow, vertex, amount))
    return _for_others(shard, flow), tally


@allocating_kernel
def iterate(
    shard: Shard, flow: Flow, own: Vertices, shares: Records, even: float, damping: float
) -> tuple[Records, Tally]:
    """One power iteration. Returns the shares for others, and tallies the dangling mass."""
    tally = (0.0, 0.0, _receive(shard, flow, shares, np.inf))
    for vertex in own:
        flow.mass[vertex], flow.residual[vertex] = even + flow.residual[vertex], 0
    for vertex in own:
        if not degree(shard.out, vertex):
            tally = _counted(tally, flow.mass[vertex], 0.0)
        elif damping:
            rounded = _spread(shard, flow, vertex, damping * flow.mass[vertex], np.inf)
            tally = _counted(tally, 0.0, rounded)
    return _for_others(shard, flow), tally


@inline
def _add_precisely(flow: Flow, lows: Floats, vertex: int, high: float, low: float) -> float:
    flow.residual[vertex], lows[vertex], rounded = plus(
        flow.residual[vertex], lows[vertex] + low, high
    )
    size: float = abs(flow.residual[vertex])
    return 2 * rounded + EPSILON * size  # which covers adding the two low parts as well


@allocating_kernel
def begin_residuals(
    shard: Shard, flow: Flow, lows: Floats, own: Vertices, damping: float
) -> tuple[Records, Tally]:
    """Compute `1 + d A mass - mass` as far as own edges go, and tally the whole mass.

    Its terms nearly cancel, so they are double-doubles, with the residuals' low parts in `lows`.
    Returns the terms for others' vertices, each part as a message.
    """
    tally = (0.0, 0.0, 0.0)
    for vertex in own:
        high, low = flow.mass[vertex], flow.mass_low[vertex]
        flow.residual[vertex], lows[vertex], rounded = plus(-high, -low, 1.0)
        tally = _counted(_counted(tally, high, rounded), low, 0.0)
    for vertex in own:
        if not flow.mass[vertex]:  # as at the start, which so reads no edge here
            continue
        width = float(max(1, degree(shard.out, vertex)))
        high, low = scaled(flow.mass[vertex], flow.mass_low[vertex], damping, width)
        rounded = 16 * EPSILON * abs(flow.mass[vertex])
        for neighbour in neighbours(shard.out, vertex):
            rounded += _add_precisely(flow, lows, neighbour, high, low)
            if not owns(shard, neighbour):
                include(flow.due, neighbour)
        tally = _counted(tally, 0.0, rounded)
    highs = _for_others(shard, flow)
    shares = np.empty(2 * len(highs), MESSAGE)
    for at, share in enumerate(highs):
        shares[2 * at] = shares[2 * at + 1] = share
        shares[2 * at + 1]["value"] = lows[share["to"]]
    return shares, tally


@kernel
def finish_residuals(
    shard: Shard, flow: Flow, lows: Floats, own: Vertices, shares: Records, threshold: float
) -> Tally:
    """Add the terms from other partitions, and round each residual to one float."""
    rounded = 0.0
    for share in shares:
        rounded += _add_precisely(flow, lows, share["to"], share["value"], 0.0)
    for vertex in own:
        rounded += _add(shard, flow, vertex, lows[vertex], threshold)
    return 0.0, 0.0, rounded
