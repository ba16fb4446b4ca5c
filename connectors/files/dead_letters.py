"""Dead letters as JSON lines in a file, which may be moved away or emptied at any time."""

import contextlib
import os
from pathlib import Path
from typing import Any

import msgspec

from ..sink import Outcome, Sink
from ..source import Rejection


class DeadLetterFile(Sink):
    def __init__(self, name: str, path: Path) -> None:
        super().__init__(name, "file")
        self._path = path

    def connect(self, identity: str, note: dict[str, Any]) -> contextlib.nullcontext[None]:
        return contextlib.nullcontext()

    def wants(self, outcome: Outcome) -> bool:
        return bool(outcome.letters)

    def publish(self, outcomes: list[Outcome]) -> None:
        (outcome,) = outcomes
        lines = b"".join(_line(outcome.epoch, *letter) for letter in outcome.letters)
        with self._path.open("a+b") as file:
            # A crash or a full disk may have left some of these very lines.
            file.seek(max(0, file.seek(0, os.SEEK_END) - len(lines)))
            tail = file.read()
            start = tail.find(b'{"epoch":%d,' % outcome.epoch)
            if start < 0:
                start = tail.rfind(b"\n") + 1
            resumes = lines.startswith(tail[start:])
            file.write(
                lines[len(tail) - start :] if resumes else b"\n" * (tail[-1:] != b"\n") + lines
            )
            file.flush()
            os.fsync(file.fileno())

    def explain(self, error: Exception) -> str:
        return f"cannot write {self._path}: {getattr(error, 'strerror', error)}"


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
