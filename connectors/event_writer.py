"""From a batch's columns back to events, as JSON."""

from collections.abc import Iterator

import msgspec
import numpy as np

from ..engine import columns as layout
from ..engine.columns import ATTRIBUTES, Columns
from .events import AddEdge, AddVertex, Event, Listed, RemoveEdge, RemoveVertex

_ROWS_AT_A_TIME = 1 << 14

encode = msgspec.json.Encoder().encode


def to_events(columns: Columns) -> Iterator[Event]:
    """The batch's events in order. It must not prune vertices or unset attributes."""
    attributes, weights = iter(columns.attributes), columns.all_weights()
    event: Event | None = None
    for first in range(0, len(columns.ops), _ROWS_AT_A_TIME):
        rows = slice(first, first + _ROWS_AT_A_TIME)
        ends = columns.ends.strings(slice(2 * rows.start, 2 * rows.stop))
        for op, src, dst, weight in zip(
            columns.ops[rows].tolist(), ends[0::2], ends[1::2], weights[rows].tolist(), strict=True
        ):
            if (
                op == layout.LISTED_EDGE
                and isinstance(event, AddVertex)
                and event.edges is not None
            ):
                event.edges.append(Listed(dst, weight))
                continue
            if event:
                yield event
            match op:
                case layout.ADD_EDGE:
                    event = AddEdge(src, dst, weight)
                case layout.REMOVE_EDGE:
                    event = RemoveEdge(src, dst)
                case layout.REMOVE_VERTEX:
                    event = RemoveVertex(src)
                case _:
                    event = _vertex(src, next(attributes).tolist())
                    event.edges = [] if op == layout.REPLACE_VERTEX else None
    if event:
        yield event


def _vertex(id_: str, row: list[float]) -> AddVertex:
    named = {name: value for name, value in zip(ATTRIBUTES, row, strict=True) if np.isfinite(value)}
    aliases = {"x": "lon", "y": "lat"} if named.pop("geographic", 0) else {}
    return AddVertex(id_, **{aliases.get(name, name): value for name, value in named.items()})  # type: ignore[arg-type]
