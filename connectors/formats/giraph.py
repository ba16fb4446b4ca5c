"""Giraph's JSON lines: `[id, value, [[target, weight], ...]]`."""

import re

import msgspec
import numpy as np

from ...engine.ids import IdColumn, check_id
from ..events import UNDECODABLE, explain
from ..schema import Id, Listed
from .data import GraphData, fan_out
from .text import Text

_SHAPE = "a line is [id, value, [[target, weight], ...]]"


class _Line(msgspec.Struct, array_like=True, gc=False, forbid_unknown_fields=True):
    id: Id
    value: float | None
    edges: list[Listed]


_decode = msgspec.json.Decoder(_Line).decode


def recognises(text: Text) -> bool:
    return bool(re.match(rb'(\s*#.*\n)*+\s*\[\s*["\d-]', text.head))


def parse(text: Text) -> GraphData:
    ids, values, counts, weights = [], [], [], []
    targets: list[Id] = []
    for offset, line in text.lines():
        if line.startswith(b"#"):
            continue
        try:
            vertex = _decode(line)
        except UNDECODABLE as error:
            raise text.error(offset, f"{explain(error, line)}; {_SHAPE}") from None
        ids.append(vertex.id)
        values.append(vertex.value)
        counts.append(len(vertex.edges))
        for edge in vertex.edges:
            targets.append(edge.dst)
            weights.append(edge.weight)
    try:
        vertices = IdColumn.of(ids)
        joined = fan_out(vertices, np.array(counts, np.int64), IdColumn.of(targets))
    except ValueError as error:
        raise text.error(_line_with_bad_id(text), str(error)) from None
    return GraphData.of(joined, np.array(weights), vertices, {"value": np.array(values, float)})


def _line_with_bad_id(text: Text) -> int | None:
    for offset, line in text.lines():
        if not line.startswith(b"#"):
            vertex = _decode(line)
            try:
                for id_ in (vertex.id, *(edge.dst for edge in vertex.edges)):
                    check_id(id_)
            except ValueError:
                return offset
    return None
