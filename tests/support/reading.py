"""Reading a graph file from memory, and writing one as libraries do."""

import io
from pathlib import Path

import openpyxl

from tidegraph.connectors.formats.options import AppliedOptions
from tidegraph.connectors.formats.reading import parse_graph, starts_event_log
from tidegraph.connectors.formats.text import read_all
from tidegraph.engine.core import Core
from tidegraph.engine.interchange import graph_to_networkx


def read(content, name="g", directed=True, **options):
    """The graph, and the remarks on it."""
    options, path = AppliedOptions(**options), Path(name)
    content = read_all(
        io.BytesIO(content.encode() if isinstance(content, str) else content), path, options
    )
    data, notes = parse_graph(content, path, options, directed)
    core = Core(directed, 1)
    for batch in data.batches():
        core.apply(batch)
    return graph_to_networkx(core.graph), " ".join(notes)


def is_graph_file(content):
    head = content.encode() if isinstance(content, str) else content
    return starts_event_log(head, Path("g"), AppliedOptions()) is False


def edges(graph):
    return set(graph.edges(data="weight"))


def written(write, *arguments, **options):
    """The bytes that a function writes to the file that is its last argument."""
    write(*arguments, file := io.BytesIO(), **options)
    return file.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return written(book.save)
