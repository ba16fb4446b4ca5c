"""A copy of a running daemon's state folder, as a tar archive that restores like a crash.

The journal and the outbox only grow, and a checkpoint never changes. So it is enough to open the
files, and to stop where the two logs ended at one moment.
"""

import contextlib
import os
import re
import shutil
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from ...connectors.units import MIB
from . import disk
from .folder import StateFolder

_LAST = "format.json"  # so an archive without it was cut short
_FOLDERS = ("journal", "outbox", "checkpoints", "sinks")
_MEMBER = re.compile(
    r"(format|failures|sinks/\w[\w.-]*)\.json|(journal|outbox)/\d{20}"
    r"|checkpoints/\d{20}/(manifest|part-\d+)",
    re.ASCII,
)


class BadBackupError(Exception):
    pass


class _Member(NamedTuple):
    header: bytes
    file: IO[bytes]
    size: int


class Backup:
    """Holds its files open until it has been read to the end, or closed."""

    def __init__(self, folder: StateFolder) -> None:
        self._folder = folder
        while True:
            self._members: list[_Member] = []
            try:
                if self._open_all():
                    return
            except FileNotFoundError:  # a newer checkpoint has replaced it
                if not (folder.path / _LAST).exists():
                    self.close()
                    raise
            self.close()

    def _open_all(self) -> bool:
        folder = self._folder
        for note in folder.sink_notes.glob("*.json"):  # first, so that none is ahead of the journal
            self._open(note)
        checkpoints = list(folder.checkpoints.paths().items())
        epoch, checkpoint = checkpoints[-1] if checkpoints else (-1, None)
        for path in sorted(checkpoint.iterdir()) if checkpoint else ():
            self._open(path)
        ends = None
        while not ends or ends[0] != folder.journal.end:
            ends = folder.journal.end, folder.outbox.end
        for log, (last, size) in zip((folder.journal, folder.outbox), ends, strict=True):
            segments = disk.numbered(log.folder)
            needed = max((first for first in segments if first <= epoch + 1), default=0)
            for first, path in segments.items():
                if first <= last and (first >= needed or log is folder.outbox):  # for a backlog
                    self._open(path, size if first == last else None)
        with contextlib.suppress(FileNotFoundError):
            self._open(folder.failures)
        self._open(folder.path / _LAST)
        # The logs are cut only after the checkpoint that needs them has gone.
        return (checkpoint / "manifest").exists() if checkpoint else not folder.checkpoints.paths()

    def _open(self, path: Path, size: int | None = None) -> None:
        file = path.open("rb")
        status = os.fstat(file.fileno())
        member = tarfile.TarInfo(path.relative_to(self._folder.path).as_posix())
        member.size, member.mtime = status.st_size if size is None else size, int(status.st_mtime)
        self._members.append(_Member(member.tobuf(), file, member.size))

    @property
    def size(self) -> int:
        members = sum(len(it.header) + it.size + _padding(it.size) for it in self._members)
        return members + 2 * tarfile.BLOCKSIZE

    def blocks(self) -> Iterator[bytes]:
        with contextlib.closing(self):
            for header, file, size in self._members:
                yield header
                for start in range(0, size, MIB):
                    yield file.read(min(MIB, size - start))
                yield bytes(_padding(size))
            yield bytes(2 * tarfile.BLOCKSIZE)

    def close(self) -> None:
        for member in self._members:
            member.file.close()


def _padding(size: int) -> int:
    return -size % tarfile.BLOCKSIZE


def unpack(archive: IO[bytes], target: Path) -> None:
    """Into a folder that does not exist yet. After a failure it does not exist either."""
    target.mkdir()
    try:
        for name in _FOLDERS:
            (target / name).mkdir()
        with tarfile.open(fileobj=archive, mode="r|") as members:
            for member in members:
                content = members.extractfile(member) if member.isfile() else None
                if not (content and _MEMBER.fullmatch(member.name)):
                    raise BadBackupError(f'it holds "{member.name[:80]}", which no state does')
                (target / member.name).parent.mkdir(exist_ok=True)
                disk.write_file(target / member.name, iter(lambda: content.read(MIB), b""))  # noqa: B023
        if not (target / _LAST).exists():
            raise BadBackupError("it is cut short")
        for folder in (*(path for path in target.rglob("*") if path.is_dir()), target):
            disk.sync(folder)
    except BaseException as error:
        shutil.rmtree(target, ignore_errors=True)
        if isinstance(error, tarfile.TarError):
            raise BadBackupError(f"it is cut short, or is no backup: {error}") from None
        raise
