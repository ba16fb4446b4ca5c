"""NetworkX's formats: GraphML, which it reads for us, and node-link JSON."""

import contextlib
import json
import math
import re
import reprlib
import warnings
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from ...engine.arrays import Floats
from ...engine.columns import ATTRIBUTE_NAMES
from ...engine.ids import IdColumn, check_id
from .data import BOUNDS, GraphData
from .table_layout import role_of
from .text import Text

_Attributes: TypeAlias = dict[Any, Any]

_JSON_TYPES = {
    dict: "an object",
    list: "an array",
    str: "a string",
    int: "a number",
    float: "a number",
    bool: "a boolean",
    type(None): "null",
}
# An XML parser repeats each of these wherever it applies, so a short file could fill the memory.
_REPEATED_XML = {
    rb"<!ENTITY": "XML entities are not read",
    rb"<!ATTLIST": "declarations of XML attributes are not read",
    rb"""\sxmlns[^\s=]*+\s*+=\s*+("[^"]{256}|'[^']{256})""": "a namespace is over 255 bytes",
}
_SHORT = reprlib.Repr()
_SHORT.maxstring = 80
_MOST_DEFAULTS = 1_000_000  # NetworkX copies every key's default for each graph


def is_graphml(head: bytes) -> bool:
    return bool(re.match(rb"\s*<(\?xml|!--|!DOCTYPE|graphml)", head))


def is_node_link(head: bytes) -> bool:
    has_lists = re.search(rb'"(nodes|links|edges)"\s*:\s*\[\s*[{\]]', head)
    return bool(re.match(rb"\s*\{", head) and has_lists and not re.search(rb'"op"\s*:', head))


