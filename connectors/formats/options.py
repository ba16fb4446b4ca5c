"""The settings that decide how a file is read, and the error for one that cannot be."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, TypeAlias

import msgspec

from ..times import TimeUnit
from ..units import GIB, MIB, Duration, Size

_LONGEST_CAUSE = 1000

Format: TypeAlias = Literal[
    "auto",
    "events",
    "table",
    "adjacency",
    "giraph",
    "dimacs",
    "matrix_market",
    "tsplib",
    "steinlib",
    "graphml",
    "node_link",
]
Role: TypeAlias = Literal[
    "source",
    "target",
    "weight",
    "id",
    "x",
    "y",
    "lat",
    "lon",
    "prize",
    "value",
    "label",
    "time",
    "skip",
]


class ReadOptions(msgspec.Struct, frozen=True, kw_only=True):
    format: Format = "auto"
    columns: tuple[Role, ...] | None = None
    header: bool | None = None
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    max_file_size: Size = Size(4 * GIB)
    max_line_size: Size = Size(64 * MIB)

    def __post_init__(self) -> None:
        try:
            b"\0\0\0\0".decode(self.encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError(f'"{self.encoding}" is not an encoding; try utf-8 or cp1252') from None

    def has_records(self) -> bool:
        """Whether all JSON is logs of the user's own records, whatever fields they have."""
        return False

    def times_in(self) -> TimeUnit | None:
        """The unit of the times of edges; None if they are not read."""
        return None

    def fingerprint(self) -> bytes:
        """Differs between options that could read one file differently."""
        meaning = (
            self.format,
            self.columns,
            self.header,
            self.delimiter,
            self.decimal,
            self.encoding,
        )
        return msgspec.json.encode(meaning)


class TimedOptions(ReadOptions, frozen=True, kw_only=True):
    """For a command that reads the times of edges."""

    time_unit: TimeUnit = "s"

    def times_in(self) -> TimeUnit:
        return self.time_unit


class WindowOptions(TimedOptions, frozen=True, kw_only=True):
    """For a command that answers for the last window of its files."""

    ttl: Duration


class InputError(Exception):
    """A file cannot be read. Says where and why."""

    def __init__(self, path: Path, line: int | None, cause: str, original: bytes = b"") -> None:
        if len(cause) > _LONGEST_CAUSE:  # it quotes the file, and ends with the remedy
            cause = f"{cause[: _LONGEST_CAUSE // 2]} ... {cause[-_LONGEST_CAUSE // 2 :]}"
        self.place = _encodable(f"{path} line {line}" if line else str(path))
        self.cause, self.original = _encodable(cause), original
        super().__init__(f"{self.place}: {self.cause}")


def _encodable(text: str) -> str:
    """With any lone surrogate spelled out, since neither the journal nor JSON can hold one."""
    return text.encode(errors="backslashreplace").decode()


def explain_fault(error: Exception) -> str:
    """The cause to give for an exception that no reader meant to raise."""
    if isinstance(error, MemoryError):
        return "there is not enough memory to read it"
    if isinstance(error, RecursionError):
        return "it is nested too deeply"
    return _encodable(f"its reader failed, which is a bug in Tidegraph: {error!r}")


@contextlib.contextmanager
def refusing(path: Path) -> Iterator[None]:
    """The last resort around work on a file: all but an OSError comes out as an InputError.

    It is for the readers' callers. The readers go without it, so that fuzzing finds their faults.
    """
    try:
        yield
    except (InputError, OSError):
        raise
    except Exception as error:
        raise InputError(path, None, explain_fault(error)) from error
