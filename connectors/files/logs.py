"""Tailing event logs through growth, rotation, truncation and replacement.

A log is known by what has been read of it, not by its name or inode: a cursor goes on in a file
only if the file starts with those very bytes. So a log of which nothing is read has no cursor.

A rotation can fall between any two looks at the disk. Cursors therefore change hands only if, once
the files concerned have been examined, they still lie where the scan found them.
"""

import logging
import os
from collections import Counter
from collections.abc import Callable
from functools import partial, reduce
from typing import IO, NamedTuple

from ..events import Decode, decode
from ..formats.event_log import open_log, read_events
from ..formats.options import InputError, ReadOptions, refusing
from ..formats.text import read_up_to
from ..source import Deliver, Parcel, Position
from ..units import MIB
from .cursor import TAIL_BYTES, Cursor, first_line, starts_with, was_truncated
from .folder import Folder, Stamp
from .rotation import Families

log = logging.getLogger(__name__)

_PATIENCE_WITH_A_LINE = 10


class _Reading(NamedTuple):
    """A log as it was when it was last read to its end."""

    stamp: Stamp
    size: int  # of its text


class MovedError(OSError):
    """The folder changed under us; another look will tell how."""


class EventLogs:
    def __init__(
        self,
        folder: Folder,
        options: ReadOptions,
        decode: Decode,
        position: Position,
        deliver: Deliver,
    ) -> None:
        self._folder, self._options, self._deliver = folder, options, deliver
        self._decode = decode
        self.cursors = {name: Cursor(**at["log"]) for name, at in position.items() if "log" in at}
        self._read: dict[str, _Reading] = {}
        self._unfinished: set[str] = set()  # logs whose last line waits, and is yet to be reported
        self._tails: dict[str, bytes] = {}  # what lies just before each cursor, once verified

    def size(self, name: str, stamp: Stamp) -> int:
        """Of a log's text; or, until that is known, of its file."""
        reading = self._read.get(name)
        return reading.size if reading and reading.stamp == stamp else stamp.size

    def is_current(self, name: str, stamp: Stamp) -> bool:
        return name in self._read and self._read[name].stamp == stamp

    def follows(self, name: str, stamp: Stamp) -> bool:
        """Whether a file is a log that has been read: under this name, renamed or rotated."""
        if name in self.cursors or not self.cursors:
            return name in self.cursors
        family = Families(self.cursors.keys() | {name})
        return family(name) in self.cursors or any(
            cursor.inode == stamp.inode and self._starts_as(name, cursor)
            for cursor in self.cursors.values()
        )

    def _starts_as(self, name: str, cursor: Cursor) -> bool:
        path = self._folder.path(name)
        with path.open("rb") as raw:
            return starts_with(open_log(raw, path, self._options), cursor)

    def sync(
        self, logs: dict[str, Stamp], attempt: Callable[[str, Callable[[], None]], None]
    ) -> None:
        """Read what is new. `attempt` runs the work on one file, and notes its problems."""
        self._read = {name: was for name, was in self._read.items() if logs.get(name) == was.stamp}
        self._family = family = Families(self.cursors.keys() | self._folder.stamps.keys())
        names = [name for name in family.oldest_first(logs) if name not in self._read]
        rotated = {(family(name), stamp.inode) for name, stamp in logs.items()}

        def is_rotated_away(name: str, cursor: Cursor) -> bool:
            return logs[name].inode != cursor.inode and (family(name), cursor.inode) in rotated

        lost = {
            name
            for name, cursor in self.cursors.items()
            if name not in logs or (name not in self._read and is_rotated_away(name, cursor))
        }

        def go_on(name: str) -> None:
            if not self._tail_log(name, logs[name], self.cursors[name]):
                lost.add(name)

        def take_up(name: str, cursor: Cursor) -> None:
            if not self._tail_log(name, logs[name], cursor):
                raise MovedError

        for name in names:
            if name in self.cursors and name not in lost:
                attempt(name, partial(go_on, name))
        newcomers = {name: logs[name] for name in names if name in lost or name not in self.cursors}
        if lost or newcomers:
            for name, cursor in self._reassign(lost, newcomers).items():
                attempt(name, partial(take_up, name, cursor))
        self._unfinished &= self._read.keys()
        for name in list(self._unfinished):
            if self._folder.is_settled(name, _PATIENCE_WITH_A_LINE):
                self._unfinished.remove(name)
                attempt(name, partial(self._report_last_line, name))

    def _report_last_line(self, name: str) -> None:
        """It is not rejected, since a writer may still come to finish it."""
        path, cursor = self._folder.path(name), self.cursors.get(name, Cursor())
        with path.open("rb") as raw:
            file = open_log(raw, path, self._options)
            file.seek(cursor.offset)
            for _, reason in decode([read_up_to(file, self._options.max_file_size)]).rejected[:1]:
                log.warning("%s line %d waits for its ending: %s", path, cursor.line, reason)

    def _tail_log(self, name: str, stamp: Stamp, cursor: Cursor) -> bool:
        """Deliver a log's new events. False if it is no longer the log that the cursor is in."""
        path = self._folder.path(name)
        with path.open("rb") as raw:
            if os.fstat(raw.fileno()).st_ino != stamp.inode:
                raise MovedError
            file = open_log(raw, path, self._options)
            only_grew = file is raw and stamp.inode == cursor.inode and stamp.size > cursor.offset
            if not (only_grew and self._has_tail(name, file)) and not starts_with(file, cursor):
                return False
            cursor = cursor._replace(inode=stamp.inode)
            if cursor.offset:
                self.cursors[name] = cursor
            for text, parcel in read_events(
                file, path, cursor.line, self._options, decode=self._decode
            ):
                if (not cursor.offset and first_line(text) != cursor.first_line) or (
                    file is raw and was_truncated(raw, stamp, cursor)
                ):
                    raise MovedError
                self.cursors[name] = cursor = cursor.after(text)
                tail = self._tails.get(name, b"") + text[-TAIL_BYTES:]
                self._tails[name] = tail[-TAIL_BYTES:]
                parcel.position = {name: {"log": cursor._asdict()}}
                self._deliver(parcel)
            self._read[name] = _Reading(stamp, file.tell())
            if file.tell() > cursor.offset:
                self._unfinished.add(name)
        return True

    def _has_tail(self, name: str, file: IO[bytes]) -> bool:
        """A quick stand-in for `starts_with`, for a file that we have been reading."""
        if not (tail := self._tails.get(name)):
            return False
        cursor = self.cursors[name]
        if first_line(file.read(min(cursor.offset, TAIL_BYTES))) != cursor.first_line:
            return False
        file.seek(cursor.offset - len(tail))
        return file.read(len(tail)) == tail

    def _reassign(self, lost: set[str], newcomers: dict[str, Stamp]) -> dict[str, Cursor]:
        """Each newcomer's cursor, and the lost ones forgotten; or nothing, if it is too early."""
        family, inodes = self._family, {self.cursors[name].inode for name in lost}
        try:
            assigned = {
                name: self._inherit(name, stamp.inode, lost) for name, stamp in newcomers.items()
            }
        except FileNotFoundError:
            raise MovedError from None
        # A copy may still be being made, and a log that is gone may yet turn up again.
        starts = Counter(each.first_line for each in (*self.cursors.values(), *assigned.values()))
        copies = {
            name
            for name, cursor in assigned.items()
            if name != family(name)
            and cursor.inode not in inodes
            and (starts[cursor.first_line] > 1 or not cursor.first_line)
        }
        if not all(map(self._folder.is_settled, copies | (lost - newcomers.keys()))):
            return {}
        families = set(map(family, lost | newcomers.keys()))
        if any(family(name) in families or inode in inodes for name, inode in self._folder.moves()):
            raise MovedError

        for name in lost:
            del self.cursors[name]
            self._tails.pop(name, None)
        inherited = {name: cursor for name, cursor in assigned.items() if cursor.offset}
        self.cursors |= inherited
        moved = {name: {"log": cursor._asdict()} for name, cursor in inherited.items()}
        if position := dict.fromkeys(lost) | moved:
            self._deliver(Parcel(position=position))
        return assigned

    def _inherit(self, name: str, inode: int, lost: set[str]) -> Cursor:
        """The cursor of the log that this file was renamed or rotated from, or a new one."""
        path, live = self._folder.path(name), self._family(name)
        forebears = [
            (old, cursor)
            for old, cursor in self.cursors.items()
            if (old in lost and cursor.inode == inode)
            or (name not in (old, live) and self._family(old) == live)
        ]
        try:
            with refusing(path), path.open("rb") as raw:
                file = open_log(raw, path, self._options)
                start = Cursor(first_line=first_line(file.read(TAIL_BYTES)), inode=inode)
                for old, cursor in sorted(forebears, key=lambda each: -each[1].offset):
                    if starts_with(file, cursor):
                        return cursor._replace(inode=inode)
                    # A copy that was taken before we had read the last of the original.
                    shorter = old == live and file.tell() < cursor.offset
                    if shorter and start.first_line == cursor.first_line:
                        file.seek(0)
                        return reduce(Cursor.after, iter(partial(file.read, MIB), b""), start)
                return start
        except (InputError, PermissionError):
            return Cursor(inode=inode)  # tailing it will report this
