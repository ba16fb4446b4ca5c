"""How an analytic's values are spread, in bins."""

import itertools
import math
from typing import Any

import numpy as np

from ...engine.arrays import Floats

_BINS = 40


def histogram(values: Floats, whole: bool, logarithmic: bool) -> dict[str, Any]:
    known = values[np.isfinite(values)]  # JSON gives an infinity as null
    bins = []
    if len(known):
        low, high = float(known.min()), float(known.max())
        if logarithmic and (edges := _logarithmic_edges(known, high)):
            edges = [low, *edges] if low < edges[0] else edges
        else:
            edges = _bin_edges(low, high, whole)
        counts = np.histogram(known, edges)[0].tolist()
        bins = [
            {"from": start, "to": stop, "count": count}
            for (start, stop), count in zip(itertools.pairwise(edges), counts, strict=True)
        ]
    return {"bins": bins, "nulls": len(values) - len(known)}


def _bin_edges(low: float, high: float, whole: bool) -> list[float]:
    """Finite and rising, so there are fewer bins where floats are too coarse for them all."""
    if low == high and low + 1 == low:
        return sorted([low, math.nextafter(low, 0)])
    if low == high or (whole and max(-low, high) < 2**52):
        width = (high - low) // _BINS + 1
        return [low + width * at for at in range(int((high - low) // width) + 2)]
    half_width = (high / 2 - low / 2) / _BINS  # the whole span may overflow
    inner = (2 * (low / 2 + half_width * at) for at in range(1, _BINS))
    return sorted({low, high, *(edge for edge in inner if low < edge < high)})


def _logarithmic_edges(values: Floats, high: float) -> list[float]:
    """At equal ratios from the least positive value; none unless two such values differ."""
    low = float(values.min(where=values > 0, initial=math.inf))
    if low >= high:
        return []
    bins = _BINS - bool(values.min() <= 0)  # the rest share a bin
    inner = np.exp(np.linspace(math.log(low), math.log(high), bins + 1)[1:-1]).tolist()
    return sorted({low, high, *(edge for edge in inner if low < edge < high)})
