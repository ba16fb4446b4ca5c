"""Goemans and Williamson's growth: clusters spend their prizes on moats until edges are paid for.

What an edge still costs is split between its two halves. Each waits in the heap of its end's
cluster for the moment its part is paid; then the edge joins two clusters, or the rest is split
again (as Hegde, Indyk and Schmidt do, 2015). The heaps are skew heaps that merge, with keys on
each cluster's own clock, which stands while the cluster does not grow.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints, Records
from ....jit import allocating_kernel, inline, kernel
from ....stopping import StopFlag, check, is_raised
from ..sums import LARGEST, SHRINK
from .pruning import Subtree, objective, prune

_NONE = -1
_PAID = 1e-9  # of an edge's weight
_INDIVISIBLE = 5e-324  # the least float: two halves would pass it to and fro for ever
_TINY = 2.0**-1000

_ENTRY = np.dtype(
    [
        ("key", np.float64),
        ("shift", np.float64),
        ("half", np.int64),
        ("left", np.int32),
        ("right", np.int32),
    ]
)
_CLUSTER = np.dtype(
    [
        ("clock", np.float64),  # how long it had grown by the time `since`
        ("since", np.float64),
        ("budget", np.float64),  # the reading of its clock at which it stops
        ("offset", np.float64),  # once merged: its clock less that of the cluster `into`
        ("into", np.int64),
        ("heap", np.int64),
        ("stamp", np.int64),  # of its latest event; the others are void
        ("grows", np.int64),
    ]
)


class _Moats(NamedTuple):
    clusters: Records
    entries: Records
    latest: Ints  # by half, its entry; the others are void


@inline
def _shift(entries: Records, top: int, amount: float) -> None:
    if top != _NONE:
        entries[top]["key"] += amount
        entries[top]["shift"] += amount


@inline
def _hand_down(entries: Records, top: int) -> None:
    _shift(entries, entries[top]["left"], entries[top]["shift"])
    _shift(entries, entries[top]["right"], entries[top]["shift"])
    entries[top]["shift"] = 0.0


@kernel
def _meld(entries: Records, one: int, other: int) -> int:
    top = last = _NONE
    while True:
        if one == _NONE or (other != _NONE and entries[other]["key"] < entries[one]["key"]):
            one, other = other, one
        if last == _NONE:
            top = one
        else:
            entries[last]["left"] = one
        if other == _NONE:
            return top
        _hand_down(entries, one)
        last, one = one, entries[one]["right"]
        entries[last]["right"] = entries[last]["left"]


@kernel
def _locate(clusters: Records, vertex: int) -> tuple[int, float]:
    """A vertex's cluster, and by how much the moats around the vertex exceed its clock."""
    offset = 0.0
    while clusters[vertex]["into"] != vertex:
        own, above = clusters[vertex], clusters[clusters[vertex]["into"]]
        own["offset"], own["into"] = own["offset"] + above["offset"], above["into"]
        offset, vertex = offset + own["offset"], own["into"]
    return vertex, offset


@inline
def _wind(clusters: Records, cluster: int, now: float) -> float:
    own = clusters[cluster]
    own["clock"], own["since"] = own["clock"] + own["grows"] * (now - own["since"]), now
    clock: float = own["clock"]
    return clock


@kernel
def _enter(moats: _Moats, entry: int, half: int, cluster: int, key: float) -> None:
    new = moats.entries[entry]
    new["key"], new["shift"], new["half"], new["left"], new["right"] = key, 0.0, half, _NONE, _NONE
    moats.latest[half] = entry
    moats.clusters[cluster]["heap"] = _meld(moats.entries, moats.clusters[cluster]["heap"], entry)


@inline
def _next_event(moats: _Moats, cluster: int) -> tuple[float, int, int]:
    own = moats.clusters[cluster]
    own["stamp"] += 1
    due = (
        own["budget"]
        if own["heap"] == _NONE
        else min(own["budget"], moats.entries[own["heap"]]["key"])
    )
    return (
        own["since"] + max(0.0, due - own["clock"]) if own["grows"] else np.inf,
        cluster,
        own["stamp"],
    )


