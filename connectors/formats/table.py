"""Tables of edges or of vertices: CSV, TSV, and the edge lists of SNAP, KONECT and NetworkX."""

import re

import numpy as np
from msgspec.structs import replace

from ...engine.arrays import Floats, Ints
from ...engine.columns import NO_WEIGHTS
from ...engine.ids import IdColumn
from ..times import NUMBER, PER_SECOND, TimeUnit, as_time
from . import adjacency, table_doubts, unread
from .data import BOUNDS, GraphData
from .fields import Fields
from .headings import is_compound, role_of
from .options import InputError, Role
from .table_layout import Layout, find_layout
from .table_roles import OF_EDGES, with_time
from .text import Text

_TAGGED = re.compile(rb"\n[#%][^\s#%]")


def parse(text: Text) -> GraphData:
    if re.search(rb" \{('.*)?\}[ \t]*\n", text.content[:4096]):
        _reduce_dictionaries(text)
    if re.match(rb"\s*%\s*bip\b", text.content) and text.options.format == "auto":
        cause = "each side of this bipartite graph is numbered from 1, so vertices would merge"
        raise text.error(0, f"{cause}; set `format` to table if the ids are distinct")
    text.undirected = bool(re.match(rb"\s*(%\s*sym\b|#\s*Undirected graph)", text.content))
    layout = find_layout(text)
    try:
        return _parse_rows(text, layout)
    except InputError:
        if not layout.roles and layout.delimiter != ord("\t") and unread.is_wordy(text):
            unread.refuse_prose(text)
        raise


def _parse_rows(text: Text, layout: Layout) -> GraphData:
    fields = Fields.split(text, layout.delimiter, layout.start)
    if len(fields.rows) == 1:
        if layout.headings:
            text.note(None, "read as a table that has headings and no rows")
        return GraphData.empty()
    has_comments = any(text.content.find(mark, layout.start) >= 0 for mark in b"#%")  # far quicker
    if has_comments and (tagged := _TAGGED.search(text.content, max(0, layout.start - 1))):
        text.note(tagged.end(), "skipped as a comment; put an id that starts with # or % in quotes")
    if (
        not (layout.roles or layout.headings)
        and text.options.format == "auto"
        and adjacency.could_be(fields)
    ):
        if len(np.unique(fields.widths)) > 2 or fields.widths.max() > 4:
            if unread.is_wordy(text):
                unread.refuse_prose(text)
            text.format = "adjacency"
            text.note(
                None, "read as an adjacency list; set `format` to adjacency or table to decide"
            )
            return adjacency.from_fields(fields)
        text.note(None, "read as a list of edges; if it is an adjacency list, set `format`")
    return _from_fields(fields, layout)


def _reduce_dictionaries(text: Text) -> None:
    """From NetworkX's `a b {'weight': 2}` to `a b 2`."""
    keys = re.findall(r"'(\w+)': -?\d", text.content[:4096].decode(errors="ignore"))
    given = text.options.roles_by_heading()
    key = next((key for key in keys if role_of(key) == "weight"), None)
    compounds = [each for each in dict.fromkeys(keys) if is_compound(each, "weight")]
    if chosen := [each for each in keys if given.get(each.lower()) == "weight"]:
        key, text.options = chosen[0], replace(text.options, columns=("source", "target", "weight"))
    elif b"'weight': " in text.content:
        key = "weight"
    elif len(compounds) > 1 and not key:
        text.doubt_weight(compounds)
    elif compounds and not key:
        key = compounds[0]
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
    text, roles = fields.text, layout.roles or _roles_by_place(fields, layout)
    if (
        text.options.times_in()
        and "source" in roles
        and not text.options.roles_in_order()
        and "time" not in roles
    ):
        roles = with_time(layout.headings or [], roles, int(fields.widths.max()), not layout.roles)
    if not text.options.reads_delays():
        roles = ["skip" if role == "delay" else role for role in roles]
    named = [role for role in roles if role != "skip"]
    if twice := next((role for role in named if named.count(role) > 1), None):
        raise text.error(None, f"two columns could be the {twice}; set `columns` to say which")
    if text.options.lists_vertices() and {"x", "lon"} & set(roles):
        return _points(fields, layout.headings or [], roles)
    keys: list[Role] = ["id"] if "id" in roles else ["source", "target"]
    if not set(keys) <= set(roles):
        raise text.error(None, "`columns` must name a source and a target, or an id")
    _require_headings(text, layout.headings or [], of_edges="id" not in roles)
    columns: dict[str, Ints] = {role: fields.column(roles.index(role)) for role in named}
    most = len(layout.headings) if layout.headings else max(3, len(roles), fields.widths[0])
    shape = f"the columns are {', '.join(layout.headings or roles)}"
    fields.require_width(max(map(roles.index, keys)) + 1, most, shape)
    headings = layout.headings or [
        f"column {at + 1}" for at in range(max(len(roles), fields.widths[0]))
    ]
    text.columns = [
        (name, roles[at] if at < len(roles) else "skip") for at, name in enumerate(headings)
    ]
    ids = fields.ids(*(columns.pop(key) for key in keys))
    data = (
        _vertices(fields, ids, columns) if "id" in roles else _edges(fields, layout, ids, columns)
    )
    table_doubts.note_float_ids(text, data)
    table_doubts.note_total(fields)
    return data


