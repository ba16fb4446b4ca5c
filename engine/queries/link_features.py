"""Features of pairs of vertices for link prediction: degrees, and hops without the direct edge."""

from typing import Any

import numpy as np

from ..analytics.base import render
from ..arrays import NO_VERTEX
from ..graph.master import Graph
from ..ids import IdColumn
from .search import Search


def link_features(
    graph: Graph, search: Search, one: IdColumn, other: IdColumn, work: int
) -> dict[str, list[Any]]:
    """By column. An absent vertex has no edges and no paths."""
    never = np.zeros(len(one.keys), np.bool_)
    a, b = graph.numbering.number(one, never), graph.numbering.number(other, never)
    (in_a, out_a), (in_b, out_b) = graph.degrees(a), graph.degrees(b)
    known = (a != NO_VERTEX) & (b != NO_VERTEX)
    hops = np.full((2, len(a)), np.inf)
    ends = np.concatenate([a[known], b[known]]), np.concatenate([b[known], a[known]])
    hops[:, known] = search.detours(*ends, work).reshape(2, -1)
    forward, backward = (
        render(np.where(row == np.inf, np.nan, row), "integer", one) for row in hops
    )
    degrees = {"in_a": in_a, "in_b": in_b, "out_a": out_a, "out_b": out_b}
    return {
        "a": one.strings(),
        "b": other.strings(),
        **{name: column.tolist() for name, column in degrees.items()},
        "forward": forward,
        "backward": backward,
    }
