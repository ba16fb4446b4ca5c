"""`tidegraph inspect`: how a file is read, without loading it into a graph."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from ...connectors.formats.data import GraphData
from ...connectors.formats.event_log import open_log
from ...connectors.formats.options import AppliedOptions, InputError
from ...connectors.formats.reading import parse_text, starts_event_log
from ...connectors.formats.text import HEAD_BYTES, Text, marked_encoding, read_all
from ...engine.columns import ATTRIBUTES
from ..monitoring.logs import printable
from .inputs import events_of, opened
from .output import cell, in_words, show_json

_REJECTIONS_SHOWN = 10


def report_file(path: Path, options: AppliedOptions, directed: bool, as_json: bool) -> None:
    """For a file that is refused, what was found out comes before the error."""
    options, report = options.for_file(path), dict[str, Any]()
    try:
        with opened(path) as file:
            content = read_all(io.BytesIO(file.read()), path, options)
            if starts_event_log(content[:HEAD_BYTES], path, options) is False:
                _describe_graph(report, content, path, options, directed)
            else:
                _describe_events(report, content, path, options)
    finally:
        if report:
            (show_json if as_json else _show)(report)


def _describe_graph(
    report: dict[str, Any], content: bytes, path: Path, options: AppliedOptions, directed: bool
) -> None:
    text = Text(content, path, options)
    try:
        data = parse_text(text, directed)
    except InputError as error:
        report |= _findings(text) | {"refused": str(error)}
        text = Text(content, path, replace(options, weighted=False))
        try:
            data = parse_text(text, directed)
        except InputError:
            raise error from None
        text.notes = [f"refused where weights are used: {report.pop('refused')}", *text.notes]
    is_undirected = text.undirected or not directed
    report |= _findings(text) | {"directed": not is_undirected}
    report["counts"] = _counts(data, is_undirected)


def _findings(text: Text) -> dict[str, Any]:
    return {
        "format": None if text.format == "auto" else text.format,
        "encoding": text.encoding,
        "columns": [{"name": name, "role": role} for name, role in text.columns],
        "warnings": text.notes,
    }


def _counts(data: GraphData, undirected: bool) -> dict[str, int]:
    ends = np.stack([data.sources, data.targets]).astype(np.int64)
    sources, targets = np.sort(ends, axis=0) if undirected else ends
    edges = len(np.unique(sources << 32 | targets))
    given = dict(zip(ATTRIBUTES, (~np.isnan(data.attributes)).sum(axis=0).tolist(), strict=True))
    more = {
        "repeats": len(sources) - edges,
        "with_coordinates": given["x"],
        "with_prize": given["prize"],
        "with_value": given["value"],
        "labels": len(data.labelled),
        "roots": len(data.roots),
    }
    counts = {"vertices": len(data.ids.keys), "edges": edges}
    return counts | {name: count for name, count in more.items() if count}


def _describe_events(
    report: dict[str, Any], content: bytes, path: Path, options: AppliedOptions
) -> None:
    encoding = marked_encoding(content) or options.encoding or "utf-8"
    counts, warnings = {"events": 0, "rejected": 0}, list[str]()
    report |= {"format": "events", "encoding": encoding, "columns": [], "warnings": warnings}
    for parcel in events_of(open_log(io.BytesIO(content), path, options), path, 1, options):
        counts["events"] += parcel.columns.event_count()
        counts["rejected"] += len(parcel.rejected)
        shown = parcel.rejected[: _REJECTIONS_SHOWN - len(warnings)]
        warnings += [f"{each.origin}: {each.reason}" for each in shown]
    report["counts"] = counts


def _show(report: dict[str, Any]) -> None:
    lines: list[tuple[str, str]] = [
        (key, cell(key, report[key])) for key in ("format", "encoding", "directed") if key in report
    ]
    lines += [("column", f"{each['name']}: {each['role']}") for each in report["columns"]]
    lines += [("counts", in_words(report["counts"]))] if "counts" in report else []
    lines += [("warning", each) for each in report["warnings"]]
    for name, value in lines:
        print(f"{name:<9} {printable(value)}")
