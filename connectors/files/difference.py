"""The events that take the graph from one version of a graph file to the next."""

from collections.abc import Iterable

import numpy as np

from ...engine import columns as layout
from ...engine.arrays import NO_VERTEX, Bools, Floats, Ints, Vertices
from ...engine.columns import NO_WEIGHTS, Columns
from ...engine.ids import IdColumn
from ...engine.numbering import Numbering
from ..formats.data import GraphData, edge_columns, label_columns, vertex_columns


def difference(
    old: GraphData, new: GraphData, others: Iterable[GraphData], directed: bool
) -> Columns:
    """What `old` says and `new` does not is withdrawn, unless one of `others` says it too."""
    numbering, labels = Numbering(), Numbering()
    before, after = (_Numbered(data, numbering, labels, True, directed) for data in (old, new))
    ids = numbering.ids

    written = before.weights_of(after.edges) != after.weights  # NaN, for a new edge, differs too
    if len(old.delays) or len(new.delays):
        written |= before.delays_of(after.edges) != after.delays_of(after.edges)
    dropped = np.isnan(after.weights_of(before.edges))
    dropped_edges, dropped_weights = before.edges[dropped], before.weights[dropped]

    was, now = before.attributes_by_vertex(), after.attributes_by_vertex()
    unset = ~np.isnan(was) & np.isnan(now)
    leaving = before.mentions() & ~after.mentions()
    fallback_weights, fallback_delays = np.full((2, len(dropped_edges)), np.nan)
    unlabelled = np.setdiff1d(before.labels, after.labels)
    if len(dropped_edges) or len(unlabelled) or leaving.any() or unset.any():
        for data in others:
            other = _Numbered(data, numbering, labels, False, directed)
            unlabelled = np.setdiff1d(unlabelled, other.labels)
            theirs = other.weights_of(dropped_edges)
            fallback_weights = np.where(np.isnan(theirs), fallback_weights, theirs)
            theirs = other.delays_of(dropped_edges)
            fallback_delays = np.where(np.isnan(theirs), fallback_delays, theirs)
            leaving &= ~other.mentions()
            if unset.any():
                now = np.where(unset & np.isnan(now), other.attributes_by_vertex(), now)

    attributes = np.where(unset & np.isnan(now), layout.UNSET, np.where(now == was, np.nan, now))
    described = (after.mentions() & ~before.mentions()) | ~np.isnan(attributes).all(axis=1)
    removed = np.isnan(fallback_weights)
    reweighed = ~removed & (
        (fallback_weights != dropped_weights) | (fallback_delays != before.delays_of(dropped_edges))
    )
    delays = after.delays[written] if len(after.delays) else NO_WEIGHTS
    parts = [
        vertex_columns(ids, np.flatnonzero(described), attributes[described]),
        _edges(ids, dropped_edges[removed], None),
        _edges(
            ids, dropped_edges[reweighed], fallback_weights[reweighed], fallback_delays[reweighed]
        ),
        _edges(ids, after.edges[written], after.weights[written], delays),
        _labels(ids, labels.ids, unlabelled, layout.REMOVE_LABEL),
        _labels(ids, labels.ids, np.setdiff1d(after.labels, before.labels), layout.ADD_LABEL),
        vertex_columns(ids, np.flatnonzero(leaving), None),
    ]
    return Columns.concatenate([part for part in parts if len(part.ops)])


def _edges(
    ids: IdColumn, edges: Ints, weights: Floats | None, delays: Floats = NO_WEIGHTS
) -> Columns:
    columns = edge_columns(ids, edges >> 32, edges & 0xFFFFFFFF, weights)
    if len(delays) and (delays != columns.whole("weights")).any():
        return columns._replace(delays=delays)
    return columns


def _labels(ids: IdColumn, labels: IdColumn, pairs: Ints, op: int) -> Columns:
    return label_columns(ids.take(pairs >> 32), labels.take(pairs & 0xFFFFFFFF), op)


class _Numbered:
    """A file's vertices, distinct edges and labels, in numbers that other files share."""

    def __init__(
        self, data: GraphData, numbering: Numbering, labels: Numbering, create: bool, directed: bool
    ) -> None:
        self._data, self._numbering = data, numbering
        self._vertices: Vertices = numbering.number(data.ids, np.full(len(data.ids.keys), create))
        names = labels.number(data.labels, np.full(len(data.labelled), create))
        self.labels: Ints = self._vertices[data.labelled].astype(np.int64) << 32 | names
        sources, targets = self._vertices[data.sources], self._vertices[data.targets]
        if not directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        edges = sources.astype(np.int64) << 32 | targets  # negative if an end is unknown
        weights, delays = data.weights if len(data.weights) else np.ones(len(edges)), data.delays
        if len(data.weights) or len(delays):
            order = np.argsort(edges, kind="stable")
            edges, weights = edges[order], weights[order]
            if len(delays):
                delays = np.where(np.isnan(delays[order]), weights, delays[order])
        else:
            edges = np.sort(edges)
        last = np.append(edges[1:] != edges[:-1], True)[: len(edges)]
        self.edges: Ints = edges[last]
        self.weights: Floats = weights[last]
        self.delays: Floats = delays[last] if len(delays) else delays

    def weights_of(self, edges: Ints) -> Floats:
        """NaN for an edge that the file lacks."""
        return self._look_up(self.weights, edges)

    def delays_of(self, edges: Ints) -> Floats:
        return self._look_up(self.delays if len(self.delays) else self.weights, edges)

    def _look_up(self, numbers: Floats, edges: Ints) -> Floats:
        if not len(self.edges):
            return np.full(len(edges), np.nan)
        at = np.minimum(np.searchsorted(self.edges, edges), len(self.edges) - 1)
        return np.where(self.edges[at] == edges, numbers[at], np.nan)

    def mentions(self) -> Bools:
        mentioned = np.zeros(self._numbering.capacity, np.bool_)
        mentioned[self._vertices[self._vertices != NO_VERTEX]] = True
        return mentioned

    def attributes_by_vertex(self) -> Floats:
        table = np.full((self._numbering.capacity, len(layout.ATTRIBUTES)), np.nan)
        if len(self._data.attributes):
            known = self._vertices != NO_VERTEX
            table[self._vertices[known]] = self._data.attributes[known]
        return table
