"""The roles of a table's columns, from its headings and the rows below them.

What `columns` names comes first, then plain headings, and then compounds and pairs of words.
"""

import re

from . import headings as heading
from .options import Role
from .sample import NUMBER, are_numbers, column
from .text import Text

OF_EDGES: tuple[Role, ...] = ("source", "target", "weight", "reverse_weight", "delay", "time")
_COORDINATES: tuple[tuple[Role, Role], ...] = (("x", "y"), ("lat", "lon"))
_OF_LISTS = ("id", "x", "y", "lat", "lon", "prize")
_LISTED = {"node", "vertex", "customer", "customers", "terminal", "terminals"}
_PLAIN_STARTS = {"source", "src", "from", "origin", "start", "sender", "caller"}
_VAGUE_ENDS = {"start", "departure", "u", "subject"}  # as likely to describe a vertex


def are_plain(text: Text, headings: list[str]) -> bool:
    """Whether plain headings, or those that `columns` names, show this line to be a header."""
    given, roles = text.options.roles_by_heading(), _plain_roles(text, headings)
    return (
        any(each.lower() in given for each in headings)
        or {"source", "target"} <= set(roles)
        or _describe_vertices(headings, roles)
        or (text.options.lists_vertices() and (_is_placed(roles) or _is_listed(headings[0])))
    )


def could_be_compounds(headings: list[str]) -> bool:
    roles = list(map(heading.role_of, headings))
    return not any(map(NUMBER.fullmatch, headings[1:])) and bool(
        heading.paired_ends(headings) or _is_placed(_with_compound_coordinates(headings, roles))
    )


def roles_of(text: Text, headings: list[str], rows: list[list[str]]) -> list[Role] | None:
    """What the headings mean, if they are those of a table of edges or of vertices."""
    roles = _plain_roles(text, headings)
    if text.options.lists_vertices() and (of_list := _of_list(headings, roles, rows)):
        return of_list
    if not {"source", "target"} <= set(roles) and (ends := _ends(text, headings, roles, rows)):
        roles[ends[0]], roles[ends[1]] = "source", "target"
    if {"source", "target"} <= set(roles):
        return _of_edges(text, headings, [r if r in OF_EDGES else "skip" for r in roles], rows)
    roles = _with_compound_coordinates(headings, roles, rows)
    given = text.options.roles_by_heading()
    chosen = {given.get(each.lower()) for each in headings} - {None, "skip", *OF_EDGES}
    if not (chosen or _describe_vertices(headings, roles)):
        return None
    if "id" not in roles:
        if (place := _place_of_id(headings, roles, rows)) is None:
            return None
        roles[place] = "id"
    _note_parents(text, headings, roles)
    axes = [at for at, role in enumerate(roles) if role in ("x", "y")]
    if "lat" not in roles and axes and all(heading.says_degrees(headings[at]) for at in axes):
        roles = ["lon" if role == "x" else "lat" if role == "y" else role for role in roles]
    return ["skip" if role in OF_EDGES else role for role in roles]


def _of_list(headings: list[str], roles: list[Role], rows: list[list[str]]) -> list[Role] | None:
    """In a list of ids or points. Points need no id."""
    if {"source", "target"} <= set(roles) and not _is_placed(roles):
        return None
    roles = [role if role in (*_OF_LISTS, "skip") else "skip" for role in roles]
    roles = _with_compound_coordinates(headings, roles, rows)
    if "id" not in roles and roles[0] == "skip" and (_is_placed(roles) or _is_listed(headings[0])):
        roles[_place_of_id(headings, roles, rows) or 0] = "id"
    for at, each in enumerate(headings):
        if "id" not in roles and roles[at] == "skip" and _is_listed(each):
            roles[at] = "id"
    return roles if "id" in roles or _is_placed(roles) else None


def _is_listed(name: str) -> bool:
    """Whether it can only be the heading of a list's ids, and not one of them."""
    words = heading.words_of(name)
    return words[-1:] in (["id"], ["name"]) or " ".join(words) in _LISTED


def _note_parents(text: Text, headings: list[str], roles: list[Role]) -> None:
    for name in headings:
        if heading.words_of(name)[:1] == ["parent"] and not text.options.columns:
            remedy = f"source={name},target={headings[roles.index('id')]}"
            remark = f'read as vertices; if "{name}" gives edges, set `columns` to {remedy}'
            text.note(None, remark)
            return


def _plain_roles(text: Text, headings: list[str]) -> list[Role]:
    given = text.options.roles_by_heading()
    taken = {given.get(each.lower()) for each in headings}
    return [
        given.get(each.lower()) or ("skip" if (role := heading.role_of(each)) in taken else role)
        for each in headings
    ]


def _is_placed(roles: list[Role]) -> bool:
    return any(set(pair) <= set(roles) for pair in _COORDINATES)


def _describe_vertices(headings: list[str], roles: list[Role]) -> bool:
    if "id" not in roles:
        return _is_placed(roles) and (roles[0] == "skip" or any(map(_is_name, headings)))
    is_called_id = re.fullmatch(r"(?i)(.*:)?id(\(.*\))?(\{.*\})?", headings[roles.index("id")])
    return bool(_is_placed(roles) or {"prize", "value"} & set(roles) or is_called_id)


