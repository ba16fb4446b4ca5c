"""Which refused files are dead letters already.

The position holds a digest of each, and is journalled together with the letter. The file is still
tried at every start: the status needs the reason, and the memory or the reader may have improved.
"""

import hashlib
import os
from pathlib import Path

from ..formats.options import ReadOptions
from ..source import Position
from ..units import MIB
from .folder import Stamp

_PREFIX = "/refused/"  # of a key in the position; no file's name starts with a slash


def is_refusal(key: str) -> bool:
    return key.startswith(_PREFIX)


class Refusals:
    """Each method that changes them returns the change to the position."""

    def __init__(self, position: Position) -> None:
        self.digests: dict[str, str] = {
            key.removeprefix(_PREFIX): at["digest"]
            for key, at in position.items()
            if is_refusal(key)
        }

    def add(self, name: str, digest: str) -> Position:
        """Nothing, if this very version was refused before."""
        if self.digests.get(name) == digest:
            return {}
        self.digests[name] = digest
        return {_PREFIX + name: {"digest": digest}}

    def forget(self, names: list[str]) -> Position:
        return {_PREFIX + name: None for name in names if self.digests.pop(name, None)}


def digest_of(path: Path, stamp: Stamp, options: ReadOptions) -> str | None:
    """Of a file and of how it is read; None if it is no longer as the stamp says."""
    sizes = b"%d %d %d " % (stamp.size, options.max_file_size, options.max_line_size)
    digest = hashlib.sha256(options.fingerprint() + sizes)
    with path.open("rb") as file:
        while file.tell() <= options.max_file_size and (block := file.read(MIB)):
            digest.update(block)
        return digest.hexdigest() if Stamp.of(os.fstat(file.fileno())) == stamp else None
