"""GML, which NetworkX reads for us. A vertex goes by its label, if each has one of its own."""

import re

from .attributes import are_distinct_ids, from_networkx, networkx_reading
from .data import GraphData
from .text import Text

_START = re.compile(rb"\s*+((#|Creator\b|Version\b).*\n\s*)*+graph\s*\[")


def recognises(text: Text) -> bool:
    return bool(_START.match(text.head))


def parse(text: Text) -> GraphData:
    import networkx as nx

    if not (start := _START.match(text.content)):
        raise text.error(None, "GML starts with `graph [`")
    # Few files declare that they have parallel edges, and NetworkX refuses those that do not.
    content = (start[0] + b" multigraph 1 " + text.content[start.end() :]).decode()
    # It would also take a number like 1e-3, which has no point, for 1 and an attribute `e`.
    content = re.sub(r'("[^"]*+")|(?<=\s)([+-]?\d++)(?=[eE][+-]?\d)', _with_point, content)
    with networkx_reading(text, "GML"):
        graph = nx.parse_gml(content, label="id")
    labels = {id_: data.get("label", data.get("name")) for id_, data in graph.nodes(data=True)}
    if are_distinct_ids(list(labels.values())):
        graph = nx.relabel_nodes(graph, labels)
    elif any(labels.values()):
        text.note(None, "not every node has a label of its own, so the nodes go by their ids")
    return from_networkx(text, graph)


def _with_point(found: re.Match[str]) -> str:
    return found[1] or f"{found[2]}.0"
