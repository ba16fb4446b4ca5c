"""Splitting delimited text into fields, and fields into ids and numbers, with no Python per row."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array, Bools, Bytes, Floats, Ints
from ...engine.ids import MAX_ID_BYTES, IdColumn
from ...engine.jit import inline, kernel
from .text import Text

SPACE = ord(" ")
"""As a delimiter: any run of spaces and tabs."""

SIGNED = "a signed network suits only `compute` with an analytic that ignores weights"

_NEWLINE, _TAB, _QUOTE, _HASH, _PERCENT, _COMMA, _POINT = b'\n\t"#%,.'
_ZERO, _NINE, _UNDERSCORE, _NO_DIGIT = b"09_?"  # `ord` in a kernel would compile Numba's strings
_NUMBER_BYTES = 40
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")
_SAMPLE = 1000
_EXACT_DIGITS = 15  # so many fit a float, and one division then rounds correctly
_COUNTED = 1 << 18  # bytes at a time
_BLOCK = 1 << 15  # rows at a time, so that the arrays in between stay in the cache


class Fields(NamedTuple):
    """Fields lie at `buffer[start:stop]`, at their offsets in the text; a row is a run of them."""

    text: Text
    delimiter: int
    buffer: Bytes
    starts: Ints
    stops: Ints
    rows: Ints  # each row's first field, and at the end the count of fields

    @staticmethod
    def split(text: Text, delimiter: int, start: int = 0, stop: int | None = None) -> "Fields":
        """Fields are trimmed and unquoted. Comments, empty rows and empty last fields go."""
        content = text.content
        stop = len(content) if stop is None else stop
        buffer = np.frombuffer(content, np.uint8)[:stop].copy()
        lines = _count(buffer[start:], b"\n")
        most = lines + _count(buffer[start:], b" \t" if delimiter == SPACE else [delimiter]) + 1
        starts, stops = np.empty((2, most), np.int64)
        rows = np.empty(lines + 1, np.int64)
        count, bad = _split(buffer, start, delimiter, starts, stops, rows)
        if bad >= 0:
            raise text.error(bad, 'a quoted field must end with " just before the next delimiter')
        used = slice(rows[count])
        return Fields(text, delimiter, buffer, starts[used], stops[used], rows[: count + 1])

    @property
    def widths(self) -> Ints:
        return np.diff(self.rows)

    def offset(self, row: int) -> int:
        return int(self.starts[self.rows[row]])

    def word(self, field: int) -> str:
        return self.buffer[self.starts[field] : self.stops[field]].tobytes().decode()

    def row(self, row: int) -> list[str]:
        return [self.word(field) for field in range(self.rows[row], self.rows[row + 1])]

    def column(self, index: int, rows: Array | slice = slice(None)) -> Ints:
        """The field at this place in each row, or -1 where the row is too short."""
        fields = self.rows[:-1][rows] + index
        fields[fields >= self.rows[1:][rows]] = -1
        return fields

    def starts_with(self, keyword: bytes) -> Bools:
        """Which rows have this, in any case, as their first field."""
        return self.spell(self.rows[:-1], keyword)

    def spell(self, fields: Ints, keyword: bytes) -> Bools:
        """Which of these fields are this word, in any case."""
        starts = self.starts[fields]
        matches: Bools = (fields >= 0) & (self.stops[fields] - starts == len(keyword))
        for at, letter in enumerate(keyword):
            matches[matches] = self.buffer[starts[matches] + at] | 0x20 == letter
        return matches

    def require_width(
        self, least: int, most: int, shape: str, rows: Array | slice = slice(None)
    ) -> None:
        widths = self.widths[rows]
        if (bad := (widths < least) | (widths > most)).any():
            row, width = np.arange(len(self.rows) - 1)[rows][bad.argmax()], widths[bad.argmax()]
            cause = f"this row has {width} field{'' if width == 1 else 's'}, but {shape}"
            raise self.text.error(self.offset(row), cause)

    def ids(self, *columns: Ints) -> IdColumn:
        """The ids in these columns, row by row. No field may be missing."""
        blocks = (slice(at, at + _BLOCK) for at in range(0, len(columns[0]) or 1, _BLOCK))
        return IdColumn.concatenate(
            [
                self._ids(np.stack([each[rows] for each in columns], axis=1).ravel())
                for rows in blocks
            ]
        )

    def _ids(self, fields: Ints) -> IdColumn:
        starts, stops = self.starts[fields], self.stops[fields]
        lengths = stops - starts
        if (bad := (lengths == 0) | (lengths > MAX_ID_BYTES)).any():
            cause = f"an id is over {MAX_ID_BYTES} bytes" if lengths[bad][0] else "an id is empty"
            raise self.text.error(int(starts[bad][0]), cause)
        return IdColumn.of_spans(self.buffer, starts, stops)

    def weights(self, fields: Ints, default: float = 1.0) -> Floats:
        """They may be negative only if they will not be used."""
        lowest = 0 if self.text.weighted else -np.inf
        return self.numbers(fields, "weight", lowest, default=default)

    def numbers(
        self,
        fields: Ints,
        what: str,
        lowest: float = -np.inf,
        highest: float = np.inf,
        default: float = np.nan,
    ) -> Floats:
        """The numbers in these fields, with `default` for a field that is missing or empty."""
        given = (fields >= 0) & (self.stops[fields] > self.starts[fields])
        fields = fields[given]
        starts, stops = self.starts[fields], self.stops[fields]
        width = int(min(_NUMBER_BYTES, (stops - starts).max(initial=1)))
        digits = np.zeros((len(fields), width), np.uint8)
        _copy_numbers(self.buffer, starts, stops, digits)
        self._settle_decimal_mark(digits, fields, what)
        parsed = _floats(digits)
        if not (good := np.isfinite(parsed) & (parsed >= lowest) & (parsed <= highest)).all():
            field, value = fields[good.argmin()], parsed[good.argmin()]
            bounds = "negative" if highest == np.inf else f"not within {lowest:g} to {highest:g}"
            fault = bounds if np.isfinite(value) else "not a number"
            remedy = f"; {SIGNED}" if (what, fault) == ("weight", "negative") else ""
            raise self.text.error(
                self.starts[field], f'{what} "{self.word(field)[:80]}" is {fault}{remedy}'
            )
        numbers = np.full(len(given), default)
        numbers[given] = parsed
        return numbers

    def _settle_decimal_mark(self, digits: Bytes, fields: Ints, what: str) -> None:
        """Rewrite the numbers with a decimal point, or refuse if a comma could mean either."""
        commas, decimal = digits == _COMMA, self.text.options.decimal
        if decimal is None and commas.any():
            with_comma = fields[commas.any(axis=1)]
            words = map(self.word, with_comma)
            if (digits == _POINT).any() or all(map(_GROUPED.fullmatch, words)):
                raise self.text.error(
                    self.starts[with_comma[0]],
                    f'in the {what} "{self.word(with_comma[0])}" the comma may mark decimals or '
                    "thousands; set `decimal` to comma or point",
                )
            decimal = "comma"
        elif decimal is None and self.delimiter == ord(";"):  # as where the comma marks decimals
            with_point = fields[(digits == _POINT).any(axis=1)][:_SAMPLE]
            if len(with_point) and all(map(_GROUPED.fullmatch, map(self.word, with_point))):
                self.text.note(
                    self.starts[with_point[0]],
                    f'the {what} "{self.word(with_point[0])}" is read with a decimal point; '
                    "if that marks thousands, set `decimal` to comma",
                )
        if decimal:
            mark, group = (_COMMA, _POINT) if decimal == "comma" else (_POINT, _COMMA)
            _localise(digits, mark, group)


def _count(buffer: Bytes, wanted: Sequence[int]) -> int:
    """In blocks that fit the cache, which is several times as fast as `bytes.count`."""
    blocks = (buffer[at : at + _COUNTED] for at in range(0, len(buffer), _COUNTED))
    return sum(int(np.count_nonzero(block == byte)) for block in blocks for byte in wanted)


def _floats(digits: Bytes) -> Floats:
    """The number in each row, or NaN."""
    parsed = np.empty(len(digits))
    if (plain := _parse_plain(digits, parsed)) < len(digits):
        rest = digits[plain:]
        try:
            parsed[plain:] = rest.view(f"S{rest.shape[1]}").ravel().astype(np.float64)
        except ValueError:
            parsed[plain:] = [_float_or_nan(row.tobytes().rstrip(b"\0")) for row in rest]
    return parsed


@kernel
def _parse_plain(digits: Bytes, parsed: Floats) -> int:
    """Parse rows for as long as they are short and plain, like 12.5. Returns their count."""
    for row in range(digits.shape[0]):
        whole = count = scale = 0
        for at in range(digits.shape[1]):
            byte = digits[row, at]
            if _ZERO <= byte <= _NINE and count < _EXACT_DIGITS:
                whole, count, scale = 10 * whole + (byte - _ZERO), count + 1, 10 * scale
            elif byte == _POINT and not scale:
                scale = 1
            elif byte:
                return row
        if not count:
            return row
        parsed[row] = whole / max(scale, 1)
    return len(digits)


def _float_or_nan(word: bytes) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


@kernel
def _copy_numbers(buffer: Bytes, starts: Ints, stops: Ints, digits: Bytes) -> None:
    for row in range(len(starts)):
        for at in range(min(stops[row] - starts[row], digits.shape[1])):
            byte = buffer[starts[row] + at]
            digits[row, at] = _NO_DIGIT if byte == _UNDERSCORE else byte  # Python would read 1_0
        if stops[row] - starts[row] > digits.shape[1]:
            digits[row, 0] = _NO_DIGIT


@inline
def _is_digit(digits: Bytes, row: int, at: int) -> bool:
    return at < digits.shape[1] and bool(_ZERO <= digits[row, at] <= _NINE)


@kernel
def _localise(digits: Bytes, mark: int, group: int) -> None:
    """Turn `mark` into a point, and drop `group` where just three digits follow it."""
    for row in range(digits.shape[0]):
        kept = 0
        for at in range(digits.shape[1]):
            byte = digits[row, at]
            if byte == group:
                following = 0
                while _is_digit(digits, row, at + following + 1):
                    following += 1
                if following == 3 and kept and digits[row, 0] != _ZERO:
                    continue
            digits[row, kept] = _NO_DIGIT if byte == group else _POINT if byte == mark else byte
            kept += 1
        for at in range(kept, digits.shape[1]):
            digits[row, at] = 0


@inline
def _skip_blanks(buffer: Bytes, at: int, delimiter: int) -> int:
    while buffer[at] == SPACE or (buffer[at] == _TAB and delimiter != _TAB):
        at += 1
    return at


@inline
def _ends_field(byte: int, delimiter: int) -> bool:
    return byte == delimiter or byte == _NEWLINE or (byte == _TAB and delimiter == SPACE)


@inline
def _unquote(buffer: Bytes, at: int) -> tuple[int, int]:
    """Move a quoted field's content to `at`. Returns its end, and the offset past the quotes."""
    stop = at
    at += 1
    while at < len(buffer) - 1:
        if buffer[at] == _QUOTE:
            at += 1
            if buffer[at] != _QUOTE:
                return stop, at
        buffer[stop] = buffer[at]
        stop += 1
        at += 1
    return stop, -1


