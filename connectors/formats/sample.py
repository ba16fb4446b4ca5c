"""The first lines of a file as rows of cells, from which its layout is worked out."""

import csv
import itertools
import re
from typing import TypeAlias

from .text import Text

Lines: TypeAlias = list[tuple[int, str]]  # each with its offset

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_HINT = re.compile(rb'\s*"?sep=([,;|\t]?)"?[ \t]*\n')  # Excel's
_LONGEST_LINE = 65536


def first_lines(text: Text, count: int = 200) -> Lines:
    """Trimmed, and without comments and empty rows."""
    hint = _HINT.match(text.content)
    lines = (
        (offset, line[:_LONGEST_LINE].decode(errors="ignore"))
        for offset, line in text.lines(hint.end() if hint else 0)
        if line[0] not in b"#%" and line.strip(b',;|\t "')
    )
    return list(itertools.islice(lines, count))


def given_delimiter(text: Text) -> str | None:
    """The one that the options name, or else the file itself."""
    hint = _HINT.match(text.content)
    hinted = (hint[1].decode() or "\t") if hint else None
    return DELIMITERS.get(text.options.delimiter or "", hinted)


def guess_delimiter(text: Text) -> int:
    return ord(given_delimiter(text) or delimiter_of(first_lines(text)))


def delimiter_of(lines: Lines) -> str:
    unquoted = [re.sub(r'"[^"]*"', "q", line) for _, line in lines]
    for delimiter in "\t;,|":
        if 2 * sum(delimiter in line for line in unquoted) > len(lines):
            decimals = all(
                re.fullmatch(r"[^\s,]+\s+[^\s,]+(\s+[\d,.+-]+)+", line) for line in unquoted
            )
            mixed = any("\t" not in line and " " in line for line in unquoted)
            return " " if {",": decimals, "\t": mixed}.get(delimiter) else delimiter
    return " "


def rows_of(text: Text, lines: Lines, delimiter: str) -> list[list[str]]:
    if delimiter == "\t":  # trimming has taken an empty first cell away
        whole = (text.content[offset : after(text, offset) - 1] for offset, _ in lines)
        return [cells(line[:_LONGEST_LINE].decode(errors="ignore"), "\t") for line in whole]
    return [cells(line, delimiter) for _, line in lines]


def cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s+", " ", line.split(" # ")[0].strip())
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    while row and not row[-1].strip():
        row.pop()
    return [cell.strip() for cell in row]


def after(text: Text, offset: int) -> int:
    """The offset of the next line."""
    return text.content.index(b"\n", offset) + 1


def column(rows: list[list[str]], index: int) -> list[str]:
    """The cells at this place that are not empty."""
    return [row[index] for row in rows if index < len(row) and row[index]]


def are_numbers(words: list[str]) -> bool:
    return bool(words) and all(map(NUMBER.fullmatch, words))
