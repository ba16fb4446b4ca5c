"""Features of pairs of vertices for link prediction: degrees, and hops without the direct edge."""

from typing import Any, NamedTuple

import numpy as np

from ..analytics.base import render
from ..arrays import NO_VERTEX, Array, Floats
from ..graph.master import Graph
from ..ids import IdColumn
from .budget import Budget
from .search import Search


class LinkFeatures(NamedTuple):
    a: IdColumn
    b: IdColumn
    degrees: dict[str, Array]
    hops: Floats  # a row forward and one backward, with NaN for no path

    def columns(self, rows: slice = slice(None)) -> dict[str, list[Any]]:
        forward, backward = (render(each[rows], "integer", self.a) for each in self.hops)
        return {
            "a": self.a.strings(rows),
            "b": self.b.strings(rows),
            **{name: column[rows].tolist() for name, column in self.degrees.items()},
            "forward": forward,
            "backward": backward,
        }

    def rows(self, rows: slice = slice(None)) -> list[dict[str, Any]]:
        columns = self.columns(rows)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def link_features(
    graph: Graph, search: Search, one: IdColumn, other: IdColumn, budget: Budget
) -> LinkFeatures:
    """An absent vertex has no edges and no paths."""
    never = np.zeros(len(one.keys), np.bool_)
    a, b = graph.numbering.number(one, never), graph.numbering.number(other, never)
    known = (a != NO_VERTEX) & (b != NO_VERTEX)
    hops = np.full((2, len(a)), np.inf)
    ends = np.concatenate([a[known], b[known]]), np.concatenate([b[known], a[known]])
    hops[:, known] = search.detours(*ends, budget).reshape(2, -1)
    (in_a, out_a), (in_b, out_b) = graph.degrees(a), graph.degrees(b)
    degrees = {"in_a": in_a, "in_b": in_b, "out_a": out_a, "out_b": out_b}
    return LinkFeatures(one, other, degrees, np.where(hops == np.inf, np.nan, hops))
