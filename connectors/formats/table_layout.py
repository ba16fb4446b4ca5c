"""Working out a table's delimiter, header and columns from its first lines."""

import itertools
import re
from typing import NamedTuple

from . import table_roles
from .fields import SPACE
from .headings import is_compound, is_index, role_of
from .options import Role
from .sample import (
    DELIMITERS,
    NUMBER,
    Lines,
    after,
    are_numbers,
    cells,
    column,
    delimiter_of,
    first_lines,
    given_delimiter,
    rows_of,
)
from .text import Text

_TITLE_LINES = 10
_DEFAULT_HEADING = re.compile(r"[VX]?\d")  # of pandas and R


class Layout(NamedTuple):
    delimiter: int
    start: int  # the offset at which the rows begin
    headings: list[str] | None = None
    roles: list[Role] | None = None  # of the columns, where the headings or the options name them

    @property
    def indexed(self) -> bool:
        """Whether the first column only names the rows."""
        return bool(self.headings and len(self.headings) > 1 and is_index(self.headings[0]))


def find_layout(text: Text) -> Layout:
    if not (lines := first_lines(text)):
        return Layout(SPACE, len(text.content))
    layout = _named_header(text, lines) if text.options.header is not False else None
    layout = layout or _unnamed(text, lines)
    return layout._replace(roles=text.options.roles_in_order() or layout.roles)


def _named_header(text: Text, lines: Lines) -> Layout | None:
    """A line of known headings, perhaps below a title. Plain ones are looked for first."""
    given = given_delimiter(text)
    for plain, number, delimiter in itertools.product(
        (True, False), range(min(_TITLE_LINES, len(lines))), given or DELIMITERS.values()
    ):
        (headings,) = rows_of(text, [lines[number]], delimiter)
        if not headings or not (
            table_roles.are_plain(text, headings)
            if plain
            else table_roles.could_be_compounds(headings)
        ):
            continue
        if len(headings) == 1 and (number or delimiter_of([lines[number]]) != " "):
            continue
        if delimiter == " " and not given and delimiter_of(lines[number:]) != " ":
            continue
        if delimiter == " " and number and any(map(NUMBER.fullmatch, headings)):
            continue
        alike = any(len(cells(title, delimiter)) == len(headings) for _, title in lines[:number])
        if alike and not plain:
            continue
        rows = rows_of(text, lines[number + 1 :], delimiter)
        headings = _with_index(headings, rows, lines[number + 1 :], delimiter)
        roles = table_roles.roles_of(text, headings, rows)
        if not roles and not (plain and text.options.roles_by_heading()):
            continue
        offset = lines[number][0]
        if alike:
            text.note(
                offset, "taken as the header, with a title above; set `header` to false if not"
            )
        _blank_repeats(text, offset)
        return Layout(ord(delimiter), after(text, offset), headings, roles)
    return None


def _unnamed(text: Text, lines: Lines) -> Layout:
    """Of a table whose headings are unknown, missing, or in a comment."""
    if text.options.header is not False:
        lines = _from_default_header(lines)
    options, offset = text.options, lines[0][0]
    delimiter = given_delimiter(text) or delimiter_of(lines)
    first, *rest = rows_of(text, lines, delimiter)
    known = list(map(role_of, first))
    if (
        options.header is None
        and not options.columns
        and len(known) > 1
        and "skip" not in known
        and set(known) != {"x", "y"}
    ):
        cause = "these headings need a source and a target, or an id; else set `columns`"
        raise text.error(offset, cause)
    headings = _with_index(first, rest, lines[1:], delimiter)
    headed = Layout(ord(delimiter), after(text, offset), headings)
    if options.header:
        return headed
    if options.header is None and (_is_indexed(text, headed, rest) or _are_headings(first, rest)):
        _note_unknown(text, headings[headed.indexed :])
        return headed
    if options.header is None and _are_default_headings(first, rest):
        text.note(offset, "taken as the header; set `header` to false if this line is data")
        return headed
    comments = [line for _, line in itertools.takewhile(lambda at: at[0] < offset, text.lines())]
    comment = next((line for line in comments[::-1] if line[0] in b"#%"), b"")  # as in SNAP's files
    headings = cells(comment[:65536].decode(errors="ignore").lstrip("#% \t"), delimiter)
    if len(headings) == len(first) and (
        roles := table_roles.roles_of(text, headings, [first, *rest])
    ):
        return Layout(ord(delimiter), offset, headings, roles)
    return Layout(ord(delimiter), offset)


