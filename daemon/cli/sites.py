"""The roots and terminals of `compute`'s trees, and attaching those that lie beside the graph.

A point is attached by an edge of weight 0 to the nearest vertex that has edges. So it keeps its own
id in every answer, and a tree costs what it would if it only had to reach that vertex.
"""

import logging
import re
from pathlib import Path

import numpy as np

from ...connectors.formats.data import GraphData, edge_columns, label_columns, vertex_columns
from ...connectors.formats.options import AppliedOptions
from ...connectors.geography.coordinates import distances, fit_degrees, nearest_of
from ...connectors.geography.crs import from_degrees, to_degrees
from ...engine.arrays import NO_VERTEX, Bools, Floats, Vertices
from ...engine.columns import ADD_LABEL, ATTRIBUTES
from ...engine.core import Core
from ...engine.ids import IdColumn
from ..errors import FatalError
from .inputs import read_vertices

log = logging.getLogger(__name__)

_XY, _GEOGRAPHIC = [ATTRIBUTES.index("x"), ATTRIBUTES.index("y")], ATTRIBUTES.index("geographic")
_POSITION = re.compile(r"\s*([-+]?\d{1,15}(?:\.\d*)?)\s*,\s*([-+]?\d{1,15}(?:\.\d*)?)\s*")
_NAMED = 5


