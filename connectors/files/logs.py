"""Following event logs through growth, rotation, truncation and replacement.

A log is known by what has been read of it, not by its name or inode: a cursor goes on in a file
only if the file starts with those very bytes.
"""

import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, NamedTuple

from ..formats.event_log import open_log, read_events
from ..formats.options import InputError, ReadOptions
from ..source import Deliver, Parcel, Position
from ..units import KIB, MIB
from .folder import Folder, Stamp

_TAIL_BYTES = 4 * KIB
_ROTATION = re.compile(r"([._-]\d[\d_.T-]*|\.old)?(\.gz)?$")


class Cursor(NamedTuple):
    offset: int = 0  # in the text, which for a compressed log is not the file
    line: int = 1
    checksum: int = 0  # of all before the offset
    first_line: int = 0  # its checksum
    inode: int = 0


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

    def is_current(self, name: str, stamp: Stamp) -> bool:
        return self._read.get(name) == stamp

    def sync(
        self, logs: dict[str, Stamp], attempt: Callable[[str, Callable[[], None]], None]
    ) -> None:
        """Read what is new. `attempt` runs the work on one file, and notes its problems."""
        oldest_first = sorted(logs, key=lambda name: (logs[name].modified, _age_order(name)))
        rotated = {(_family(name), stamp.inode) for name, stamp in logs.items()}
        lost = {
            name
            for name, cursor in self.cursors.items()
            if name not in logs
            or (logs[name].inode != cursor.inode and (_family(name), cursor.inode) in rotated)
        }

        def follow(name: str) -> None:
            if not self.is_current(name, logs[name]) and not self._follow(name, logs[name]):
                lost.add(name)

        for name in [name for name in oldest_first if name in self.cursors and name not in lost]:
            attempt(name, lambda: follow(name))  # noqa: B023
        newcomers = [name for name in oldest_first if name in lost or name not in self.cursors]
        if not (lost or newcomers) or not self._reassign(lost, newcomers, logs):
            return
        for name in newcomers:
            attempt(name, lambda: follow(name))  # noqa: B023

    def _follow(self, name: str, stamp: Stamp) -> bool:
        """Deliver a log's new events. False if it is no longer the log that its cursor is in."""
        cursor, path = self.cursors[name], self._folder.path(name)
        with path.open("rb") as raw:
            if os.fstat(raw.fileno()).st_ino != stamp.inode:
                raise MovedError
            file = open_log(raw, path, self._options)
            only_grew = file is raw and stamp.inode == cursor.inode and stamp.size > cursor.offset
            if not (only_grew and self._has_tail(name, file)) and not _starts_with(file, cursor):
                return False
            for text, parcel in read_events(file, path, cursor.line, self._options):
                if os.fstat(raw.fileno()).st_size < stamp.size:
                    raise MovedError
                cursor = Cursor(
                    cursor.offset + len(text),
                    cursor.line + text.count(b"\n"),
                    zlib.crc32(text, cursor.checksum),
                    cursor.first_line if cursor.offset else _first_line(text),
                    stamp.inode,
                )
                self._tails[name] = (self._tails.get(name, b"") + text[-_TAIL_BYTES:])[
                    -_TAIL_BYTES:
                ]
                self.cursors[name] = cursor
                parcel.position = {name: {"log": cursor._asdict()}}
                self._deliver(parcel)
        self._read[name] = stamp
        return True

    def _has_tail(self, name: str, file: IO[bytes]) -> bool:
        """A quick stand-in for `_starts_with`, for a file that we have been reading."""
        cursor, tail = self.cursors[name], self._tails.get(name)
        if not tail or _first_line(file.read(min(cursor.offset, _TAIL_BYTES))) != cursor.first_line:
            return False
        file.seek(cursor.offset - len(tail))
        return file.read(len(tail)) == tail

    def _reassign(self, lost: set[str], newcomers: list[str], logs: dict[str, Stamp]) -> bool:
        """Give each newcomer its cursor, and forget the lost ones. False if it is too early."""
        for name in newcomers:
            is_copy = name != _family(name) and any(
                _family(name) == _family(old) for old in self.cursors
            )
            if (
                is_copy
                and not self._was_renamed(logs[name], lost)
                and not self._folder.is_settled(name)
            ):
                return False
        if lost:  # a rename during the listing can hide a file from it
            again = self._folder.listing()
            if any(name not in again or again[name].inode != logs[name].inode for name in logs):
                raise MovedError
            if not all(self._folder.is_settled(name) for name in lost - logs.keys()):
                return False
        assigned = {name: self._inherit(name, logs[name], lost) for name in newcomers}
        for name in lost:
            del self.cursors[name]
            self._read.pop(name, None)
            self._tails.pop(name, None)
        self.cursors |= assigned
        moved = {name: {"log": at._asdict()} for name, at in assigned.items() if at.offset}
        if position := dict.fromkeys(lost) | moved:
            self._deliver(Parcel(position=position))
        return True

    def _was_renamed(self, stamp: Stamp, lost: set[str]) -> bool:
        return any(self.cursors[name].inode == stamp.inode for name in lost)

    def _inherit(self, name: str, stamp: Stamp, lost: set[str]) -> Cursor:
        """The cursor of the log that this file was renamed or rotated from, or a new one."""
        path = self._folder.path(name)
        for old, cursor in sorted(self.cursors.items(), key=lambda item: -item[1].offset):
            renamed = old in lost and cursor.inode == stamp.inode
            rotated = name not in (old, _family(name)) and _family(name) == _family(old)
            if not cursor.offset or not (renamed or rotated):
                continue
            try:
                with path.open("rb") as raw:
                    file = open_log(raw, path, self._options)
                    if _starts_with(file, cursor):
                        return cursor._replace(inode=stamp.inode)
                    # A copy that was taken before we had read the last of the original.
                    if old == _family(name) and file.tell() < cursor.offset:
                        copy = _cursor_at_end(file, stamp.inode)
                        if copy.first_line == cursor.first_line:
                            return copy
            except (InputError, PermissionError):
                break  # following it will report this
        return Cursor(inode=stamp.inode)


def _family(name: str) -> str:
    """A log's name before rotation: `a.jsonl` for `a.jsonl.2.gz` and `a.jsonl-20260131`."""
    family = _ROTATION.sub("", name, count=1)
    return family if Path(family).suffix else name


def _age_order(name: str) -> tuple[str, bool, list[str]]:
    """Breaks ties in time: rotated logs come before the live one, and numbers count up."""
    return _family(name), name == _family(name), [p.zfill(20) for p in re.split(r"(\d+)", name)]


def _first_line(text: bytes) -> int:
    return zlib.crc32(text[:_TAIL_BYTES].split(b"\n", 1)[0].rstrip())


def _starts_with(file: IO[bytes], cursor: Cursor) -> bool:
    """Whether the file holds what the cursor has passed. If so it is left at the cursor."""
    file.seek(0)
    checksum, remaining = 0, cursor.offset
    while block := file.read(min(MIB, remaining)):
        checksum, remaining = zlib.crc32(block, checksum), remaining - len(block)
    return not remaining and checksum == cursor.checksum


def _cursor_at_end(file: IO[bytes], inode: int) -> Cursor:
    file.seek(0)
    first_line, checksum, line = _first_line(file.read(_TAIL_BYTES)), 0, 1
    file.seek(0)
    while block := file.read(MIB):
        checksum, line = zlib.crc32(block, checksum), line + block.count(b"\n")
    return Cursor(file.tell(), line, checksum, first_line, inode)
