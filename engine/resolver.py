"""The resolver: the one place that decides conflicts within a batch.

It gives the graph that applying the events one by one would give, as mutations that no longer
depend on order. A pass forward tracks which vertices exist, and so which events are rejected.
A pass backward keeps only the last event on each edge, and drops what a later removal or
replacement of a vertex undoes. Both cost O(batch).
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from msgspec.structs import replace

from .arrays import MESSAGE, NO_VERTEX, Bools, Bytes, Floats, Ints, Records, Vertices, grown
from .bundle import Bundle
from .columns import (
    ADD_EDGE,
    ADD_LABEL,
    ADD_VERTEX,
    CREATES,
    DROPPED,
    LISTED_EDGE,
    PRUNE_VERTEX,
    REMOVE_EDGE,
    REMOVE_LABEL,
    REMOVE_VERTEX,
    REPLACE_VERTEX,
    Columns,
)
from .ids import IdColumn
from .jit import LOOKAHEAD, allocating_kernel, hot_kernel, inline, power_of_two, prefetch, scramble
from .labels import VertexLabels
from .numbering import Numbering, Table, number_rows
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
KEPT_ROOM = 1024  # a batch of up to this many rows needs no working state of its own
_NO_VERTICES: Records = np.empty(0, VERTEX_MUTATION)


class Pass(Bundle, frozen=True):
    """The working state of one batch. Each array may be longer than the batch needs."""

    ops: Bytes
    creates: Bools  # by end: whether an unknown id gets a number
    ends: Vertices
    noted: Vertices  # the vertices with marks beside EXISTS and _DECLARED
    missing: Vertices  # by row: the end (0 or 1) whose absence rejected it, or -1
    seen: Vertices  # a hash set of the edges that are kept
    described: Vertices  # these two are filled from the batch's last row backwards
    label_rows: Ints
    marks: Bytes  # by vertex; between batches, only EXISTS and _DECLARED are set

    @staticmethod
    def of(rows: int, marks: Bytes) -> "Pass":
        sizes = 2 * rows, 2 * rows, rows, 1 << (4 * rows - 1).bit_length(), rows
        ends, noted, missing, seen, described = (np.empty(size, np.int32) for size in sizes)
        ops, creates = np.empty(rows, np.uint8), np.empty(2 * rows, np.bool_)
        label_rows = np.empty(rows, np.int64)
        return Pass(ops, creates, ends, noted, missing, seen, described, label_rows, marks)


class Rows(NamedTuple):
    """A batch in numbers, with DROPPED for what was rejected."""

    ops: Bytes
    ends: Vertices  # two a row; the second of a label's row is the label's number


class Resolver:
    def __init__(
        self,
        numbering: Numbering,
        labels: VertexLabels,
        directed: bool,
        declared: Bools | None = None,
    ) -> None:
        """Without `declared`, which is by vertex, all the numbered vertices are."""
        self._numbering, self._labels = numbering, labels
        self._directed = directed
        self._marks = np.zeros(numbering.capacity, np.uint8)
        vertices = numbering.in_use()
        self._marks[vertices] = EXISTS | _DECLARED * (
            True if declared is None else declared[vertices]
        )
        self._work = Pass.of(KEPT_ROOM, self._marks)

    def declared(self) -> Bools:
        """By vertex."""
        declared: Bools = self._marks & _DECLARED != 0
        return declared

    def resolve(
        self,
        batch: Columns,
        policy: MissingVertex,
        ops: Bytes,
        amendments: Sequence[Callable[[Rows, Mutations], Mutations]] = (),
    ) -> tuple[Mutations, dict[int, str]]:
        """What the batch does to the graph, and the reason for each event that it rejects.

        `ops` stands in for the batch's own. The `amendments` add the edges' other columns, and
        expiry. The labels are changed here, once those have seen them as they were.
        """
        count, reject, numbered = len(ops), policy == "reject", 0
        if len(self._marks) < self._numbering.capacity:
            self._fit()
        work = self._work if count <= KEPT_ROOM else Pass.of(count, self._marks)
        edges = np.empty(count, MESSAGE)
        while True:
            numbered, is_plain, kept, noted, describing, labelling = resolve_rows(
                self._numbering.table, work, batch.ops, ops, batch.ends, batch.weights,
                self._directed, reject, numbered, edges,
            )  # fmt: skip
            if numbered == 2 * count:
                break
            self._numbering.make_room()
            work = work.replace(marks=self._fit())
        if kept < count:
            edges = edges[:kept]
        vertices = _take_marks(work.noted[:noted], self._marks) if noted else _NO_VERTICES
        if is_plain and not amendments:
            return Mutations(edges, vertices, is_plain=True), {}

        described = work.described[count - describing : count].copy()
        mutations = Mutations(edges, vertices, described, batch.attributes, is_plain=is_plain)
        rows = Rows(work.ops[:count], work.ends[: 2 * count])
        if len(label_rows := work.label_rows[count - labelling : count]):
            names = IdColumn(batch.ends.keys[2 * label_rows + 1], batch.ends.text)
            rows.ends[2 * label_rows + 1] = self._labels.number(names, ops[label_rows] == ADD_LABEL)
        for amend in amendments:
            mutations = amend(rows, mutations)
        if len(loose := mutations.loose):
            mutations = replace(mutations, loose=loose[self._marks[loose] & _DECLARED == 0])
        if len(label_rows) or (len(vertices) + len(mutations.loose) and self._labels.count):
            mutations = self._relabel(rows, label_rows, mutations)
        return mutations, _explain(batch, work.missing[:count]) if reject else {}

    def work(self) -> Pass:
        """The working state for a batch of up to KEPT_ROOM rows."""
        self._fit()
        return self._work

    def _fit(self) -> Bytes:
        """The marks, with room for every vertex number."""
        if len(self._marks) < self._numbering.capacity:
            self._marks = grown(self._marks, self._numbering.capacity)
            self._work = self._work.replace(marks=self._marks)
        return self._marks

    def _relabel(self, rows: Rows, label_rows: Ints, mutations: Mutations) -> Mutations:
        """Change the labels, and let no vertex that has one be pruned."""
        labels, vertices, loose = self._labels, mutations.vertices, mutations.loose
        label_rows = label_rows[rows.ends[2 * label_rows + 1] != NO_VERTEX]
        changes = labels.change(
            vertices["to"][vertices["marks"] & WIPED != 0],
            rows.ends[2 * label_rows],
            rows.ends[2 * label_rows + 1],
            rows.ops[label_rows] == ADD_LABEL,
        )
        vertices["marks"][labels.are_labelled(vertices["to"])] &= ~PRUNED
        return replace(mutations, labels=changes, loose=loose[~labels.are_labelled(loose)])

    def release(self, vertices: Vertices) -> None:
        """Free the numbers of vertices that are gone, once no analytic speaks of them."""
        self._marks[vertices] = 0
        self._numbering.release(vertices)


def _explain(batch: Columns, missing: Vertices) -> dict[int, str]:
    rows = np.flatnonzero(missing >= 0)
    events = batch.events_of_rows()[rows]
    ids = batch.ends.strings(2 * rows + missing[rows])
    return {
        event: f'vertex "{id_}" does not exist, and on_missing_vertex is "reject"'
        for event, id_ in zip(events.tolist(), ids, strict=True)
    }


@hot_kernel
def resolve_rows(
    table: Table,
    work: Pass,
    given_ops: Bytes,
    ops: Bytes,
    ids: IdColumn,
    weights: Floats,
    directed: bool,
    reject: bool,
    first: int,
    edges: Records,
) -> tuple[int, bool, int, int, int, int]:
    """Number the ends from `first` on, and unless room runs out for that, make both passes.

    Returns how many ends are numbered; whether the batch just adds and removes edges; and the
    counts of `edges`, and of `noted`, `described` and `label_rows` in `work`.
    """
    count, is_plain = len(ops), not reject
    for row in range(first // 2, count):
        work.creates[2 * row] = CREATES[ops[row], 0]
        work.creates[2 * row + 1] = CREATES[ops[row], 1]
    numbered = number_rows(table, ids, work.creates, work.ends[: 2 * count], first)
    if numbered < 2 * count:
        return numbered, False, 0, 0, 0, 0
    for row in range(count):
        work.ops[row] = ops[row]
        is_plain &= given_ops[row] <= REMOVE_EDGE
    noted = _track_vertices(work, count, reject)
    kept, described, labelled = _keep_last_events(work, given_ops, weights, directed, edges)
    return numbered, is_plain, kept, noted, count - described, count - labelled


@allocating_kernel
def _take_marks(noted: Vertices, marks: Bytes) -> Records:
    vertices = np.empty(len(noted), VERTEX_MUTATION)
    for at in range(len(noted)):
        vertex = noted[at]
        vertices[at]["to"], vertices[at]["marks"] = vertex, marks[vertex] & ~(_NOTED | _DECLARED)
        forget_marks(marks, vertex)
    return vertices


@inline
def forget_marks(marks: Bytes, vertex: int) -> None:
    """Of a vertex that was `noted`, once the batch is resolved."""
    marks[vertex] &= EXISTS | _DECLARED


@inline
def _note(work: Pass, vertex: int, noted: int) -> int:
    marks = work.marks[vertex]
    if marks & _NOTED:
        return noted
    work.marks[vertex] = marks | _NOTED | (EXISTED if marks & EXISTS else 0)
    work.noted[noted] = vertex
    return noted + 1


@inline
def _both_exist(work: Pass, row: int) -> bool:
    source, target = work.ends[2 * row], work.ends[2 * row + 1]
    if min(source, target) == NO_VERTEX:
        return False
    return bool(work.marks[source] & work.marks[target] & EXISTS)


@inline
def _only_joins(op: int) -> bool:
    """Whether an event that adds something declares no vertex."""
    return op == ADD_EDGE or op == ADD_LABEL


@inline
def _lacks_an_end(work: Pass, first: int, stop: int) -> bool:
    """Whether the event in these rows gives an edge or a label to a vertex that does not exist."""
    added = work.ends[2 * first] if not _only_joins(work.ops[first]) else NO_VERTEX
    for end in range(2 * first, 2 * stop):
        if work.ends[end] != added and not work.marks[work.ends[end]] & EXISTS:
            work.missing[end // 2] = end % 2
            return True
    return False


@inline
def _track_vertices(work: Pass, count: int, reject: bool) -> int:
    """Mark each vertex as the batch leaves it, and drop rejected rows. Returns the count noted."""
    for row in range(count * reject):
        work.missing[row] = -1
    noted, first = 0, 0
    while first < count:
        if first + LOOKAHEAD < count:
            prefetch(work.marks, work.ends[2 * (first + LOOKAHEAD)])
            prefetch(work.marks, work.ends[2 * (first + LOOKAHEAD) + 1])
        op, vertex, stop = work.ops[first], work.ends[2 * first], first + 1
        if op <= REMOVE_EDGE and _both_exist(work, first):  # most rows, with no branch on the op
            first = stop
            continue
        while op == REPLACE_VERTEX and stop < count and work.ops[stop] == LISTED_EDGE:
            stop += 1
        if op >= ADD_LABEL:
            work.ends[2 * first + 1] = vertex  # the label is numbered later, among labels
        if REMOVE_VERTEX <= op < ADD_LABEL and vertex != NO_VERTEX:
            noted = _note(work, vertex, noted)
            if op == REMOVE_VERTEX:
                work.marks[vertex] &= ~(EXISTS | PRUNED | _DECLARED)
            elif op == PRUNE_VERTEX or not work.marks[vertex] & _DECLARED:
                work.marks[vertex] = work.marks[vertex] & ~_DECLARED | PRUNED
        elif (op != REMOVE_EDGE and op < REMOVE_VERTEX) or op == ADD_LABEL:
            rejected = reject and _lacks_an_end(work, first, stop)
            for end in range(2 * first, 2 * stop):
                if not _only_joins(op) or not work.marks[work.ends[end]] & EXISTS:
                    noted = _note(work, work.ends[end], noted)
                    if not rejected:
                        work.marks[work.ends[end]] |= EXISTS
                if rejected:
                    work.ops[end // 2] = DROPPED
            if not _only_joins(op) and not rejected:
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


@inline
def _keep_last_events(
    work: Pass, given_ops: Bytes, weights: Floats, directed: bool, edges: Records
) -> tuple[int, int, int]:
    """Fill `edges`, `described` and `label_rows` with what stands at the end.

    A label stands unless a later removal of its vertex undoes it. Returns the count of edges, and
    where the other two start.
    """
    marks, described, label_rows, count = work.marks, work.described, work.label_rows, len(edges)
    kept, description, first_label = 0, count, count
    seen = work.seen[: power_of_two(4 * count)]
    for at in range(len(seen)):
        seen[at] = 0
    cuts_in_edges = WIPED if directed else WIPED | CLEARED
    for row in range(count - 1, -1, -1):
        ahead = row - LOOKAHEAD
        if ahead >= 0:
            prefetch(seen, _home(seen, work.ends[2 * ahead], work.ends[2 * ahead + 1]))
        op, source, target = work.ops[row], work.ends[2 * row], work.ends[2 * row + 1]
        if ADD_VERTEX <= given_ops[row] <= REPLACE_VERTEX:
            description -= 1
            stands = op != DROPPED and not marks[source] & WIPED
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
        elif ADD_LABEL <= op <= REMOVE_LABEL and not marks[source] & WIPED:
            first_label -= 1
            label_rows[first_label] = row
    return kept, description, first_label
