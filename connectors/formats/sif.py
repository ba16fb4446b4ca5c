"""Cytoscape's SIF: a source, a type of interaction, and any number of targets; or a lone vertex."""

import re

import numpy as np

from .data import GraphData, fan_out
from .fields import SPACE, Fields
from .headings import ends_of
from .sample import NUMBER, column, first_lines, rows_of
from .text import Text

_INTERACTION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|activates|inhibits|binds|interacts([ _-]with)?|in-complex-with"
    r"|controls-[a-z-]+|catalysis-precedes"
)


def recognises(text: Text) -> bool:
    """By its name, or by the usual types of interaction. One with headings is a table."""
    rows = rows_of(text, first_lines(text, 20), "\t" if b"\t" in text.head else " ")
    if not rows or text.options.columns or text.options.header or ends_of(rows[0]):
        return False
    if text.is_named(".sif"):
        return True
    types = column(rows, 1)
    return (
        bool(types)
        and all(map(_INTERACTION.fullmatch, types))
        and not set(types) & set(column(rows, 0))
        and not any(len(row) == 2 or _is_weighted_edge(row) for row in rows)
    )


def _is_weighted_edge(row: list[str]) -> bool:
    return len(row) == 3 and bool(NUMBER.fullmatch(row[2])) and not NUMBER.fullmatch(row[0])


def parse(text: Text) -> GraphData:
    fields = Fields.split(text, ord("\t") if b"\t" in text.content else SPACE)
    widths = fields.widths
    if (bad := widths == 2).any():
        cause = "a line of SIF is a source, a type of interaction and its targets, or one vertex"
        raise text.error(fields.offset(int(bad.argmax())), cause)
    if "\N{NO-BREAK SPACE}".encode() in text.content:
        _doubt_lone_vertices(text, fields)
    vertices = fields.ids(fields.column(0))
    places = np.arange(len(fields.starts)) - fields.rows[:-1].repeat(widths)
    targets = fields.ids(np.flatnonzero(places > 1))
    return GraphData.of(fan_out(vertices, np.maximum(widths - 2, 0), targets), vertices=vertices)


def _doubt_lone_vertices(text: Text, fields: Fields) -> None:
    """A line that was copied from a web page may only look as if it had several fields."""
    for row in np.flatnonzero(fields.widths == 1).tolist():
        if "\N{NO-BREAK SPACE}" in fields.row(row)[0]:
            remark = "no-break spaces part no fields, so this line is one vertex and gives no edge"
            text.note(fields.offset(row), remark)
            return
