"""The event schema, and decoding documents of events into a batch's columns.

A *document* is a Kafka value, an HTTP body or a line of an event log. It holds one JSON event, an
array of them, or one on each line. Documents are first tried as all good, which takes no Python
per event; only otherwise are they taken apart to find what is wrong, and where.
"""

import codecs
import functools
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, compress
from operator import attrgetter
from typing import Annotated, Any, ClassVar, NamedTuple, TypeAlias

import msgspec
import numpy as np

from ..engine import columns as layout
from ..engine.columns import Columns
from ..engine.ids import IdColumn, check_id
from .units import show_size

Id: TypeAlias = str | int
Weight: TypeAlias = Annotated[float, msgspec.Meta(ge=0)]


class _Event(msgspec.Struct, tag_field="op", gc=False, omit_defaults=True):
    code: ClassVar[int]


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


Event: TypeAlias = AddEdge | RemoveEdge | AddVertex | RemoveVertex

_decode_event = msgspec.json.Decoder(Event).decode
_decode_events = msgspec.json.Decoder(list[Event]).decode
_decode_array = msgspec.json.Decoder(list[msgspec.Raw]).decode
_decode_any = msgspec.json.Decoder(msgspec.Raw).decode
MAX_BAD_EVENTS = 10_000
"""In one document. Beyond that it is no document of events, and its reasons would fill memory."""
UNDECODABLE = (ValueError, RecursionError)
"""What msgspec raises for bad JSON, bad UTF-8, a wrong type and too deep a nesting."""


class Piece(NamedTuple):
    """One event of a document, good or bad."""

    document: int
    place: int  # among the events of that document
    original: bytes


class Decoded(NamedTuple):
    columns: Columns
    documents: Sequence[bytes]
    piece: Callable[[int], Piece]  # where one of the events in `columns` came from
    rejected: list[tuple[Piece, str]]


Decode: TypeAlias = Callable[[Sequence[bytes], int], Decoded]
"""`decode`, or what does the same for records that a `map` turns into events."""


def decode(documents: Sequence[bytes], limit: int = sys.maxsize) -> Decoded:
    """The good events in order, and the reason for each bad one. Never raises.

    A document of more than `limit` bytes is rejected unread.
    """
    if max(map(len, documents), default=0) > limit:
        decoded = decode([document if len(document) <= limit else b"" for document in documents])
        reason = f"it is longer than the limit of {show_size(limit)}"
        overlong = [
            (Piece(number, 0, document), reason)
            for number, document in enumerate(documents)
            if len(document) > limit
        ]
        return decoded._replace(rejected=sorted(decoded.rejected + overlong))
    with suppress(*UNDECODABLE):
        columns = to_columns(list(map(_decode_event, documents)))
        return Decoded(columns, documents, lambda event: Piece(event, 0, documents[event]), [])
    with suppress(*UNDECODABLE):
        columns = to_columns(list(chain.from_iterable(map(_decode_several, documents))))
        in_detail = functools.cache(functools.partial(_decode_each, documents))
        return Decoded(columns, documents, lambda event: in_detail().piece(event), [])
    return _decode_each(documents)


def _decode_several(document: bytes) -> Iterable[Event]:
    if document.startswith(b"["):
        return _decode_events(document)
    return map(_decode_event, document.splitlines())


def _decode_each(documents: Sequence[bytes]) -> Decoded:
    events: list[Event] = []
    pieces: list[Piece] = []
    rejected: list[tuple[Piece, str]] = []
    for number, document in enumerate(documents):
        found = _take_apart(number, document)
        events += found[0]
        pieces += found[1]
        rejected += found[2]
    try:
        return Decoded(to_columns(events), documents, pieces.__getitem__, rejected)
    except ValueError:
        faults = list(map(_fault_in_ids, events))
    rejected += [(piece, fault) for piece, fault in zip(pieces, faults, strict=True) if fault]
    good = [not fault for fault in faults]
    columns = to_columns(list(compress(events, good)))
    return Decoded(columns, documents, list(compress(pieces, good)).__getitem__, sorted(rejected))


