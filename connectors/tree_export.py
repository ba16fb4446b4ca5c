"""Trees as CSV, GeoJSON and SVG, and the CSV back again."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import msgspec
import numpy as np

from ..engine.analytics.trees.master import TreeView
from ..engine.arrays import NO_VERTEX, Floats
from ..engine.queries.answers import in_slices
from .formats.fields import SPACE, Fields
from .formats.text import Text

_FORMULA = re.compile(r"(?!-\d+$)['=+@\t\r-]")
_SVG_SIZE, _SVG_MARGIN = 1000, 20


def _rows(view: TreeView) -> Iterator[list[tuple[str, str | None, float | None, float | None]]]:
    """In chunks: each vertex's id, parent, edge weight and distance from the root."""
    distances = view.distances()
    for rows in in_slices(len(view.parents)):
        served = (view.parents[rows] != NO_VERTEX).tolist()
        ids = view.ids.strings(rows), view.ids.strings(view.parents[rows])
        columns = *ids, view.weights[rows].tolist(), distances[rows].tolist()
        yield [
            (id_, parent, weight, distance) if is_served else (id_, None, None, None)
            for is_served, id_, parent, weight, distance in zip(served, *columns, strict=True)
        ]


def as_text(id_: str | None) -> str | None:
    """An id for a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{id_}" if id_ and _FORMULA.match(id_) else id_


def to_csv(view: TreeView) -> Iterator[bytes]:
    yield b"id,parent,weight,distance\r\n"
    for chunk in _rows(view):
        out = io.StringIO()
        csv.writer(out).writerows((as_text(id_), as_text(up), *rest) for id_, up, *rest in chunk)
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


def to_geojson(view: TreeView) -> Iterator[bytes]:
    if (np.isnan(view.x) | np.isnan(view.y))[view.parents != NO_VERTEX].any():
        raise ValueError("GeoJSON needs coordinates on every vertex of the tree; use csv or svg")
    places = np.stack([view.x, view.y], axis=1)

    def feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    yield b'{"type":"FeatureCollection","features":['
    separator = b""
    for rows, chunk in zip(in_slices(len(places)), _rows(view), strict=True):
        features, ends = (
            [],
            zip(places[rows].tolist(), places[view.parents[rows]].tolist(), strict=True),
        )
        for (id_, parent, weight, distance), (place, above) in zip(chunk, ends, strict=True):
            if not math.isnan(sum(place)):
                features.append(feature("Point", place, id=id_, parent=parent, distance=distance))
            if parent not in (None, id_):
                line = [above, place]
                features.append(feature("LineString", line, id=id_, parent=parent, weight=weight))
        if features:
            yield separator + msgspec.json.encode(features)[1:-1]
            separator = b","
    yield b"]}"


def to_svg(view: TreeView) -> Iterator[bytes]:
    """A map; or without coordinates, a diagram. An edge is the wider the more it carries."""
    served, rows = view.parents != NO_VERTEX, np.arange(len(view.parents))
    sizes, across = _subtrees(view)
    if (np.isnan(view.x) | np.isnan(view.y))[served].any():
        down = np.where(served, view.distances(), np.nan)
        x, y = across / max(1, served.sum()), 0.6 * (down / (np.nanmax(down) or 1))
    else:
        squeeze = math.cos(math.radians(np.nanmean(view.y.clip(-90, 90)))) if view.geographic else 1
        x, y = view.x * squeeze, -view.y
    shown = ~(np.isnan(x) | np.isnan(y))
    if np.max(np.abs([x, y]), where=shown, initial=0) > 1:
        x, y = x / 2, y / 2  # so that no difference overflows
    x, y = (np.where(shown, axis, np.nan) for axis in (x, y))
    x, y = (axis - axis[shown].min() if shown.any() else axis for axis in (x, y))
    extent = np.max([x, y], where=shown, initial=0) or 1
    x, y = (np.round(axis / extent * _SVG_SIZE + _SVG_MARGIN, 1) for axis in (x, y))
    width, height = (axis.max(where=shown, initial=_SVG_MARGIN) + _SVG_MARGIN for axis in (x, y))

    yield f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}">\n'.encode()
    yield b'<rect width="100%" height="100%" fill="#fff"/>\n'
    thinnest = min(2.0, max(0.4, 80 / math.sqrt(len(rows) or 1)))
    levels = np.ceil(5 * np.sqrt(sizes / sizes.max(initial=1))).astype(int)
    for level in range(1, 6):
        below = rows[served & (levels == level) & (view.parents != rows)]
        ends = x[below], y[below], x[view.parents[below]], y[view.parents[below]]
        yield b'<path d="'
        for some in in_slices(len(below)):
            edges = zip(*(axis[some].tolist() for axis in ends), strict=True)
            yield "".join("M{:g} {:g}L{:g} {:g}".format(*edge) for edge in edges).encode()
        stroke = f'stroke="#0b6e8a" stroke-width="{thinnest + 0.9 * (level - 1):.2f}"'
        yield f'" fill="none" {stroke} stroke-linecap="round"/>\n'.encode()
    for row in rows[shown & (~served | (view.parents == rows))]:
        radius, colour = (7, "#e4572e") if served[row] else (1.5 * thinnest, "#9aa5ab")
        name = "".join(filter(str.isprintable, view.ids.strings(rows[[row]])[0]))
        circle = f'<circle cx="{x[row]:g}" cy="{y[row]:g}" r="{radius:g}" fill="{colour}">'
        yield f"{circle}<title>{escape(name)}</title></circle>\n".encode()
    yield b"</svg>\n"


def _subtrees(view: TreeView) -> tuple[Floats, Floats]:
    """Each subtree's size, and a place in a row for its top such that no subtrees overlap."""
    parents, count = view.parents.tolist(), len(view.parents)
    hops = view._replace(weights=(view.parents != np.arange(count)) * 1.0).distances()
    order = [row for row in np.argsort(hops).tolist() if parents[row] not in (row, NO_VERTEX)]
    sizes, lefts, taken = [1.0] * count, [0.0] * count, [0.5] * count
    for row in reversed(order):
        sizes[parents[row]] += sizes[row]
    for row in order:
        lefts[row] = lefts[parents[row]] + taken[parents[row]]
        taken[parents[row]] += sizes[row]
    return np.array(sizes), np.array(lefts) + np.array(sizes) / 2


class Export(NamedTuple):
    pieces: Callable[[TreeView], Iterator[bytes]]
    media_type: str


EXPORTS = {
    "csv": Export(to_csv, "text/csv; charset=utf-8"),
    "geojson": Export(to_geojson, "application/geo+json"),
    "svg": Export(to_svg, "image/svg+xml"),
}
