"""To and from other libraries' types. NetworkX is slow to import, and so is imported on use."""

import re
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .analytics.base import ValueKind, render
from .arrays import Array, Floats
from .batch import Batch
from .columns import ATTRIBUTES, Columns, named_attributes
from .graph.master import Graph
from .graph.parts import exported_edges
from .ids import IdColumn
from .store.edge_columns import DELAY

if TYPE_CHECKING:
    import networkx as nx

_NEGATIVE = re.compile("-[1-9][0-9]{0,18}")


def batch_from_networkx(graph: "nx.Graph[Any]") -> Batch:
    """The graph as additions. Of parallel edges, the last one's weight stands."""
    nodes = list(graph)
    if len(set(map(str, nodes))) < len(nodes):
        raise ValueError('two vertices have one id, as 7 and "7" do; rename one of them')
    data = [graph.nodes[node] for node in nodes]

    def column(*names: str) -> list[float]:
        numbers = ([row[name] for name in names if isinstance(row.get(name), Real)] for row in data)
        return [found[0] if found else np.nan for found in numbers]

    x, y = column("lon", "x"), column("lat", "y")
    vertices = Batch.from_vertices(nodes, x=x, y=y, prize=column("prize"), value=column("value"))
    columns: Columns = vertices._columns
    columns.attributes[~np.isnan(column("lat", "lon")), ATTRIBUTES.index("geographic")] = 1
    edges = list(graph.edges(data="weight", default=1.0))
    sources, targets, weights = zip(*edges, strict=True) if edges else ((), (), ())
    return vertices + Batch.from_edges(sources, targets, weights)


def graph_to_networkx(graph: Graph) -> "nx.Graph[str]":
    import networkx as nx

    copy: nx.Graph[str] = nx.DiGraph() if graph.directed else nx.Graph()
    ids = graph.numbering.ids
    for part in graph.export():
        own, edges = ids.strings(part["vertices"]), exported_edges(part)
        copy.add_nodes_from(own)
        copy.add_nodes_from(
            zip(own, map(named_attributes, part["attributes"].tolist()), strict=False)
        )
        ends = ids.strings(edges["sender"]), ids.strings(edges["to"])
        copy.add_weighted_edges_from(zip(*ends, edges["value"].tolist(), strict=True))
        if DELAY in graph.columns:
            delays = exported_edges(part, column=DELAY)["value"].tolist()
            copy.add_weighted_edges_from(zip(*ends, delays, strict=True), weight="delay")
    vertices, labels = graph.labels.named(graph.numbering.in_use())
    for id_, label in zip(ids.strings(vertices), labels.strings(), strict=True):
        copy.nodes[id_].setdefault("labels", set()).add(label)
    return copy


def as_arrays(graph: Graph, kind: ValueKind, values: Floats) -> tuple[Array, Array]:
    """The ids of the vertices in use, and these values of theirs."""
    vertices = graph.numbering.in_use()
    ids = _id_array(graph.numbering.ids.take(vertices))
    if kind == "json":
        return ids, np.fromiter(render(values, kind, graph.numbering.ids), object, len(values))
    if kind != "vertex":
        return ids, values
    known = ~np.isnan(values)
    named = ids[np.searchsorted(vertices, values[known])]
    if known.all():
        return ids, named
    with_nulls = np.full(len(values), None)
    with_nulls[known] = named
    return ids, with_nulls


def _id_array(ids: IdColumn) -> Array:
    names = ids.strings(ids.keys < 0)
    if all(_NEGATIVE.fullmatch(name) and int(name) >= -(2**63) for name in names):
        ids.keys[ids.keys < 0] = list(map(int, names))
        return ids.keys
    return np.array(ids.strings() if len(names) < len(ids.keys) else names, object)
