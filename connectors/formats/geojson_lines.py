"""GeoJSON's lines as undirected edges between their junctions.

An edge's weight is its length, or its share of the line's cost; and then its length is its delay.
"""

import itertools
from typing import Any

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.columns import ATTRIBUTES, NO_WEIGHTS
from ...engine.ids import IdColumn
from ..geography.coordinates import wrapped
from ..geography.junctions import names_of, number_places, split_at_junctions
from ..geography.lines import Lines, Streets
from .attributes import Attributes, chosen_of_edges, delay_names, fault_in_id, numbers_of
from .data import GraphData
from .headings import ends_of, words_of
from .options import Role
from .text import Text

_COSTS = {"cost", "costs", "price"}


def read_lines(
    text: Text,
    lines: Lines,
    features: Ints,
    properties: list[Attributes],
    points: GraphData,
    geographic: bool,
) -> GraphData:
    """`features` has each line's place in `properties`. A point on a line names that vertex."""
    spots = points.attributes[:, [ATTRIBUTES.index("x"), ATTRIBUTES.index("y")]]
    pieces, owners = split_at_junctions(lines, spots, geographic)
    if skipped := len(lines.sizes) - len(np.unique(owners)):
        text.note(None, f"lines without length are skipped ({skipped} in all)")
    if not len(owners):
        return points
    text.undirected = text.parallel = True
    features = features[owners]
    weights, delays = _measures(text, pieces.lengths(geographic), features, properties)
    named = _named_ends(text, pieces, features, properties, geographic)
    named |= dict(zip(names_of(spots, geographic)[::-1], points.ids.strings()[::-1], strict=True))
    if text.options.repeats in (None, "least"):
        if len(delays):
            pieces, weights, delays = _with_shortcuts(pieces, weights, delays, geographic)
        order = np.lexsort((-(delays if len(delays) else weights), -weights))
        order = order[np.argsort(_pairs(pieces, geographic)[order], kind="stable")]
        pieces, weights = pieces.take(order), weights[order]  # the one that counts comes last
        delays = delays[order] if len(delays) else delays

    ends = _ends(pieces)
    _, firsts, vertices = np.unique(
        number_places(ends, geographic), return_index=True, return_inverse=True
    )
    ids = [named.get(name, name) for name in names_of(ends[firsts], geographic)]
    if len(set(ids)) < len(ids):
        twice = next(one for one, other in itertools.pairwise(sorted(ids)) if one == other)
        raise text.error(None, f'the id "{twice[:80]}" is given to vertices at two places')
    listed, places = IdColumn.of(ids), np.concatenate([spots, ends[firsts]])
    data = GraphData.of(
        listed.take(vertices),
        weights,
        IdColumn.concatenate([points.ids, listed]),
        dict(zip(("lon", "lat") if geographic else ("x", "y"), places.T, strict=True)),
    )
    data.attributes[: len(spots)] = points.attributes
    _note_parts(text, data)
    pairs = [(ids[one], ids[other]) for one, other in vertices.reshape(-1, 2).tolist()]
    return data._replace(delays=delays, streets=Streets(pairs, pieces))


def _ends(lines: Lines) -> Floats:
    """Two positions for each."""
    return lines.positions[np.stack([lines.firsts(), lines.lasts()], axis=1).ravel()]


def _pairs(lines: Lines, geographic: bool) -> Ints:
    """Equal for lines between the same two places."""
    low, high = np.sort(number_places(_ends(lines), geographic).reshape(-1, 2)).T
    pairs: Ints = low << 32 | high
    return pairs


def _measures(
    text: Text, lengths: Floats, features: Ints, properties: list[Attributes]
) -> tuple[Floats, Floats]:
    """The weights of the pieces, and their delays if those are wanted and differ."""
    used, owners = np.unique(features, return_inverse=True)
    described = [(f"features[{at}]", properties[at]) for at in used.tolist()]
    known = list(dict.fromkeys(name for _, data in described for name in data))
    sizes = np.maximum(lengths, 1e-30)  # the places at a pole are no distance apart
    shares = sizes / np.bincount(owners, sizes)[owners]

    def shared_out(role: Role, names: list[str]) -> Floats:
        totals = numbers_of(text, role, names, described, {}, np.nan)
        for at in used[np.isnan(totals)][:1]:
            remedy = f"give every line one, or set `columns` to skip={names[0]} to use the lengths"
            raise text.error(None, f'`features[{at}]` has no "{names[0]}"; {remedy}')
        return totals[owners] * shares

    of_delay = delay_names(text, [dict.fromkeys(known)])
    of_cost = _cost_names(text, [name for name in known if name not in of_delay])
    weights = shared_out("weight", of_cost) if of_cost else lengths
    if of_delay:
        return weights, shared_out("delay", of_delay)
    return weights, lengths if of_cost and text.options.reads_delays() else NO_WEIGHTS


