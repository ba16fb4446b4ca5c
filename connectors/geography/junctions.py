"""Splitting lines into the edges of a network.

A junction is where a line ends or turns back, where lines that share a position part, or where a
dead end touches another line. Lines that cross without a shared position do not meet, as on a
bridge.
"""

import itertools

import numpy as np

from ...engine.arrays import Floats, Ints
from .lines import Lines

_DECIMALS = {True: 7, False: 2}  # by whether they are degrees; about a centimetre
_TOUCHING = {True: 1e-6, False: 0.1}
_PAIRS_AT_ONCE = 1 << 20


def places_of(positions: Floats, geographic: bool) -> Floats:
    """Positions coincide if these are equal."""
    places = positions.round(_DECIMALS[geographic]) + 0.0  # which turns -0 into 0
    if geographic:
        places[places[:, 0] == -180, 0] = 180
    return places


def names_of(positions: Floats, geographic: bool) -> list[str]:
    """Ids that stay the same from one file to the next, like `13.405,52.52`."""

    def spelled(number: float) -> str:
        return f"{number:.{_DECIMALS[geographic]}f}".rstrip("0").rstrip(".")

    return [f"{spelled(x)},{spelled(y)}" for x, y in places_of(positions, geographic).tolist()]


def number_places(positions: Floats, geographic: bool) -> Ints:
    """The same number for those that coincide. All are less than the count of positions."""
    return np.unique(_as_complex(places_of(positions, geographic)), return_inverse=True)[1]


def split_at_junctions(lines: Lines, points: Floats, geographic: bool) -> tuple[Lines, Ints]:
    """The pieces, and the line of each. A line is also split where it has one of the points.

    A line that stays in one place has no pieces.
    """
    places, owners = number_places(lines.positions, geographic), lines.owners()
    moves = (np.diff(places, prepend=-1) != 0) | (np.diff(owners, prepend=-1) != 0)
    sizes = np.bincount(owners[moves], minlength=len(lines.sizes))
    kept = np.flatnonzero(sizes > 1)
    rows = moves & (sizes > 1)[owners]
    lines = _with_touching_ends(Lines(lines.positions[rows], sizes[kept]), places[rows], geographic)

    numbers = number_places(np.concatenate([lines.positions, points]), geographic)
    places, marked = np.split(numbers, [len(lines.positions)])
    is_junction = _degrees(lines, places) != 2
    ends = places[lines.firsts()], places[lines.lasts()]
    turns = places[1:-1][places[:-2] == places[2:]]
    is_junction |= np.isin(places, np.concatenate([*ends, turns, marked]))
    cuts, owners = np.flatnonzero(is_junction), lines.owners()
    is_piece = owners[cuts[:-1]] == owners[cuts[1:]]
    firsts, lasts = cuts[:-1][is_piece], cuts[1:][is_piece]
    return lines.spans(firsts, lasts), kept[owners[firsts]]


def _degrees(lines: Lines, places: Ints) -> Ints:
    """For each position, how many different places are next to its place."""
    at = lines.segments()
    low, high = np.sort([places[at], places[at + 1]], axis=0)
    distinct = np.unique(low << 32 | high)
    return np.bincount(np.append(distinct >> 32, distinct & 0xFFFFFFFF))[places]


def _with_touching_ends(lines: Lines, places: Ints, geographic: bool) -> Lines:
    """Each dead end that touches another line becomes a position of that line too."""
    from scipy.spatial import KDTree

    positions, owners, reach = lines.positions, lines.owners(), _TOUCHING[geographic]
    ends = np.append(lines.firsts(), lines.lasts())
    dead = ends[_degrees(lines, places)[ends] == 1]
    dead = dead[np.unique(places[dead], return_index=True)[1]]
    if not len(dead):
        return lines
    points, at = _as_complex(positions), lines.segments()
    if geographic:
        at = at[np.abs((points[at + 1] - points[at]).real) <= 180]
    tree = KDTree(positions[dead])
    middles = (positions[at] + positions[at + 1]) / 2
    radii = np.abs(points[at + 1] - points[at]) / 2 + reach
    counts = tree.query_ball_point(middles, radii, return_length=True)
    near = np.flatnonzero(counts)
    own_ends = places[ends].reshape(2, -1)
    found = []
    batches = np.flatnonzero(np.diff(counts[near].cumsum() // _PAIRS_AT_ONCE)) + 1
    for some in np.split(near, batches):
        lists = tree.query_ball_point(middles[some], radii[some])
        end = dead[np.fromiter(itertools.chain.from_iterable(lists), np.int64)]
        segment = at[some].repeat(counts[some])
        offset, step = points[end] - points[segment], points[segment + 1] - points[segment]
        share = (offset / step).real.clip(0, 1)
        gap = np.abs(offset - share * step)
        is_other = np.all([places[end] != each[owners[segment]] for each in own_ends], axis=0)
        is_other &= (places[end] != places[segment]) & (places[end] != places[segment + 1])
        found.append([each[is_other & (gap <= reach)] for each in (end, segment, share, gap)])
    end, segment, share, gap = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(gap, kind="stable")  # each end goes into a line once, where it is nearest
    order = order[np.unique((end << 32 | owners[segment])[order], return_index=True)[1]]
    order = order[np.lexsort((share[order], segment[order]))]
    sizes = lines.sizes + np.bincount(owners[segment[order]], minlength=len(lines.sizes))
    return Lines(np.insert(positions, segment[order] + 1, positions[end[order]], axis=0), sizes)


def _as_complex(positions: Floats) -> "np.ndarray[tuple[int], np.dtype[np.complex128]]":
    return np.ascontiguousarray(positions).view(np.complex128).ravel()
