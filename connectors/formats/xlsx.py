"""Excel's workbooks, which openpyxl reads for us: the first sheet with columns is a table."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from .cells import as_csv, parse_csv
from .data import GraphData
from .options import InputError
from .text import Text, require_size

_MOST_ROWS = 1 << 20  # Excel's own limit
_SAMPLE_ROWS = 200
_UNCOMPUTED = re.compile(rb"</f>(<v\s*/>|<v></v>)?</c>")


def recognises(text: Text) -> bool:
    return text.content.startswith(b"PK\x03\x04") and (
        text.is_named(".xlsx", ".xlsm") or b"xl/workbook.xml" in text.content
    )


def parse(text: Text) -> GraphData:
    text.require_extra("openpyxl", "xlsx")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return parse_csv(text, as_csv(_rows(text)), "row", headed=False)


def _rows(text: Text) -> Iterator[tuple[Any, ...]]:
    import openpyxl

    try:
        _check_archive(text)
        book = openpyxl.load_workbook(
            io.BytesIO(text.content), read_only=True, data_only=True, keep_links=False
        )
        sheets = [
            sheet
            for sheet in book.worksheets
            if sheet.sheet_state == "visible" and any(map(any, _values(sheet)))
        ]
        sheets.sort(key=lambda sheet: len(book.worksheets) > 1 and not _has_columns(sheet))
        if len(sheets) > 1:
            remedy = "save each other sheet as a file of its own"
            text.note(None, f'only the sheet "{sheets[0].title}" is read; {remedy}')
        if sheets:
            for row in _values(sheets[0]):  # spaces around a cell's text are dropped, as in CSV
                yield tuple(cell.strip() if isinstance(cell, str) else cell for cell in row)
    except (MemoryError, InputError):
        raise
    except Exception as error:  # it raises whatever the first surprise leads to
        raise text.error(None, f"not a workbook that openpyxl can read: {error}") from None


def _has_columns(sheet: Any) -> bool:
    """A sheet of notes has none."""
    rows = itertools.islice(_values(sheet), _SAMPLE_ROWS)
    return any(len(row) - row.count(None) > 1 for row in rows)


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some writers declare too few cells, and some far too many
    return itertools.islice(sheet.iter_rows(values_only=True), _MOST_ROWS)


def _check_archive(text: Text) -> None:
    """No member is unpacked beyond the size that it declares."""
    archive = zipfile.ZipFile(io.BytesIO(text.content))
    members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    require_size(text.path, text.options, unpacked, len(text.content))
    for member in members:
        with archive.open(member) as file:
            content = file.read(member.file_size).replace(b"\0", b"")  # of UTF-16
        if b"<!ENTITY" in content or b"<!ATTLIST" in content:
            raise text.error(None, "XML entities and declarations of attributes are not read")
        if _UNCOMPUTED.search(content):
            remark = "a formula that was never computed counts as empty; open and save the workbook"
            text.note(None, remark)