def _ends(
    text: Text, headings: list[str], roles: list[Role], rows: list[list[str]]
) -> tuple[int, int] | None:
    """The places of a pair of words like caller and callee, unless they are more likely ids."""
    if "id" in roles and (_is_placed(roles) or "prize" in roles):
        return None
    pairs = heading.paired_ends(headings)
    for one, other in pairs:
        if roles[one] not in ("skip", "source") or roles[other] not in ("skip", "target"):
            continue
        if "id" in roles and headings[one].lower() in _VAGUE_ENDS:
            continue
        ids = {*column(rows, one), *column(rows, other)}
        if not text.options.header and _is_among(headings[one], headings[other], ids):
            continue
        is_turned = one > other and not _PLAIN_STARTS & set(heading.words_of(headings[one]))
        if len(set(pairs)) > 1 or "id" in roles or is_turned:
            remark = f'read as edges from "{headings[one]}" to "{headings[other]}"'
            if not text.options.columns:
                text.note(None, f"{remark}; set `columns` if that is wrong")
        return one, other
    return None


def _is_among(one: str, other: str, ids: set[str]) -> bool:
    """Whether a first row like `u v` or `gene1 gene2` is of one kind with the ids below it."""

    def shape(word: str) -> str:
        return re.sub(r"\d+|(?<![^\W_])[^\W\d_]$", lambda it: "0" if it[0].isdigit() else "a", word)

    if not ids:
        return shape(one) != one
    return bool({shape(one), shape(other)} & set(map(shape, ids)))


def _of_edges(
    text: Text, headings: list[str], roles: list[Role], rows: list[list[str]]
) -> list[Role]:
    given = text.options.roles_by_heading()
    free = [
        at
        for at, each in enumerate(headings)
        if roles[at] == "skip" and each.lower() not in given and _is_numeric(rows, at)
    ]
    unused = [] if text.options.roles_in_order() else [headings[at] for at in free]
    if (delay := text.delay_among(unused)) is not None:
        roles[free.pop(delay)] = "delay"
    candidates = [at for at, role in enumerate(roles) if role == "weight"]
    if "weight" in given.values() and not candidates:
        return roles  # the table is refused for lacking that heading
    candidates = candidates or [at for at in free if heading.is_compound(headings[at], "weight")]
    units = [at for at in free if heading.is_unit(headings[at])]
    if not candidates and units and (len(units) > 1 or heading.is_length_unit(headings[units[0]])):
        candidates = units
    backs = {at: heading.reverse_of(headings[at], headings) for at in candidates}
    candidates = [at for at in candidates if backs[at] is not None] or candidates
    roles = ["skip" if role == "weight" else role for role in roles]
    if len(candidates) > 1 and not text.options.roles_in_order():
        text.doubt_weight([headings[at] for at in candidates])
    elif candidates:
        roles[candidates[0]] = "weight"
        if (back := backs[candidates[0]]) is not None and "reverse_weight" not in roles:
            roles[back] = given.get(headings[back].lower(), "reverse_weight")
    elif not text.options.roles_in_order():
        _note_unused(text, headings, roles, [at for at in free if column(rows, at)])
    return roles


def _is_numeric(rows: list[list[str]], at: int) -> bool:
    """One number is enough: a word among them is an error, and not a reason to skip them all."""
    cells = column(rows, at)
    return not cells or any(re.match(r"[^\w]*\d", cell) for cell in cells)


def _note_unused(text: Text, headings: list[str], roles: list[Role], numeric: list[int]) -> None:
    for name in (headings[at] for at in numeric):
        is_timed = heading.is_time(name) and (text.options.times_in() or len(roles) > 3)
        is_key = heading.words_of(name)[-1:] in (["id"], ["type"], ["key"], ["label"], ["port"])
        if not (is_timed or is_key or heading.is_index(name)):
            text.note_possible_weight(f'the column "{name}"', f"set `columns` to weight={name}")
            return


def _with_compound_coordinates(
    headings: list[str], roles: list[Role], rows: list[list[str]] | None = None
) -> list[Role]:
    """As in stop_lat and stop_lon, if no other heading could be either."""
    roles = list(roles)
    for pair in _COORDINATES[::-1]:
        found = [
            [
                at
                for at, each in enumerate(headings)
                if roles[at] == "skip" and heading.is_compound(each, role)
            ]
            for role in pair
        ]
        if _is_placed(roles) or any(len(places) != 1 for places in found) or found[0] == found[1]:
            continue
        is_bare = rows is None or (not rows and len(headings) > 2)
        if is_bare or all(any(map(NUMBER.fullmatch, column(rows or [], at))) for (at,) in found):
            roles[found[0][0]], roles[found[1][0]] = pair
    return roles


def _place_of_id(headings: list[str], roles: list[Role], rows: list[list[str]]) -> int | None:
    """The first column; or if that is taken, or just numbers the rows, one that names them."""
    is_counted = heading.is_index(headings[0]) and are_numbers(column(rows, 0)[:1] or ["0"])
    if is_counted or roles[0] != "skip":
        for at in (at for at, role in enumerate(roles) if at and role == "skip"):
            cells = column(rows, at)
            if len(set(cells)) == len(cells) > 0 and (
                _is_name(headings[at]) or not are_numbers(cells)
            ):
                return at
    return 0 if roles[0] == "skip" else None


def _is_name(name: str) -> bool:
    return heading.words_of(name)[-1:] in (["id"], ["name"])


def with_time(headings: list[str], roles: list[Role], width: int, guessed: bool) -> list[Role]:
    """The roles of a table of edges whose times are wanted, unless `columns` gave them."""
    roles = [*roles, *["skip"] * (width - len(roles))]  # type: ignore[list-item]
    named = [at for at, each in enumerate(headings) if heading.is_time(each)]
    first = roles.index("source")
    for at in named or ([min(width, first + 4) - 1] if width > first + 2 and guessed else []):
        roles[at : at + 1] = ["time"]
    return roles
