"""The records of changes and dead letters, and the stand-ins for those that are too large."""

import hashlib
from collections.abc import Iterator

import msgspec

from ..sink import Change
from ..source import Rejection
from ..units import KIB
from .sizes import Record

LONGEST_LETTER = 900 * KIB
_ID_PREFIX = 32  # characters


def change_record(change: Change) -> Record:
    return Record(msgspec.json.encode(change), f"{change.analytic}/{change.id}".encode())


def change_stand_ins(change: Change) -> Iterator[Record]:
    """Ever smaller. A field is left out and not made null, which would mean a removal."""
    key = change_record(change).key
    fields = msgspec.structs.asdict(change)
    for omitted in (["old"], ["old", "new"], ["id"], ["id", "old"], ["id", "old", "new"]):
        kept = {name: value for name, value in fields.items() if name not in omitted}
        yield Record(msgspec.json.encode(kept | {"omitted": omitted}), key)
    key = f"{change.analytic}/sha256:{hashlib.sha256(change.id.encode()).hexdigest()}".encode()
    for omitted in (["id"], ["id", "old", "new"]):
        kept = {name: value for name, value in fields.items() if name not in omitted}
        more = {"omitted": omitted, "id_prefix": change.id[:_ID_PREFIX]}
        yield Record(msgspec.json.encode(kept | more), key)


def letter_record(key: str, source: str, letter: Rejection, epoch: int) -> Record:
    """A compacted topic refuses a record without a key, and keeps one record for each key."""
    headers = {"source": source, "origin": letter.origin, "reason": letter.reason}
    headers |= {"epoch": str(epoch), "size": str(len(letter.original))}
    encoded = [(name, text.encode(errors="backslashreplace")) for name, text in headers.items()]
    return Record(letter.original, key.encode(), encoded)


def letter_stand_in(record: Record, size: int) -> Record:
    """Cut to this size if it can be: first the original, and then the texts about it."""
    headers = [*(record.headers or ()), ("truncated", b"true")]
    longest = size
    while (room := size - Record(b"", record.key, headers).size()) < 0 and longest > 32:
        longest //= 2
        headers = [
            (name, text[:longest].decode(errors="ignore").encode()) for name, text in headers
        ]
    return Record((record.value or b"")[: max(0, min(room, LONGEST_LETTER))], record.key, headers)