def _take_apart(
    number: int, document: bytes
) -> tuple[list[Event], list[Piece], list[tuple[Piece, str]]]:
    events, pieces, rejected = [], [], []
    for place, original in enumerate(_split(document)):
        try:
            events.append(_decode_event(original))
            pieces.append(Piece(number, place, original))
        except UNDECODABLE as error:
            rejected.append((Piece(number, place, original), explain(error, original)))
            if len(rejected) > MAX_BAD_EVENTS:
                reason = f"over {MAX_BAD_EVENTS:,} of its events are bad, so none is applied"
                return (
                    [],
                    [],
                    [(Piece(number, 0, document), f"{reason}; the first: {rejected[0][1]}")],
                )
    return events, pieces, rejected


def _split(document: bytes) -> Iterator[bytes]:
    text = document.removeprefix(codecs.BOM_UTF8).strip()
    try:
        yield from map(bytes, _decode_array(text) if text[:1] == b"[" else [_decode_any(text)])
    except UNDECODABLE:
        if spans_lines(text) or not re.search(rb"[\r\n]", text):
            yield from filter(None, [text])
        else:
            for line in re.finditer(rb"[^\r\n]+", text):
                is_object = line[0][0] == ord("{") and line[0][-1] == ord("}")
                yield from [line[0]] if is_object else _split(line[0])


def is_json(text: bytes) -> bool:
    try:
        _decode_any(text.removeprefix(codecs.BOM_UTF8))
    except UNDECODABLE:
        return False
    return True


def spans_lines(text: bytes) -> bool:
    """Whether this starts like one JSON value that is laid out over several lines."""
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*(\{|\[|\[.*[{,])[ \t]*[\r\n]", text))


def _fault_in_ids(event: Event) -> str | None:
    listed = (event.edges or []) if isinstance(event, AddVertex) else []
    try:
        for id_ in (event.src, event.dst, *(edge.dst for edge in listed)):
            check_id(id_)
    except ValueError as error:
        return str(error)
    return None


_TYPE_WORDS = {
    "int | str": "a string or an integer",
    "str": "a string",
    "int": "an integer",
    "float": "a number",
    "float | null": "a number",
    "array": "an array",
    "array | null": "an array",
    "object": "an object",
    "bool": "a boolean",
}


def explain(error: Exception, original: bytes) -> str:
    """Put a decoding error into the words of the schema."""
    if isinstance(error, RecursionError):
        return "the JSON is nested too deeply"
    try:
        original.decode()
    except UnicodeDecodeError as bad:
        return f"not UTF-8 text (byte {bad.start})"
    if isinstance(error, msgspec.ValidationError) and original.lstrip().startswith(b"["):
        try:  # an array comes here whole only if its syntax is at fault, or it is nested
            _decode_any(original)
        except UNDECODABLE as syntax:
            return explain(syntax, original)
    if not isinstance(error, msgspec.DecodeError):
        return str(error)
    problem, _, path = str(error).partition(" - at `$")
    field = path.strip(".`")
    if not isinstance(error, msgspec.ValidationError):
        hint = "; JSON has no NaN or Infinity" if re.search(rb"NaN|Infinity", original) else ""
        return f"not valid JSON: {problem.removeprefix('JSON is malformed: ').lower()}{hint}"
    problem = re.sub(r"`(.*?)`", lambda name: _TYPE_WORDS.get(name[1], f'"{name[1]}"'), problem)
    problem = problem.replace("Object missing required", "missing").replace('"null"', "null")
    if field == "op" or problem.endswith('"op"'):
        problem += "; op is one of add_edge, remove_edge, add_vertex, remove_vertex"
    problem = problem[0].lower() + problem[1:300]
    return f"{field}: {problem}" if field else problem


def to_columns(events: Sequence[Event]) -> Columns:
    """Raises ValueError if an id is empty or too long."""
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
