"""Node-link JSON, as NetworkX and D3 write it."""

import re
from typing import Any

from .attributes import Attributes, are_distinct_ids, convert, fault_in_id
from .data import GraphData
from .headings import ends_of
from .json_documents import load_documents, require
from .text import Text

_FORMAT = "node-link JSON"
_SHAPE = (
    f'{_FORMAT} has `nodes` with an "id", and `edges` or `links` with a "source" and a "target"'
)
_OTHER_JSON = {"elements": "Cytoscape's JSON", "adjacency": "NetworkX's adjacency JSON"}


def recognises(text: Text) -> bool:
    head = text.head
    return bool(
        re.match(rb"\s*\{", head)
        and re.search(rb'"(nodes|links|edges)"\s*:\s*\[\s*[{\]]', head)
        and not re.search(rb'"op"\s*:', head)
    )


def parse(text: Text) -> GraphData:
    """As `networkx.node_link_graph` would, but saying where a file has the wrong shape."""
    documents = load_documents(text)
    if len(documents) != 1:
        raise text.error(None, f"there are {len(documents)} JSON values, but {_FORMAT} is one")
    document = require(text, _FORMAT, documents[0], dict, "the file")
    for key in _OTHER_JSON.keys() & document.keys():
        if not {"links", "edges"} & document.keys():
            raise text.error(None, f"this is {_OTHER_JSON[key]}; save it as GraphML or {_FORMAT}")
    if (directed := document.get("directed")) not in (None, 0, 1):
        require(text, _FORMAT, directed, bool, "`directed`")
    text.undirected, text.parallel = not directed, bool(document.get("multigraph"))

    key = "links" if "links" in document else "edges"
    links, listed = _entries(text, document, key), _entries(text, {"nodes": []} | document, "nodes")
    names = _names_of_ends(links)
    ends = [
        _end(text, link, name, f"`{key}[{at}]`") for at, link in enumerate(links) for name in names
    ]
    ids = _ids(text, listed)
    if _are_places(ends, ids, listed, document):
        ends = [ids[end] for end in ends]
    nodes: dict[Any, Attributes] = {}
    for id_, node in zip(ids, listed, strict=True):
        nodes.setdefault(id_, {}).update(node)
    nodes |= {end: {} for end in ends if end not in nodes}
    edges = [
        (source, target, {name: link[name] for name in link if name not in (*names, "key")})
        for source, target, link in zip(ends[0::2], ends[1::2], links, strict=True)
    ]
    return convert(text, nodes, edges, _graph_attributes(text, document.get("graph", {})))


def _entries(text: Text, document: Attributes, key: str) -> list[Attributes]:
    if key not in document:
        raise text.error(None, f'the file has no "{key}"; {_SHAPE}')
    entries = require(text, _FORMAT, document[key], list, f"`{key}`")
    return [require(text, _FORMAT, each, dict, f"`{key}[{at}]`") for at, each in enumerate(entries)]


def _names_of_ends(links: list[Attributes]) -> list[str]:
    names = list(links[0]) if links else []
    places = None if {"source", "target"} & set(names) else ends_of(names)
    return [names[at] for at in places] if places else ["source", "target"]


def _end(text: Text, link: Attributes, name: str, place: str) -> Any:
    if name not in link:
        raise text.error(None, f'{place} has no "{name}"; {_SHAPE}')
    if fault := fault_in_id(link[name]):
        raise text.error(None, f"{place}: {fault}")
    return link[name]


def _ids(text: Text, nodes: list[Attributes]) -> list[Any]:
    if nodes and not any("id" in node for node in nodes):
        for key in ("name", "key", "label"):
            if are_distinct_ids(names := [node.get(key) for node in nodes]):
                return names
    if any("id" not in node for node in nodes):
        text.note(None, 'a node without an "id" goes by its place in the list, from 0')
    ids = [node.get("id", at) for at, node in enumerate(nodes)]
    for at, id_ in enumerate(ids):
        if fault := fault_in_id(id_):
            raise text.error(None, f"`nodes[{at}]`: {fault}")
    return ids


def _are_places(
    ends: list[Any], ids: list[Any], nodes: list[Attributes], document: Attributes
) -> bool:
    """Whether links give places in the list of nodes, as those of D3 and of NetworkX 1 do."""
    if not all(type(end) is int and 0 <= end < len(ids) for end in ends):
        return False
    if isinstance(document.get("graph"), list) or not any("id" in node for node in nodes):
        return True
    return not set(map(str, ends)) <= set(map(str, ids))


def _graph_attributes(text: Text, given: Any) -> Attributes:
    """NetworkX 1 wrote them as a list of pairs."""
    if isinstance(given, list) and all(isinstance(each, list) and len(each) == 2 for each in given):
        return {str(name): value for name, value in given}
    return dict(require(text, _FORMAT, given, dict, "`graph`"))
