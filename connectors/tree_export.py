"""Trees and forests as CSV, GeoJSON and SVG, and the CSV back again."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import msgspec
import numpy as np

from ..engine.analytics.trees.master import TreeView
from ..engine.arrays import NO_VERTEX
from ..engine.queries.answers import in_slices
from .formats.fields import SPACE, Fields
from .formats.text import Text
from .geography.coordinates import wrapped
from .tree_drawing import to_svg
from .tree_ground import BARE, Ground

_FORMULA = re.compile(r"(?!-\d+$)['=+@\t\r-]")


class _Row(NamedTuple):
    """What an export says of a vertex. Outside the tree that is just its id."""

    id: str
    parent: str | None = None
    weight: float | None = None
    distance: float | None = None
    root: str | None = None
    root_cost: float | None = None  # the share of a root, in that root's own row
    root_served: int | None = None


def _rows(view: TreeView) -> Iterator[list[_Row]]:
    """In chunks."""
    distances, roots, shares = view.distances(), view.roots(), view.shares()
    for rows in in_slices(len(view.parents)):
        served = (view.parents[rows] != NO_VERTEX).tolist()
        ids = view.ids.strings(rows), view.ids.strings(view.parents[rows])
        links = view.weights[rows].tolist(), distances[rows].tolist(), view.ids.strings(roots[rows])
        columns = *ids, *links, *(share[rows].tolist() for share in shares)
        yield [
            _Row(*row if row[0] == row[1] else row[:-2]) if is_served else _Row(row[0])
            for is_served, row in zip(served, zip(*columns, strict=True), strict=True)
        ]


def as_text(id_: str | None) -> str | None:
    """An id for a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{id_}" if id_ and _FORMULA.match(id_) else id_


def to_csv(view: TreeView, ground: Ground = BARE) -> Iterator[bytes]:
    """The columns about roots are there only for a forest."""
    width = len(_Row._fields) if view.is_forest else _Row._fields.index("root")
    yield f"{','.join(_Row._fields[:width])}\r\n".encode()
    for chunk in _rows(view):
        out = io.StringIO()
        csv.writer(out).writerows(
            (as_text(id_), as_text(up), weight, distance, as_text(root), *share)[:width]
            for id_, up, weight, distance, root, *share in chunk
        )
        yield out.getvalue().encode()


def from_csv(text: Text) -> dict[str, str]:
    """Each vertex's parent, from a table with the columns `id` and `parent`."""
    start, heading = next(text.lines(), (0, b""))
    fields = Fields.split(text, next((mark for mark in b"\t;," if mark in heading), SPACE), start)
    headings = [word.lower() for word in fields.row(0)] if len(fields.widths) else []
    if not {"id", "parent"} <= set(headings):
        raise text.error(start, "a tree's table starts with the headings id and parent")
    child, parent = (fields.column(headings.index(name))[1:] for name in ("id", "parent"))
    linked = (child >= 0) & (parent >= 0) & (fields.stops[parent] > fields.starts[parent])
    ids = [id_.removeprefix("'") for id_ in fields.ids(child[linked], parent[linked]).strings()]
    return dict(zip(ids[0::2], ids[1::2], strict=True))


def to_geojson(view: TreeView, ground: Ground = BARE) -> Iterator[bytes]:
    """A point for each vertex, and a line from its parent. Of streets, only what the tree uses."""
    served, places = view.parents != NO_VERTEX, np.stack([view.x, view.y], axis=1)
    if np.isnan(places[served]).any():
        raise ValueError("GeoJSON needs coordinates on every vertex of the tree; use csv or svg")
    below = np.flatnonzero(served & (view.parents != np.arange(len(served))))
    lines, is_drop = ground.courses(view, below)
    owners = np.arange(len(below))
    if view.geographic:
        places, (lines, owners) = wrapped(places), lines.cut_at_date_line()
    is_shown = ~np.isnan(places).any(axis=1) & (served | view.terminals | (not ground.streets))
    drops, owners = set(below[is_drop].tolist()), below[owners]

    def feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    yield b'{"type":"FeatureCollection","features":['
    separator = b""
    for rows, chunk in zip(in_slices(len(places)), _rows(view), strict=True):
        features, parts = [], defaultdict(list)
        some = np.arange(*np.searchsorted(owners, [rows.start, rows.stop]))
        for owner, part in zip(owners[some].tolist(), lines.take(some).lists(), strict=True):
            parts[owner].append(part)
        columns = (each[rows].tolist() for each in (places, is_shown, view.terminals))
        for at, (row, place, shown, terminal) in enumerate(
            zip(chunk, *columns, strict=True), rows.start
        ):
            link: dict[str, Any] = {"id": row.id, "parent": row.parent, "root": row.root}
            if shown:
                point = link | {"distance": row.distance, "terminal": terminal}
                if row.parent == row.id:
                    point |= {"root_cost": row.root_cost, "root_served": row.root_served}
                features.append(feature("Point", place, **point))
            link |= {"weight": row.weight} | ({"drop": at in drops} if ground.attached else {})
            if len(course := parts.get(at, [])) == 1:
                features.append(feature("LineString", course[0], **link))
            elif course:
                features.append(feature("MultiLineString", course, **link))
        if features:
            yield separator + msgspec.json.encode(features)[1:-1]
            separator = b","
    yield b"]}"


class Export(NamedTuple):
    pieces: Callable[..., Iterator[bytes]]  # of a view, and perhaps its ground
    media_type: str


EXPORTS = {
    "csv": Export(to_csv, "text/csv; charset=utf-8"),
    "geojson": Export(to_geojson, "application/geo+json"),
    "svg": Export(to_svg, "image/svg+xml"),
}