def _require_headings(text: Text, headings: list[str], of_edges: bool) -> None:
    """Those that `columns` names must be there, unless their role is for another kind of table."""
    for name, role in text.options.roles_by_heading().items():
        if (
            role != "skip"
            and (role != "delay" or text.options.reads_delays())
            and (role in OF_EDGES) == of_edges
            and name not in map(str.lower, headings)
        ):
            found = f"the headings are {', '.join(headings)}" if headings else "there are none"
            raise text.error(None, f'`columns` names the heading "{name}", but {found}')


def _points(fields: Fields, headings: list[str], roles: list[Role]) -> GraphData:
    """No two may become one. So unless their ids tell them apart, they go by row."""
    text, shape = fields.text, f"the columns are {', '.join(headings or roles)}"
    fields.require_width(1, len(headings) or max(len(roles), fields.widths[0]), shape)
    columns: dict[str, Ints] = {r: fields.column(at) for at, r in enumerate(roles) if r != "skip"}
    named, rows = columns.pop("id", None), np.arange(len(fields.widths))
    _require_headings(text, headings, of_edges=False)
    data = _vertices(fields, IdColumn.of(rows + 1), columns)
    if named is None:
        return data
    ids, places = fields.ids(named), data.attributes[:, :2]
    firsts: dict[str, int] = {}
    first = np.array([firsts.setdefault(id_, row) for row, id_ in enumerate(ids.strings())], int)
    if len(moved := np.flatnonzero((np.nan_to_num(places) != np.nan_to_num(places[first])).any(1))):
        (id_,) = ids.strings(moved[:1])
        remark = f'"{id_[:80]}" is at two places, so the points go by row, from 1'
        text.note(fields.offset(int(moved[0])), f"{remark}; set `columns`, as in id=HEADING")
        return data
    return data._replace(
        ids=ids.take(rows[first == rows]), attributes=data.attributes[first == rows]
    )


def _vertices(fields: Fields, ids: IdColumn, columns: dict[str, Ints]) -> GraphData:
    attributes = {
        role: fields.numbers(column, role, *BOUNDS.get(role, ()))
        for role, column in columns.items()
        if role not in (*OF_EDGES, "label")
    }
    coordinates = [attributes[role] for role in ("x", "y", "lat", "lon") if role in attributes]
    if (lost := np.isnan(coordinates).any(axis=0)).any() and not lost.all():
        remark = f"coordinates are missing ({lost.sum()} in all)"
        fields.text.note(fields.offset(int(lost.argmax())), remark)
    labels = _labels(fields, columns["label"]) if "label" in columns else None
    return GraphData.of(vertices=ids, attributes=attributes, labels=labels)


