"""Formats that hold cells and not text. They are written out as CSV, and read as any table is."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

from msgspec.structs import replace

from . import matrix, table
from .data import GraphData
from .text import Text, require_size


def as_csv(rows: Iterable[Iterable[Any]]) -> Iterator[bytes]:
    """A line for each row, so that an error's line tells the row."""
    out = io.StringIO()
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="")
    for row in rows:
        writer.writerow(row)
        line = out.getvalue().replace("\n", " ").replace("\r", " ")
        yield line.encode(errors="backslashreplace") + b"\n"
        out.seek(0)
        out.truncate()


def parse_csv(text: Text, blocks: Iterable[bytes], unit: str, headed: bool) -> GraphData:
    """`unit` is what the file calls a row. If `headed`, the first line is none, but their names."""
    content = io.BytesIO()
    for block in blocks:
        content.write(block)
        require_size(text.path, text.options, content.tell(), len(text.content))
    text.content = content.getvalue().replace(b"\0", b" ") or b"\n"
    if not headed:
        text.content = _without_margin(text.content)
    text.unit, text.first_line = unit, 0 if headed else 1
    text.options = replace(text.options, delimiter="comma", header=headed or text.options.header)
    return matrix.parse(text) if matrix.recognises(text) else table.parse(text)


def _without_margin(content: bytes) -> bytes:
    """A sheet's table need not start in its first column."""
    margins = re.finditer(rb'(?m)^((?:"",)*+)(?!(?:"")?$)', content)
    width = min((len(found[1]) for found in margins), default=0) // 3
    return re.sub(rb'(?m)^(?:"",){%d}' % width, b"", content) if width else content
