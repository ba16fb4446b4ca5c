"""GraphML and GEXF, which NetworkX reads for us."""

import io
import re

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
_GEXF_NAMESPACE = re.compile(
    r"https?://(www\.)?(gexf\.net/1\.\d(draft)?|gephi\.org/gexf(/1\.\ddraft)?)"
)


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
            text.content.decode().strip(),
            _id,
            edge_key_type=lambda _: object(),
            force_multigraph=True,
        )
    return from_networkx(text, graph)


def parse_gexf(text: Text) -> GraphData:
    import networkx as nx

    _refuse_repetition(text)
    # The versions differ in nothing that is read, and not every NetworkX knows them all.
    content = _GEXF_NAMESPACE.sub("http://www.gexf.net/1.2draft", text.content.decode().strip())
    with networkx_reading(text, "GEXF"):
        graph = nx.read_gexf(io.StringIO(content), _id)  # type: ignore[call-overload]
    return from_networkx(text, graph)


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
