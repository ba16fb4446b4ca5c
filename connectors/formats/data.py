"""What a graph file says, whatever its format."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...engine import columns as layout
from ...engine.arrays import NO_VERTICES, Array, Floats, Ints, Vertices
from ...engine.columns import ATTRIBUTES, NO_ATTRIBUTES, NO_WEIGHTS, Columns
from ...engine.ids import IdColumn
from ...engine.numbering import Numbering
from ..geography.lines import Streets

BOUNDS: dict[str, tuple[float, float]] = {"lat": (-90, 90), "lon": (-360, 360)}
BOUNDS |= dict.fromkeys(("prize", "weight", "delay"), (0, np.inf))
_EDGES_A_BATCH = 1 << 18
_STORED = ("sources", "targets", "weights", "attributes")
_OF_EDGES = ("sources", "targets", "weights", "times", "delays")
NO_IDS = IdColumn(np.empty(0, np.int64))


class GraphData(NamedTuple):
    ids: IdColumn  # every vertex once, in order of appearance
    sources: Vertices  # places in `ids`; of repeated edges, the last counts
    targets: Vertices
    weights: Floats  # empty when all are 1
    attributes: Floats  # a row for each vertex, with NaN where nothing is said; or empty
    labelled: Vertices = NO_VERTICES  # a place in `ids` for each of `labels`
    labels: IdColumn = NO_IDS
    times: Floats = NO_WEIGHTS  # of the edges, if they were asked for
    delays: Floats = NO_WEIGHTS  # likewise; NaN stands for the weight
    roots: Vertices = NO_VERTICES  # of the tree that the file asks for; only `compute` uses them
    streets: Streets | None = None  # likewise

    @staticmethod
    def empty() -> "GraphData":
        return GraphData(NO_IDS, NO_VERTICES, NO_VERTICES, NO_WEIGHTS, NO_ATTRIBUTES)

    @staticmethod
    def of(
        ends: IdColumn = NO_IDS,
        weights: Floats = NO_WEIGHTS,
        vertices: IdColumn = NO_IDS,
        attributes: Mapping[str, Floats] = {},
        labels: tuple[Ints, IdColumn] | None = None,
    ) -> "GraphData":
        """From edges, two ids each; and vertices, with a column for each attribute, or lat, lon.

        `labels` has places in `vertices`, and a label for each.
        """
        numbering = Numbering()
        listed, joined = (
            numbering.number(ids, np.ones(len(ids.keys), np.bool_)) for ids in (vertices, ends)
        )
        table = np.full((len(numbering) if attributes else 0, len(ATTRIBUTES)), np.nan)
        for name, column in attributes.items():
            said = ~np.isnan(column)
            table[listed[said], ATTRIBUTES.index({"lat": "y", "lon": "x"}.get(name, name))] = (
                column[said]
            )
            if name in ("x", "y", "lat", "lon"):
                table[listed[said], ATTRIBUTES.index("geographic")] = name in ("lat", "lon")
        ids = numbering.ids.take(np.arange(len(numbering)))
        weights = NO_WEIGHTS if (weights == 1).all() else weights
        data = GraphData(ids, joined[0::2].copy(), joined[1::2].copy(), weights, table)
        return data._replace(labelled=listed[labels[0]], labels=labels[1]) if labels else data

    def both_ways(self) -> "GraphData":
        """An undirected file's edges, for a directed graph."""
        pairs = np.stack([self.sources, self.targets], axis=1)
        sources, targets = pairs.ravel(), pairs[:, ::-1].ravel()
        numbers = {name: getattr(self, name).repeat(2) for name in _OF_EDGES[2:]}
        return self._replace(sources=sources, targets=targets, **numbers)

    def with_edges(self, rows: Array | slice) -> "GraphData":
        """With just these edges, in this order."""
        columns = {name: getattr(self, name) for name in _OF_EDGES}
        return self._replace(**{name: it[rows] for name, it in columns.items() if len(it)})

    def batches(self) -> Iterator[Columns]:
        """The events that add all this to a graph, in batches of a size that bounds the memory."""
        count = len(self.ids.keys)
        attributes = (
            self.attributes if len(self.attributes) else np.full((count, len(ATTRIBUTES)), np.nan)
        )
        if not len(self.times):  # or else its vertices go with their edges
            yield vertex_columns(self.ids, np.arange(count), attributes)
        if len(self.labelled):
            yield label_columns(self.ids.take(self.labelled), self.labels, layout.ADD_LABEL)
        by_time = np.argsort(self.times, kind="stable")
        for first in range(0, len(self.sources), _EDGES_A_BATCH):
            span = slice(first, first + _EDGES_A_BATCH)
            part = self.with_edges(by_time[span] if len(by_time) else span)
            edges = edge_columns(self.ids, part.sources, part.targets, part.weights)
            yield edges._replace(times=part.times, delays=part.delays)

    def stored(self) -> dict[str, Array]:
        arrays = {name: getattr(self, name) for name in (*_STORED, "labelled", "delays")}
        texts = {"text": self.ids.text, "label_text": self.labels.text}
        return arrays | texts | {"ids": self.ids.keys, "labels": self.labels.keys}

    @staticmethod
    def from_stored(stored: dict[str, Array]) -> "GraphData":
        sources, targets, weights, attributes = (stored[name] for name in _STORED)
        ids = IdColumn(stored["ids"], stored["text"])
        delays = stored.get("delays", NO_WEIGHTS)
        data = GraphData(ids, sources, targets, weights, attributes, delays=delays)
        if "labels" not in stored:
            return data
        labels = IdColumn(stored["labels"], stored["label_text"])
        return data._replace(labelled=stored["labelled"], labels=labels)


def fan_out(heads: IdColumn, counts: Array, targets: IdColumn) -> IdColumn:
    """The ends of edges from each head to its count of the targets. No name is copied for each."""
    both = IdColumn.concatenate([heads, targets])
    head_keys, target_keys = np.split(both.keys, [len(heads.keys)])
    return IdColumn(np.stack([head_keys.repeat(counts), target_keys], axis=1).ravel(), both.text)


def vertex_columns(ids: IdColumn, vertices: Array, attributes: Floats | None) -> Columns:
    """Events that add some of `ids`; or, given no attributes, that prune them."""
    op = layout.PRUNE_VERTEX if attributes is None else layout.ADD_VERTEX
    chosen = ids.take(vertices)
    ends = IdColumn(chosen.keys.repeat(2), chosen.text)
    described = NO_ATTRIBUTES if attributes is None else attributes
    return Columns(np.full(len(vertices), op, np.uint8), ends, NO_WEIGHTS, described)


def label_columns(ids: IdColumn, labels: IdColumn, op: int) -> Columns:
    """Events that add, or remove, a label for each id."""
    return Columns(np.full(len(ids.keys), op, np.uint8), fan_out(ids, np.array(1), labels))


def edge_columns(ids: IdColumn, sources: Array, targets: Array, weights: Floats | None) -> Columns:
    """Events that add edges between some of `ids`; or, given no weights, that remove them."""
    op = layout.REMOVE_EDGE if weights is None else layout.ADD_EDGE
    rows = np.stack([sources, targets], axis=1).ravel()
    if len(ids.text) and len(rows) < len(ids.keys):  # carry just the names in use, each once
        used, rows = np.unique(rows, return_inverse=True)
        ids = ids.take(used)
    ends = IdColumn(ids.keys[rows], ids.text)
    if weights is None or (weights == 1).all():
        weights = NO_WEIGHTS
    return Columns(np.full(len(sources), op, np.uint8), ends, weights)
