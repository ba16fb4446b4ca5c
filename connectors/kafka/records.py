"""From Kafka's records to a parcel of events."""

import bisect
import itertools
import re
from operator import attrgetter
from typing import Any

import msgspec

from ...engine.ids import MAX_ID_BYTES
from ..events import RemoveVertex, decode
from ..source import Parcel, Rejection
from .bookmarks import key_of

_ENCODED_KEYS = {
    "binary, such as an integer or Avro": re.compile(r"[\0-\x08\x0e-\x1f]"),
    "JSON": re.compile(r'^\s*(".*"|\{.*\}|\[.*\])\s*$', re.DOTALL),
    "a struct of Kafka Connect": re.compile(r"^Struct\{.*\}$", re.DOTALL),
}


def to_parcel(polled: dict[Any, list[Any]], limit: int) -> Parcel:
    records = list(itertools.chain.from_iterable(polled.values()))
    documents, offsets = (list(map(attrgetter(name), records)) for name in ("value", "offset"))
    parts, stops = list(polled), list(itertools.accumulate(map(len, polled.values())))

    def origin(number: int) -> str:
        return f"{key_of(parts[bisect.bisect_right(stops, number)])} offset {offsets[number]}"

    refused, doubtful = [], []
    for number, record in enumerate(records if None in documents else ()):
        if record.value is None:
            try:
                id_ = record.key.decode()
            except (AttributeError, UnicodeDecodeError):
                documents[number] = b""
                reason = "a tombstone needs the vertex's id, in UTF-8, as its key"
                refused.append(Rejection(origin(number), reason, record.key or b""))
                continue
            documents[number] = msgspec.json.encode(RemoveVertex(id_))
            if reason := _encoding_fault(id_):
                doubtful.append((id_, Rejection(origin(number), reason, record.key)))
    decoded = decode(documents, limit)
    if framed := {
        piece.document for piece, _ in decoded.rejected if _is_framed(documents[piece.document])
    }:
        for number in sorted(framed):
            schema = int.from_bytes(documents[number][1:5])
            reason = f"not JSON: it is in Confluent's framing, with the schema id {schema}"
            refused.append(Rejection(origin(number), reason, documents[number]))
            documents[number] = b""
        decoded = decode(documents, limit)
    parcel = Parcel.of(decoded, origin, {})
    parcel.rejected += refused
    parcel.doubtful_removals = doubtful
    return parcel


def _is_framed(document: bytes) -> bool:
    return len(document) >= 5 and document[0] == 0


def _encoding_fault(id_: str) -> str:
    """Why a tombstone did nothing, should no vertex have this very id. Empty for a plain one."""
    for encoding, pattern in _ENCODED_KEYS.items():
        if len(id_.encode()) <= MAX_ID_BYTES and pattern.search(id_):
            return f"the tombstone's key names no vertex: it looks like {encoding}, not a bare id"
    return ""
