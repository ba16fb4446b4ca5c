"""Expiry within an epoch. It amends what the resolver gives, so an expired edge is a removed one.

The partitions keep each edge's deadline, and find those that are due (see `deadline_index`).
"""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..arrays import MESSAGE, Bools, Bytes, Floats, Ints, Records
from ..bsp.messages import NO_MESSAGES, joined
from ..columns import (
    ADD_VERTEX,
    DROPPED,
    LISTED_EDGE,
    NEVER,
    REMOVE_EDGE,
    REMOVE_LABEL,
    REMOVE_VERTEX,
    REPLACE_VERTEX,
    Columns,
)
from ..graph.master import Graph
from ..resolver import Rows
from ..store.edge_columns import DEADLINE
from ..store.mutations import Mutations
from .holds import Timeline, settle
from .steps import UNKNOWN, Steps, show_time

NONE_LATE: Ints = np.empty(0, np.int64)

_REMOVES = np.zeros(DROPPED + 1, np.bool_)
_REMOVES[[REMOVE_EDGE, REPLACE_VERTEX, REMOVE_VERTEX, REMOVE_LABEL]] = True
_LOOKS_LIKE_MILLISECONDS = 100  # times the wall clock


class Admitted(NamedTuple):
    """A batch under the clock."""

    ops: Bytes  # with DROPPED for what is late or rejected
    deadlines: Floats
    clocks: Floats
    now: float
    late: Ints  # events
    rejected: dict[int, str]

    @staticmethod
    def of(batch: Columns, steps: Steps) -> "Admitted":
        clocks = steps.clocks
        if len(clocks) < len(batch.ops):
            clocks = np.concatenate([clocks, np.full(len(batch.ops) - len(clocks), steps.now)])
        times = batch.whole("times")
        ttls = (
            np.where(np.isnan(batch.ttls), steps.ttl, batch.ttls) if len(batch.ttls) else steps.ttl
        )
        with np.errstate(invalid="ignore", over="ignore"):
            deadlines = np.fmin(times + ttls, NEVER)  # which passes over NaN
        is_late, is_ahead = deadlines <= clocks, times > steps.horizon
        admitted = Admitted(batch.ops, deadlines, clocks, steps.now, NONE_LATE, {})
        if not (is_late.any() or is_ahead.any()):
            return admitted
        is_bad = is_ahead | (is_late & (times == UNKNOWN))
        is_late &= ~is_bad
        ops = np.where(is_late | is_bad, np.uint8(DROPPED), batch.ops)
        ops[is_late & (batch.ops == REPLACE_VERTEX)] = ADD_VERTEX  # a vertex does not expire
        events, is_first = batch.events_of_rows(), batch.ops != LISTED_EDGE
        bad = zip(
            events[is_bad & is_first].tolist(), times[is_bad & is_first].tolist(), strict=True
        )
        rejected = {event: _explain(time, steps.horizon) for event, time in bad}
        return admitted._replace(ops=ops, late=events[is_late & is_first], rejected=rejected)

    def expire(self, graph: Graph, rows: Rows, mutations: Mutations) -> Mutations:
        """These mutations, with the removals that the clock's steps make, and the deadlines."""
        stored, labelled = graph.due(self.now, take=True), NO_MESSAGES
        if not len(rows.ops) + len(stored):
            return mutations
        is_brief = self.deadlines <= self.now
        if is_brief.any() or (len(stored) and _REMOVES.take(rows.ops).any()):
            # What becomes of these edges and their ends depends on what the graph holds.
            doubtful = (rows.ops <= LISTED_EDGE) & (is_brief | (rows.ops == REMOVE_EDGE))
            found = graph.deadlines(_pairs(rows, doubtful), mutations.vertices)
            stored = joined([stored, found])
            labelled = _pairs(rows, rows.ops == REMOVE_LABEL)
            labelled = labelled[graph.labels.have(labelled["sender"], labelled["to"])]
        timeline = Timeline(*rows, self.deadlines, self.clocks, self.now, graph.directed)
        edges, deadlines, loose = settle(timeline, stored, labelled, mutations.edges)
        return replace(mutations, edges=edges, columns=[(DEADLINE, deadlines)], loose=loose)


def _pairs(rows: Rows, chosen: Bools) -> Records:
    ends = rows.ends.reshape(-1, 2)[chosen]
    ends = ends[ends.min(axis=1, initial=0) >= 0]
    pairs = np.zeros(len(ends), MESSAGE)
    pairs["sender"], pairs["to"] = ends.T
    return pairs


def _explain(time: float, horizon: float) -> str:
    if time == UNKNOWN:
        return "it has no time, and the clock has none to give it yet"
    hint = "; is it in ms or us (`time_unit`)?" * (time > _LOOKS_LIKE_MILLISECONDS * horizon)
    return f"its time, {show_time(time)}, is too far in the future (`max_ahead`){hint}"
