"""GraphML and node-link JSON, which NetworkX reads."""

import contextlib
import json
import math
import re
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.columns import ATTRIBUTE_NAMES
from ...engine.ids import IdColumn
from .data import BOUNDS, GraphData
from .table_layout import role_of
from .text import Text

if TYPE_CHECKING:
    import networkx as nx


def is_graphml(head: bytes) -> bool:
    return bool(re.match(rb"\s*<(\?xml|!--|!DOCTYPE|graphml)", head))


def is_node_link(head: bytes) -> bool:
    has_lists = re.search(rb'"(nodes|links|edges)"\s*:\s*\[\s*[{\]]', head)
    return bool(re.match(rb"\s*\{", head) and has_lists and not re.search(rb'"op"\s*:', head))


def parse_graphml(text: Text) -> GraphData:
    import networkx as nx

    if (offset := text.content.find(b"<!ENTITY")) >= 0:
        raise text.error(offset, "XML entities are not read")
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(text.content.decode().strip())
    except Exception as error:  # it raises whatever the first surprise leads to
        raise text.error(None, f"not GraphML that NetworkX can read: {error}") from None
    return _convert(text, graph)


def parse_node_link(text: Text) -> GraphData:
    import networkx as nx

    try:
        document = json.loads(text.content)
        graph = nx.node_link_graph(document, edges="links" if "links" in document else "edges")
    except json.JSONDecodeError as error:
        raise text.error(
            len(error.doc[: error.pos].encode()), f"not valid JSON: {error.msg}"
        ) from None
    except Exception as error:
        wanted = '`nodes` with an "id", and `edges` or `links` with a "source" and a "target"'
        raise text.error(None, f"node-link JSON has {wanted} ({error!r})") from None
    if any("id" not in node for node in document["nodes"]):
        text.note(None, 'a node without an "id" goes by its place in the list, from 0')
    return _convert(text, graph)


def _convert(text: Text, graph: "nx.Graph[Any]") -> GraphData:
    def number(of: Any, data: dict[str, Any], role: str, default: float) -> float:
        names = sorted(
            (name for name in data if role_of(str(name)) == role), key=lambda name: name != role
        )
        given = (
            data[names[0]]
            if names
            else graph.graph.get(f"{'edge' if role == 'weight' else 'node'}_default", {}).get(role)
        )
        if given is None:
            return default
        lowest, highest = BOUNDS.get(role, (-math.inf, math.inf))
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            if math.isfinite(float(given)) and lowest <= float(given) <= highest:
                return float(given)
        raise text.error(
            None, f"the {role} of {of!r} is {given!r}, which is no number or out of range"
        )

    text.undirected = not graph.is_directed()
    edges = list(graph.edges(data=True))
    try:
        vertices, ends = (
            IdColumn.of(list(graph)),
            IdColumn.of([end for edge in edges for end in edge[:2]]),
        )
    except ValueError as error:
        raise text.error(None, str(error)) from None
    weights = np.array([number(edge[:2], edge[2], "weight", 1.0) for edge in edges])
    numeric = {
        str(name)
        for *_, data in edges
        for name, value in data.items()
        if type(value) in (int, float) and name != "id"
    }
    if numeric and "weight" not in map(role_of, numeric) and (weights == 1).all():
        text.note_possible_weight(f'the edges\' "{min(numeric)}"')
    attributes = {
        role: np.array([number(*node, role, math.nan) for node in graph.nodes(data=True)])
        for role in ATTRIBUTE_NAMES
    }
    return GraphData.of(ends, weights, vertices, attributes)