def _cost_names(text: Text, known: list[str]) -> list[str]:
    """A stored length is not taken: it may be stale, and its unit is unknown."""
    if not text.weighted:
        return []
    if chosen := chosen_of_edges(text, "weight", known):
        return chosen
    words = {n: words_of(n) for n in known if n.lower() not in text.options.roles_by_heading()}
    possible = [name for name, each in words.items() if _COSTS & set(each)]
    found = [name for name, each in words.items() if each in (["cost"], ["weight"])] or [
        name
        for name in possible
        if words[name][-1] == "cost" and not {"unit", "reverse"} & set(words[name])
    ]
    if len(found) > 1:
        text.doubt_weight(found)
    if possible and not found:
        remedy = f"set `columns` to weight={possible[0]}"
        text.note_possible_weight(f'the lines\' "{possible[0]}"', remedy)
    return found


def _named_ends(
    text: Text, pieces: Lines, features: Ints, properties: list[Attributes], geographic: bool
) -> dict[str, str]:
    """By the names of places, the ids that properties like `u` and `v` give to the lines' ends.

    They count only if each place has one id and each id one place, which house numbers have not.
    """
    known, given = list(properties[features[0]]), text.options.roles_by_heading().values()
    keys = [key for role in ("source", "target") for key in chosen_of_edges(text, role, known)]
    if len(keys) != 2:
        keys = [known[at] for at in ends_of(known) or () if not {"source", "target"} & set(given)]
    if not keys:
        return {}
    used, firsts, counts = np.unique(features, return_index=True, return_counts=True)
    rows = np.stack([pieces.firsts()[firsts], pieces.lasts()[firsts + counts - 1]], axis=1)
    places = names_of(pieces.positions[rows.ravel()], geographic)
    ids = [_whole(properties[at].get(key)) for at in used.tolist() for key in keys]
    if not any(map(fault_in_id, ids)):
        pairs = set(zip(places, map(str, ids), strict=True))
        if len(pairs) == len(set(places)) == len({id_ for _, id_ in pairs}):
            return dict(pairs)
    cause = f'"{keys[0]}" and "{keys[1]}" do not give each end of a line an id of its own'
    if "source" in given:
        raise text.error(None, cause)
    text.note(None, f"{cause}, so the ends go by their coordinates")
    return {}


def _whole(id_: Any) -> Any:
    """A GIS often keeps whole numbers as floats."""
    return int(id_) if isinstance(id_, float) and id_.is_integer() else id_


def _with_shortcuts(
    pieces: Lines, weights: Floats, delays: Floats, geographic: bool
) -> tuple[Lines, Floats, Floats]:
    """Two vertices have one edge, the cheapest. A street with less delay gets a vertex midway."""
    pairs = _pairs(pieces, geographic)
    order = np.lexsort((delays, weights, pairs))
    order = order[(pairs >> 32 != pairs & 0xFFFFFFFF)[order]]
    is_parallel = np.diff(pairs[order], prepend=-1) == 0
    is_parallel[:-1] |= is_parallel[1:].copy()
    firsts, split, halves = pieces.firsts(), [], []
    for _, group in itertools.groupby(order[is_parallel].tolist(), pairs.__getitem__):
        cheapest, *others = group
        least, rank = delays[cheapest], 1  # each gets its vertex at another place
        for row in others:
            if delays[row] < least * (1 - 1e-9):
                least, rank = delays[row], rank + 1
                line = pieces.positions[firsts[row] :][: pieces.sizes[row]]
                at = len(line) // 2
                step = line[at : at + 1] - line[at - 1]
                inner = line[at - 1] + (wrapped(step) if geographic else step) / rank
                inner = wrapped(inner) if geographic else inner
                positions = np.concatenate([line[:at], inner, inner, line[at:]])
                halves.append(Lines(positions, np.array([at + 1, len(line) - at + 1])))
                split.append(row)
    if not split:
        return pieces, weights, delays
    added, kept = Lines.concatenate(halves), np.delete(np.arange(len(pairs)), split)
    lengths = np.maximum(added.lengths(geographic), 1e-30).reshape(-1, 2)
    shares = lengths / lengths.sum(axis=1, keepdims=True)
    weights, delays = (np.append(it[kept], it[split, None] * shares) for it in (weights, delays))
    return Lines.concatenate([pieces.take(kept), added]), weights, delays


def _note_parts(text: Text, data: GraphData) -> None:
    """Streets that were drawn to cross, but share no position, are the usual cause."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    shape = (len(data.ids.keys),) * 2
    graph = coo_array((np.ones(len(data.sources)), (data.sources, data.targets)), shape)
    parts = connected_components(graph, directed=False)[1][data.sources]
    sizes = np.bincount(parts)
    if (count := np.count_nonzero(sizes)) > 1:
        (example,) = data.ids.strings(data.sources[[sizes[parts].argmin()]])
        remark = f'the lines form {count} separate networks, the smallest at "{example[:80]}"'
        text.note(None, f"{remark}; lines that cross meet only if they share a position")
