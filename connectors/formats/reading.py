"""Detecting a file's format from its content, and reading it."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ...engine.columns import NO_WEIGHTS
from . import (
    adjacency,
    dimacs,
    geojson,
    giraph,
    gml,
    matrix,
    matrix_market,
    metis,
    node_link,
    pajek,
    parquet,
    records,
    sif,
    steinlib,
    table,
    tsplib,
    unread,
    xlsx,
    xml_graphs,
)
from .data import GraphData
from .lookalikes import note_lookalikes
from .options import Format, ReadOptions
from .repeats import settle_repeats
from .text import HEAD_BYTES, Text, decoded, decompressed, gzip_errors, marked_encoding

_EVENT_LINE = re.compile(r'^[^\S\n]*+\{.*"op"\s*:', re.M)
_RECORD_LINE = re.compile(r'^[^\S\n]*+(\{\s*"|\[)', re.M)


class _Reader(NamedTuple):
    format: Format | None  # None for what is recognised only to be refused
    recognises: Callable[[Text], bool]
    parse: Callable[[Text], GraphData]
    binary: bool = False  # it gets the file's bytes, and so comes before all that get its text


_READERS = (
    _Reader("parquet", parquet.recognises, parquet.parse, binary=True),
    _Reader("xlsx", xlsx.recognises, xlsx.parse, binary=True),
    _Reader(None, unread.is_binary, unread.refuse_binary, binary=True),
    _Reader("adjacency", adjacency.recognises, adjacency.parse),
    _Reader("geojson", geojson.recognises, geojson.parse),
    _Reader("node_link", node_link.recognises, node_link.parse),
    _Reader("records", records.recognises, records.parse),
    _Reader("giraph", giraph.recognises, giraph.parse),
    _Reader("gexf", xml_graphs.is_gexf, xml_graphs.parse_gexf),
    _Reader("graphml", xml_graphs.is_graphml, xml_graphs.parse_graphml),
    _Reader("gml", gml.recognises, gml.parse),
    _Reader("pajek", pajek.recognises, pajek.parse),
    _Reader("matrix_market", matrix_market.recognises, matrix_market.parse),
    _Reader("dimacs", dimacs.recognises, dimacs.parse),
    _Reader("steinlib", steinlib.recognises, steinlib.parse),
    _Reader("tsplib", tsplib.recognises, tsplib.parse),
    _Reader("metis", metis.recognises, metis.parse),
    _Reader("sif", sif.recognises, sif.parse),
    _Reader("matrix", matrix.recognises, matrix.parse),
    _Reader(None, unread.is_foreign, unread.refuse_foreign),
    _Reader(None, unread.is_prose, unread.refuse_prose),
    _Reader("table", lambda text: True, table.parse),  # which hands over an adjacency list
)
"""The first to recognise a file reads it."""


def is_event_log(path: Path, options: ReadOptions, followed: bool = False) -> bool | None:
    """Whether a file holds events, not a graph; None if it does not say yet.

    Lines of JSON records are a graph, unless they are `followed` as a log already.
    """
    with path.open("rb") as raw, gzip_errors(path):
        return starts_event_log(decompressed(raw).read(HEAD_BYTES), path, options, followed)


def starts_event_log(
    head: bytes, path: Path, options: ReadOptions, followed: bool = False
) -> bool | None:
    if options.format != "auto":
        return options.format == "events"
    if any(
        each.format and each.binary and each.recognises(Text(head, path, options))
        for each in _READERS
    ):
        return False
    text = head.decode(marked_encoding(head) or "utf-8", "ignore").lstrip("\0")
    if not text.strip("[] \t\r\n"):
        return True if head.count(0) == HEAD_BYTES else None  # see `read_events` for the zero bytes
    if not options.has_records():
        start = Text(text.encode(), path, options)
        if geojson.recognises(start) or node_link.recognises(start):
            return False
        if records.recognises(start):
            return followed and text.lstrip().startswith("{")
    # A log may start with a bad line, so an event in the lines after it counts too.
    line = _RECORD_LINE if options.has_records() else _EVENT_LINE
    return bool(re.match(r"\s*(\[\s*)?\{", text) or line.search(text))


def parse_graph(
    content: bytes, path: Path, options: ReadOptions, directed: bool
) -> tuple[GraphData, list[str]]:
    """What a graph file says, and remarks on how it was read. Raises InputError for a bad one."""
    text = Text(content, path, options)
    data = parse_text(text, directed)
    return data.both_ways() if text.undirected and directed else data, text.notes


def parse_text(text: Text, directed: bool) -> GraphData:
    """The edges as a file lists them. `text` starts with its bytes, and ends with the findings."""
    reader = _find_reader(text, binary=True) or _find_reader(decoded(text), binary=False)
    assert reader
    text.format = reader.format or "auto"
    data = reader.parse(text)
    note_lookalikes(text, data.ids)
    if not text.weighted and (data.weights < 0).any():
        text.note(None, "some weights are negative; every edge counts, whatever its sign")
        return data._replace(weights=NO_WEIGHTS)
    return settle_repeats(text, data, directed and not text.undirected)


def _find_reader(text: Text, binary: bool) -> _Reader | None:
    """`format` overrides the tests of text. Binary files are known by their first bytes."""
    wanted = text.options.format
    for reader in (each for each in _READERS if each.binary == binary):
        if reader.format == wanted or ((binary or wanted == "auto") and reader.recognises(text)):
            return reader
    return None
