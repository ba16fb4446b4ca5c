"""`tidegraph compute apsp` and `features`: answers about pairs, streamed out as they are found."""

import contextlib
import csv
import io
import logging
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import msgspec
import numpy as np

from ...connectors.formats.options import ReadOptions
from ...connectors.tree_export import as_text
from ...engine.arrays import Array
from ...engine.core import Core
from ...engine.queries.all_pairs import UNREACHED, Round, all_pairs
from ..errors import FatalError, UsageError
from .inputs import read_pairs
from .output import in_words

log = logging.getLogger(__name__)

FLAGS = {"apsp": {"source", "histogram", "output"}, "features": {"pairs", "output"}}
_PAIRS_AT_A_TIME = 20_000
_PROGRESS_SECONDS = 2


def check_flags(kind: str, given: dict[str, Any]) -> None:
    for name in given.keys() - FLAGS[kind]:
        raise UsageError(f"{kind} takes no --{name.replace('_', '-')}")


@contextlib.contextmanager
def _writing(output: Path | None) -> Iterator[IO[bytes]]:
    try:
        with output.open("wb") if output else contextlib.nullcontext(sys.stdout.buffer) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FatalError(f"cannot write {output or 'the output'}: {error.strerror}") from None


class _Progress:
    def __init__(self, total: int, what: str) -> None:
        self._total, self._what, self._done, self._shown = total, what, 0, time.monotonic()

    def add(self, count: int) -> None:
        self._done += count
        if time.monotonic() > self._shown + _PROGRESS_SECONDS:
            log.info("%s of %s %s", f"{self._done:,}", f"{self._total:,}", self._what)
            self._shown = time.monotonic()


def _csv(rows: Any) -> bytes:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue().encode()


def link_features(
    core: Core, pairs: Path | None, options: ReadOptions, as_json: bool, output: Path | None
) -> None:
    if pairs:
        one, other = read_pairs(pairs, options)
    else:
        edges = core.graph.distinct_edges()
        edges = edges[np.lexsort((edges["to"], edges["sender"]))]
        one, other = (
            core.graph.numbering.ids.take(edges["sender"]),
            core.graph.numbering.ids.take(edges["to"]),
        )
    count, progress = len(one.keys), _Progress(len(one.keys), "pairs")
    with _writing(output) as file:
        for first in range(0, max(1, count), _PAIRS_AT_A_TIME):
            rows = np.arange(first, min(count, first + _PAIRS_AT_A_TIME))
            features = core.reader.features(one.take(rows), other.take(rows))
            if as_json:
                file.write(b"," if first else b'{"summary":{"pairs":%d},"rows":[' % count)
                file.write(msgspec.json.encode(features.rows())[1:-1])
            else:
                columns = features.columns()
                columns |= {end: list(map(as_text, columns[end])) for end in "ab"}
                file.write(
                    _csv([columns] * (not first)) + _csv(zip(*columns.values(), strict=True))
                )
            progress.add(len(rows))
        file.write(b"]}\n" * as_json)


def all_distances(
    core: Core, given: list[str], only_histogram: bool, as_json: bool, output: Path | None
) -> None:
    """Pairs with no path are left out."""
    for missing in (id_ for id_ in given if id_ not in core.reader):
        raise FatalError(f'there is no vertex "{missing}"')
    everyone = core.graph.numbering.in_use()
    sources = (
        np.array([*map(core.graph.numbering.find, dict.fromkeys(given))], np.int32)
        if given
        else everyone
    )
    counts, progress = np.zeros(len(everyone) + 1, np.int64), _Progress(len(sources), "sources")
    ids = np.full(core.graph.numbering.capacity, None)
    ids[everyone] = core.graph.numbering.ids.strings(everyone)
    if not as_json:
        ids[everyone] = [_csv([[as_text(id_), ""]])[:-1] for id_ in ids[everyone]]  # with a comma

    with _writing(output) as file:
        if not only_histogram:
            file.write(b'{"values":{' if as_json else b"source,target,distance\n")
        for number, found in enumerate(all_pairs(core.graph, sources, not only_histogram)):
            counts[: len(found.pairs)] += found.pairs
            for at, text in enumerate(_by_source(found, ids, as_json)):
                file.write(b"," * bool(as_json and number + at) + text)
            progress.add(len(found.sources))
        histogram = dict(enumerate(np.trim_zeros(counts[1:], "b").tolist(), start=1))
        summary = {
            "sources": len(sources),
            "pairs": sum(histogram.values()),
            "diameter": len(histogram),
        }
        if as_json:
            file.write(b"{" if only_histogram else b"},")
            file.write(b'"summary":%s}\n' % msgspec.json.encode(summary | {"histogram": histogram}))
        elif only_histogram:
            file.write(_csv([("distance", "pairs"), *histogram.items()]))
    log.info("%s", in_words(summary))


def _by_source(found: Round, ids: Array, as_json: bool) -> Iterator[bytes]:
    if found.table is None:
        return
    endings = np.array([b"%d\n" % distance for distance in range(len(found.pairs))], object)
    for source, distances in zip(found.sources, np.ascontiguousarray(found.table.T), strict=True):
        targets = np.flatnonzero(distances != UNREACHED)
        if as_json:
            row = dict(zip(ids[targets].tolist(), distances[targets].tolist(), strict=True))
            yield msgspec.json.encode({ids[source]: row})[1:-1]
        else:
            cells = np.empty((len(targets), 3), object)
            cells[:, 0], cells[:, 1], cells[:, 2] = (
                [ids[source]],
                ids[targets],
                endings[distances[targets]],
            )
            yield b"".join(cells.ravel().tolist())
