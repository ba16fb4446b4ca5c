"""Changing an `Adjacency`'s edges, and the columns of numbers that lie beside it, slot for slot."""

import numpy as np

from ..arrays import NO_VERTEX, Floats, Records, Vertices
from ..jit import (
    LOOKAHEAD,
    hot_kernel,
    inline,
    kernel,
    prefetch,
)
from ..pages import paged_zeros
from .adjacency import (
    EDGES,
    LOOPS,
    USED,
    WANTED,
    Adjacency,
    home_of,
    prefetch_header,
    probe,
    row_of,
    weight_at,
)
from .deadline_index import DeadlineIndex, note_deadline, prefetch_bound
from .edge_columns import DEADLINE, EDGE_COLUMNS, NO_VALUE, WEIGHT, EdgeColumn
from .mutations import ABSENT, EDGE_CHANGE
from .runs import Pools, give_runs, repack, resize, size_for, sizes_for, vacate

_BULK = 1 << 16  # edges
_NONE: Floats = np.empty(0)


class EdgeTable:
    def __init__(self, adjacency: Adjacency) -> None:
        weights = adjacency.weights
        self.kept: tuple[EdgeColumn, ...] = (WEIGHT,) if len(weights) else ()
        self._adopt(adjacency, weights.reshape(len(self.kept), len(adjacency.neighbours)))

    def _adopt(self, adjacency: Adjacency, columns: Floats) -> None:
        self._by_column = dict(zip(self.kept, columns, strict=True))
        self.adjacency = adjacency.replace(weights=self._by_column.get(WEIGHT, _NONE))
        self.index = DeadlineIndex.over(adjacency, self._by_column.get(DEADLINE, _NONE))
        self.pools = Pools(self.adjacency, columns, self.index)

    def weighed_by(self, column: EdgeColumn) -> Adjacency:
        """The edges with a kept column in place of their weights, for any kernel to read."""
        return self.adjacency.replace(weights=self._by_column[column])

    def reserve(self, rows: int) -> None:
        self.adjacency = self.adjacency.with_rows(rows)
        self.pools = self.pools.replace(adjacency=self.adjacency)

    def keep(self, wanted: set[EdgeColumn]) -> None:
        """Start to keep these columns, and forget the others."""
        if wanted == set(self.kept):
            return
        adjacency, used = self.adjacency, self.adjacency.counts[USED]
        self.kept = tuple(column for column in EDGE_COLUMNS if column in wanted)
        columns = _new_columns(len(self.kept), len(adjacency.neighbours))
        for column, values in zip(self.kept, columns, strict=True):
            if column in self._by_column:
                values[:used] = self._by_column[column][:used]
            else:
                _fill(adjacency, values, column.default or NO_VALUE)
        self._adopt(adjacency, columns)

    def update(self, edges: Records, report: bool, senders: "EdgeTable | None" = None) -> Records:
        """Give each edge its weight, or remove it for ABSENT, in the run of the vertex it is `to`.

        With `senders`, which may be this table too, its other half goes there in the same pass.
        Returns the changes to this table, if `report` asks for them. An adjacency may have moved.
        """
        if len(edges) >= _BULK:
            self._expect_halves(edges, senders)
        changes = np.empty(len(edges) << (senders is self) if report else 0, EDGE_CHANGE)
        return changes[: self.resume(edges, senders, 0, changes, 0)]

    def resume(
        self, edges: Records, senders: "EdgeTable | None", done: int, changes: Records, changed: int
    ) -> int:
        """Go on where `update_halves` stopped, making the room that it needs. Returns `changed`."""
        other, both, is_own = senders or self, senders is not None, senders is self
        while True:
            done, changed = update_halves(
                self.pools, other.pools, edges, both, is_own, done, changes, changed
            )
            if done == len(edges) << both:
                return changed
            stopped, at = other if done & both else self, done >> both
            if WEIGHT in stopped.kept or edges["value"][at] in (1.0, ABSENT):
                stopped._make_room((len(edges) - at) << is_own)
            else:
                stopped.keep({WEIGHT, *stopped.kept})

    def assign(self, column: EdgeColumn, edges: Records, report: bool, at_sender: bool) -> Records:
        """Set a kept column for those of these edges that exist, at either of their ends.

        Where the column only grows, NO_VALUE lets the next value count whatever it is. With
        `report`, returns the edges that had another value, as changes that leave their weight.
        """
        changes = np.empty(len(edges) if report else 0, EDGE_CHANGE)
        values = self._by_column[column]
        return changes[: _assign(self.pools, values, edges, at_sender, column.only_grows, changes)]

    def presize(self, vertices: Vertices, degrees: Vertices) -> None:
        """Give vertices without edges their runs at once, so that loading never has to move one."""
        sizes = sizes_for(np.ascontiguousarray(degrees))  # so that one compilation serves all
        self.adjacency.counts[WANTED] = sizes.sum()
        self._make_room(0)
        give_runs(self.pools, np.ascontiguousarray(vertices), sizes)

    def _expect_halves(self, edges: Records, senders: "EdgeTable | None") -> None:
        if senders is self:
            self._expect(edges, "to", "sender")
            return
        self._expect(edges, "to")
        if senders:
            senders._expect(edges, "sender")

    def _expect(self, edges: Records, *ends: str) -> None:
        """`presize` for a bulk load of edges that are stored at these ends, "to" or "sender".

        Runs that grew their way there would be moved many times.
        """
        runs, partitions = self.adjacency.runs, self.adjacency.partitions
        if len(edges) < self.adjacency.edges:
            return
        adds, degrees = edges["value"] != ABSENT, np.zeros(len(runs), np.int32)
        for end in ends:
            degrees += np.bincount(edges[end][adds] // partitions, minlength=len(runs))
        rows = np.flatnonzero((degrees > 0) & (runs["size"] == 0)).astype(np.int32)
        if len(rows):
            self.presize(rows * partitions, degrees[rows])

    def _make_room(self, coming: int) -> None:
        """Part of the room ends as freed runs that nothing needs, so it is kept modest."""
        old = self.adjacency
        live = int(old.runs["size"].sum())
        size = 3 * (live + int(old.counts[WANTED])) // 2 + 4 * coming + len(old.runs)
        pool, columns = paged_zeros(size, np.int32, fast=True), _new_columns(len(self.kept), size)
        repack(self.pools, pool, columns)
        self._adopt(old.replace(neighbours=pool), columns)


def _new_columns(count: int, slots: int) -> Floats:
    return paged_zeros(count * slots, np.float64, fast=True).reshape(count, slots)


@kernel
def _fill(adjacency: Adjacency, values: Floats, default: float) -> None:
    """A default of NO_VALUE stands for each edge's weight."""
    for slot in range(adjacency.counts[USED]):
        values[slot] = NO_VALUE
    for run in adjacency.runs:
        for slot in range(run["start"], run["start"] + run["size"]):
            if adjacency.neighbours[slot] != NO_VERTEX:
                values[slot] = weight_at(adjacency, slot) if np.isnan(default) else default


@inline
def _ends(edges: Records, at: int, at_sender: bool) -> tuple[int, int]:
    """The vertex in whose run an edge goes, and the neighbour."""
    edge = edges[at]
    return (edge["sender"], edge["to"]) if at_sender else (edge["to"], edge["sender"])


@inline
def _prefetch_header(pools: Pools, edges: Records, at: int, at_sender: bool) -> None:
    """Well ahead of `_prefetch_slot`, which reads it."""
    if 0 <= at < len(edges):
        prefetch_header(pools.adjacency, _ends(edges, at, at_sender)[0])


@inline
def _prefetch_slot(pools: Pools, edges: Records, at: int, at_sender: bool) -> None:
    if 0 <= at < len(edges):
        adjacency, (vertex, neighbour) = pools.adjacency, _ends(edges, at, at_sender)
        run = adjacency.runs[row_of(adjacency, vertex)]
        slot = run["start"] + home_of(neighbour, run["size"])
        prefetch(adjacency.neighbours, slot)
        for column in range(len(pools.columns)):
            prefetch(pools.columns, column * len(adjacency.neighbours) + slot)
        prefetch_bound(pools.due, slot)


@hot_kernel
def update_halves(
    targets: Pools,
    senders: Pools,
    edges: Records,
    both: bool,
    reports_senders: bool,
    first: int,
    changes: Records,
    changed: int,
) -> tuple[int, int]:
    """Apply the halves from `first` on, until room runs out; for `both`, an edge's two in turn.

    Returns how far it got, and `changed` anew. Unless `changes` is empty, they go there.
    """
    shift = int(both)
    for half in range(first - 2 * LOOKAHEAD, len(edges) << shift):
        at, at_sender = half >> shift, half & shift != 0
        pools = senders if at_sender else targets
        _prefetch_header(pools, edges, at + (2 * LOOKAHEAD >> shift), at_sender)
        _prefetch_slot(pools, edges, at + (LOOKAHEAD >> shift), at_sender)
        if half < first:
            continue
        adjacency = pools.adjacency
        (vertex, neighbour), new = _ends(edges, at, at_sender), edges[at]["value"]
        row = row_of(adjacency, vertex)
        run = adjacency.runs[row]
        slot = probe(adjacency, run["start"], run["size"], neighbour)
        found = slot >= 0 and adjacency.neighbours[slot] == neighbour
        old = weight_at(adjacency, slot) if found else ABSENT
        if old == new:
            continue
        if new == ABSENT:
            vacate(pools, run["start"], run["size"], slot)
            size = size_for(run["degree"] - 1, run["size"])
            if size != run["size"]:
                resize(pools, row, size)  # without room it just stays loose
        else:
            if new != 1.0 and not len(adjacency.weights):
                return half, changed
            size = size_for(run["degree"] + 1, run["size"])
            if not found and size > run["size"]:
                if not resize(pools, row, size):
                    return half, changed
                slot = probe(adjacency, run["start"], size, neighbour)
            adjacency.neighbours[slot] = neighbour
            if len(adjacency.weights):
                adjacency.weights[slot] = new
        gained = (new != ABSENT) - found
        run["degree"] += gained
        adjacency.counts[EDGES] += gained
        adjacency.counts[LOOPS] += gained * (vertex == neighbour)
        if len(changes) and (reports_senders or not at_sender):
            change = changes[changed]
            change["vertex"], change["neighbour"] = vertex, neighbour
            change["old"], change["new"] = old, new
            changed += 1
    return len(edges) << shift, changed


@hot_kernel
def _assign(
    pools: Pools,
    values: Floats,
    edges: Records,
    at_sender: bool,
    only_grows: bool,
    changes: Records,
) -> int:
    adjacency, changed = pools.adjacency, 0
    for at in range(-2 * LOOKAHEAD, len(edges)):
        _prefetch_header(pools, edges, at + 2 * LOOKAHEAD, at_sender)
        _prefetch_slot(pools, edges, at + LOOKAHEAD, at_sender)
        if at < 0:
            continue
        (vertex, neighbour), new = _ends(edges, at, at_sender), edges[at]["value"]
        run = adjacency.runs[row_of(adjacency, vertex)]
        slot = probe(adjacency, run["start"], run["size"], neighbour)
        found = slot >= 0 and adjacency.neighbours[slot] == neighbour
        if found and not (only_grows and values[slot] >= new):
            if len(changes) and values[slot] != new and not np.isnan(values[slot]):
                change = changes[changed]
                change["vertex"], change["neighbour"] = vertex, neighbour
                change["old"] = change["new"] = weight_at(adjacency, slot)
                changed += 1
            values[slot] = new
            note_deadline(pools.due, slot)
    return changed
