"""The DIMACS challenges' graphs: `p sp` with arcs `a`, or `p edge` with undirected edges `e`."""

import re

from .data import GraphData
from .fields import SPACE, Fields
from .numbered import ends_within, one_to
from .text import Text

_PROBLEM = re.compile(rb"(?:\s*c\b.*\n)*+\s*p[ \t]+(?:sp|edge|col)[ \t]+(\d+)[ \t]+(\d+)[ \t]*\n")


def recognises(text: Text) -> bool:
    return bool(_PROBLEM.match(text.head))


def parse(text: Text) -> GraphData:
    problem = _PROBLEM.match(text.content)
    if not problem:
        raise text.error(None, "a DIMACS graph starts with a line like `p sp VERTICES ARCS`")
    text.content = (
        text.content[: problem.end()]
        + re.sub(rb"\nc\b.*", b"\n", text.content[problem.end() - 1 :])[1:]
    )
    fields = Fields.split(text, SPACE, problem.end())
    arcs, edges = fields.starts_with(b"a"), fields.starts_with(b"e")
    if not (known := arcs | edges).all():
        raise text.error(fields.offset(int(known.argmin())), "a line starts with a, e or c")
    fields.require_width(3, 4, "an arc is `a FROM TO WEIGHT`")
    text.require_count(problem[2], len(known), "arcs")
    text.undirected, text.parallel = bool(edges.any()), True
    vertices = one_to(text, problem[1])
    ends = ends_within(fields, vertices, fields.column(1), fields.column(2))
    return GraphData.of(ends, fields.weights(fields.column(3)), vertices)
