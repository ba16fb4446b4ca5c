"""From a batch's columns back to events, as JSON."""

import math
from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from ..engine import columns as layout
from ..engine.columns import ATTRIBUTES, Columns
from ..engine.expiry.steps import show_time
from .schema import (
    AddLabel,
    Event,
    Listed,
    RemoveEdge,
    RemoveLabel,
    RemoveVertex,
    WholeEdge,
    WholeVertex,
)

_ROWS_AT_A_TIME = 1 << 14

encode = msgspec.json.Encoder().encode


def to_events(columns: Columns, in_seconds: bool = False) -> Iterator[Event]:
    """The batch's events in order. It must not prune vertices or unset attributes.

    Times are in RFC 3339, which means the same in any `time_unit`, unless they are `in_seconds`.
    """
    attributes, numbers = iter(columns.attributes), list(map(columns.whole, layout.OPTIONAL))
    event: Event | None = None
    for first in range(0, len(columns.ops), _ROWS_AT_A_TIME):
        rows = slice(first, first + _ROWS_AT_A_TIME)
        ends = columns.ends.strings(slice(2 * rows.start, 2 * rows.stop))
        ops, values = columns.ops[rows].tolist(), [each[rows].tolist() for each in numbers]
        for op, src, dst, weight, time, ttl, delay in zip(
            ops, ends[::2], ends[1::2], *values, strict=True
        ):
            if op == layout.LISTED_EDGE and isinstance(event, WholeVertex):
                event.edges = event.edges or []
                event.edges.append(Listed(dst, weight))
                continue
            if event:
                yield event
            match op:
                case layout.ADD_EDGE:
                    event = WholeEdge(src, dst, weight, *_expiry(time, ttl, in_seconds))
                    event.delay = None if math.isnan(delay) else delay
                case layout.REMOVE_EDGE:
                    event = RemoveEdge(src, dst)
                case layout.REMOVE_VERTEX:
                    event = RemoveVertex(src)
                case layout.ADD_LABEL:
                    event = AddLabel(src, dst)
                case layout.REMOVE_LABEL:
                    event = RemoveLabel(src, dst)
                case _:
                    event = _vertex(src, next(attributes).tolist())
                    event.edges = [] if op == layout.REPLACE_VERTEX else None
                    event.time, event.ttl = _expiry(time, ttl, in_seconds)
    if event:
        yield event


def _expiry(time: float, ttl: float, in_seconds: bool) -> tuple[Any, Any]:
    shown = (time if in_seconds else show_time(time)) if math.isfinite(time) else None
    return shown, "never" if ttl == layout.NEVER else None if math.isnan(ttl) else ttl


def _vertex(id_: str, row: list[float]) -> WholeVertex:
    named = {name: value for name, value in zip(ATTRIBUTES, row, strict=True) if np.isfinite(value)}
    aliases = {"x": "lon", "y": "lat"} if named.pop("geographic", 0) else {}
    return WholeVertex(id_, **{aliases.get(name, name): value for name, value in named.items()})  # type: ignore[arg-type]
