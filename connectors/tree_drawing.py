"""Trees and forests as SVG: a map; or without coordinates, a diagram."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from ..engine.analytics.trees.master import TreeView
from ..engine.arrays import NO_VERTEX, Floats, Ints
from ..engine.queries.answers import in_slices
from .geography.coordinates import KM_A_DEGREE, wrapped
from .geography.lines import Lines
from .tree_ground import BARE, Ground

_SIZE, _MARGIN, _ROW = 1000, 20, 26
_COLOURS = ("#0b6e8a", "#b5651d", "#5b8c2a", "#8e4a9e", "#c23b5a", "#4a5fc1")  # one a root
_ROOT, _UNSERVED, _STREET, _INK = "#e4572e", "#9aa5ab", "#d5dadd", "#222"
_MOST_NAMED = 12  # roots


class _Frame(NamedTuple):
    """From coordinates to the picture."""

    stretch: Floats  # of each axis; at most 1/2, so that no difference overflows
    least: Floats
    extent: float
    size: Floats

    @staticmethod
    def around(positions: Floats, geographic: bool) -> "_Frame":
        shown = positions[~np.isnan(positions).any(axis=1)]
        shown = shown if len(shown) else np.zeros((1, 2))
        squeeze = math.cos(math.radians(shown[:, 1].clip(-90, 90).mean())) if geographic else 1
        stretch = np.array([squeeze, -1]) / (2 if np.abs(shown).max() > 1 else 1)
        least = (shown * stretch).min(axis=0)
        spans = (shown * stretch).max(axis=0) - least
        extent = float(spans.max()) or 1
        return _Frame(stretch, least, extent, (spans / extent * _SIZE + 2 * _MARGIN).round(1))

    def place(self, positions: Floats) -> Floats:
        return ((positions * self.stretch - self.least) / self.extent * _SIZE + _MARGIN).round(1)


def to_svg(view: TreeView, ground: Ground = BARE) -> Iterator[bytes]:
    """An edge is the wider the more it carries, and has the colour of its root."""
    served, rows = view.parents != NO_VERTEX, np.arange(len(view.parents))
    is_root, (sizes, across) = view.parents == rows, _subtrees(view)
    places, below = np.stack([view.x, view.y], axis=1), rows[served & ~is_root]
    if not (is_map := not np.isnan(places[served]).any()):
        down = np.where(served, view.distances(), np.nan)
        x, y = across / max(1, served.sum()), -0.6 * (down / (np.nanmax(down) or 1))
        view, ground = view._replace(x=x, y=y, geographic=False), BARE
        places = np.stack([x, y], axis=1)
    lines, is_drop = ground.courses(view, below)
    if ground.streets:
        lines = Lines.concatenate([lines, ground.streets.lines])
    owners = np.arange(len(lines.sizes))
    if view.geographic:
        places, lines, owners = _on_one_sheet(places, lines)
    frame = _Frame.around(np.concatenate([places, lines.positions]), view.geographic)
    places, lines = frame.place(places), lines._replace(positions=frame.place(lines.positions))

    roots, has_key = rows[is_root], is_map and bool(view.is_forest or ground.streets)
    named = roots if has_key and len(roots) <= _MOST_NAMED else roots[:0]
    width, height = frame.size
    if has_key:
        width, height = max(width, 0.7 * _SIZE), height + _ROW * max(2, len(named) + 1)
    yield f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}">\n'.encode()
    yield b'<rect width="100%" height="100%" fill="#fff"/>\n'
    thinnest = min(2.0, max(0.4, 80 / math.sqrt(len(rows) or 1)))
    levels = np.where(is_drop, 0, np.ceil(5 * np.sqrt(sizes / sizes.max(initial=1)))[below])
    hues = np.searchsorted(roots, view.roots()) % len(_COLOURS)
    yield from _path(lines.take(np.flatnonzero(owners >= len(below))), _STREET, thinnest)
    for hue, level in itertools.product(range(min(len(roots), len(_COLOURS))), range(6)):
        chosen = np.isin(owners, np.flatnonzero((levels == level) & (hues[below] == hue)))
        stroke = thinnest + 0.9 * (level - 1) if level else thinnest / 2
        yield from _path(lines.take(np.flatnonzero(chosen)), _COLOURS[hue], stroke)

    shares, has_terminals = view.shares(), not view.terminals.all()
    marked = (view.terminals if has_terminals else ~served) & ~np.isnan(places).any(axis=1)
    for row in [*rows[marked & ~is_root], *roots]:
        radius, more = (2 if has_terminals else 1.5) * thinnest, ""
        paint = f'fill="{_COLOURS[hues[row]] if served[row] else _UNSERVED}"'
        if is_root[row]:
            radius, paint = 7, f'fill="{_ROOT}"'
            more = f"<desc>serves {shares.served[row]} at a cost of {shares.cost[row]:g}</desc>"
        elif has_terminals and not served[row]:
            paint = f'fill="#fff" stroke="{_INK}" stroke-width="{0.8 * thinnest:g}"'
        circle = f'<circle cx="{places[row, 0]:g}" cy="{places[row, 1]:g}" r="{radius:g}" {paint}>'
        yield f"{circle}<title>{_name(view, row)}</title>{more}</circle>\n".encode()

    for at, row in enumerate(named.tolist()):
        (x, y), level, name = places[row], frame.size[1] + _ROW * (at + 0.5), _name(view, row, 40)
        is_left = x < width / 2
        yield _text(x + (12 if is_left else -12), max(y - 10, 16), name, is_left)
        swatch = Lines.straight(np.array([[_MARGIN, level]]), np.array([[_MARGIN + 30, level]]))
        yield from _path(swatch, _COLOURS[hues[row]], 5)
        share = f"{name} serves {shares.served[row]:,} at a cost of {_amount(shares.cost[row])}"
        yield _text(_MARGIN + 42, level + 6, share, True)
    if has_key and view.geographic:
        yield from _scale_bar(frame, width - _MARGIN, frame.size[1] + _ROW / 2)
    yield b"</svg>\n"


def _on_one_sheet(places: Floats, lines: Lines) -> tuple[Floats, Lines, Ints]:
    """Lines are cut at the date line. Around it, its two sides are drawn next to each other."""
    places, (lines, owners) = wrapped(places), lines.cut_at_date_line()
    longitudes = np.append(places[~np.isnan(places[:, 0]), 0], lines.positions[:, 0])
    if len(longitudes) and np.ptp(longitudes % 360) < 180 < np.ptp(longitudes):
        places[:, 0] %= 360
        lines.positions[:, 0] %= 360
    return places, lines, owners


def _path(lines: Lines, colour: str, width: float) -> Iterator[bytes]:
    if not len(lines.sizes):
        return
    letters = np.full(len(lines.positions), "L")
    letters[lines.firsts()] = "M"
    yield b'<path d="'
    for some in in_slices(len(letters)):
        steps = letters[some].tolist(), *lines.positions[some].T.tolist()
        yield "".join(map("{}{:g} {:g}".format, *steps)).encode()
    stroke = f'stroke="{colour}" stroke-width="{width:.2f}"'
    yield f'" fill="none" {stroke} stroke-linecap="round" stroke-linejoin="round"/>\n'.encode()


def _name(view: TreeView, row: int, most: int | None = None) -> str:
    return escape("".join(filter(str.isprintable, view.ids.strings(np.array([row]))[0]))[:most])


def _amount(cost: float) -> str:
    return f"{cost:,.0f}" if 1000 <= cost < 1e15 else f"{cost:.4g}"


def _text(x: float, y: float, escaped: str, from_left: bool) -> bytes:
    place = f'x="{x:g}" y="{y:g}" text-anchor="{"start" if from_left else "end"}"'
    font = f'font-family="sans-serif" font-size="18" fill="{_INK}"'
    halo = 'stroke="#fff" stroke-width="4" stroke-linejoin="round" paint-order="stroke"'
    return f"<text {place} {font} {halo}>{escaped}</text>\n".encode()


def _scale_bar(frame: _Frame, right: float, level: float) -> Iterator[bytes]:
    """Only on a map of a region: that of a continent has no one scale."""
    across = frame.extent / -frame.stretch[1] * KM_A_DEGREE
    if 1e-3 < across < 2000:
        power = 10.0 ** math.floor(math.log10(across / 6))
        km = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= across / 6)
        left = round(right - km / across * _SIZE, 1)
        yield from _path(
            Lines.straight(np.array([[left, level]]), np.array([[right, level]])), _INK, 2
        )
        yield _text(right, level + 22, f"{km:g} km" if km >= 1 else f"{1000 * km:g} m", False)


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
