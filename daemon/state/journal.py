"""Records of epochs, in segments that are named for the first epoch that they may hold.

The journal proper has a record for every epoch. The outbox, for those with something to tell.

A record is a frame, synced, and then a mark. The mark tells damage from a torn write: a bad frame
with no mark after it was never synced, so it was never acknowledged, and can be dropped.
"""

import itertools
import logging
import mmap
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...engine import frames
from . import disk

log = logging.getLogger(__name__)

MARK = b"\xff\x9d\xc1sync\xfe"


class DamageError(Exception):
    """Something that was acknowledged cannot be read."""


class Journal:
    def __init__(self, folder: Path, every_epoch: bool = True) -> None:
        self.folder, self._every_epoch = folder, every_epoch
        self.end = 0, 0  # the last segment, and the size of what is durable in it
        self._grown = threading.Condition()
        self._descriptor = -1
        self._size = 0  # of the whole records in the last segment
        self._starts: dict[int, int] = {}  # of each segment, were they all one file

    def replay(self, after: int) -> Iterator[dict[str, Any]]:
        """Every record after an epoch. Changes nothing; read to the end before `open`."""
        segments = disk.numbered(self.folder)
        if not segments and after < 0:
            return
        first = max((epoch for epoch in segments if epoch <= after + 1), default=None)
        if first is None:
            raise DamageError(f"{self.folder} lacks the epochs from {after + 1} on")
        expected = first
        for epoch, path in segments.items():
            if epoch < first:
                continue
            if epoch < expected or (epoch > expected and self._every_epoch):
                raise DamageError(f"{self.folder} lacks the epochs {expected} to {epoch - 1}")
            for record in self._records(path, is_last=epoch == max(segments)):
                if record["epoch"] < expected or (record["epoch"] > expected and self._every_epoch):
                    raise DamageError(f"{path} has epoch {record['epoch']} in place of {expected}")
                expected = record["epoch"] + 1
                if record["epoch"] > after:
                    yield record
        if expected <= after and self._every_epoch:
            raise DamageError(f"{self.folder} ends at epoch {expected - 1}, before the checkpoint")

    def _records(self, path: Path, is_last: bool) -> Iterator[dict[str, Any]]:
        size, self._size = path.stat().st_size, 0
        with path.open("rb") as file:
            while self._size < size:
                try:
                    record = frames.read(file, size)
                except frames.BadFrameError as error:
                    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                        if not is_last or content.find(MARK, self._size) >= 0:
                            where = f"the record at byte {self._size} of {path}"
                            raise DamageError(f"{where} is damaged: {error}") from None
                    log.warning("dropping a half-written record at the end of %s", path)
                    return
                self._size = file.seek(len(MARK), os.SEEK_CUR)
                yield record

    def open(self) -> None:
        """Get ready to append after the last whole record."""
        segments = disk.numbered(self.folder)
        if not segments:
            self.start_segment(0)
            return
        sizes = (path.stat().st_size for path in segments.values())
        self._starts = dict(zip(segments, itertools.accumulate(sizes, initial=0), strict=False))
        self._descriptor = os.open(segments[max(segments)], os.O_WRONLY)
        os.ftruncate(self._descriptor, self._size)
        os.fsync(self._descriptor)  # its last record may never have been
        if self._size:
            os.pwrite(self._descriptor, MARK, self._size - len(MARK))
        self._move_end(max(segments))

    def append(self, record: dict[str, Any]) -> None:
        """Returns once the record is durable. After an OSError the journal is as it was."""
        pieces = frames.encode(record)
        os.lseek(self._descriptor, self._size, os.SEEK_SET)
        try:
            disk.write_all(self._descriptor, pieces)
            os.fsync(self._descriptor)
            disk.write_all(self._descriptor, [MARK])
        except OSError:
            os.ftruncate(self._descriptor, self._size)
            raise
        self._size += sum(map(len, pieces)) + len(MARK)
        self._move_end(self.end[0])

    def _move_end(self, segment: int) -> None:
        with self._grown:
            if segment not in self._starts:
                self._starts[segment] = self._starts.get(self.end[0], 0) + self.end[1]
            self.end = segment, self._size
            self._grown.notify_all()

    def size_after(self, position: tuple[int, int]) -> int:
        """The bytes from a reader's position to the end."""
        with self._grown:
            (segment, offset), (last, size) = position, self.end
            if segment not in self._starts:  # it has been cut
                segment, offset = min(self._starts), 0
            return self._starts[last] + size - self._starts[segment] - offset

    def wait_beyond(
        self, position: tuple[int, int], timeout: float, stopping: threading.Event
    ) -> bool:
        """For readers. False if the time ran out with the end still there."""
        with self._grown:
            return self._grown.wait_for(lambda: self.end > position or stopping.is_set(), timeout)

    def wake_readers(self) -> None:
        """So that they see if they are `stopping`."""
        with self._grown:
            self._grown.notify_all()

    def start_segment(self, epoch: int) -> None:
        """Put the records from this epoch on in a new file, so that earlier ones can be cut."""
        path = self.folder / disk.name_for(epoch)
        if self._descriptor >= 0:
            if not self._size:
                return
            os.fsync(self._descriptor)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o666)
        self.close()
        self._descriptor, self._size = descriptor, 0
        self._move_end(epoch)
        disk.sync(self.folder)

    def cut(self, through: int) -> None:
        """Delete the segments that hold nothing after an epoch."""
        segments = disk.numbered(self.folder)
        for epoch, following in itertools.pairwise(segments):
            if following <= through + 1:
                segments[epoch].unlink()
                with self._grown:
                    self._starts.pop(epoch, None)

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
