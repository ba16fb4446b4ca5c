"""What is in a watched folder, and when to look again.

The files themselves decide. File system events only wake us, and tell whether a writer is done.
"""

import errno
import fnmatch
import math
import os
import re
import stat
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

from watchdog import events
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

_RESCAN_SECONDS = 5.0
_OPEN_WRITER_SECONDS = 300.0  # after which we suppose that we missed its closing
_REPORTS_CLOSING = sys.platform == "linux"
_LEADS_NOWHERE = (errno.ELOOP, errno.ENOTDIR, errno.ENAMETOOLONG)
_IGNORED = re.compile(
    r"^[.~]|^#.*#$|~$|^(4913|lost\+found|thumbs\.db|desktop\.ini)$"
    r"|^(readme|licen[cs]e)(\.(txt|rst))?$|\.md$"
    r"|\.(te?mp|sw[a-px]|bak|orig|part|partial|filepart|crdownload|lock)$|\.tmp[.-]|___jb_",
    re.IGNORECASE,
)


class Stamp(NamedTuple):
    """Changes whenever a file does. That it changed proves nothing about the content."""

    inode: int
    size: int
    modified: int
    changed: int

    @staticmethod
    def of(status: os.stat_result) -> "Stamp":
        return Stamp(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


class Folder(events.FileSystemEventHandler):
    """A folder with all below it, or a single file. Files go by their relative names."""

    def __init__(self, path: Path, include: tuple[str, ...], settle: float, poll: float | None):
        self._given, self._include, self._poll = path, include, poll
        self.settle = settle
        self._root = path
        self.stamps: dict[str, Stamp] = {}  # as of the last scan
        self._since: dict[str, float] = {}  # when each name was first seen as it is, or gone
        self._started = self._deadline = time.monotonic()
        self._last_event: dict[str, str] = {}  # "modified" while open, "moved" once renamed in
        self._wake = threading.Event()
        self._observer: BaseObserver | None = None
        self._watched = 0

    def __str__(self) -> str:
        return str(self._given)

    def path(self, name: str) -> Path:
        return self._root / name

    def create(self) -> None:
        """Make the folder, unless its name looks like a file's."""
        if not self._given.suffix:
            self._given.mkdir(parents=True, exist_ok=True)

    def scan(self) -> dict[str, Stamp]:
        """Every file that counts. Raises OSError if the folder cannot be listed whole."""
        if self._given.is_dir():
            self._root = self._given
        elif self._given.exists() or self._given.suffix:
            self._root = self._given.parent
        self._watch()
        stamps = {name: stamp for name, stamp in self._list().items() if stamp}
        now = time.monotonic()
        for name in stamps.keys() | self.stamps.keys():
            if stamps.get(name) != self.stamps.get(name):
                self._since[name] = now
        for name in self._since.keys() - stamps.keys():
            if now - self._since[name] > _OPEN_WRITER_SECONDS:
                del self._since[name]
        self.stamps = stamps
        return stamps

    def moves(self) -> set[tuple[str, int | None]]:
        """Names and inodes of what came, went, moved, was emptied or filled since the last scan."""
        before, now = (
            {(name, at.inode, at.size > 0) if at else (name, None, False) for name, at in stamps}
            for stamps in (self.stamps.items(), self._list().items())
        )
        return {(name, inode) for name, inode, _ in before ^ now}

    def _list(self) -> dict[str, Stamp | None]:
        """None for a name that went away just now."""
        stamps: dict[str, Stamp | None] = {}
        whole = self._root == self._given
        folders = [self._root]
        for folder in folders:
            for path in folder.iterdir():
                if _IGNORED.search(path.name) if whole else path.name != self._given.name:
                    continue
                name = path.relative_to(self._root).as_posix()
                try:
                    status = path.stat()
                except FileNotFoundError:
                    if not path.is_symlink():
                        stamps[name] = None
                    continue
                except OSError as error:
                    if error.errno in _LEADS_NOWHERE and path.is_symlink():
                        continue
                    raise
                if stat.S_ISDIR(status.st_mode):
                    if not self._loops_back(path):
                        folders.append(path)
                elif stat.S_ISREG(status.st_mode) and self._is_included(name):
                    stamps[name] = Stamp.of(status)
        return stamps

    def _is_included(self, name: str) -> bool:
        return name.isprintable() and any(fnmatch.fnmatch(name, each) for each in self._include)

    @staticmethod
    def _loops_back(folder: Path) -> bool:
        return folder.is_symlink() and any(map(folder.samefile, folder.absolute().parents))

    def is_settled(self, name: str, patience: float = 1) -> bool:
        """Whether no writer has the file open, and it has stayed so for `patience` times `settle`.

        A file that was renamed into place is whole at once. If not settled, `wait` ends in time.
        """
        last_event = self._last_event.get(str(self.path(name).absolute()))
        if last_event == events.EVENT_TYPE_MOVED and name in self.stamps:
            return True
        quiet = _OPEN_WRITER_SECONDS if last_event else patience * self.settle
        remaining = self._since.get(name, self._started) + quiet - time.monotonic()
        if remaining > 0:
            self.look_again_in(remaining)
        return remaining <= 0

    def look_again_in(self, seconds: float) -> None:
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    def wait(self, at_most: float = math.inf) -> bool:
        """Return True when something may have changed, or False after so many seconds."""
        remaining = max(0.0, self._deadline - time.monotonic())
        if not self._wake.wait(min(remaining, at_most)) and remaining > at_most:
            return False
        self._wake.clear()
        watching = self._observer is not None
        self._deadline = time.monotonic() + (self._poll or (_RESCAN_SECONDS if watching else 1))
        return True

    def wake(self) -> None:
        self._wake.set()

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        kind, path = event.event_type, os.fsdecode(event.src_path)
        if kind in (events.EVENT_TYPE_OPENED, events.EVENT_TYPE_CLOSED_NO_WRITE):
            return
        if kind == events.EVENT_TYPE_EVENTS_LOST:
            self._last_event.clear()
        elif event.is_directory:
            if kind == events.EVENT_TYPE_DELETED and Path(path) == self._root.absolute():
                self._watched = 0
        elif kind == events.EVENT_TYPE_MODIFIED and _REPORTS_CLOSING:
            self._last_event[path] = kind
        elif kind != events.EVENT_TYPE_ATTRIB:
            was_open = self._last_event.pop(path, None) == events.EVENT_TYPE_MODIFIED
            if kind == events.EVENT_TYPE_MOVED:
                state = events.EVENT_TYPE_MODIFIED if was_open else kind
                self._last_event[os.fsdecode(event.dest_path)] = state
        self._wake.set()

    def _watch(self) -> None:
        inode = self._root.stat().st_ino
        if self._poll or inode == self._watched:
            return
        self.close()
        observer = Observer()
        observer.schedule(self, str(self._root.absolute()), recursive=self._root == self._given)
        try:
            observer.start()
        except OSError:  # out of watches, say: looking every second will do
            return
        self._observer, self._watched = observer, inode

    def close(self) -> None:
        if self._observer:
            self._observer.stop()
        self._observer, self._watched = None, 0
        self._last_event.clear()
