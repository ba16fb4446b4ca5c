"""What a graph file says, whatever its format."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...engine import columns as layout
from ...engine.arrays import NO_VERTICES, Array, Floats, Vertices
from ...engine.columns import ATTRIBUTES, NO_ATTRIBUTES, NO_WEIGHTS, Columns
from ...engine.ids import IdColumn
from ...engine.numbering import Numbering

BOUNDS = {"lat": (-90, 90), "lon": (-360, 360), "prize": (0, np.inf), "weight": (0, np.inf)}
_EDGES_A_BATCH = 1 << 18
NO_IDS = IdColumn(np.empty(0, np.int64))


class GraphData(NamedTuple):
    ids: IdColumn  # every vertex once, in order of appearance
    sources: Vertices  # places in `ids`; of repeated edges, the last counts
    targets: Vertices
    weights: Floats  # empty when all are 1
    attributes: Floats  # a row for each vertex, with NaN where nothing is said; or empty

    @staticmethod
    def empty() -> "GraphData":
        return GraphData(NO_IDS, NO_VERTICES, NO_VERTICES, NO_WEIGHTS, NO_ATTRIBUTES)

    @staticmethod
    def of(
        ends: IdColumn = NO_IDS,
        weights: Floats = NO_WEIGHTS,
        vertices: IdColumn = NO_IDS,
        attributes: Mapping[str, Floats] = {},
    ) -> "GraphData":
        """From edges, two ids each; and vertices, with a column for each attribute, or lat, lon."""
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
        return GraphData(ids, joined[0::2].copy(), joined[1::2].copy(), weights, table)

    def both_ways(self) -> "GraphData":
        """An undirected file's edges, for a directed graph."""
        pairs = np.stack([self.sources, self.targets], axis=1)
        sources, targets = pairs.ravel(), pairs[:, ::-1].ravel()
        return self._replace(sources=sources, targets=targets, weights=self.weights.repeat(2))

    def batches(self) -> Iterator[Columns]:
        """The events that add all this to a graph, in batches of a size that bounds the memory."""
        count = len(self.ids.keys)
        attributes = (
            self.attributes if len(self.attributes) else np.full((count, len(ATTRIBUTES)), np.nan)
        )
        yield vertex_columns(self.ids, np.arange(count), attributes)
        for first in range(0, len(self.sources), _EDGES_A_BATCH):
            rows = slice(first, first + _EDGES_A_BATCH)
            yield edge_columns(self.ids, self.sources[rows], self.targets[rows], self.weights[rows])

    def stored(self) -> dict[str, Array]:
        return {**self._asdict(), "ids": self.ids.keys, "text": self.ids.text}

    @staticmethod
    def from_stored(stored: dict[str, Array]) -> "GraphData":
        arrays = (stored[name] for name in GraphData._fields[1:])
        return GraphData(IdColumn(stored["ids"], stored["text"]), *arrays)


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