@kernel
def _split(
    buffer: Bytes, at: int, delimiter: int, starts: Ints, stops: Ints, rows: Ints
) -> tuple[int, int]:
    """Returns the count of rows, and the offset of a badly quoted field or -1."""
    row = field = rows[0] = 0
    while at < len(buffer):
        filled = field
        while True:
            at = start = _skip_blanks(buffer, at, delimiter)
            first = field == rows[row]
            is_comment = buffer[at] == _HASH and (
                first or (delimiter == SPACE and buffer[at + 1] <= SPACE)
            )
            if buffer[at] == _NEWLINE or is_comment or (first and buffer[at] == _PERCENT):
                break
            if buffer[at] == _QUOTE:
                stop, at = _unquote(buffer, at)
                if at >= 0 and delimiter != SPACE:
                    at = _skip_blanks(buffer, at, delimiter)
                if at < 0 or not _ends_field(buffer[at], delimiter):
                    return row, start
            else:
                while not _ends_field(buffer[at], delimiter):
                    at += 1
                stop = at
                while stop > start and (buffer[stop - 1] == SPACE or buffer[stop - 1] == _TAB):
                    stop -= 1
            starts[field], stops[field] = start, stop
            field += 1
            if stop > start:
                filled = field
            at += buffer[at] != _NEWLINE
        while buffer[at] != _NEWLINE:
            at += 1
        at += 1
        field = filled
        if field > rows[row]:
            row += 1
            rows[row] = field
    return row, -1
