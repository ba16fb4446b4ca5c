"""Tables of edges or of vertices: CSV, TSV, and the edge lists of SNAP, KONECT and NetworkX."""

import re

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.columns import NO_WEIGHTS
from ...engine.ids import IdColumn
from ..times import NUMBER, PER_SECOND, TimeUnit, as_time
from . import adjacency
from .data import BOUNDS, GraphData
from .fields import Fields
from .options import Role
from .table_layout import Layout, find_layout, role_of, with_time
from .text import Text

_UNIX_TIMES = (1e8, 5e12)  # in seconds or milliseconds


def parse(text: Text) -> GraphData:
    if re.search(rb" \{('.*)?\}[ \t]*\n", text.content[:4096]):
        _reduce_dictionaries(text)
    if re.match(rb"\s*%\s*bip\b", text.content) and text.options.format == "auto":
        cause = "each side of this bipartite graph is numbered from 1, so vertices would merge"
        raise text.error(0, f"{cause}; set `format` to table if the ids are distinct")
    text.undirected = bool(re.match(rb"\s*(%\s*sym\b|#\s*Undirected graph)", text.content))
    layout = find_layout(text)
    fields = Fields.split(text, layout.delimiter, layout.start)
    if len(fields.rows) == 1:
        return GraphData.empty()
    if tagged := re.compile(rb"\n[#%][^\s#%]").search(text.content, max(0, layout.start - 1)):
        text.note(tagged.end(), "skipped as a comment; put an id that starts with # or % in quotes")
    if (
        not (layout.roles or layout.headings)
        and text.options.format == "auto"
        and adjacency.could_be(fields)
    ):
        if len(np.unique(fields.widths)) > 2 or fields.widths.max() > 4:
            text.note(
                None, "read as an adjacency list; set `format` to adjacency or table to decide"
            )
            return adjacency.from_fields(fields)
        text.note(None, "read as a list of edges; if it is an adjacency list, set `format`")
    return _from_fields(fields, layout)


def _reduce_dictionaries(text: Text) -> None:
    """From NetworkX's `a b {'weight': 2}` to `a b 2`."""
    keys = re.findall(r"'(\w+)': -?\d", text.content[:4096].decode(errors="ignore"))
    key = next((key for key in keys if role_of(key) == "weight"), None)
    if b"'weight': " in text.content:
        key = "weight"
    elif keys and not key:
        text.note_possible_weight(f'"{keys[0]}"')
    # A line that does not end the dictionary matches too, as it is, or each brace would rescan it.
    pattern = rb" (?:\{(?=.*\}[ \t]*\n)(?:.*'%s': ([^,}\n]++))?.*+|(\{.*+))"
    text.content = re.sub(pattern % (key or "weight").encode(), rb" \1\2", text.content)


def _read_edge_types(fields: Fields, headings: list[str]) -> None:
    """Gephi says of each edge whether it is directed."""
    if "type" in (names := [heading.lower() for heading in headings]):
        undirected = fields.spell(fields.column(names.index("type")), b"undirected")
        if undirected.all():
            fields.text.undirected = True
        elif undirected.any():
            remark = "only some edges are undirected, so all are read from source to target"
            fields.text.note(fields.offset(int(undirected.argmax())), remark)


