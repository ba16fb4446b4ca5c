"""`tidegraph compute`: one analytic over files, with no daemon."""

import io
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..connectors.formats.event_log import open_log, read_events
from ..connectors.formats.options import InputError, ReadOptions
from ..connectors.formats.reading import parse_graph, starts_event_log
from ..connectors.formats.text import read_all
from ..connectors.units import KIB
from ..engine.analytics import KINDS
from ..engine.analytics.base import Analytic
from ..engine.columns import Columns
from ..engine.core import Core
from .config_file import from_flags, nearest
from .errors import FatalError
from .logs import printable

log = logging.getLogger(__name__)

_NAME = "result"
_ROWS_SHOWN = 20


def make_analytic(kind: str, flags: dict[str, Any]) -> Analytic:
    """The analytic that the command line asks for. Its flags are the parameters' names."""
    if kind not in KINDS:
        raise FatalError(f'unknown kind "{kind}"; {nearest(kind, KINDS)}')
    return from_flags(KINDS[kind], flags)


def read_batches(path: Path, options: ReadOptions, directed: bool) -> Iterator[Columns]:
    """A graph file or a file of events, whole or not at all. `-` is standard input."""
    try:
        with io.BytesIO(sys.stdin.buffer.read()) if str(path) == "-" else path.open("rb") as file:
            content = read_all(file if file.seekable() else io.BytesIO(file.read()), path, options)
        if starts_event_log(content[: 64 * KIB], path, options) is False:
            data, notes = parse_graph(content, path, options, directed)
            for note in notes:
                log.warning("%s", note)
            yield data.columns()
            return
        events = open_log(io.BytesIO(content), path, options)
        for _, parcel in read_events(events, path, 1, options, finished=True):
            for rejection in parcel.rejected:
                raise FatalError(f"{rejection.origin}: {rejection.reason}")
            yield parcel.columns
    except InputError as error:
        raise FatalError(str(error)) from None
    except OSError as error:
        raise FatalError(f"cannot read {path}: {error.strerror}") from None


def compute(
    analytic: Analytic,
    paths: list[Path],
    options: ReadOptions,
    directed: bool,
    partitions: int,
    as_json: bool,
) -> None:
    core = Core(directed, partitions)
    for path in paths:
        for batch in read_batches(path, options, directed):
            core.apply(batch)
    if (start := getattr(analytic, "source", None)) is not None and start not in core:
        log.warning('there is no vertex "%s", so every value is null', start)
    core.add_analytic(_NAME, analytic)
    size = {"vertices": core.graph.vertex_count, "edges": core.graph.edge_count}
    summary = core.program(_NAME).summary() | size
    values = {id_: value for chunk in core.values(_NAME) for id_, value in zip(*chunk, strict=True)}
    if as_json:
        sys.stdout.buffer.write(msgspec.json.encode({"summary": summary, "values": values}) + b"\n")
    else:
        _show(summary, values)


def _show(summary: dict[str, Any], values: dict[str, Any]) -> None:
    console = Console(highlight=False)
    console.print(Text(", ".join(f"{name} {value}" for name, value in summary.items())))
    table = Table("vertex", "value")
    for id_, value in list(values.items())[:_ROWS_SHOWN]:
        table.add_row(Text(printable(id_)), Text("-" if value is None else printable(str(value))))
    console.print(table)
    if len(values) > _ROWS_SHOWN:
        console.print(f"and {len(values) - _ROWS_SHOWN:,} more; --json prints them all")
