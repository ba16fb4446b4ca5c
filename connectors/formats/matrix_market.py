"""Matrix Market's sparse square matrices: the entry in row i and column j is the edge i -> j."""

import re

from .data import GraphData
from .fields import SPACE, Fields
from .numbered import ends_within, one_to
from .text import Text

_BANNER = (
    rb"\s*%+ ?MatrixMarket\W+matrix\W+coordinate\W+(real|integer|pattern)\W+(general|symmetric)"
)


def recognises(text: Text) -> bool:
    return bool(
        re.match(
            rb"(?i)\s*(%%MatrixMarket|%+ ?MatrixMarket\W+matrix\W+(coordinate|array))", text.head
        )
    )


def parse(text: Text) -> GraphData:
    banner = re.match(_BANNER, text.content, re.IGNORECASE)
    if not banner:
        wanted = "a `coordinate` matrix, real, integer or pattern, and general or symmetric"
        raise text.error(0, f"to be a graph this must be {wanted}")
    offset, line = next((each for each in text.lines() if not each[1].startswith(b"%")), (0, b""))
    size = re.fullmatch(rb"(\d+)\s+\1\s+(\d+)", line)
    if not size:
        raise text.error(
            offset, "expected the counts of rows, of just as many columns, and of entries"
        )
    fields = Fields.split(text, SPACE, text.content.index(b"\n", offset) + 1)
    width = 2 if banner[1].lower() == b"pattern" else 3
    fields.require_width(width, width, f"an entry has {width}")
    text.require_count(size[2], len(fields.widths), "entries")
    text.undirected = banner[2].lower() == b"symmetric"
    vertices = one_to(text, size[1])
    ends = ends_within(fields, vertices, fields.column(0), fields.column(1))
    return GraphData.of(ends, fields.weights(fields.column(2)), vertices)
