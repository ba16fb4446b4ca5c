"""Working out a table's delimiter, header and columns from its first lines."""

import csv
import itertools
import re
from typing import NamedTuple

from .fields import SPACE
from .options import Role
from .text import Text

_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_SAMPLE_LINES, _TITLE_LINES = 200, 10
_HEADINGS: dict[Role, str] = {
    "source": "source src from fromnode sourcenode startnode origin node1 vertex1",
    "target": "target dst dest destination to tonode targetnode endnode node2 vertex2",
    "weight": "weight cost distance dist length",
    "id": "id node vertex",
    "x": "x easting",
    "y": "y northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "prize": "prize",
    "value": "value",
}
_ROLES = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_TIME_HEADINGS = {"time", "timestamp", "ts", "unixts", "date", "datetime", "at", "createdat"}
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")


class Layout(NamedTuple):
    delimiter: int
    start: int  # the offset at which the rows begin
    headings: list[str] | None
    roles: list[Role] | None  # of the columns, where the headings or the options name them


def find_layout(text: Text) -> Layout:
    options, given, comment = text.options, _DELIMITERS.get(text.options.delimiter or ""), ""
    sample: list[tuple[int, str]] = []
    for offset, raw in text.lines():
        line = raw[:65536].decode(errors="ignore")
        if not sample and (declared := re.fullmatch(r'"?sep=([,;|\t]?)"?', line)):  # Excel's hint
            given = given or declared[1] or "\t"
        elif line[0] in "#%":
            comment = comment if sample else line.lstrip("#% \t")
        elif line.strip(',;|\t "'):
            sample.append((offset, line))
        if len(sample) == _SAMPLE_LINES:
            break
    if not sample:
        return Layout(SPACE, len(text.content), None, None)

    layout = _named_header(text, sample, given) if options.header is not False else None
    if layout is None:
        delimiter = given or _delimiter([line for _, line in sample])
        rows = [_cells(line, delimiter) for _, line in sample]
        known = [role_of(cell) for cell in rows[0]]
        if (
            options.header is None
            and not options.columns
            and len(known) > 1
            and "skip" not in known
            and set(known) != {"x", "y"}
        ):
            cause = "these headings need a source and a target, or an id; else set `columns`"
            raise text.error(sample[0][0], cause)
        if options.header or (options.header is None and _starts_with_headings(text, rows)):
            layout = Layout(ord(delimiter), _after(text, sample[0][0]), rows[0], None)
        else:
            layout = Layout(ord(delimiter), sample[0][0], None, None)
            headings = _cells(comment, delimiter)  # as in SNAP's files
            if len(headings) == len(rows[0]) and (roles := _roles(headings)):
                layout = layout._replace(headings=headings, roles=roles)
    return layout._replace(roles=list(options.columns)) if options.columns else layout


def guess_delimiter(text: Text) -> int:
    lines = (
        line[:1000].decode(errors="ignore") for _, line in text.lines() if line[0] not in b"#%"
    )
    given = _DELIMITERS.get(text.options.delimiter or "")
    return ord(given or _delimiter(list(itertools.islice(lines, _SAMPLE_LINES))))


def _after(text: Text, offset: int) -> int:
    return text.content.index(b"\n", offset) + 1


def _named_header(text: Text, sample: list[tuple[int, str]], given: str | None) -> Layout | None:
    for (number, (offset, line)), delimiter in itertools.product(
        enumerate(sample[:_TITLE_LINES]), given or _DELIMITERS.values()
    ):
        whole_line = text.content[offset : _after(text, offset) - 1].decode()
        headings = _cells(whole_line if delimiter == "\t" else line, delimiter)
        roles = _roles(headings)
        if not roles or (len(headings) == 1 and (number or _delimiter([line]) != " ")):
            continue
        if (
            delimiter == " "
            and not given
            and _delimiter([line for _, line in sample[number:]]) != " "
        ):
            continue
        if any(len(_cells(title, delimiter)) == len(headings) for _, title in sample[:number]):
            text.note(
                offset, "taken as the header, with a title above; set `header` to false if not"
            )
        _blank_repeats(text, offset)
        return Layout(ord(delimiter), _after(text, offset), headings, roles)
    return None


def _blank_repeats(text: Text, header: int) -> None:
    """Files that were joined have their header again further down."""
    start = _after(text, header)
    repeat = b"\n" + text.content[header:start]
    if (found := text.content.find(repeat, start - 1)) >= 0:
        text.note(found + 1, "skipped, as it repeats the header")
        # Twice, since repeats that follow each other share a line ending.
        rest = text.content[start - 1 :].replace(repeat, b"\n\n").replace(repeat, b"\n\n")
        text.content = text.content[: start - 1] + rest


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s+", " ", line.split(" # ")[0].strip())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def role_of(heading: str) -> Role:
    word = _word(heading)
    return _ROLES.get(word) or _ROLES.get(word.removesuffix("id"), "skip")


def with_time(layout: Layout, roles: list[Role], width: int) -> list[Role]:
    """The roles of a table of edges whose times are wanted, unless `columns` gave them."""
    roles = [*roles, *["skip"] * (width - len(roles))]  # type: ignore[list-item]
    named = [at for at, each in enumerate(layout.headings or ()) if _word(each) in _TIME_HEADINGS]
    for at in named or ([min(width, 4) - 1] if width > 2 and not layout.roles else []):
        roles[at : at + 1] = ["time"]
    return roles


def _word(heading: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\s_.-]", "", heading[:100].lower())


def _roles(headings: list[str]) -> list[Role] | None:
    """What the headings mean, if they are those of a table of edges or of vertices."""
    roles = list(map(role_of, headings))
    if {"source", "target"} <= set(roles):
        return [role if role in ("source", "target", "weight") else "skip" for role in roles]
    placed = {"x", "y"} <= set(roles) or {"lat", "lon"} <= set(roles)
    if "id" not in roles and placed and roles[0] == "skip":
        roles[0] = "id"
    if "id" in roles and (
        placed or {"prize", "value"} & set(roles) or headings[roles.index("id")].lower() == "id"
    ):
        return ["skip" if role in ("source", "target", "weight") else role for role in roles]
    return None


def _delimiter(lines: list[str]) -> str:
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    for delimiter in "\t;,|":
        if 2 * sum(delimiter in line for line in unquoted) > len(lines):
            decimals = all(
                re.fullmatch(r"[^\s,]+\s+[^\s,]+(\s+[\d,.+-]+)+", line) for line in unquoted
            )
            mixed = any("\t" not in line and " " in line for line in unquoted)
            return " " if {",": decimals, "\t": mixed}.get(delimiter) else delimiter
    return " "


def _starts_with_headings(text: Text, rows: list[list[str]]) -> bool:
    """Whether the first row has only words where all the others have numbers."""
    first, *rest = rows
    if not rest or any(map(_NUMBER.fullmatch, first)):
        return False
    numeric = [
        all(index < len(row) and _NUMBER.fullmatch(row[index]) for row in rest)
        for index in range(len(first))
    ]
    if not any(numeric[2:]) and not (len(rest) > 1 and numeric and all(numeric[:2])):
        return False
    if not text.options.columns:
        if "weight" in map(role_of, first[:2] + first[3:]):
            cause = f"the headings {', '.join(first)} do not tell the source and the target"
            raise text.error(None, f"{cause}; set `columns`")
        text.note(
            None,
            f"the headings {', '.join(first)} are unknown, so the columns are taken in "
            "order; set `columns`, or `header` to false if that line is data",
        )
    return True
