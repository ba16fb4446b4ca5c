"""The weight of a pair of vertices that a file joins more than once."""

import numpy as np

from ...engine.arrays import Ints
from .data import GraphData
from .text import Text

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # for Fibonacci hashing
_MOST_BITS = 24


def settle_repeats(text: Text, data: GraphData, directed: bool) -> GraphData:
    """Give every repeat of a pair the weight that counts. Warns if nothing says which that is."""
    rule = text.options.repeats or ("least" if text.parallel else None)
    if rule == "last" or len(data.times) or not text.weighted:
        return data
    if rule != "sum" and not len(data.weights) and not (rule and len(data.delays)):
        return data
    sources, targets = data.sources, data.targets
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    pairs = sources.astype(np.int64) << 32 | targets
    rows = _perhaps_repeated(pairs)
    if not len(rows):
        return data
    rows = rows[np.argsort(pairs[rows])]
    firsts = np.flatnonzero(np.diff(pairs[rows], prepend=-1))
    weights = data.weights.copy() if len(data.weights) else np.ones(len(pairs))
    with np.errstate(over="ignore"):
        settled = (np.add if rule == "sum" else np.minimum).reduceat(weights[rows], firsts)
    if rule:
        if np.isinf(settled).any():
            raise text.error(
                None, "the weights of a repeated pair add up to more than a float holds"
            )
        counts = np.diff(firsts, append=len(rows))
        if rule == "least" and len(data.delays):  # the least among the lightest edges' own
            own = np.where(np.isnan(data.delays), weights, data.delays)[rows]
            own[weights[rows] > settled.repeat(counts)] = np.inf
            data = data._replace(delays=data.delays.copy())
            data.delays[rows] = np.minimum.reduceat(own, firsts).repeat(counts)
        weights[rows] = settled.repeat(counts)
        return data._replace(weights=weights)
    if len(differing := firsts[np.maximum.reduceat(weights[rows], firsts) != settled]):
        row = rows[differing].min()
        one, other = data.ids.strings(np.array([data.sources[row], data.targets[row]]))
        count = "1 pair repeats" if len(differing) == 1 else f"{len(differing)} pairs repeat"
        text.note(
            None,
            f'{count} with differing weights, such as "{one[:80]}" and "{other[:80]}"; the last '
            "counts, unless `repeats` is least or sum; set it to last if that is right",
        )
    return data


def _perhaps_repeated(pairs: Ints) -> Ints:
    """All rows whose pair is repeated, and few others. Sorting values is far quicker than rows."""
    ordered = np.sort(pairs)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return np.empty(0, np.int64)
    bits = min((64 * len(repeated)).bit_length(), _MOST_BITS)
    marked, shift = np.zeros(1 << bits, np.bool_), np.uint64(64 - bits)
    marked[repeated.view(np.uint64) * _GOLDEN >> shift] = True
    return np.flatnonzero(marked[pairs.view(np.uint64) * _GOLDEN >> shift])
