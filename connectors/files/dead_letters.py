"""Dead letters as JSON lines in a file, which may be moved away or emptied at any time.

A file that is full is renamed to end in `.1`, in place of the one before. The two files read as
one text, whose end says how far a write had got: so no step needs a record of its own.
"""

import contextlib
import os
import sys
from pathlib import Path
from typing import Any

import msgspec

from ..sink import Outcome, Sink
from ..source import Rejection
from ..syncing import sync


class DeadLetterFile(Sink):
    def __init__(self, name: str, path: Path, size: int | None = None) -> None:
        super().__init__(name, "file")
        self._path, self._older = path, path.with_name(f"{path.name}.1")
        self._size = size or sys.maxsize

    def connect(self, identity: str, note: dict[str, Any]) -> contextlib.nullcontext[None]:
        return contextlib.nullcontext()

    def wants(self, outcome: Outcome) -> bool:
        return bool(outcome.letters)

    def publish(self, outcomes: list[Outcome]) -> None:
        (outcome,) = outcomes
        lines = b"".join(_line(outcome.epoch, *letter) for letter in outcome.letters)
        tail = _tail(self._path, len(lines))
        written = _written(_tail(self._older, len(lines) - len(tail)) + tail, lines, outcome.epoch)
        if not written and tail[-1:] not in (b"", b"\n"):
            lines = b"\n" + lines  # after somebody else's unfinished line
        while (written := self._fill(lines, written)) < len(lines):
            self._path.replace(self._older)

    def _fill(self, lines: bytes, start: int) -> int:
        """Append the lines from `start` on that fit, and return where the rest begin."""
        is_within_line = _tail(self._path, 1) not in (b"", b"\n")
        with self._path.open("ab") as file:
            size = file.tell()
            stop = max(start, lines.rfind(b"\n", start, start + max(0, self._size - size)) + 1)
            if stop == start < len(lines) and (is_within_line or not size):
                stop = lines.index(b"\n", start) + 1  # a letter is never split
            file.write(lines[start:stop])
            file.flush()
            os.fsync(file.fileno())
        if not size:  # its name, and the older file's, must last too
            sync(self._path.parent)
        return stop

    def explain(self, error: Exception) -> str:
        return f"cannot write {self._path}: {getattr(error, 'strerror', error)}"


def _tail(path: Path, size: int) -> bytes:
    if not size:
        return b""
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - size))
            return file.read(size)
    except FileNotFoundError:
        return b""


def _written(tail: bytes, lines: bytes, epoch: int) -> int:
    """How much of an epoch's lines a crash or a full disk has left at the end of the files."""
    if (start := tail.find(b'{"epoch":%d,' % epoch)) >= 0:
        at = lines.find(tail[start:])  # beyond 0 if the first of them have been rotated away
        return at + len(tail) - start if at >= 0 else 0
    begun = tail[tail.rfind(b"\n") + 1 :]
    return len(begun) if lines.startswith(begun) else 0


def _line(epoch: int, source: str, letter: Rejection) -> bytes:
    fields: dict[str, Any] = {
        "epoch": epoch,
        "source": source,
        "origin": letter.origin,
        "reason": letter.reason,
    }
    try:
        fields["original"] = letter.original.decode()
    except UnicodeDecodeError:
        fields["original_base64"] = letter.original
    return msgspec.json.encode(fields) + b"\n"
