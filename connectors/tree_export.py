"""Trees as CSV, GeoJSON and SVG, and the CSV back again."""

import csv
import io
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import msgspec
import numpy as np

from ..engine.analytics.trees.master import TreeView
from ..engine.arrays import NO_VERTEX, Floats
from .formats.fields import SPACE, Fields
from .formats.text import Text

_FORMULA = re.compile(r"(?!-\d+$)['=+@\t\r-]")
_SVG_SIZE, _SVG_MARGIN = 1000, 20


def _rows(view: TreeView) -> list[tuple[str, str | None, float | None, float | None]]:
    """Each vertex's id, parent, edge weight and distance from the root."""
    ids = view.ids.strings()
    columns = ids, view.parents.tolist(), view.weights.tolist(), view.distances().tolist()
    return [
        (id_, None, None, None) if parent == NO_VERTEX else (id_, ids[parent], weight, distance)
        for id_, parent, weight, distance in zip(*columns, strict=True)
    ]


def as_text(id_: str | None) -> str | None:
    """An id for a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{id_}" if id_ and _FORMULA.match(id_) else id_


def to_csv(view: TreeView) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["id", "parent", "weight", "distance"])
    writer.writerows((as_text(id_), as_text(parent), *rest) for id_, parent, *rest in _rows(view))
    return out.getvalue().encode()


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


def to_geojson(view: TreeView) -> bytes:
    if np.isnan(view.x + view.y)[view.parents != NO_VERTEX].any():
        raise ValueError("GeoJSON needs coordinates on every vertex of the tree; use csv or svg")
    places = np.stack([view.x, view.y], axis=1).tolist()

    def feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = []
    for row, (id_, parent, weight, distance) in enumerate(_rows(view)):
        if not math.isnan(sum(places[row])):
            features.append(feature("Point", places[row], id=id_, parent=parent, distance=distance))
        if parent not in (None, id_):
            line = [places[view.parents[row]], places[row]]
            features.append(feature("LineString", line, id=id_, parent=parent, weight=weight))
    return msgspec.json.encode({"type": "FeatureCollection", "features": features})


def to_svg(view: TreeView) -> bytes:
    """A map; or without coordinates, a diagram. An edge is the wider the more it carries."""
    served, rows = view.parents != NO_VERTEX, np.arange(len(view.parents))
    sizes, across = _subtrees(view)
    if np.isnan(view.x + view.y)[served].any():
        down = np.where(served, view.distances(), np.nan)
        x, y = across / max(1, served.sum()), 0.6 * down / (np.nanmax(down) or 1)
    else:
        squeeze = math.cos(math.radians(np.nanmean(view.y))) if view.geographic else 1
        x, y = view.x * squeeze, -view.y
    shown = ~np.isnan(x + y)
    x, y = (axis - axis[shown].min() if shown.any() else axis for axis in (x, y))
    scale = _SVG_SIZE / (np.max([x, y], where=shown, initial=0) or 1)
    x, y = (np.round(axis * scale + _SVG_MARGIN, 1) for axis in (x, y))
    width, height = (axis.max(where=shown, initial=_SVG_MARGIN) + _SVG_MARGIN for axis in (x, y))

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}">',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    thinnest = min(2.0, max(0.4, 80 / math.sqrt(len(rows) or 1)))
    levels = np.ceil(5 * np.sqrt(sizes / sizes.max(initial=1))).astype(int)
    for level in range(1, 6):
        below = rows[served & (levels == level) & (view.parents != rows)]
        ends = x[below], y[below], x[view.parents[below]], y[view.parents[below]]
        path = "".join("M{:g} {:g}L{:g} {:g}".format(*edge) for edge in zip(*ends, strict=True))
        stroke = f'stroke="#0b6e8a" stroke-width="{thinnest + 0.9 * (level - 1):.2f}"'
        parts.append(f'<path d="{path}" fill="none" {stroke} stroke-linecap="round"/>')
    for row in rows[shown & (~served | (view.parents == rows))]:
        radius, colour = (7, "#e4572e") if served[row] else (1.5 * thinnest, "#9aa5ab")
        name = "".join(filter(str.isprintable, view.ids.strings(rows[[row]])[0]))
        circle = f'<circle cx="{x[row]:g}" cy="{y[row]:g}" r="{radius:g}" fill="{colour}">'
        parts.append(f"{circle}<title>{escape(name)}</title></circle>")
    return "\n".join([*parts, "</svg>\n"]).encode()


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
    write: Callable[[TreeView], bytes]
    media_type: str


EXPORTS = {
    "csv": Export(to_csv, "text/csv; charset=utf-8"),
    "geojson": Export(to_geojson, "application/geo+json"),
    "svg": Export(to_svg, "image/svg+xml"),
}
