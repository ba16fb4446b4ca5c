"""The files that a command is given. Each is read whole or not at all; `-` is standard input."""

import contextlib
import io
import logging
import sys
from collections.abc import Iterator
from pathlib import Path

from ..connectors.formats.event_log import open_log, read_events
from ..connectors.formats.options import InputError, ReadOptions
from ..connectors.formats.reading import parse_graph, starts_event_log
from ..connectors.formats.text import read_all, to_text
from ..connectors.tree_export import from_csv
from ..connectors.units import KIB
from ..engine.columns import Columns
from .errors import FatalError

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _content(path: Path, options: ReadOptions) -> Iterator[bytes]:
    try:
        raw = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise FatalError(f"cannot read {path}: {error.strerror}") from None
    try:
        yield read_all(io.BytesIO(raw), path, options)
    except InputError as error:
        raise FatalError(str(error)) from None


def read_batches(path: Path, options: ReadOptions, directed: bool) -> list[Columns]:
    """The updates in a graph file or a file of events."""
    with _content(path, options) as content:
        if starts_event_log(content[: 64 * KIB], path, options) is False:
            data, notes = parse_graph(content, path, options, directed)
            for note in notes:
                log.warning("%s", note)
            return [data.columns()]
        batches, events = [], open_log(io.BytesIO(content), path, options)
        for _, parcel in read_events(events, path, 1, options, finished=True):
            for rejection in parcel.rejected:
                raise FatalError(f"{rejection.origin}: {rejection.reason}")
            batches.append(parcel.columns)
        return batches


def read_tree(path: Path) -> dict[str, str]:
    with _content(path, ReadOptions()) as content:
        return from_csv(to_text(content, path, ReadOptions()))
