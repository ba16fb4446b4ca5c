"""SteinLib's `.stp`: undirected edges `E`, prizes `TP` and coordinates `DD`."""

import re

import numpy as np

from ...engine.arrays import Floats
from .data import BOUNDS, GraphData
from .fields import SPACE, Fields
from .numbered import ends_within, one_to
from .text import Text


def recognises(head: bytes) -> bool:
    return bool(re.search(rb"\A\s*33D32945|^[^\S\n]*+SECTION\s++Graph\s*$", head, re.I | re.M))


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
    _require_keywords(graph, b"e", b"nodes", b"edges")
    vertices, edges = one_to(text, count), graph.starts_with(b"e")
    graph.require_width(4, 4, "an edge is `E ONE OTHER WEIGHT`", edges)
    text.require_count(_declared(graph, b"edges"), int(edges.sum()), "edges")
    text.undirected = True

    attributes: dict[str, Floats] = {}
    for section, keyword, names in (
        (b"Terminals", b"tp", ["prize"]),
        (b"Coordinates", b"dd", ["x", "y"]),
    ):
        if not (fields := _section(text, section)):
            continue
        if section == b"Terminals":
            _require_keywords(fields, b"tp", b"t", b"terminals", b"root", b"rootp")
            if (
                fields.starts_with(b"t")
                | fields.starts_with(b"root")
                | fields.starts_with(b"rootp")
            ).any():
                text.note(
                    None,
                    "roots, and terminals without a prize, are not read; name a root with `root`",
                )
        rows, width = fields.starts_with(keyword), 2 + len(names)
        fields.require_width(width, width, f"{keyword.upper().decode()} has {width}", rows)
        described = ends_within(fields, vertices, fields.column(1, rows)).keys - 1
        for index, name in enumerate(names, start=2):
            attributes[name] = np.full(len(vertices.keys), np.nan)
            attributes[name][described] = fields.numbers(
                fields.column(index, rows), name, *BOUNDS.get(name, ())
            )
    ends = ends_within(graph, vertices, graph.column(1, edges), graph.column(2, edges))
    return GraphData.of(
        ends, graph.numbers(graph.column(3, edges), "weight", 0), vertices, attributes
    )
