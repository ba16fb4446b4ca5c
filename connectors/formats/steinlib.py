"""SteinLib's `.stp`: edges `E` or arcs `A`, terminals `T`, prizes `TP`, a root, coordinates `DD`.

Terminals get the label `terminal`, and a root the label `root`. A terminal without a prize must be
in the tree, so its prize is more than all edges cost together.
"""

import re

import numpy as np

from ...engine.arrays import NO_VERTICES, Floats, Ints
from ...engine.ids import IdColumn
from .data import BOUNDS, GraphData
from .fields import SPACE, Fields
from .numbered import ends_within, one_to
from .text import Text

ROOT, TERMINAL = "root", "terminal"
_GREATEST_PRIZE = 1e300
_LABELS = {b"t": TERMINAL, b"tp": TERMINAL, b"root": ROOT, b"rootp": ROOT}


def recognises(text: Text) -> bool:
    return bool(re.search(rb"\A\s*33D32945|^[^\S\n]*+SECTION\s++Graph\s*$", text.head, re.I | re.M))


def _section(text: Text, name: bytes) -> Fields | None:
    opening = re.search(rb"^[ \t]*SECTION[ \t]+%s[ \t]*\n" % name, text.content, re.I | re.M)
    if not opening:
        return None
    end = re.compile(rb"^[ \t]*END[ \t]*$", re.I | re.M).search(text.content, opening.end())
    if not end:
        raise text.error(opening.start(), "this section has no END")
    return Fields.split(text, SPACE, opening.end(), end.start())


def _declared(fields: Fields, keyword: bytes) -> bytes | None:
    rows = np.flatnonzero(fields.starts_with(keyword))
    words = fields.row(rows[0]) if len(rows) else []
    return (
        words[1].encode() if len(words) == 2 and words[1].isascii() and words[1].isdigit() else None
    )


def _require_keywords(fields: Fields, *keywords: bytes) -> None:
    if not (known := np.any([fields.starts_with(word) for word in keywords], axis=0)).all():
        cause = f"a line here starts with one of {b', '.join(keywords).decode()}"
        raise fields.text.error(fields.offset(int(known.argmin())), cause)


def parse(text: Text) -> GraphData:
    graph = _section(text, b"Graph")
    if not graph or not (count := _declared(graph, b"nodes")):
        raise text.error(None, "there is no SECTION Graph with a count of Nodes")
    letter, counted = (b"a", b"arcs") if _declared(graph, b"arcs") else (b"e", b"edges")
    _require_keywords(graph, letter, b"nodes", counted)
    vertices, edges = one_to(text, count), graph.starts_with(letter)
    graph.require_width(4, 4, "an edge is `E ONE OTHER WEIGHT`", edges)
    text.require_count(_declared(graph, counted), int(edges.sum()), counted.decode())
    text.undirected, text.parallel = letter == b"e", True
    ends = ends_within(graph, vertices, graph.column(1, edges), graph.column(2, edges))
    weights = graph.weights(graph.column(3, edges))

    attributes, labels, roots = dict[str, Floats](), None, NO_VERTICES
    if terminals := _section(text, b"Terminals"):
        _require_keywords(terminals, *_LABELS, b"terminals")
        attributes |= _attributes(terminals, b"tp", vertices, "prize")
        places = {keyword: _named(terminals, keyword, vertices) for keyword in _LABELS}
        attributes["prize"][places[b"t"]] = min(np.abs(weights).sum() + 1, _GREATEST_PRIZE)
        roots = np.union1d(places[b"root"], places[b"rootp"]).astype(NO_VERTICES.dtype)
        kinds = np.arange(len(places)).repeat([len(each) for each in places.values()])
        labels = np.concatenate([*places.values()]), IdColumn.of([*_LABELS.values()]).take(kinds)
    if coordinates := _section(text, b"Coordinates"):
        attributes |= _attributes(coordinates, b"dd", vertices, "x", "y")
    return GraphData.of(ends, weights, vertices, attributes, labels)._replace(roots=roots)


def _named(fields: Fields, keyword: bytes, vertices: IdColumn) -> Ints:
    """The place of the vertex in each row that starts with this keyword."""
    rows = fields.starts_with(keyword)
    fields.require_width(2, 4, f"{keyword.upper().decode()} names a vertex", rows)
    return ends_within(fields, vertices, fields.column(1, rows)).keys - 1


def _attributes(
    fields: Fields, keyword: bytes, vertices: IdColumn, *names: str
) -> dict[str, Floats]:
    rows, width = fields.starts_with(keyword), 2 + len(names)
    fields.require_width(width, width, f"{keyword.upper().decode()} has {width}", rows)
    attributes = {name: np.full(len(vertices.keys), np.nan) for name in names}
    for index, name in enumerate(names, start=2):
        numbers = fields.numbers(fields.column(index, rows), name, *BOUNDS.get(name, ()))
        attributes[name][_named(fields, keyword, vertices)] = numbers
    return attributes
