"""How far an event log has been read, and checking whether a file is that log."""

import os
import zlib
from typing import IO, NamedTuple

from ..units import KIB, MIB
from .folder import Stamp

TAIL_BYTES = 4 * KIB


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


def first_line(text: bytes) -> int:
    return zlib.crc32(text[:TAIL_BYTES].split(b"\n", 1)[0].rstrip())


def starts_with(file: IO[bytes], cursor: Cursor) -> bool:
    """Whether the file holds what the cursor has passed. If so it is left at the cursor."""
    file.seek(0)
    checksum, remaining = 0, cursor.offset
    while block := file.read(min(MIB, remaining)):
        checksum, remaining = zlib.crc32(block, checksum), remaining - len(block)
    return not remaining and checksum == cursor.checksum


def was_truncated(raw: IO[bytes], stamp: Stamp, cursor: Cursor) -> bool:
    """Whether the file was cut while it was being read, even if it has been filled again."""
    head = os.pread(raw.fileno(), min(cursor.offset, TAIL_BYTES), 0)
    return os.fstat(raw.fileno()).st_size < stamp.size or (
        cursor.offset > 0 and first_line(head) != cursor.first_line
    )