def _from_default_header(lines: Lines) -> Lines:
    """Without a title that stands above the `,0,1` of pandas."""
    for number, (_, line) in enumerate(lines[:_TITLE_LINES]):
        if re.fullmatch(r"[,;]0[,;]1([,;]2)?", line):
            return lines[number:]
        if re.search(r"[,;].*[^,;]", line):
            break
    return lines


def _with_index(
    headings: list[str], rows: list[list[str]], lines: Lines, delimiter: str
) -> list[str]:
    """R's `write.table` puts no heading above the names of the rows, which it quotes or counts."""
    if not rows or any(len(row) != len(headings) + 1 for row in rows):
        return headings
    if len(rows) > 1 and [row[-1] for row in rows] == list(map(str, range(len(rows)))):
        return [*headings, ""]  # the index of pandas, moved to the end
    names = column(rows, 0)
    quoted = all(re.match(r'"\d+"', line) for _, line in lines) and len(set(names)) == len(rows)
    counted = delimiter != "," and names == [str(row + 1) for row in range(max(2, len(rows)))]
    are_words = not any(map(NUMBER.fullmatch, headings))
    return ["", *headings] if are_words and (quoted or counted) else headings


def _is_indexed(text: Text, layout: Layout, rows: list[list[str]]) -> bool:
    if not layout.indexed or not rows:
        return False
    if not (text.options.columns or are_numbers(column(rows, 0))):
        entries = [bool(NUMBER.fullmatch(cell)) for row in rows for cell in row[1:]]
        if 4 * sum(entries) > 3 * len(entries):
            cause = "this seems to be a matrix, but its rows and its columns have different ids"
            raise text.error(None, f"{cause}; save it as a list of edges, or set `columns`")
        return len(layout.headings or ()) > 2
    return True


def _are_headings(first: list[str], rest: list[list[str]]) -> bool:
    """Whether the first row has only words where all the others have numbers."""
    if not rest or any(map(NUMBER.fullmatch, first)):
        return False
    numeric = [
        all(index < len(row) and NUMBER.fullmatch(row[index]) for row in rest)
        for index in range(len(first))
    ]
    return any(numeric[2:]) or (len(rest) > 1 and bool(numeric) and all(numeric[:2]))


def _are_default_headings(first: list[str], rest: list[list[str]]) -> bool:
    """Whether the first row is like `0,1` or `V1,V2`, and no id below it is of that kind."""
    letter = first[0][:-1] if first and _DEFAULT_HEADING.fullmatch(first[0]) else "?"
    counted = [f"{letter}{at + bool(letter)}" for at in range(max(2, len(first)))]
    ids = column(rest, 0) + column(rest, 1)
    return first == counted and bool(ids) and not any(re.match(rf"{letter}\d", id_) for id_ in ids)


def _note_unknown(text: Text, headings: list[str]) -> None:
    if text.options.columns or all(map(_DEFAULT_HEADING.fullmatch, headings)):
        return
    listed = ", ".join(headings)
    weights = [at for at, each in enumerate(headings) if role_of(each) == "weight"]
    if set(weights) - {2}:
        cause = f"the headings {listed} do not tell the source and the target"
        raise text.error(None, f"{cause}; set `columns`")
    compounds = [each for each in headings[2:] if is_compound(each, "weight")]
    if len(compounds) > 1 and not weights and text.weighted:
        text.doubt_weight(compounds)
    text.note(
        None,
        f"the headings {listed} are unknown, so the columns are taken in "
        "order; set `columns`, or `header` to false if that line is data",
    )


def _blank_repeats(text: Text, header: int) -> None:
    """Files that were joined have their header again further down."""
    start = after(text, header)
    repeat = b"\n" + text.content[header:start]
    if (found := text.content.find(repeat, start - 1)) >= 0:
        text.note(found + 1, "skipped, as it repeats the header")
        # Twice, since repeats that follow each other share a line ending.
        rest = text.content[start - 1 :].replace(repeat, b"\n\n").replace(repeat, b"\n\n")
        text.content = text.content[: start - 1] + rest