def grow_and_prune(edges: Records, prizes: Floats, root: int, stop_flag: StopFlag) -> Subtree:
    """A tree within twice the optimum."""
    tree = prune(edges[_grow(edges, prizes, root, stop_flag)], prizes, root)
    paid = objective(tree, prizes)
    if paid == np.inf or 0 < paid < _TINY:
        # The moats that matter are as wide as the objective, so they overflowed or lost digits.
        scale, scaled = SHRINK if paid == np.inf else 1 / SHRINK, edges.copy()
        with np.errstate(over="ignore"):
            scaled["value"] = np.minimum(edges["value"] * scale, LARGEST)
            paid_for = _grow(scaled, prizes * scale, root, stop_flag)
        tree = prune(edges[paid_for], prizes, root)
    check(stop_flag)
    return tree


@allocating_kernel
def _grow(edges: Records, prizes: Floats, root: int, stop_flag: StopFlag) -> Ints:
    """Which edges were paid for: a forest. The root's cluster, if any, never grows."""
    clusters = np.zeros(len(prizes), _CLUSTER)
    for vertex, own in enumerate(clusters):
        own["into"], own["heap"], own["budget"] = vertex, _NONE, max(0.0, prizes[vertex])
        own["grows"] = prizes[vertex] > 0 and vertex != root
    used = 2 * len(edges)
    moats = _Moats(clusters, np.empty(2 * used + 2, _ENTRY), np.empty(used, np.int64))
    for at, edge in enumerate(edges):
        one, other = clusters[edge["to"]]["grows"], clusters[edge["sender"]]["grows"]
        share = edge["value"] * (0.5 if one == other else one)
        _enter(moats, 2 * at, 2 * at, edge["to"], share)
        _enter(moats, 2 * at + 1, 2 * at + 1, edge["sender"], edge["value"] - share)
    events = [_next_event(moats, vertex) for vertex in range(len(prizes))]
    heapq.heapify(events)

    forest, count = np.empty(len(prizes), np.int64), 0
    while events and events[0][0] < np.inf and not is_raised(stop_flag):
        now, cluster, stamp = heapq.heappop(events)
        own = clusters[cluster]
        if stamp != own["stamp"]:
            continue
        clock, entry = _wind(clusters, cluster, now), own["heap"]
        if entry == _NONE or own["budget"] < moats.entries[entry]["key"]:
            own["grows"], own["budget"] = False, clock
            continue
        _hand_down(moats.entries, entry)
        own["heap"] = _meld(
            moats.entries, moats.entries[entry]["left"], moats.entries[entry]["right"]
        )
        half = moats.entries[entry]["half"]
        edge = edges[half // 2]
        near, far = (edge["sender"], edge["to"]) if half % 2 else (edge["to"], edge["sender"])
        rival, rival_offset = _locate(clusters, far)
        if moats.latest[half] == entry and rival != cluster:
            theirs, their_clock = clusters[rival], _wind(clusters, rival, now)
            rest = (
                edge["value"] - (clock + _locate(clusters, near)[1]) - (their_clock + rival_offset)
            )
            if rest <= max(_PAID * max(edge["value"], now), _INDIVISIBLE):
                forest[count] = half // 2
                count += 1
                _shift(moats.entries, theirs["heap"], clock - their_clock)
                own["heap"] = _meld(moats.entries, own["heap"], theirs["heap"])
                own["budget"] += theirs["budget"] - their_clock
                theirs["into"], theirs["offset"], theirs["grows"] = (
                    cluster,
                    their_clock - clock,
                    False,
                )
                own["grows"] = root == _NONE or _locate(clusters, root)[0] != cluster
            else:
                if used == len(moats.entries):
                    moats = _Moats(
                        clusters, np.concatenate((moats.entries, moats.entries)), moats.latest
                    )
                their_part = rest / 2 if theirs["grows"] else 0.0
                _enter(moats, entry, half, cluster, clock + (rest - their_part))
                _enter(moats, used, half ^ 1, rival, their_clock + their_part)
                used += 1
            heapq.heappush(events, _next_event(moats, rival))
        heapq.heappush(events, _next_event(moats, cluster))
    return forest[:count]
