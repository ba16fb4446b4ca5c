"""Node-link JSON, as NetworkX, D3, Cytoscape and Graphology write it, and the JSON Graph Format."""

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
_WRAPPERS = ("elements", "graph")  # of Cytoscape and JGF, whose graphs are directed by default
_NESTED = ("data", "attributes", "metadata")  # where those and Graphology keep the attributes


def recognises(text: Text) -> bool:
    head = text.head
    return bool(
        re.match(rb"\s*\{", head)
        and re.search(rb'"(nodes|links|edges)"\s*:\s*\[\s*[{\[\]]', head)
        and not re.search(rb'"op"\s*:', head)
    )


def parse(text: Text) -> GraphData:
    """As `networkx.node_link_graph` would, but saying where a file has the wrong shape."""
    documents = load_documents(text)
    if len(documents) != 1:
        raise text.error(None, f"there are {len(documents)} JSON values, but {_FORMAT} is one")
    document = require(text, _FORMAT, documents[0], dict, "the file")
    document = _unwrapped(text, document)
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
        ends = [ids[int(end)] for end in ends]
    nodes: dict[Any, Attributes] = {}
    for id_, node in zip(ids, listed, strict=True):
        nodes.setdefault(id_, {}).update(node)
    nodes |= {end: {} for end in ends if end not in nodes}
    edges = [
        (source, target, {name: link[name] for name in link if name not in (*names, "key")})
        for source, target, link in zip(ends[0::2], ends[1::2], links, strict=True)
    ]
    return convert(text, nodes, edges, _graph_attributes(text, document.get("graph", {})))


def _unwrapped(text: Text, document: Attributes) -> Attributes:
    """With `edges`, `directed` and `multigraph` where NetworkX has them."""
    if isinstance(options := document.get("options"), dict) and "type" in options:
        said = {"directed": options["type"] != "undirected", "multigraph": options.get("multi")}
        return said | document
    if {"links", "edges"} & document.keys():
        return document
    if "adjacency" in document:
        raise text.error(None, f"this is NetworkX's adjacency JSON; save it as {_FORMAT}")
    for key in _WRAPPERS:
        if isinstance(inner := document.get(key), dict) and {"links", "edges"} & inner.keys():
            return {"directed": True} | document | {"graph": {}} | inner
    return document


def _entries(text: Text, document: Attributes, key: str) -> list[Attributes]:
    if key not in document:
        raise text.error(None, f'the file has no "{key}"; {_SHAPE}')
    entries = document[key]
    if key == "nodes" and isinstance(entries, dict):  # by id
        entries = [it | {"id": id_} if isinstance(it, dict) else it for id_, it in entries.items()]
    return [
        require(text, _FORMAT, _spelled_out(each, key), dict, f"`{key}[{at}]`")
        for at, each in enumerate(require(text, _FORMAT, entries, list, f"`{key}`"))
    ]


def _spelled_out(entry: Any, key: str) -> Any:
    """A node may be just its id, and an edge a list of its ends and its weight."""
    if key == "nodes" and type(entry) in (str, int):
        return {"id": entry}
    if key != "nodes" and isinstance(entry, list) and len(entry) in (2, 3):
        return dict(zip(("source", "target", "weight"), entry, strict=False))
    if isinstance(entry, dict):
        for inner in (entry.get(name) for name in _NESTED):
            if isinstance(inner, dict):
                entry = inner | entry
    return entry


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
        for key in ("key", "name", "label"):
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
    if not set(map(str, ends)) <= set(map(str, range(len(ids)))):
        return False
    if any(isinstance(end, str) for end in ends):
        return not any("id" in node for node in nodes) and set(ends).isdisjoint(map(str, ids))
    if isinstance(document.get("graph"), list) or not any("id" in node for node in nodes):
        return True
    return not set(map(str, ends)) <= set(map(str, ids))


def _graph_attributes(text: Text, given: Any) -> Attributes:
    """NetworkX 1 wrote them as a list of pairs."""
    if isinstance(given, list) and all(isinstance(each, list) and len(each) == 2 for each in given):
        return {str(name): value for name, value in given}
    return dict(require(text, _FORMAT, given, dict, "`graph`"))
