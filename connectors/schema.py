"""The event schema, and turning events into a batch's columns."""

import datetime
import functools
from collections.abc import Sequence
from operator import attrgetter
from typing import Annotated, Any, ClassVar, TypeAlias

import msgspec
import numpy as np

from ..engine import columns as layout
from ..engine.columns import Columns
from ..engine.ids import IdColumn, check_id
from .times import TimeUnit, as_ttl, times_of, ttls_of

Id: TypeAlias = str | int
Weight: TypeAlias = Annotated[float, msgspec.Meta(ge=0)]
Time: TypeAlias = float | Annotated[datetime.datetime, msgspec.Meta(tz=True)]


class _Event(msgspec.Struct, tag_field="op", gc=False, omit_defaults=True):
    code: ClassVar[int]
    time: ClassVar[Any] = None
    ttl: ClassVar[Any] = None
    delay: ClassVar[Any] = None


class AddEdge(_Event, tag="add_edge"):
    code = layout.ADD_EDGE
    src: Id
    dst: Id
    weight: Weight = 1.0


class RemoveEdge(_Event, tag="remove_edge"):
    code = layout.REMOVE_EDGE
    weight: ClassVar[float] = 1.0
    src: Id
    dst: Id


class Listed(msgspec.Struct, array_like=True, gc=False, forbid_unknown_fields=True):
    """An entry of a vertex's `edges`: `[target, weight]`."""

    dst: Id
    weight: Weight = 1.0


class _VertexEvent(_Event):
    weight: ClassVar[float] = 1.0
    id: Id

    @property
    def src(self) -> Id:
        return self.id

    dst = src


class AddVertex(_VertexEvent, tag="add_vertex"):
    x: float | None = None
    y: float | None = None
    lat: Annotated[float, msgspec.Meta(ge=-90, le=90)] | None = None
    lon: Annotated[float, msgspec.Meta(ge=-360, le=360)] | None = None
    prize: Weight | None = None
    value: float | None = None
    edges: list[Listed] | None = None

    code = layout.ADD_VERTEX

    def attributes(self) -> tuple[float | None, ...]:
        """In the order of `ATTRIBUTES`, with None for what the event leaves as it is."""
        x = self.x if self.lon is None else self.lon
        y = self.y if self.lat is None else self.lat
        geographic = None if x is y is None else self.lat is not None or self.lon is not None
        return x, y, self.prize, self.value, geographic


class RemoveVertex(_VertexEvent, tag="remove_vertex"):
    code = layout.REMOVE_VERTEX


class _LabelEvent(_VertexEvent):
    label: Id

    @property
    def dst(self) -> Id:
        return self.label


class AddLabel(_LabelEvent, tag="add_label"):
    code = layout.ADD_LABEL


class RemoveLabel(_LabelEvent, tag="remove_label"):
    code = layout.REMOVE_LABEL


class WholeEdge(AddEdge, tag="add_edge"):
    """With all the fields that some graph takes."""

    time: Time | None = None  # type: ignore[misc]
    ttl: float | str | None = None  # type: ignore[misc]
    delay: Weight | None = None  # type: ignore[misc]


class WholeVertex(AddVertex, tag="add_vertex"):
    time: Time | None = None  # type: ignore[misc]
    ttl: float | str | None = None  # type: ignore[misc]


_Timeless: TypeAlias = RemoveEdge | RemoveVertex | AddLabel | RemoveLabel
Event: TypeAlias = AddEdge | AddVertex | _Timeless
OPS = ("add_edge", "remove_edge", "add_vertex", "remove_vertex", "add_label", "remove_label")


