"""Trees and forests as CSV, GeoJSON and SVG, and the CSV back again."""

import csv
import io
import itertools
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
_SVG_COLOURS = ("#0b6e8a", "#b5651d", "#5b8c2a", "#8e4a9e", "#c23b5a", "#4a5fc1")  # one a root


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


def to_csv(view: TreeView) -> Iterator[bytes]:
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
        terminals = view.terminals[rows].tolist()
        for row, (place, above), terminal in zip(chunk, ends, terminals, strict=True):
            link: dict[str, Any] = {"id": row.id, "parent": row.parent, "root": row.root}
            if not math.isnan(sum(place)):
                point = link | {"distance": row.distance, "terminal": terminal}
                if row.parent == row.id:
                    point |= {"root_cost": row.root_cost, "root_served": row.root_served}
                features.append(feature("Point", place, **point))
            if row.parent not in (None, row.id):
                features.append(feature("LineString", [above, place], **link, weight=row.weight))
        if features:
            yield separator + msgspec.json.encode(features)[1:-1]
            separator = b","
    yield b"]}"


def to_svg(view: TreeView) -> Iterator[bytes]:
    """A map; or without coordinates, a diagram.

    An edge is the wider the more it carries, and has the colour of its root.
    """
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
    is_root, shares = view.parents == rows, view.shares()
    hues = np.searchsorted(rows[is_root], view.roots()) % len(_SVG_COLOURS)
    for hue, level in itertools.product(range(hues.max(initial=0) + 1), range(1, 6)):
        below = rows[served & (levels == level) & (hues == hue) & ~is_root]
        ends = x[below], y[below], x[view.parents[below]], y[view.parents[below]]
        yield b'<path d="'
        for some in in_slices(len(below)):
            edges = zip(*(axis[some].tolist() for axis in ends), strict=True)
            yield "".join("M{:g} {:g}L{:g} {:g}".format(*edge) for edge in edges).encode()
        stroke = f'stroke="{_SVG_COLOURS[hue]}" stroke-width="{thinnest + 0.9 * (level - 1):.2f}"'
        yield f'" fill="none" {stroke} stroke-linecap="round"/>\n'.encode()
    marked = ~served if view.terminals.all() else view.terminals
    for row in rows[shown & (marked | is_root)]:
        radius, colour = 1.5 * thinnest, _SVG_COLOURS[hues[row]] if served[row] else "#9aa5ab"
        name, share = "".join(filter(str.isprintable, view.ids.strings(rows[[row]])[0])), ""
        if is_root[row]:
            radius, colour = 7, "#e4572e"
            share = f"<desc>serves {shares.served[row]} at a cost of {shares.cost[row]:g}</desc>"
        circle = f'<circle cx="{x[row]:g}" cy="{y[row]:g}" r="{radius:g}" fill="{colour}">'
        yield f"{circle}<title>{escape(name)}</title>{share}</circle>\n".encode()
    yield b"</svg>\n"


def _subtrees(view: TreeView) -> tuple[Floats, Floats]:
    """Each subtree's size, and a place in a row for its top such that no subtrees overlap."""
    parents, count = view.parents.tolist(), len(view.parents)
    hops = view._replace(delays=(view.parents != np.arange(count)) * 1.0).distances()
    order = [row for row in np.argsort(hops).tolist() if parents[row] not in (row, NO_VERTEX)]
    sizes, lefts, taken = [1.0] * count, [0.0] * count, [0.5] * count
    for row in reversed(order):
        sizes[parents[row]] += sizes[row]
    left = 0.0
    for root in np.flatnonzero(view.parents == np.arange(count)).tolist():
        lefts[root], left = left, left + sizes[root]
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
