"""Files of JSON events, read a block of whole lines at a time."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ..events import Decode, decode, is_json, spans_lines
from ..source import Parcel
from ..units import KIB
from .options import InputError, ReadOptions
from .text import decompressed, gzip_errors, marked_encoding, read_all, read_up_to

_BLOCK = 512 * KIB


def open_log(raw: IO[bytes], path: Path, options: ReadOptions) -> IO[bytes]:
    """A log's text in UTF-8: `raw` itself, unless it is compressed or in another encoding."""
    with gzip_errors(path):
        file = decompressed(raw)
        encoding = marked_encoding(file.read(64)) or options.encoding or "utf-8"
    raw.seek(0)
    if file is raw and codecs.lookup(encoding).name.startswith("utf-8"):
        return raw
    content = read_all(raw, path, options)
    if codecs.lookup(encoding).name.startswith("utf-8"):
        return io.BytesIO(content)
    try:  # the incremental decoder lets a half-written character wait
        return io.BytesIO(codecs.getincrementaldecoder(encoding)().decode(content).encode())
    except UnicodeError:
        raise InputError(path, None, f"this is not {encoding} text") from None


def read_events(
    file: IO[bytes],
    path: Path,
    line: int,
    options: ReadOptions,
    finished: bool = False,
    decode: Decode = decode,
) -> Iterator[tuple[bytes, Parcel]]:
    """The text from here on, which starts at `line`, each block with the parcel of its events.

    A last line without its ending waits, unless it is whole JSON or the file is `finished`.
    """
    while text := file.read(_BLOCK):
        # A log that is truncated under a writer which does not append starts with zero bytes.
        if line == 1 and text.count(0) == _BLOCK:
            yield text, Parcel()
            continue
        if line == 1 and spans_lines(text):
            text += read_up_to(file, options.max_file_size)
            if not is_json(text):
                reasons = (reason for _, reason in decode([text], len(text)).rejected)
                raise InputError(path, line, next(reasons, "not valid JSON"), text[:_BLOCK])
            yield text, _parcel([text], path, line, options.max_file_size, decode)
            return
        if not text.endswith(b"\n"):
            text += file.readline(options.max_file_size)
        *lines, last = (text.lstrip(b"\0") if line == 1 else text).split(b"\n")
        if finished or (last.rstrip()[-1:] in (b"}", b"]") and is_json(last)):
            lines, last = [*lines, last] if last else lines, b""
        if lines:
            yield (
                text[: len(text) - len(last)],
                _parcel(lines, path, line, options.max_line_size, decode),
            )
        if last:
            return
        line += text.count(b"\n")


def _parcel(lines: list[bytes], path: Path, first: int, limit: int, decode: Decode) -> Parcel:
    return Parcel.of(decode(lines, limit), lambda number: f"{path} line {first + number}", {})
