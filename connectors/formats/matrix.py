"""Adjacency matrices with the ids above the columns and before the rows. Zero means no edge."""

from typing import NamedTuple

import numpy as np

from ...engine.ids import IdColumn
from .data import GraphData, fan_out
from .fields import Fields
from .headings import ends_of
from .sample import NUMBER, after, are_numbers, delimiter_of, first_lines, given_delimiter, rows_of
from .text import Text

_NO_EDGE = ("", "-", "na", "nan", "inf")
_TITLE_LINES, _SAMPLE_ROWS = 3, 12


class _Header(NamedTuple):
    offset: int
    delimiter: str
    cornered: bool  # whether a cell stands above the rows' ids; R writes none


def recognises(text: Text) -> bool:
    return not text.options.columns and text.options.header is not False and bool(_header(text))


def _header(text: Text) -> _Header | None:
    """The line whose cells start the rows below it, which otherwise hold numbers."""
    lines = first_lines(text, _SAMPLE_ROWS)
    for skipped in range(min(_TITLE_LINES + 1, len(lines) - 2)):
        delimiter = given_delimiter(text) or delimiter_of(lines[skipped:])
        sample = rows_of(text, lines, delimiter)
        titles, first, rows = sample[:skipped], sample[skipped], sample[skipped + 1 :]
        if len(first) < 2 or not all(rows) or any(len(title) > 1 for title in titles):
            continue
        heads, body = {row[0] for row in rows}, [cell for row in rows for cell in row[1:]]
        cornered = first[0] not in heads
        count = len(first) - cornered
        starts_with_word = not NUMBER.fullmatch(first[0]) or lines[skipped][1][0] == '"'
        if (
            len(heads) == len(rows) >= min(count, _SAMPLE_ROWS - skipped - 1)
            and heads <= set(first[cornered:])
            and (starts_with_word or (text.content[lines[skipped][0]] in b" \t" and not cornered))
            and (cornered or max(map(len, rows)) == count + 1)
            and are_numbers([cell for cell in body if cell.lower() not in _NO_EDGE])
            and not (cornered and first[0] and ends_of(first[:2]))
        ):
            return _Header(lines[skipped][0], delimiter, cornered)
    return None


def parse(text: Text) -> GraphData:
    if not (header := _header(text)):
        raise text.error(None, "a matrix has the same ids above its columns as before its rows")
    delimiter, start = ord(header.delimiter), after(text, header.offset)
    top = Fields.split(text, delimiter, header.offset, start)
    vertices = top.ids(np.arange(header.cornered, len(top.starts)))
    fields = Fields.split(text, delimiter, start)
    names, heads = vertices.strings(), fields.ids(fields.column(0))
    fields.require_width(1, len(names) + 1, f"the matrix has {len(names)} columns after the ids")
    if sorted(heads.strings()) != sorted(set(names)) or len(set(names)) < len(names):
        cause = f"this matrix has {len(names)} columns and {len(heads.keys)} rows"
        raise text.error(None, f"{cause}, but each id must head one column and one row")
    if names in (["0", "1"], ["0", "1", "2"]) and text.options.format == "auto":
        text.note(None, "read as an adjacency matrix; if it lists edges, set `format` to table")

    rows = np.arange(len(names)).repeat(fields.widths)
    places = np.arange(len(rows)) - fields.rows[rows] - 1
    cells = np.flatnonzero(places >= 0)
    for word in _NO_EDGE[1:]:
        cells = cells[~fields.spell(cells, word.encode())]
    weights = fields.weights(cells, default=0.0)
    cells, weights = cells[weights != 0], weights[weights != 0]
    targets = IdColumn(vertices.keys[places[cells]], vertices.text)
    counts = np.bincount(rows[cells], minlength=len(names))
    return GraphData.of(fan_out(heads, counts, targets), weights, vertices)
