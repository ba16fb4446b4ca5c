"""TSPLIB's files of points. Distances are not rounded, though TSPLIB's own tours round them."""

import re

import numpy as np

from .data import GraphData
from .fields import SPACE, Fields
from .text import Text

_KEYWORD = re.compile(rb"^[^\S\n]*+(\w++)\s*+:[ \t]*(\S*)", re.M)


def recognises(text: Text) -> bool:
    return bool(re.search(rb"^[^\S\n]*+(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE\s*:)", text.head, re.M))


def parse(text: Text) -> GraphData:
    section = re.search(rb"^[ \t]*NODE_COORD_SECTION.*\n", text.content, re.M)
    if not section:
        raise text.error(None, "there is no NODE_COORD_SECTION; only files of points can be read")
    header = dict(_KEYWORD.findall(text.content, 0, section.start()))
    kind = header.get(b"EDGE_WEIGHT_TYPE", b"EUC_2D").decode()
    if kind not in ("EUC_2D", "CEIL_2D", "GEO"):
        text.note(None, f"distances will be Euclidean, not of the type {kind}")
    end = re.compile(rb"^[ \t]*(EOF|\w+_SECTION)", re.M).search(text.content, section.end())
    fields = Fields.split(text, SPACE, section.end(), end.start() if end else None)
    fields.require_width(3, 3, "a point is a number, x and y")
    text.require_count(header.get(b"DIMENSION"), len(fields.widths), "points")

    if kind == "GEO":  # degrees, with the minutes as decimals
        lat, lon = (
            fields.numbers(fields.column(1), "lat", -90, 90),
            fields.numbers(fields.column(2), "lon", -360, 360),
        )
        places = {
            name: np.trunc(at) + (at - np.trunc(at)) * 5 / 3
            for name, at in (("lat", lat), ("lon", lon))
        }
    else:
        places = {
            name: fields.numbers(fields.column(at), name) for at, name in ((1, "x"), (2, "y"))
        }
    return GraphData.of(vertices=fields.ids(fields.column(0)), attributes=places)
