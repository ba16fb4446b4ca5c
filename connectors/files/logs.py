"""Following event logs through growth, rotation, truncation and replacement.

A log is known by what has been read of it, not by its name or inode: a cursor goes on in a file
only if the file starts with those very bytes. So a log of which nothing is read has no cursor.

A rotation can fall between any two looks at the disk. Cursors therefore change hands only if, once
the files concerned have been examined, they still lie where the scan found them.
"""

import os
import zlib
from collections import Counter
from collections.abc import Callable
from functools import partial, reduce
from typing import IO, NamedTuple

from ..formats.event_log import open_log, read_events
from ..formats.options import InputError, ReadOptions
from ..source import Deliver, Parcel, Position
from ..units import KIB, MIB
from .folder import Folder, Stamp
from .rotation import family, oldest_first

_TAIL_BYTES = 4 * KIB


class Cursor(NamedTuple):
    offset: int = 0  # in the text, which for a compressed log is not the file
    line: int = 1
    checksum: int = 0  # of all before the offset
    first_line: int = 0  # its checksum
    inode: int = 0

    def after(self, text: bytes) -> "Cursor":
        return self._replace(
            offset=self.offset + len(text),
            line=self.line + text.count(b"\n"),
            checksum=zlib.crc32(text, self.checksum),
        )


class MovedError(OSError):
    """The folder changed under us; another look will tell how."""