def _from_fields(fields: Fields, layout: Layout) -> GraphData:
    text, roles = fields.text, layout.roles or _roles_by_place(fields)
    unit = text.options.times_in()
    if unit and "source" in roles and not text.options.columns:
        roles = with_time(layout, roles, int(fields.widths.max()))
    named = [role for role in roles if role != "skip"]
    if twice := next((role for role in named if named.count(role) > 1), None):
        raise text.error(None, f"two columns could be the {twice}; set `columns` to say which")
    keys: list[Role] = ["id"] if "id" in roles else ["source", "target"]
    if not set(keys) <= set(roles):
        raise text.error(None, "`columns` must name a source and a target, or an id")
    columns: dict[str, Ints] = {role: fields.column(roles.index(role)) for role in named}
    most = len(layout.headings) if layout.headings else max(3, len(roles), fields.widths[0])
    shape = f"the columns are {', '.join(layout.headings or roles)}"
    fields.require_width(max(map(roles.index, keys)) + 1, most, shape)
    ids = fields.ids(*(columns.pop(key) for key in keys))

    if "id" in roles:
        attributes = {
            role: fields.numbers(column, role, *BOUNDS.get(role, ()))
            for role, column in columns.items()
            if role not in ("source", "target", "weight", "label", "time")
        }
        coordinates = [attributes[role] for role in ("x", "y", "lat", "lon") if role in attributes]
        if (lost := np.isnan(coordinates).any(axis=0)).any() and not lost.all():
            text.note(
                fields.offset(int(lost.argmax())), f"coordinates are missing ({lost.sum()} in all)"
            )
        labels = _labels(fields, columns["label"]) if "label" in columns else None
        return GraphData.of(vertices=ids, attributes=attributes, labels=labels)
    if "label" in columns:
        text.note(None, "`columns` names a label, which only a table of vertices has; it is unused")
    _read_edge_types(fields, layout.headings or [])
    times = _times(fields, columns["time"], unit) if unit and "time" in columns else NO_WEIGHTS
    if "weight" not in columns:
        if (
            layout.headings
            and not text.options.columns
            and roles.count("skip") == len(roles) - 2 == 1
        ):
            unused = layout.headings[roles.index("skip")]
            if unused.lower() != "type":
                text.note_possible_weight(f'the column "{unused}"', "set `columns`")
        return GraphData.of(ids)._replace(times=times)
    weights = fields.numbers(columns["weight"], "weight", 0, default=1.0)
    weights = weights if layout.roles else _unless_times(weights, text)
    return GraphData.of(ids, weights)._replace(times=times)


def _labels(fields: Fields, column: Ints) -> tuple[Ints, IdColumn]:
    """The rows that have a label, and those labels."""
    rows = np.flatnonzero((column >= 0) & (fields.stops[column] > fields.starts[column]))
    return rows, fields.ids(column[rows])


def _times(fields: Fields, column: Ints, unit: TimeUnit) -> Floats:
    if (missing := (column < 0) | (fields.stops[column] == fields.starts[column])).any():
        raise fields.text.error(fields.offset(int(missing.argmax())), "the time is missing")
    if NUMBER.fullmatch(fields.word(column[0]).replace(",", ".")):
        times = fields.numbers(column, "time") / PER_SECOND[unit]
        if times.max() < _UNIX_TIMES[0]:  # a spreadsheet's days, perhaps, or 20240513
            fields.text.note(None, f"the times are read in {unit}, though they are no Unix times")
        return times
    times = np.empty(len(column))
    for row, field in enumerate(column.tolist()):
        try:
            times[row] = as_time(fields.word(field), unit)
        except ValueError as error:
            raise fields.text.error(fields.offset(row), f"the time {error}") from None
    return times


def _roles_by_place(fields: Fields) -> list[Role]:
    width = fields.widths.max()
    if width == 1 or ".v" in fields.text.path.suffixes:
        return ["id"]
    if fields.widths[0] > 3 + bool(fields.text.options.times_in()):
        fields.text.note(
            None, "read as source, target, weight and unused columns; set `columns` if not"
        )
    return ["source", "target", "weight"] if width > 2 else ["source", "target"]


def _unless_times(weights: Floats, text: Text) -> Floats:
    if _UNIX_TIMES[0] <= weights.min() and weights.max() <= _UNIX_TIMES[1]:
        text.note(
            None,
            "the third column looks like times, so it is not taken as the weight; set `columns` to "
            "source,target,weight or source,target,skip to decide",
        )
        return NO_WEIGHTS
    return weights
