"""METIS: the counts of vertices and edges, and then on line i the neighbours of vertex i.

The header's third number has a digit each for whether vertices have sizes, vertices have weights,
and edges have weights. Those of vertices are skipped.
"""

import dataclasses
import re

import numpy as np

from ...engine.arrays import Ints
from ...engine.columns import NO_WEIGHTS
from .data import GraphData, fan_out
from .fields import SPACE, Fields
from .numbered import ends_within, one_to
from .options import InputError
from .sample import first_lines
from .text import HEAD_BYTES, Text

_HEADER = re.compile(
    rb"(?:\s*%.*\n)*+\s*(\d{1,10})[ \t]+(\d{1,12})"
    rb"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*\n"
)


def recognises(text: Text) -> bool:
    """An edge list starts alike, so it takes a name and ragged rows, or counts that all agree."""
    header = _HEADER.match(text.head)
    if not header or text.options.columns or not int(header[2]):
        return False
    ragged = len({len(line.split()) for _, line in first_lines(text)[1:]}) > 1
    named = text.is_named(".graph", ".metis")
    if named and ragged:
        return True
    if not (named or ragged or len(text.content) <= HEAD_BYTES):
        return False
    if not 0 <= text.content.count(b"\n") + 1 - int(header[1]) <= text.content.count(b"%") + 10:
        return False
    try:
        parse(dataclasses.replace(text, notes=[]))
    except InputError:
        return False
    return True


def parse(text: Text) -> GraphData:
    if not (header := _HEADER.match(text.content)):
        raise text.error(None, "a METIS graph starts with the counts of its vertices and edges")
    vertices = one_to(text, header[1])
    has_sizes, has_weights, weighted = (digit == ord("1") for digit in (header[3] or b"").zfill(3))
    skipped, step = has_sizes + has_weights * int(header[4] or 1), 1 + weighted
    fields = Fields.split(text, SPACE, header.end())
    owners = _owners(fields, header.end())
    if len(beyond := np.flatnonzero(owners >= len(vertices.keys))):
        cause = f"the METIS header says {len(vertices.keys)} vertices, but there are more lines"
        raise text.error(
            fields.offset(int(beyond[0])), f"{cause}; if it is not METIS, set `format`"
        )
    counts, odd = np.divmod(fields.widths - skipped, step)
    if (bad := (counts < 0) | (odd > 0)).any():
        raise text.error(fields.offset(int(bad.argmax())), "a weight is missing in this METIS line")
    if counts.sum() != 2 * int(header[2]):
        cause = f"the METIS header says {int(header[2])} edges, but there are {counts.sum() / 2:g}"
        raise text.error(None, f"{cause}; if it is not METIS, set `format`")
    places = np.arange(len(fields.starts)) - fields.rows[:-1].repeat(fields.widths) - skipped
    neighbours = np.flatnonzero((places >= 0) & (places % step == 0))
    ends = fan_out(vertices.take(owners), counts, ends_within(fields, vertices, neighbours))
    one, other = ends.keys[0::2], ends.keys[1::2]
    if not np.array_equal(np.sort(one << 32 | other), np.sort(other << 32 | one)):
        raise text.error(None, "METIS lists each edge at both its ends, and this file does not")
    text.parallel = True
    return GraphData.of(ends, fields.weights(neighbours + 1) if weighted else NO_WEIGHTS, vertices)


def _owners(fields: Fields, start: int) -> Ints:
    """The place of each row's vertex. An empty line is a vertex too, but a comment is not."""
    line_starts = start + np.flatnonzero(fields.buffer[start - 1 : -1] == ord("\n"))
    line_starts = line_starts[fields.buffer[line_starts] != ord("%")]
    return np.searchsorted(line_starts, fields.starts[fields.rows[:-1]], side="right") - 1
