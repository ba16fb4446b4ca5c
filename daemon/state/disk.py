"""Writing files so that they outlast a power cut."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...connectors.syncing import sync as sync


def write_all(descriptor: int, pieces: Iterable[bytes | memoryview]) -> None:
    for piece in pieces:
        rest = memoryview(piece)
        while len(rest):
            rest = rest[os.write(descriptor, rest) :]


def write_file(path: Path, pieces: Iterable[bytes | memoryview]) -> None:
    """The file's name is durable only once its folder is synced too."""
    with path.open("wb", buffering=0) as file:
        write_all(file.fileno(), pieces)
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes) -> None:
    """A crash leaves the old content or the new."""
    draft = path.with_name(f"{path.name}.tmp")
    write_file(draft, [content])
    draft.replace(path)
    sync(path.parent)


def numbered(folder: Path) -> dict[int, Path]:
    """The entries that are named for an epoch, in order."""
    return {int(path.name): path for path in sorted(folder.glob("[0-9]" * 20))}


def name_for(epoch: int) -> str:
    return f"{epoch:020}"
