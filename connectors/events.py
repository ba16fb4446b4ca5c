"""Decoding documents of events into a batch's columns.

A *document* is a Kafka value, an HTTP body or a line of an event log. It holds one JSON event, an
array of them, or one on each line. Documents are first tried as all good, which takes no Python
per event; only otherwise are they taken apart to find what is wrong, and where.
"""

import codecs
import functools
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, compress
from typing import NamedTuple, TypeAlias

import msgspec
import numpy as np

from ..engine.arrays import Ints
from ..engine.columns import Columns
from .schema import OPS, PLAIN, Event, Schema, fault
from .units import show_size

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
    owners: Ints  # each event's document


Decode: TypeAlias = Callable[[Sequence[bytes], int], Decoded]
"""`decode`, or what does the same for records that a `map` turns into events."""


def decode(documents: Sequence[bytes], limit: int = sys.maxsize, schema: Schema = PLAIN) -> Decoded:
    """The good events in order, and the reason for each bad one. Never raises.

    A document of more than `limit` bytes is rejected unread.
    """
    if max(map(len, documents), default=0) > limit:
        decoded = decode([each if len(each) <= limit else b"" for each in documents], limit, schema)
        reason = f"it is longer than the limit of {show_size(limit)}"
        overlong = [
            (Piece(number, 0, document), reason)
            for number, document in enumerate(documents)
            if len(document) > limit
        ]
        return decoded._replace(rejected=sorted(decoded.rejected + overlong))
    with suppress(*UNDECODABLE):
        columns = schema.to_columns(list(map(schema.decode_one, documents)))
        owners = np.arange(len(documents))
        return Decoded(columns, documents, lambda at: Piece(at, 0, documents[at]), [], owners)
    with suppress(*UNDECODABLE):
        several = [_decode_several(document, schema) for document in documents]
        columns = schema.to_columns(list(chain.from_iterable(several)))
        owners = np.arange(len(documents)).repeat(list(map(len, several)))
        in_detail = functools.cache(functools.partial(_decode_each, documents, schema))
        return Decoded(columns, documents, lambda event: in_detail().piece(event), [], owners)
    return _decode_each(documents, schema)


def _decode_several(document: bytes, schema: Schema) -> list[Event]:
    if document.startswith(b"["):
        return schema.decode_array(document)
    return list(map(schema.decode_one, document.splitlines()))


def _decode_each(documents: Sequence[bytes], schema: Schema) -> Decoded:
    events: list[Event] = []
    pieces: list[Piece] = []
    rejected: list[tuple[Piece, str]] = []
    for number, document in enumerate(documents):
        found = _take_apart(number, document, schema)
        events += found[0]
        pieces += found[1]
        rejected += found[2]
    try:
        columns = schema.to_columns(events)
    except ValueError:
        faults = list(map(fault, events))
        rejected += [(piece, why) for piece, why in zip(pieces, faults, strict=True) if why]
        good = [not why for why in faults]
        columns = schema.to_columns(list(compress(events, good)))
        pieces, rejected = list(compress(pieces, good)), sorted(rejected)
    owners = np.array([piece.document for piece in pieces], np.int64)
    return Decoded(columns, documents, pieces.__getitem__, rejected, owners)


def _take_apart(
    number: int, document: bytes, schema: Schema
) -> tuple[list[Event], list[Piece], list[tuple[Piece, str]]]:
    events, pieces, rejected = [], [], []
    for place, original in enumerate(_split(document)):
        try:
            events.append(schema.decode_one(original))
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


_TYPE_WORDS = {
    "int | str": "a string or an integer",
    "str": "a string",
    "float | datetime | null": "a number, or a time in RFC 3339",
    "float | str | null": "a number or a duration",
    "datetime": "a time",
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
        problem += f"; op is one of {', '.join(OPS)}"
    problem = problem[0].lower() + problem[1:300]
    return f"{field}: {problem}" if field else problem