def parse_graphml(text: Text) -> GraphData:
    import networkx as nx

    _refuse_repetition(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            # By default it copies the graph for each group of nodes, and searches among keys.
            graph = nx.parse_graphml(  # type: ignore[call-overload]  # any callable makes ids
                text.content.decode().strip(), _graphml_id, edge_key_type=str, force_multigraph=True
            )
    except MemoryError:
        raise
    except RecursionError:
        raise text.error(None, "its groups of nodes are nested too deeply") from None
    except KeyError as error:
        cause = f"{error} is no `attr.type` or boolean of GraphML's, or is missing"
        raise text.error(None, f"not GraphML that NetworkX can read: {cause}") from None
    except Exception as error:  # it raises whatever the first surprise leads to
        raise text.error(None, f"not GraphML that NetworkX can read: {error}") from None
    text.undirected = not graph.is_directed()
    return _convert(text, dict(graph.nodes(data=True)), list(graph.edges(data=True)), graph.graph)


def _graphml_id(id_: str | None) -> str:
    """NetworkX would make a vertex called "None"."""
    if id_ is None:
        raise ValueError("a node has no `id`, or an edge has no `source` or `target`")
    return id_


def _refuse_repetition(text: Text) -> None:
    for pattern, cause in _REPEATED_XML.items():
        if found := re.search(pattern, text.content):
            raise text.error(found.start(), cause)
    graphs, defaults = (
        len(re.findall(rb"[<:]%s[\s/>]" % tag, text.content)) for tag in (b"graph", b"default")
    )
    if graphs * defaults > _MOST_DEFAULTS:
        raise text.error(None, f"{graphs} graphs with {defaults} defaults each are too many")


def parse_node_link(text: Text) -> GraphData:
    """As `networkx.node_link_graph` would, but saying where a file has the wrong shape."""

    def require(value: Any, kind: type, place: str) -> Any:
        if not isinstance(value, kind):
            found, wanted = _JSON_TYPES[type(value)], _JSON_TYPES[kind]
            raise text.error(None, f"{place} is {found}, but in node-link JSON it is {wanted}")
        return value

    def member(of: _Attributes, key: str, place: str) -> Any:
        if key not in of:
            wanted = '`nodes` with an "id", and `edges` or `links` with a "source" and a "target"'
            raise text.error(None, f'{place} has no "{key}"; node-link JSON has {wanted}')
        return of[key]

    def entries(key: str) -> Iterable[tuple[str, _Attributes]]:
        for at, entry in enumerate(require(member(document, key, "the file"), list, f"`{key}`")):
            yield f"`{key}[{at}]`", require(entry, dict, f"`{key}[{at}]`")

    def vertex(id_: Any, place: str) -> _Attributes:
        if fault := _fault_in_id(id_):
            raise text.error(None, f"{place}: {fault}")
        return nodes.setdefault(id_, {})

    document = require(_load_json(text), dict, "the file")
    described = require(document.get("graph", {}), dict, "`graph`")
    if (directed := document.get("directed")) not in (None, 0, 1):
        require(directed, bool, "`directed`")
    text.undirected = not directed
    nodes: dict[Any, _Attributes] = {}
    for at, (place, node) in enumerate(entries("nodes")):
        vertex(node.get("id", at), place).update(node)
    if any("id" not in node for node in document["nodes"]):
        text.note(None, 'a node without an "id" goes by its place in the list, from 0')
    edges = []
    for place, edge in entries("links" if "links" in document else "edges"):
        source, target = (member(edge, end, place) for end in ("source", "target"))
        vertex(source, place)
        vertex(target, place)
        data = {name: edge[name] for name in edge if name not in ("source", "target", "key")}
        edges.append((source, target, data))
    return _convert(text, nodes, edges, described)


def _load_json(text: Text) -> Any:
    try:
        return json.loads(text.content.decode())
    except json.JSONDecodeError as error:
        offset = len(error.doc[: error.pos].encode())
        raise text.error(offset, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise text.error(None, "the JSON is nested too deeply") from None
    except ValueError:
        raise text.error(None, "a number in it has thousands of digits") from None


def _fault_in_id(id_: Any) -> str | None:
    if isinstance(id_, list | dict):
        return f"an id is a string or an integer, and {reprlib.repr(id_)} is neither"
    try:
        check_id(id_)
    except UnicodeError:
        return f"the id {reprlib.repr(id_)} is not text: it holds half of a surrogate pair"
    except ValueError as error:
        return str(error)
    return None


def _numbers(
    text: Text,
    role: str,
    described: Iterable[tuple[Any, _Attributes]],
    defaults: Any,
    otherwise: float,
) -> Floats:
    """The attribute with this role, of each vertex or edge."""
    lowest, highest = BOUNDS.get(role, (-math.inf, math.inf))

    def number(given: Any, of: Any) -> float:
        if given is None:
            return otherwise
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            if math.isfinite(float(given)) and lowest <= float(given) <= highest:
                return float(given)
        what = f"the {role} of {_SHORT.repr(of)} is {_SHORT.repr(given)}"
        raise text.error(None, f"{what}, which is no number or out of range")

    numbers, default = [], None
    for of, data in described:
        name = role if role in data else next((n for n in data if role_of(str(n)) == role), None)
        if name is None and default is None:
            default = number(defaults.get(role) if isinstance(defaults, dict) else None, of)
        numbers.append(default if name is None else number(data[name], of))
    return np.array(numbers, np.float64)


def _convert(
    text: Text,
    nodes: dict[Any, _Attributes],
    edges: list[tuple[Any, Any, _Attributes]],
    graph: _Attributes,
) -> GraphData:
    try:
        vertices, ends = (
            IdColumn.of(list(nodes)),
            IdColumn.of([end for edge in edges for end in edge[:2]]),
        )
    except ValueError as error:
        raise text.error(None, str(error)) from None
    described = ((edge[:2], edge[2]) for edge in edges)
    weights = _numbers(text, "weight", described, graph.get("edge_default"), 1.0)
    numeric = {
        str(name)
        for *_, data in edges
        for name, value in data.items()
        if type(value) in (int, float) and name != "id"
    }
    if numeric and "weight" not in map(role_of, numeric) and (weights == 1).all():
        text.note_possible_weight(f'the edges\' "{min(numeric)}"')
    attributes = {
        role: _numbers(text, role, nodes.items(), graph.get("node_default"), math.nan)
        for role in ATTRIBUTE_NAMES
    }
    return GraphData.of(ends, weights, vertices, attributes)
