"""Detecting a file's format from its content, and reading it."""

import re
from collections.abc import Callable
from pathlib import Path

from ..units import KIB
from . import adjacency, dimacs, giraph, matrix_market, networkx_files, steinlib, table, tsplib
from .data import GraphData
from .options import Format, ReadOptions
from .text import Text, decompressed, gzip_errors, marked_encoding, to_text

HEAD_BYTES = 64 * KIB
"""How much of a file is read to detect its format."""
_EVENT_LINE = re.compile(r'^[^\S\n]*+\{.*"op"\s*:', re.M)
_RECORD_LINE = re.compile(r'^[^\S\n]*+(\{\s*"|\[)', re.M)
_UNREAD_FORMATS = {
    "GML": rb"\s*+((#|Creator\b|Version\b).*\n\s*)*+graph\s*\[",
    "DOT": rb"\s*(strict\s+)?(di)?graph\b[^\n{,;]*\n?\{(?![}'])",
    "Pajek": rb"(?i)\s*((%|\*network).*\n)*\*vertices\s+\d",
}
_READERS: dict[Format, tuple[Callable[[bytes], bool], Callable[[Text], GraphData]]] = {
    "node_link": (networkx_files.is_node_link, networkx_files.parse_node_link),
    "graphml": (networkx_files.is_graphml, networkx_files.parse_graphml),
    "giraph": (giraph.recognises, giraph.parse),
    "matrix_market": (matrix_market.recognises, matrix_market.parse),
    "dimacs": (dimacs.recognises, dimacs.parse),
    "steinlib": (steinlib.recognises, steinlib.parse),
    "tsplib": (tsplib.recognises, tsplib.parse),
    "table": (lambda head: True, table.parse),
    "adjacency": (lambda head: False, adjacency.parse),  # `table` hands over what looks like one
}
"""How each format is recognised, and parsed. The first to recognise a file reads it."""


def is_event_log(path: Path, options: ReadOptions) -> bool | None:
    """Whether a file holds events, not a graph; None if it does not say yet."""
    with path.open("rb") as raw, gzip_errors(path):
        return starts_event_log(decompressed(raw).read(HEAD_BYTES), path, options)


def starts_event_log(head: bytes, path: Path, options: ReadOptions) -> bool | None:
    if options.format != "auto":
        return options.format == "events"
    text = head.decode(marked_encoding(head) or "utf-8", "ignore").lstrip("\0")
    if not text.strip("[] \t\r\n"):
        return True if head.count(0) == HEAD_BYTES else None  # see `read_events` for the zero bytes
    if not options.has_records() and networkx_files.is_node_link(text.encode()):
        return False
    # A log may start with a bad line, so an event in the lines after it counts too.
    line = _RECORD_LINE if options.has_records() else _EVENT_LINE
    return bool(re.match(r"\s*(\[\s*)?\{", text) or line.search(text))


def parse_graph(
    content: bytes, path: Path, options: ReadOptions, directed: bool
) -> tuple[GraphData, list[str]]:
    """What a graph file says, and remarks on how it was read. Raises InputError for a bad one."""
    text = to_text(content, path, options)
    format, head = options.format, text.content[:HEAD_BYTES]
    if format == "auto" and {".adj", ".adjlist"} & set(path.suffixes):
        format = "adjacency"
    elif format == "auto":
        for name in (name for name, start in _UNREAD_FORMATS.items() if re.match(start, head)):
            raise text.error(None, f"this is {name}, which is not read; save it as GraphML or CSV")
        format = next(name for name, (recognises, _) in _READERS.items() if recognises(head))
    data = _READERS[format][1](text)
    return data.both_ways() if text.undirected and directed else data, text.notes
