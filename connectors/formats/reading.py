"""Telling a file's format from its content, and reading it."""

import re
from pathlib import Path

from ..units import KIB
from . import giraph, table, tsplib
from .data import GraphData
from .options import ReadOptions
from .text import decompressed, gzip_errors, marked_encoding, to_text

_READERS = {"giraph": giraph, "tsplib": tsplib, "table": table}
"""Each has `recognises` and `parse`. The first to recognise a file reads it."""


def is_event_log(path: Path, options: ReadOptions) -> bool | None:
    """Whether a file holds events, not a graph; None if it does not say yet."""
    with path.open("rb") as raw, gzip_errors(path):
        return starts_event_log(decompressed(raw).read(64 * KIB), path, options)


def starts_event_log(head: bytes, path: Path, options: ReadOptions) -> bool | None:
    if options.format != "auto":
        return options.format == "events"
    text = head.decode(marked_encoding(head) or "utf-8", "ignore")
    if not text.strip("[] \t\r\n"):
        return None
    # A log may start with a bad line, so an event in the lines after it counts too.
    return bool(re.match(r"\s*(\[\s*)?\{", text) or re.search(r'^\s*\{.*"op"\s*:', text, re.M))


def parse_graph(
    content: bytes, path: Path, options: ReadOptions, directed: bool
) -> tuple[GraphData, list[str]]:
    """What a graph file says, and remarks on how it was read. Raises only InputError."""
    text = to_text(content, path, options)
    head = text.content[: 64 * KIB]
    recognised = (name for name, reader in _READERS.items() if reader.recognises(head))
    format = next(recognised) if options.format == "auto" else options.format
    data: GraphData = _READERS[format].parse(text)
    return data, text.notes
