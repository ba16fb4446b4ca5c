"""Adjacency matrices with ids above the columns, and mostly beside the rows. Zero is no edge."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Ints
from ...engine.ids import IdColumn
from .data import GraphData, fan_out
from .fields import Fields
from .headings import ends_of, role_of
from .sample import (
    NUMBER,
    after,
    are_numbers,
    column,
    delimiter_of,
    first_lines,
    given_delimiter,
    rows_of,
)
from .text import Text

_NO_EDGE = ("-", "na", "nan", "inf", "false")
_TITLE_LINES, _SAMPLE_ROWS = 3, 12


class _Header(NamedTuple):
    offset: int
    delimiter: str
    ids_at: int | None  # the place of each row's id; without one they are in the columns' order
    cornered: bool = False  # whether a cell stands above ids at the left; R writes none


def recognises(text: Text) -> bool:
    if text.options.columns or text.options.header is False or not (header := _header(text)):
        return False
    lines = [line for line in first_lines(text, _SAMPLE_ROWS) if line[0] >= header.offset]
    first, *rows = rows_of(text, lines, header.delimiter)
    if not _are_default_headings(first[header.cornered :]):
        return True
    entries = [[cell.rstrip("0").rstrip(".,") for cell in row[1:]] for row in rows]
    is_hollow = not any("".join(row[at : at + 1]) for at, row in enumerate(entries))
    return is_hollow or {cell for row in entries for cell in row} <= {"", "1"}


def _are_default_headings(names: list[str]) -> bool:
    """Those that pandas and R also give to a list of edges, which is square if it is short."""
    return bool(re.fullmatch(r"0,1(,2)?|[VX]1,[VX]2(,[VX]3)?", ",".join(names)))


def _header(text: Text) -> _Header | None:
    """The line whose cells name the rows below it, which otherwise hold numbers."""
    lines = first_lines(text, _SAMPLE_ROWS)
    for skipped in range(min(_TITLE_LINES + 1, len(lines) - 2)):
        offset, line = lines[skipped]
        delimiter = given_delimiter(text) or delimiter_of(lines[skipped:])
        sample = rows_of(text, lines, delimiter)
        titles, first, rows = sample[:skipped], sample[skipped], sample[skipped + 1 :]
        if len(first) < 2 or not all(rows) or any(len(title) > 1 for title in titles):
            continue
        is_whole = len(lines) < _SAMPLE_ROWS
        is_wider = max(map(len, rows)) == len(first) + 1
        if not NUMBER.fullmatch(first[0]) or line[0] == '"' or text.content[offset] in b" \t":
            if is_wider and _name_rows(first, rows, is_whole):
                return _Header(offset, delimiter, 0)
            if is_wider and _name_rows(first, [row[-1:] + row[:-1] for row in rows], is_whole):
                return _Header(offset, delimiter, len(first))
        could_be_corner = line[0] == '"' or not NUMBER.fullmatch(first[0])
        if could_be_corner and not ends_of(first[:2]) and _name_rows(first[1:], rows, is_whole):
            return _Header(offset, delimiter, 0, cornered=True)
        if not skipped and _name_columns_only(text, first, rows):
            return _Header(offset, delimiter, None)
    return None


def _key(name: str) -> str:
    """What is left of an id whichever way it is spelled. R heads a column `New.York` or `X7`."""
    plain = unicodedata.normalize("NFC", name).casefold()
    return re.sub(r"^[xv](?=\d+$)|[\W_]", "", plain) or name


def _name_rows(names: list[str], rows: list[list[str]], is_whole: bool) -> bool:
    """Whether each row starts with another of these names, and goes on with numbers."""
    heads = column(rows, 0)
    if len(set(heads)) < len(rows) or not set(map(_key, heads)) <= set(map(_key, names)):
        return False
    places = range(1, min(len(names), _SAMPLE_ROWS) + 1)
    columns = [[_is_entry(cell) for cell in column(rows, at)] for at in places]
    numeric = [cells for cells in columns if any(cells) or not cells]  # the others are remarks
    entries = [entry for cells in numeric for entry in cells]
    is_short = is_whole and len(rows) < len(numeric)
    return len(numeric) > 1 and not is_short and 4 * sum(entries) > 3 * len(entries)


def _is_entry(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or cell.lower() in (*_NO_EDGE, "true")


def _name_columns_only(text: Text, first: list[str], rows: list[list[str]]) -> bool:
    """Whether unknown words stand above as many rows of numbers, with zeros on the diagonal."""
    return (
        len(first) > 2
        and len(rows) == min(len(first), _SAMPLE_ROWS - 1)
        and all(first)
        and not any(NUMBER.fullmatch(each) or role_of(each) != "skip" for each in first)
        and not ends_of(first)
        and all(len(row) == len(first) and are_numbers(row) for row in rows)
        and not any(row[at].strip("0.,") for at, row in enumerate(rows))
        and len(first_lines(text, len(first) + 2)) == len(first) + 1
    )


def parse(text: Text) -> GraphData:
    if not (header := _header(text)):
        raise text.error(None, "a matrix has the same ids above its columns as before its rows")
    delimiter, start = ord(header.delimiter), after(text, header.offset)
    top = Fields.split(text, delimiter, header.offset, start)
    above = top.ids(np.arange(header.cornered, len(top.starts)))
    names, fields = above.strings(), Fields.split(text, delimiter, start)
    shape = f"the matrix has {len(names)} columns of numbers"
    fields.require_width((header.ids_at or 0) + 1, len(names) + (header.ids_at is not None), shape)
    vertices = above if header.ids_at is None else fields.ids(fields.column(header.ids_at))
    if _are_default_headings(names) and text.options.format == "auto":
        text.note(None, "read as an adjacency matrix; if it lists edges, set `format` to table")

    rows = np.arange(len(fields.widths)).repeat(fields.widths)
    places = np.arange(len(rows)) - fields.rows[rows] - (header.ids_at == 0)
    targets = np.append(_rows_of_columns(fields, header, names, vertices), -1)[places]
    cells = np.flatnonzero(targets >= 0)
    for word in _NO_EDGE:
        cells = cells[~fields.spell(cells, word.encode())]
    weights, numeric = np.ones(len(cells)), ~fields.spell(cells, b"true")
    weights[numeric] = fields.weights(cells[numeric], default=0.0)
    cells, weights = cells[weights != 0], weights[weights != 0]
    counts = np.bincount(rows[cells], minlength=len(vertices.keys))
    ends = fan_out(vertices, counts, IdColumn(vertices.keys[targets[cells]], vertices.text))
    return GraphData.of(ends, weights, vertices)


def _rows_of_columns(fields: Fields, header: _Header, names: list[str], ids: IdColumn) -> Ints:
    """The row that has each column's id, or -1 for a column of remarks."""
    text, heads, count = fields.text, ids.strings(), len(fields.widths)
    key = str if set(heads) <= set(names) else _key
    row_of = {key(head): row for row, head in enumerate(heads)}
    found = [row_of.get(key(name), -1) for name in names]
    unmatched = [at for at, row in enumerate(found) if row < 0]
    words = (
        fields.word(field)
        for at in unmatched
        for field in fields.column(at + (header.ids_at == 0))
        if field >= 0
    )
    if sorted(row for row in found if row >= 0) != list(range(count)) or any(map(_is_entry, words)):
        cause = f"this matrix has {len(names)} columns and {count} rows"
        raise text.error(None, f"{cause}, but each id must head one column and one row")
    for at in unmatched[:1]:
        text.note(None, f'the column "{names[at][:80]}" has no row of its own, and is not used')
    return np.array(found, np.int64)
