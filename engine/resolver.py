"""The resolver: the one place that decides conflicts within a batch.

It gives the graph that applying the events one by one would give, as mutations that no longer
depend on order. A pass forward tracks which vertices exist, and so which events are rejected.
A pass backward keeps only the last event on each edge, and drops what a later removal or
replacement of a vertex undoes. Both cost O(batch).
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .arrays import MESSAGE, NO_VERTEX, Bools, Bytes, Floats, Records, Vertices, grown
from .columns import (
    ADD_EDGE,
    ADD_VERTEX,
    LISTED_EDGE,
    PRUNE_END,
    PRUNE_VERTEX,
    REMOVE_EDGE,
    REMOVE_VERTEX,
    REPLACE_VERTEX,
    Columns,
)
from .jit import LOOKAHEAD, allocating_kernel, inline, kernel, power_of_two, prefetch, scramble
from .numbering import Numbering
from .store.mutations import (
    ABSENT,
    CLEARED,
    EXISTED,
    EXISTS,
    PRUNED,
    VERTEX_MUTATION,
    WIPED,
    Mutations,
)

MissingVertex: TypeAlias = Literal["create", "reject"]

# Marks beside those that partitions see.
_DECLARED = 64  # it was given as a vertex, and not only as the end of an edge
_NOTED = 128
_DROPPED = 255  # an op
_CREATES = np.zeros((PRUNE_END + 1, 2), np.bool_)
_CREATES[[ADD_EDGE, LISTED_EDGE, ADD_VERTEX, REPLACE_VERTEX]] = True
_CREATES_BY_OP = _CREATES.view(np.uint16).ravel()


class _Pass(NamedTuple):
    """The working state of one batch."""

    ops: Bytes
    ends: Vertices
    marks: Bytes  # by vertex; between batches, only EXISTS and _DECLARED are set
    noted: Vertices  # the vertices with other marks
    missing: Vertices  # by row: the end (0 or 1) whose absence rejected it, or -1


class Resolver:
    def __init__(self, numbering: Numbering, directed: bool, declared: Bools | None = None) -> None:
        """Without `declared`, which is by vertex, all the numbered vertices are."""
        self._numbering = numbering
        self._directed = directed
        self._marks = np.zeros(numbering.capacity, np.uint8)
        vertices = numbering.in_use()
        self._marks[vertices] = EXISTS | _DECLARED * (
            True if declared is None else declared[vertices]
        )

    def declared(self) -> Bools:
        """By vertex."""
        declared: Bools = self._marks & _DECLARED != 0
        return declared

    def resolve(self, batch: Columns, policy: MissingVertex) -> tuple[Mutations, dict[int, str]]:
        """What the batch does to the graph, and the reason for each event that it rejects."""
        ends = self._numbering.number(batch.ends, _CREATES_BY_OP.take(batch.ops).view(np.bool_))
        if len(self._marks) < self._numbering.capacity:
            self._marks = grown(self._marks, self._numbering.capacity)
        edges, vertices, described, missing = _resolve(
            batch.ops, ends, batch.weights, self._marks, self._directed, policy == "reject"
        )
        rejected = _explain(batch, missing) if policy == "reject" else {}
        return Mutations(edges, vertices, described, batch.attributes), rejected

    def release(self, vertices: Vertices) -> None:
        """Free the numbers of vertices that are gone, once no analytic speaks of them."""
        self._marks[vertices] = 0
        self._numbering.release(vertices)


def _explain(batch: Columns, missing: Vertices) -> dict[int, str]:
    rows = np.flatnonzero(missing >= 0)
    events = np.searchsorted(batch.event_rows(), rows, side="right") - 1
    ids = batch.ends.strings(2 * rows + missing[rows])
    return {
        event: f'vertex "{id_}" does not exist, and on_missing_vertex is "reject"'
        for event, id_ in zip(events.tolist(), ids, strict=True)
    }


@allocating_kernel
def _resolve(
    ops: Bytes, ends: Vertices, weights: Floats, marks: Bytes, directed: bool, reject: bool
) -> tuple[Records, Records, Vertices, Vertices]:
    missing = np.empty(len(ops) if reject else 0, np.int32)
    work = _Pass(ops.copy(), ends, marks, np.empty(len(ends), np.int32), missing)
    noted = _track_vertices(work, reject)

    describing = 0
    for op in ops:
        describing += ADD_VERTEX <= op <= REPLACE_VERTEX
    described = np.empty(describing, np.int32)
    edges = np.empty(len(ops), MESSAGE)
    seen = np.zeros(power_of_two(4 * len(ops)), np.int32)
    kept = _keep_last_events(work, ops, weights, directed, seen, edges, described)

    vertices = np.empty(noted, VERTEX_MUTATION)
    for at in range(noted):
        vertex = work.noted[at]
        vertices[at]["to"], vertices[at]["marks"] = vertex, marks[vertex] & ~(_NOTED | _DECLARED)
        marks[vertex] &= EXISTS | _DECLARED
    return edges[:kept], vertices, described, missing


@inline
def _note(work: _Pass, vertex: int, noted: int) -> int:
    marks = work.marks[vertex]
    if marks & _NOTED:
        return noted
    work.marks[vertex] = marks | _NOTED | (EXISTED if marks & EXISTS else 0)
    work.noted[noted] = vertex
    return noted + 1


@inline
def _both_exist(work: _Pass, row: int) -> bool:
    source, target = work.ends[2 * row], work.ends[2 * row + 1]
    if min(source, target) == NO_VERTEX:
        return False
    return bool(work.marks[source] & work.marks[target] & EXISTS)


@inline
def _lacks_an_end(work: _Pass, first: int, stop: int) -> bool:
    """Whether the event in these rows has an edge to or from a vertex that does not exist."""
    added = work.ends[2 * first] if work.ops[first] != ADD_EDGE else NO_VERTEX
    for end in range(2 * first, 2 * stop):
        if work.ends[end] != added and not work.marks[work.ends[end]] & EXISTS:
            work.missing[end // 2] = end % 2
            return True
    return False


@kernel
def _track_vertices(work: _Pass, reject: bool) -> int:
    """Mark each vertex as the batch leaves it, and drop rejected rows. Returns the count noted."""
    for row in range(len(work.missing)):
        work.missing[row] = -1
    noted, first = 0, 0
    while first < len(work.ops):
        if first + LOOKAHEAD < len(work.ops):
            prefetch(work.marks, work.ends[2 * (first + LOOKAHEAD)])
            prefetch(work.marks, work.ends[2 * (first + LOOKAHEAD) + 1])
        op, vertex, stop = work.ops[first], work.ends[2 * first], first + 1
        if op <= REMOVE_EDGE and _both_exist(work, first):  # most rows, with no branch on the op
            first = stop
            continue
        while op == REPLACE_VERTEX and stop < len(work.ops) and work.ops[stop] == LISTED_EDGE:
            stop += 1
        if op >= REMOVE_VERTEX and vertex != NO_VERTEX:
            noted = _note(work, vertex, noted)
            if op == REMOVE_VERTEX:
                work.marks[vertex] &= ~(EXISTS | PRUNED | _DECLARED)
            elif op == PRUNE_VERTEX or not work.marks[vertex] & _DECLARED:
                work.marks[vertex] = work.marks[vertex] & ~_DECLARED | PRUNED
        elif op != REMOVE_EDGE and op < REMOVE_VERTEX:
            rejected = reject and _lacks_an_end(work, first, stop)
            for end in range(2 * first, 2 * stop):
                if op != ADD_EDGE or not work.marks[work.ends[end]] & EXISTS:
                    noted = _note(work, work.ends[end], noted)
                    if not rejected:
                        work.marks[work.ends[end]] |= EXISTS
                if rejected:
                    work.ops[end // 2] = _DROPPED
            if op != ADD_EDGE and not rejected:
                work.marks[vertex] = work.marks[vertex] & ~PRUNED | _DECLARED
        first = stop
    return noted


@inline
def _home(seen: Vertices, source: int, target: int) -> int:
    """The same in both directions."""
    pair = np.int64(min(source, target)) << 32 | max(source, target)
    return scramble(pair) & (len(seen) - 1)  # type: ignore[arg-type]


@inline
def _is_first_sight(seen: Vertices, edges: Records, kept: int, source: int, target: int) -> bool:
    """Whether `edges[:kept]` lacks this pair; if so, it is entered as the next of them."""
    at = _home(seen, source, target)
    while seen[at]:
        edge = edges[seen[at] - 1]
        if edge["sender"] == source and edge["to"] == target:
            return False
        at = (at + 1) & (len(seen) - 1)
    seen[at] = kept + 1
    return True


@kernel
def _keep_last_events(
    work: _Pass,
    given_ops: Bytes,
    weights: Floats,
    directed: bool,
    seen: Vertices,
    edges: Records,
    described: Vertices,
) -> int:
    """Fill `edges` and `described` with what stands at the end. Returns the count of edges."""
    marks, kept, description = work.marks, 0, len(described)
    cuts_in_edges = WIPED if directed else WIPED | CLEARED
    for row in range(len(work.ops) - 1, -1, -1):
        ahead = row - LOOKAHEAD
        if ahead >= 0:
            prefetch(seen, _home(seen, work.ends[2 * ahead], work.ends[2 * ahead + 1]))
        op, source, target = work.ops[row], work.ends[2 * row], work.ends[2 * row + 1]
        if ADD_VERTEX <= given_ops[row] <= REPLACE_VERTEX:
            description -= 1
            stands = op != _DROPPED and not marks[source] & WIPED
            described[description] = source if stands else NO_VERTEX
        if min(source, target) == NO_VERTEX:
            continue
        if op == REMOVE_VERTEX:
            marks[source] |= WIPED
        elif op == REPLACE_VERTEX:
            marks[source] |= CLEARED
        elif op <= LISTED_EDGE:
            if marks[source] & (WIPED | CLEARED) or marks[target] & cuts_in_edges:
                continue
            if not directed and source > target:
                source, target = target, source
            if _is_first_sight(seen, edges, kept, source, target):
                weight = weights[row] if len(weights) else 1.0
                edges[kept]["sender"], edges[kept]["to"] = source, target
                edges[kept]["value"] = ABSENT if op == REMOVE_EDGE else weight
                kept += 1
    return kept
