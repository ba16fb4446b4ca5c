"""The files that a command is given; `-` is standard input."""

import codecs
import contextlib
import functools
import io
import logging
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from msgspec.structs import replace

from ...connectors.events import decode, is_json
from ...connectors.formats.data import GraphData
from ...connectors.formats.event_log import open_log, read_events
from ...connectors.formats.options import (
    AppliedOptions,
    InputError,
    ReadOptions,
    WindowOptions,
    explain_fault,
    refusing,
)
from ...connectors.formats.reading import parse_graph, starts_event_log
from ...connectors.formats.text import HEAD_BYTES, read_all, to_text
from ...connectors.geography.lines import Streets
from ...connectors.schema import schema_for
from ...connectors.source import Parcel
from ...connectors.tree_export import from_csv
from ...connectors.units import MIB
from ...engine.columns import Columns
from ...engine.core import Core
from ...engine.expiry.steps import MAX_AHEAD, UNKNOWN, Steps, in_event_time, show_time
from ...engine.ids import IdColumn
from ..errors import FatalError

log = logging.getLogger(__name__)

_IF_A_GRAPH = (
    ". If this JSON is a graph, it needs `nodes` and `edges`, or a record for each edge, whose "
    "keys --columns source=KEY,target=KEY can name"
)


@dataclass
class Extras:
    """What files say that a graph does not keep."""

    roots: list[str] = field(default_factory=list)
    streets: list[Streets] = field(default_factory=list)

    def collect(self, data: GraphData) -> None:
        self.roots = list(dict.fromkeys([*self.roots, *data.ids.strings(data.roots)]))
        self.streets += [data.streets] if data.streets else []


@contextlib.contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    try:
        with (
            refusing(path),
            open(sys.stdin.fileno(), "rb", closefd=False)
            if str(path) == "-"
            else path.open("rb") as file,
        ):
            yield file
    except InputError as error:
        raise FatalError(str(error)) from None
    except OSError as error:
        raise FatalError(f"cannot read {path}: {error.strerror}") from None


def read_parcels(
    path: Path, options: ReadOptions, directed: bool, extras: Extras | None = None
) -> Iterator[Parcel]:
    """A graph file, whole or not at all; or events, which from a pipe come as they arrive."""
    options = options.for_file(path)
    with opened(path) as file:
        start = file.readline(HEAD_BYTES)
        if is_json(start) and starts_event_log(start, path, options) and b"\0" not in start:
            yield from _streamed(start, file, path, options)
            return
        content = read_all(io.BytesIO(start + file.read()), path, options)
        if starts_event_log(content[:HEAD_BYTES], path, options) is False:
            data, notes = parse_graph(content, path, options, directed)
            for note in notes:
                log.warning("%s", note)
            if extras:
                extras.collect(data)
            yield from map(Parcel, data.batches())
        else:
            events = open_log(io.BytesIO(content), path, options)
            yield from events_of(events, path, 1, options)


def _streamed(
    text: bytes, file: io.BufferedReader, path: Path, options: ReadOptions
) -> Iterator[Parcel]:
    line = 1
    while text:
        text += b"" if text.endswith(b"\n") else file.readline()
        events = open_log(io.BytesIO(text), path, options)
        yield from events_of(events, path, line, options)
        line, text = line + text.count(b"\n"), file.read1(MIB)


def events_of(file: IO[bytes], path: Path, line: int, options: ReadOptions) -> Iterator[Parcel]:
    schema = schema_for(options.times_in(), options.reads_delays())
    to_events = functools.partial(decode, schema=schema)
    for _, parcel in read_events(file, path, line, options, finished=True, decode=to_events):
        yield parcel.as_one_lane()


def with_companions(paths: list[Path]) -> list[Path]:
    """A Graphalytics `.e` file's isolated vertices are in the `.v` file beside it."""
    companions = [path.with_suffix(".v") for path in paths if path.suffix == ".e"]
    return [path for path in companions if path not in paths and path.exists()] + paths


def read_text(path: Path) -> bytes:
    """In UTF-8, whatever it was saved in."""
    with opened(path) as file:
        text = open_log(io.BytesIO(file.read()), path, ReadOptions()).read()
    return text.removeprefix(codecs.BOM_UTF8)


def read_tree(path: Path) -> dict[str, str]:
    with opened(path) as file:
        return from_csv(to_text(file.read(), path, ReadOptions()))


def read_graph(
    paths: list[Path],
    options: ReadOptions,
    directed: bool,
    partitions: int,
    extras: Extras | None = None,
) -> Core:
    """The graph that these files make. A bad event is as fatal as a bad line."""
    core = Core(directed, partitions)
    for path in with_companions(paths):
        for parcel in read_parcels(path, options, directed, extras):
            for rejection in parcel.rejected:
                remedy = _IF_A_GRAPH * rejection.reason.startswith('missing field "op"')
                raise FatalError(f"{rejection.origin}: {rejection.reason}{remedy}")
            try:
                columns, steps = _in_window(parcel, options, core.clock)
                rejected = core.apply(columns, steps=steps).rejected
            except MemoryError as error:
                raise FatalError(f"{path}: {explain_fault(error)}") from None
            for event, reason in sorted(rejected.items()):
                origin = parcel.reject(event, reason).origin if parcel.lanes else path
                raise FatalError(f"{origin}: {reason}")
    if isinstance(options, WindowOptions):
        if core.clock is None or core.clock == UNKNOWN:
            raise FatalError(
                "--ttl needs times; name their column, as in --columns source,target,time"
            )
        start, end = show_time(core.clock - options.ttl), show_time(core.clock)
        log.info("the window is from just after %s to %s", start, end)
    return core


def _in_window(
    parcel: Parcel, options: ReadOptions, clock: float | None
) -> tuple[Columns, Steps | None]:
    """The clock is the greatest time so far. A graph file without times is kept whole."""
    if not isinstance(options, WindowOptions):
        return parcel.columns, None
    clock, ttl = UNKNOWN if clock is None else clock, float(options.ttl)
    if parcel.lanes or len(parcel.columns.times):
        return in_event_time(parcel.columns, clock, ttl, time.time() + MAX_AHEAD)
    return parcel.columns, Steps(clock, ttl)


def read_pairs(path: Path, options: ReadOptions) -> tuple[IdColumn, IdColumn]:
    """The two ends of each edge in a graph file, in its order."""
    data = _read_data(path, options.for_file(path))
    return data.ids.take(data.sources), data.ids.take(data.targets)


def read_vertices(path: Path, options: AppliedOptions) -> GraphData:
    """A list of ids or of points. What describes the graph's files does not describe this one."""
    options = options.for_file(path)
    if {"source", "target"} & set(options.roles_in_order()):
        options = replace(options, columns=None, header=None, delimiter=None)
    data = _read_data(path, replace(options, format="auto", listing=True))
    if len(data.sources):
        remedy = (
            f"name its columns, as in --columns {path.name}:id=HEADING or {path.name}:id,lon,lat"
        )
        raise FatalError(f"{path}: it is read as edges, and not as ids or points; {remedy}")
    if not len(data.ids.keys):
        raise FatalError(f"{path}: it has no ids and no points")
    return data


def _read_data(path: Path, options: ReadOptions) -> GraphData:
    with opened(path) as file:
        content = read_all(io.BytesIO(file.read()), path, options)
        data, notes = parse_graph(content, path, options, False)
    for note in notes:
        log.warning("%s", note)
    return data