class EventLogs:
    def __init__(
        self, folder: Folder, options: ReadOptions, position: Position, deliver: Deliver
    ) -> None:
        self._folder, self._options, self._deliver = folder, options, deliver
        self.cursors = {name: Cursor(**at["log"]) for name, at in position.items() if "log" in at}
        self._read: dict[str, Stamp] = {}  # files as they were when last read to the end
        self._tails: dict[str, bytes] = {}  # what lies just before each cursor, once verified

    def sync(
        self, logs: dict[str, Stamp], attempt: Callable[[str, Callable[[], None]], None]
    ) -> None:
        """Read what is new. `attempt` runs the work on one file, and notes its problems."""
        names = oldest_first(logs)
        rotated = {(family(name), stamp.inode) for name, stamp in logs.items()}
        lost = {
            name
            for name, cursor in self.cursors.items()
            if name not in logs
            or (logs[name].inode != cursor.inode and (family(name), cursor.inode) in rotated)
        }

        def go_on(name: str) -> None:
            if not self._follow(name, logs[name], self.cursors[name]):
                lost.add(name)

        def take_up(name: str, cursor: Cursor) -> None:
            if not self._follow(name, logs[name], cursor):
                raise MovedError

        for name in names:
            if name in self.cursors and name not in lost and self._read.get(name) != logs[name]:
                attempt(name, partial(go_on, name))
        newcomers = {name: logs[name] for name in names if name in lost or name not in self.cursors}
        if (lost or newcomers) and self._have_settled(lost, newcomers, logs):
            for name, cursor in self._reassign(lost, newcomers).items():
                attempt(name, partial(take_up, name, cursor))

    def _follow(self, name: str, stamp: Stamp, cursor: Cursor) -> bool:
        """Deliver a log's new events. False if it is no longer the log that the cursor is in."""
        path = self._folder.path(name)
        with path.open("rb") as raw:
            if os.fstat(raw.fileno()).st_ino != stamp.inode:
                raise MovedError
            file = open_log(raw, path, self._options)
            only_grew = file is raw and stamp.inode == cursor.inode and stamp.size > cursor.offset
            if not (only_grew and self._has_tail(name, file)) and not _starts_with(file, cursor):
                return False
            for text, parcel in read_events(file, path, cursor.line, self._options):
                if (not cursor.offset and _first_line(text) != cursor.first_line) or (
                    file is raw and _was_truncated(raw, stamp, cursor)
                ):
                    raise MovedError
                self.cursors[name] = cursor = cursor.after(text)._replace(inode=stamp.inode)
                tail = self._tails.get(name, b"") + text[-_TAIL_BYTES:]
                self._tails[name] = tail[-_TAIL_BYTES:]
                parcel.position = {name: {"log": cursor._asdict()}}
                self._deliver(parcel)
        if cursor.offset:
            self._read[name] = stamp
        return True

    def _has_tail(self, name: str, file: IO[bytes]) -> bool:
        """A quick stand-in for `_starts_with`, for a file that we have been reading."""
        if not (tail := self._tails.get(name)):
            return False
        cursor = self.cursors[name]
        if _first_line(file.read(min(cursor.offset, _TAIL_BYTES))) != cursor.first_line:
            return False
        file.seek(cursor.offset - len(tail))
        return file.read(len(tail)) == tail

    def _have_settled(
        self, lost: set[str], newcomers: dict[str, Stamp], logs: dict[str, Stamp]
    ) -> bool:
        """Whether no copy is still being made, and no log that is gone may yet turn up again."""
        renamed = {self.cursors[name].inode for name in lost}
        members = Counter(map(family, self.cursors.keys() | logs.keys()))
        copies = {
            name
            for name, stamp in newcomers.items()
            if name != family(name) and members[family(name)] > 1 and stamp.inode not in renamed
        }
        return all(map(self._folder.is_settled, copies | (lost - logs.keys())))

    def _reassign(self, lost: set[str], newcomers: dict[str, Stamp]) -> dict[str, Cursor]:
        """Each newcomer's cursor. The lost ones are forgotten."""
        try:
            assigned = {
                name: self._inherit(name, stamp.inode, lost) for name, stamp in newcomers.items()
            }
        except FileNotFoundError:
            raise MovedError from None
        families = set(map(family, lost | newcomers.keys()))
        inodes = {self.cursors[name].inode for name in lost}
        if any(family(name) in families or inode in inodes for name, inode in self._folder.moves()):
            raise MovedError

        for name in lost:
            del self.cursors[name]
            self._read.pop(name, None)
            self._tails.pop(name, None)
        inherited = {name: cursor for name, cursor in assigned.items() if cursor.offset}
        self.cursors |= inherited
        moved = {name: {"log": cursor._asdict()} for name, cursor in inherited.items()}
        if position := dict.fromkeys(lost) | moved:
            self._deliver(Parcel(position=position))
        return assigned

    def _inherit(self, name: str, inode: int, lost: set[str]) -> Cursor:
        """The cursor of the log that this file was renamed or rotated from, or a new one."""
        path, live = self._folder.path(name), family(name)
        forebears = [
            (old, cursor)
            for old, cursor in self.cursors.items()
            if (old in lost and cursor.inode == inode)
            or (name not in (old, live) and family(old) == live)
        ]
        try:
            with path.open("rb") as raw:
                file = open_log(raw, path, self._options)
                start = Cursor(first_line=_first_line(file.read(_TAIL_BYTES)), inode=inode)
                for old, cursor in sorted(forebears, key=lambda each: -each[1].offset):
                    if _starts_with(file, cursor):
                        return cursor._replace(inode=inode)
                    # A copy that was taken before we had read the last of the original.
                    shorter = old == live and file.tell() < cursor.offset
                    if shorter and start.first_line == cursor.first_line:
                        file.seek(0)
                        return reduce(Cursor.after, iter(partial(file.read, MIB), b""), start)
                return start
        except (InputError, PermissionError):
            return Cursor(inode=inode)  # following it will report this


def _first_line(text: bytes) -> int:
    return zlib.crc32(text[:_TAIL_BYTES].split(b"\n", 1)[0].rstrip())


def _starts_with(file: IO[bytes], cursor: Cursor) -> bool:
    """Whether the file holds what the cursor has passed. If so it is left at the cursor."""
    file.seek(0)
    checksum, remaining = 0, cursor.offset
    while block := file.read(min(MIB, remaining)):
        checksum, remaining = zlib.crc32(block, checksum), remaining - len(block)
    return not remaining and checksum == cursor.checksum


def _was_truncated(raw: IO[bytes], stamp: Stamp, cursor: Cursor) -> bool:
    """Whether the file was cut while it was being read, even if it has been filled again."""
    head = os.pread(raw.fileno(), min(cursor.offset, _TAIL_BYTES), 0)
    return os.fstat(raw.fileno()).st_size < stamp.size or (
        cursor.offset > 0 and _first_line(head) != cursor.first_line
    )
