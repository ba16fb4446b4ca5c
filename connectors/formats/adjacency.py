"""Adjacency lists: on each line a vertex, and then those that it has edges to."""

import re

import numpy as np

from .data import GraphData, fan_out
from .fields import Fields
from .sample import guess_delimiter
from .text import Text


def recognises(text: Text) -> bool:
    """By its name or NetworkX's comments. Others look like tables until split; see `could_be`."""
    if re.match(rb"#.*\n# GMT .*\n#", text.head):
        return not text.options.columns and b" {" not in text.head  # as in its multiline lists
    return text.is_named(".adj", ".adjlist")


def parse(text: Text) -> GraphData:
    return from_fields(Fields.split(text, guess_delimiter(text)))


def from_fields(fields: Fields) -> GraphData:
    heads = fields.column(0)
    neighbours = np.delete(np.arange(len(fields.starts)), heads)
    vertices = fields.ids(heads)
    ends = fan_out(vertices, fields.widths - 1, fields.ids(neighbours))
    return GraphData.of(ends, vertices=vertices)


def could_be(fields: Fields) -> bool:
    """Whether rows that differ in length read well as an adjacency list.

    They do if no vertex starts two of them, and what would be weights are mostly vertices too.
    """
    widths = fields.widths
    if widths.min() == widths.max() or widths.max() < 3:
        return False
    heads = GraphData.of(vertices=fields.ids(fields.column(0)))
    if len(heads.ids.keys) < len(widths) or (fields.starts == fields.stops).any():
        return False
    firsts = np.union1d(fields.column(0), fields.column(1)[widths > 1])
    named = len(GraphData.of(vertices=fields.ids(firsts)).ids.keys)
    strangers = len(from_fields(fields).ids.keys) - named
    return strangers <= named / 4