class Schema:
    """The events that a graph takes. A field of no use to it is ignored, whatever it holds."""

    def __init__(self, time_unit: TimeUnit | None, delays: bool) -> None:
        """`time_unit` is None unless edges expire."""
        self.time_unit, self.delays = time_unit, delays
        used = ["time", "ttl"] * bool(time_unit) + ["delay"] * delays
        event: Any = (
            _with(AddEdge, WholeEdge, used) | _with(AddVertex, WholeVertex, used) | _Timeless
        )
        self.decode_one = msgspec.json.Decoder(event).decode
        self.decode_array = msgspec.json.Decoder(list[event]).decode

    def to_columns(self, events: Sequence[Event]) -> Columns:
        """Raises ValueError if an event has a `fault`."""
        columns = _to_columns(events)
        optional = {}
        if self.time_unit:
            optional["times"] = times_of(list(map(attrgetter("time"), events)), self.time_unit)
            optional["ttls"] = ttls_of(list(map(attrgetter("ttl"), events)))
        if self.delays:
            optional["delays"] = np.array(list(map(attrgetter("delay"), events)), np.float64)
        if len(events) < len(columns.ops) and optional:
            rows = columns.events_of_rows()
            optional = {name: each[rows] for name, each in optional.items() if len(each)}
        if len(times := optional.get("times", layout.NO_WEIGHTS)):
            times[columns.ops == layout.ADD_VERTEX] = np.nan  # without edges, it has no time
        return columns._replace(**optional)  # type: ignore[arg-type]


def _with(plain: type[_Event], whole: type[_Event], used: list[str]) -> Any:
    """An event's type, with those of its optional fields that are used."""
    fields = [(it.name, it.type, None) for it in msgspec.structs.fields(whole) if it.name in used]
    tag = plain.__struct_config__.tag
    return msgspec.defstruct(plain.__name__, fields, bases=(plain,), tag=tag) if fields else plain


@functools.cache
def schema_for(time_unit: TimeUnit | None, delays: bool = False) -> Schema:
    return Schema(time_unit, delays)


PLAIN = schema_for(None)


def fault(event: Event) -> str | None:
    """What is wrong with an event that its types do not show."""
    listed = (event.edges or []) if isinstance(event, AddVertex) else []
    field = ""
    try:
        for id_ in (event.src, *(edge.dst for edge in listed)):
            check_id(id_)
        field = "label: " * isinstance(event, _LabelEvent)
        check_id(event.dst)
        field = "ttl "
        if event.ttl is not None:
            as_ttl(event.ttl)
    except ValueError as error:
        return f"{field}{error}"
    return None


def _to_columns(events: Sequence[Event]) -> Columns:
    rows: Sequence[Any] = events
    ops = bytearray(map(attrgetter("code"), events))
    attributes = layout.NO_ATTRIBUTES
    if layout.ADD_VERTEX in ops:
        added = [event for event in events if isinstance(event, AddVertex)]
        attributes = np.array([event.attributes() for event in added], np.float64)
        if any(event.edges is not None for event in added):
            rows, ops = _with_listed_edges(events)
    ends: list[Id] = [0] * (2 * len(rows))
    ends[0::2], ends[1::2] = map(attrgetter("src"), rows), map(attrgetter("dst"), rows)
    weights = np.fromiter(map(attrgetter("weight"), rows), np.float64, len(rows))
    if (weights == 1).all():
        weights = layout.NO_WEIGHTS
    codes, ids = np.frombuffer(ops, np.uint8), IdColumn.of(ends)
    if rows is not events:  # listed edges share their vertex's name, which may be long
        own = np.where(codes == layout.LISTED_EDGE, 0, np.arange(len(codes)))
        ids.keys[0::2] = ids.keys[0::2][np.maximum.accumulate(own)]
    return Columns(codes, ids, weights, attributes)


def _with_listed_edges(events: Sequence[Event]) -> tuple[list[Event], bytearray]:
    """A row for each listed edge too, whose source is left for the caller to fill in."""
    rows: list[Event] = []
    ops = bytearray()
    for event in events:
        rows.append(event)
        if isinstance(event, AddVertex) and event.edges is not None:
            rows += [AddEdge(0, edge.dst, edge.weight) for edge in event.edges]
            ops += bytes([layout.REPLACE_VERTEX] + [layout.LISTED_EDGE] * len(event.edges))
        else:
            ops.append(event.code)
    return rows, ops