class Sites:
    def __init__(self, core: Core, options: AppliedOptions, over_points: bool) -> None:
        self._core, self._options = core, options
        self.attached: list[str] = []
        vertices = core.graph.numbering.in_use()
        attributes = core.graph.attributes(vertices)
        is_placed = ~np.isnan(attributes[:, _XY]).any(axis=1)
        self._attaches = bool(core.graph.edge_count) and not over_points
        is_anchor = is_placed & (self._have_edges(vertices) | (not self._attaches))
        self._anchors, self._places = vertices[is_anchor], attributes[is_anchor][:, _XY]
        self._loose = vertices[is_placed & ~is_anchor]
        self._geographic = bool((attributes[is_anchor, _GEOGRAPHIC] == 1).any())

    def attach_loose_points(self) -> None:
        """Those that the graph's own files gave, which no edge reaches."""
        graph = self._core.graph
        if len(self._loose) and len(self._anchors):
            ids, attributes = graph.numbering.ids.take(self._loose), graph.attributes(self._loose)
            self._put("the files' points", ids, self._in_own_system("a point", attributes))

    def from_flag(self, flag: str, word: str) -> str:
        """The id for a word that is one, or else is a position like `13.4,52.5`."""
        if (attributes := self._typed(flag, word)) is not None:
            self._put(flag, IdColumn.of([word]), attributes)
        return word

    def nearest_to(self, flag: str, word: str) -> str:
        """As `from_flag`, but a position stands for its nearest vertex, and adds none."""
        if (attributes := self._typed(flag, word)) is None:
            return word
        return self._nearest(flag, IdColumn.of([word]), attributes[:, _XY]).strings()[0]

    def from_file(self, path: Path) -> list[str]:
        """The ids of its vertices. Those with coordinates are put in the graph."""
        data = read_vertices(path, self._options)
        ids = data.ids.strings()
        if len(data.attributes) and (len(self._anchors) or not self._attaches):
            attributes = self._in_own_system(str(path), data.attributes)
            ids = self._apart_from_others(path, data.ids, attributes[:, _XY])
            rows = np.flatnonzero(~np.isnan(attributes[:, _XY]).any(axis=1))
            self._put(str(path), IdColumn.of(ids).take(rows), attributes[rows])
        elif len(data.attributes) and not any(id_ in self._core.reader for id_ in ids):
            cause = "its ids are none of the graph's, and the graph has no coordinates"
            raise FatalError(f"{path}: {cause}; add a table of them, like id,lat,lon")
        if absent := [id_ for id_ in ids if id_ not in self._core.reader]:
            log.warning("%s: without coordinates, and not in the graph: %s", path, some_of(absent))
        return ids

    def label(self, ids: list[str], label: str) -> None:
        labels = IdColumn.of([label]).take(np.zeros(len(ids), np.int64))
        self._core.apply(label_columns(IdColumn.of(ids), labels, ADD_LABEL))

    def _typed(self, flag: str, word: str) -> Floats | None:
        position = _POSITION.fullmatch(word)
        if not position or not len(self._anchors) or word in self._core.reader:
            return None
        x, y = (np.array([float(number)]) for number in position.groups())
        point = GraphData.of(vertices=IdColumn.of([word]), attributes={"x": x, "y": y})
        return self._in_own_system(flag, point.attributes)

    def _have_edges(self, vertices: Vertices) -> Bools:
        have: Bools = self._core.graph.degrees(vertices).sum(axis=0) > 0
        return have

    def _numbers(self, ids: IdColumn) -> Vertices:
        return self._core.graph.numbering.number(ids, np.zeros(len(ids.keys), np.bool_))

    def _in_own_system(self, origin: str, attributes: Floats) -> Floats:
        """These attributes, with coordinates of the kind that the graph has."""
        attributes, crs = attributes.copy(), self._options.crs
        differs = (attributes[:, _GEOGRAPHIC] == 1) != self._geographic
        differs &= ~np.isnan(attributes[:, _XY]).any(axis=1)
        if not differs.any() or not len(self._anchors):
            return attributes
        positions = attributes[differs][:, _XY]
        if not fit_degrees(positions if self._geographic else self._places):
            if not crs:
                kinds = ["projected coordinates", "longitudes and latitudes"]
                own, other = kinds[::-1] if self._geographic else kinds
                remedy = "name the projection with --crs, like EPSG:25832"
                raise FatalError(f"{origin} has {other}, but the graph has {own}; {remedy}")
            try:
                positions = (to_degrees if self._geographic else from_degrees)(positions, crs)
            except ValueError as error:
                raise FatalError(f"{origin}: {error}") from None
        attributes[np.ix_(differs, _XY)] = positions
        attributes[differs, _GEOGRAPHIC] = self._geographic
        return attributes

    def _apart_from_others(self, path: Path, ids: IdColumn, positions: Floats) -> list[str]:
        """Two files may both count from 1. A point is a known vertex only if it lies there too."""
        vertices, names = self._numbers(ids), ids.strings()
        known = np.flatnonzero(vertices != NO_VERTEX)
        theirs = self._core.graph.attributes(vertices[known])[:, _XY]
        clashes = known[(np.abs(theirs - positions[known]) > 1e-7).any(axis=1)]
        if not len(clashes):
            return names
        remark = (
            '%s: "%s" is already a vertex somewhere else, so its points are called like "%s:%s"'
        )
        log.warning(remark, path, names[clashes[0]], path.name, names[clashes[0]])
        for row in np.flatnonzero(~np.isnan(positions).any(axis=1)).tolist():
            names[row] = f"{path.name}:{names[row]}"
        return names

    def _put(self, origin: str, ids: IdColumn, attributes: Floats) -> None:
        self._core.apply(vertex_columns(ids, np.arange(len(attributes)), attributes))
        loose = np.flatnonzero(~self._have_edges(self._numbers(ids)))
        if self._attaches and len(loose):
            points, rows = ids.take(loose), np.arange(len(loose))
            anchors = self._nearest(origin, points, attributes[loose][:, _XY])
            both = IdColumn.concatenate([anchors, points])
            self._core.apply(edge_columns(both, rows, rows + len(rows), np.zeros(len(rows))))
            self.attached += points.strings()

    def _nearest(self, origin: str, ids: IdColumn, positions: Floats) -> IdColumn:
        """Says how far the farthest is, and warns if that is farther than any edge is long."""
        graph, geographic = self._core.graph, self._geographic
        rows, offsets = nearest_of(positions, self._places, geographic)
        worst = np.array([offsets.argmax()])
        (id_,), unit = ids.strings(worst), " km" * geographic
        remark = f'{origin}: "{id_}" is {offsets.max():.4g}{unit} from its nearest vertex'
        remark += f", the farthest of {len(rows):,}" * (len(rows) > 1)
        edges = graph.distinct_edges()
        ends = [graph.attributes(edges[end].copy())[:, _XY] for end in ("sender", "to")]
        lengths = distances(ends[0], ends[1], geographic)
        if offsets.max() <= np.nanmax(lengths, initial=0):
            log.info("%s", remark)
        elif nearest_of(positions[worst, ::-1], self._places, geographic)[1] < offsets.max() / 10:
            order = "longitude comes before latitude" if geographic else "x comes before y"
            log.warning("%s; its coordinates seem swapped: %s", remark, order)
        else:
            log.warning("%s; check its coordinates", remark)
        return graph.numbering.ids.take(self._anchors[rows])


def some_of(ids: list[str]) -> str:
    more = f" and {len(ids) - _NAMED:,} more" * (len(ids) > _NAMED)
    return ", ".join(f'"{id_}"' for id_ in ids[:_NAMED]) + more