def _edges(fields: Fields, layout: Layout, ids: IdColumn, columns: dict[str, Ints]) -> GraphData:
    text, unit = fields.text, fields.text.options.times_in()
    if "label" in columns:
        text.note(None, "`columns` names a label, which only a table of vertices has; it is unused")
    _read_edge_types(fields, layout.headings or [])
    _note_id_spaces(text, layout.headings or [])
    times = _times(fields, columns["time"], unit) if unit and "time" in columns else NO_WEIGHTS
    delays = fields.numbers(columns["delay"], "delay", 0) if "delay" in columns else NO_WEIGHTS
    is_plain = "weight" in columns and "reverse_weight" not in columns
    weights = fields.weights(columns["weight"]) if is_plain else NO_WEIGHTS
    data = GraphData.of(ids, weights)._replace(times=times, delays=delays)
    if "reverse_weight" in columns:
        return _in_both_directions(fields, data, columns)
    if not (layout.roles or layout.headings) and text.options.header is None:
        table_doubts.note_first_row(fields, data)
    if layout.roles:
        return data
    return data._replace(weights=table_doubts.unless_times(text, data))


def _in_both_directions(fields: Fields, data: GraphData, columns: dict[str, Ints]) -> GraphData:
    """pgRouting gives each direction a cost, which is negative where there is no edge."""
    if "weight" not in columns:
        raise fields.text.error(None, "`columns` names a reverse_weight, but no weight")
    forward = fields.numbers(columns["weight"], "weight", default=1.0)
    backward = fields.numbers(columns["reverse_weight"], "reverse weight", default=-1.0)
    weights = np.stack([forward, backward], axis=1).ravel()
    fields.text.parallel = True
    return data.both_ways()._replace(weights=weights).with_edges(weights >= 0)


def _note_id_spaces(text: Text, headings: list[str]) -> None:
    """In Neo4j's files, one id may name a vertex in each space."""
    spaces = set(re.findall(r":(?:START|END)_ID\((\w+)\)", " ".join(headings)))
    if len(spaces) > 1:
        text.note(None, f"an id that is in both {' and '.join(sorted(spaces))} names one vertex")


def _labels(fields: Fields, column: Ints) -> tuple[Ints, IdColumn]:
    """The rows that have a label, and those labels."""
    rows = np.flatnonzero((column >= 0) & (fields.stops[column] > fields.starts[column]))
    return rows, fields.ids(column[rows])


def _times(fields: Fields, column: Ints, unit: TimeUnit) -> Floats:
    if (missing := (column < 0) | (fields.stops[column] == fields.starts[column])).any():
        raise fields.text.error(fields.offset(int(missing.argmax())), "the time is missing")
    if NUMBER.fullmatch(fields.word(column[0]).replace(",", ".")):
        times = fields.numbers(column, "time") / PER_SECOND[unit]
        if times.max() < table_doubts.UNIX_TIMES[0]:  # a spreadsheet's days, perhaps, or 20240513
            fields.text.note(None, f"the times are read in {unit}, though they are no Unix times")
        return times
    times = np.empty(len(column))
    for row, field in enumerate(column.tolist()):
        try:
            times[row] = as_time(fields.word(field), unit)
        except ValueError as error:
            raise fields.text.error(fields.offset(row), f"the time {error}") from None
    return times


def _roles_by_place(fields: Fields, layout: Layout) -> list[Role]:
    text, first = fields.text, int(layout.indexed)
    width = int(fields.widths.max()) - first
    roles: list[Role] = ["skip"] if first else []
    if width <= 1 or text.is_named(".v"):
        return [*roles, "id"]
    if text.options.format == "auto":
        table_doubts.refuse_other_tables(fields, first)
    roles += ["source", "target"]
    given = text.options.roles_by_heading()
    if given and layout.headings:
        rest = layout.headings[len(roles) :]
        if any(each.lower() in given for each in layout.headings[: len(roles)]):
            raise text.error(None, "`columns` must name a source and a target, or an id")
        return roles + [given.get(each.lower(), "skip") for each in rest]
    if fields.widths[0] - first > 3 + bool(text.options.times_in()):
        text.note(None, "read as source, target, weight and unused columns; set `columns` if not")
    if width > 2:
        roles.append(table_doubts.third_role(fields, first + 2))
    if (delay := text.delay_among((layout.headings or [])[first + 2 :])) is not None:
        roles += ["skip"] * (first + 3 + delay - len(roles))
        roles[first + 2 + delay] = "delay"
    return roles
