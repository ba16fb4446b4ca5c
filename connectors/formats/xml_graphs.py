"""GraphML and GEXF, which NetworkX reads for us."""

import io
import re
from xml.etree import ElementTree

from .attributes import from_networkx, networkx_reading
from .data import GraphData
from .text import Text

# An XML parser repeats each of these wherever it applies, so a short file could fill the memory.
_REPEATED_XML = {
    rb"<!ENTITY": "XML entities are not read",
    rb"<!ATTLIST": "declarations of XML attributes are not read",
    rb"""\sxmlns[^\s=]*+\s*+=\s*+("[^"]{256}|'[^']{256})""": "a namespace is over 255 bytes",
}
_MOST_DEFAULTS = 1_000_000  # NetworkX copies every key's default for each graph
_ROOT = re.compile(r"<graphml(\s[^<>]*+)")
_GEXF = "{http://www.gexf.net/1.2draft}"


def is_graphml(text: Text) -> bool:
    return _has_root(text, b"graphml")


def is_gexf(text: Text) -> bool:
    return _has_root(text, b"gexf")


def _has_root(text: Text, tag: bytes) -> bool:
    head = text.head
    return head.lstrip()[:1] == b"<" and bool(re.search(rb"<(\w{1,40}:)?%s[\s/>]" % tag, head))


def parse_graphml(text: Text) -> GraphData:
    import networkx as nx

    _refuse_repetition(text)
    with networkx_reading(text, "GraphML"):
        # By default it copies the graph for each group of nodes, and merges edges of one id.
        graph = nx.parse_graphml(  # type: ignore[call-overload]  # any callable makes ids
            _ROOT.sub(_with_namespace, text.content.decode().strip(), count=1),
            _id,
            edge_key_type=lambda _: object(),
            force_multigraph=True,
        )
    _note_unread_edges(text, graph.number_of_edges())
    return from_networkx(text, graph)


def _with_namespace(root: re.Match[str]) -> str:
    """The only one that NetworkX knows. NetworKit gives none, and old versions of yEd another."""
    others = re.sub(r"""\sxmlns\s*=\s*("[^"]*"|'[^']*')""", "", root[1])
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns"{others}'


def parse_gexf(text: Text) -> GraphData:
    import networkx as nx

    _refuse_repetition(text)
    with networkx_reading(text, "GEXF"):
        root = ElementTree.fromstring(text.content.decode().strip())
        _simplify_gexf(root)
        graph = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)), _id)  # type: ignore[call-overload]
    _note_unread_edges(text, graph.number_of_edges())
    return from_networkx(text, graph)


def _simplify_gexf(root: ElementTree.Element) -> None:
    """Leave what NetworkX can read: one version, no drawing, and one kind of edge.

    Edges lose their ids, since NetworkX would merge those that share one.
    """
    for element in root.iter():
        element[:] = [child for child in element if "/viz}" not in child.tag]
        element.tag = _GEXF + element.tag.rpartition("}")[2]
    for graph in root.iterfind(f"{_GEXF}graph"):
        usual = graph.get("defaultedgetype", "undirected")
        edges = list(graph.iter(f"{_GEXF}edge"))
        kinds = [edge.get("type", usual) for edge in edges]
        directed = bool({"directed", "mutual"} & {usual, *kinds})
        graph.set("defaultedgetype", "directed" if directed else "undirected")
        for edge, kind in zip(edges, kinds, strict=True):
            edge.attrib.pop("id", None)
            edge.set("type", "mutual" if directed and kind == "undirected" else kind)


def _note_unread_edges(text: Text, count: int) -> None:
    listed = len(re.findall(rb"<(?:\w{1,40}:)?(?:hyper)?edge\s", text.content))
    if listed > count:
        remedy = "only the first graph is read, so save each as a file of its own"
        text.note(None, f"{count} of its {listed} edges are read; {remedy}")


def _id(id_: str | None) -> str:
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
