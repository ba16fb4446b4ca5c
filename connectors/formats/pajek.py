"""Pajek's `.net`. A vertex goes by its label, if each has one of its own.

NetworkX reads one section at a time for us. Given a whole file, it would take the second list of
edges for part of the first, lists of neighbours for weights, and vertices of one label for one.
"""

import re
import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

from .attributes import Attributes, Edge, are_distinct_ids, convert, networkx_reading
from .data import GraphData
from .numbered import one_to
from .text import Text

_EDGE = re.compile(
    r"\d+\s+\d+(\s+[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?(?!\S)|\s*$|(?=\s+[a-z]+\s))"
)
_LABEL = re.compile(r'^(\d+)\s+(?:"(.*?)"(?!\S)|(\S+))')  # NetworkX reads it as a shell would
_OF_EDGES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


class _Section(NamedTuple):
    offset: int
    heading: list[str]
    lines: list[tuple[int, str]]


def recognises(text: Text) -> bool:
    return bool(re.match(rb"(?i)\s*+((%|\*network).*\n\s*)*+\*vertices\s+\d", text.head))


def parse(text: Text) -> GraphData:
    first, *rest = _sections(text) or [_Section(0, [""], [])]
    if not (declared := re.match(r"\*vertices ([0-9]+)", " ".join(first.heading))):
        raise text.error(first.offset, "a Pajek network starts with a line like `*Vertices 9`")
    numbers = one_to(text, declared[1].encode()).strings()
    ids, nodes = _vertices(text, first, numbers)
    text.parallel = True
    text.undirected = all(each.heading[0].startswith("*edges") for each in rest if each.lines)
    edges: list[Edge] = []
    for section in rest:
        if section.heading[0] not in _OF_EDGES:
            cause = (
                f"a section {section.heading[0][:40]} is not read; save the network alone as .net"
            )
            raise text.error(section.offset, cause)
        graph = _read(text, ["*vertices 0", "*arcs", *_edge_lines(text, section, ids)])
        for source, target, data in graph.edges(data=True):
            edges.append((ids[source], ids[target], data))
            if section.heading[0].startswith("*edges") and not text.undirected:
                edges.append((ids[target], ids[source], data))
    return convert(text, nodes, edges, {})


def _read(text: Text, lines: list[str]) -> Any:
    import networkx as nx

    with networkx_reading(text, "Pajek"):
        return nx.parse_pajek(lines)


def _sections(text: Text) -> list[_Section]:
    sections: list[_Section] = []
    for offset, line in text.lines():
        if line.startswith(b"%") or line.lower().startswith(b"*network"):
            continue
        if line.startswith(b"*") or not sections:
            sections.append(_Section(offset, line.decode().lower().split() or [""], []))
        elif words := line.decode().strip():
            sections[-1].lines.append((offset, words))
    return sections


def _vertices(
    text: Text, section: _Section, numbers: list[str]
) -> tuple[dict[str, str], dict[Any, Attributes]]:
    """The id of each number, and the attributes of each id. A vertex need not have a line."""
    labels = {number: number for number in numbers}
    described: dict[str, Attributes] = {}
    for offset, line in section.lines:
        if (number := line.split()[0]) not in labels:
            raise text.error(offset, _no_vertex(number, len(numbers)))
        if line != number:
            quoted = _LABEL.sub(lambda it: f"{it[1]} {shlex.quote(it[2] or it[3] or '')} ", line)
            graph = _read(text, ["*vertices 1", quoted])
            ((labels[number], described[number]),) = graph.nodes.items()
    if not are_distinct_ids(list(labels.values())):
        text.note(None, "not every vertex has a label of its own, so they go by their numbers")
        labels = {number: number for number in numbers}
    return labels, {label: described.get(number, {}) for number, label in labels.items()}


def _edge_lines(text: Text, section: _Section, ids: dict[str, str]) -> Iterator[str]:
    """Each edge as `FROM TO WEIGHT`, however the section lists them."""
    kind = section.heading[0]
    if kind == "*matrix" and {
        len(section.lines),
        *(len(line.split()) for _, line in section.lines),
    } != {len(ids)}:
        raise text.error(section.offset, f"the matrix must have {len(ids)} rows and columns")
    for row, (offset, line) in enumerate(section.lines, start=1):
        words = line.split()
        if kind == "*matrix":
            edges = [f"{row} {at} {word}" for at, word in enumerate(words, 1) if word.strip("0.")]
        elif kind.endswith("list"):
            edges = [f"{words[0]} {word}" for word in words[1:]]
        else:
            edges = [line]
        for edge in edges:
            if not (found := _EDGE.match(edge)):
                raise text.error(offset, "an edge is two numbers of vertices, and perhaps a weight")
            for end in (end for end in found[0].split()[:2] if end not in ids):
                raise text.error(offset, _no_vertex(end, len(ids)))
            yield found[0]


def _no_vertex(word: str, count: int) -> str:
    return f'the vertex "{word[:80]}" is not a number from 1 to {count}'
