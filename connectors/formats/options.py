"""The settings that decide how a file is read, and the error for one that cannot be."""

from pathlib import Path
from typing import Literal, TypeAlias

import msgspec

from ..units import GIB, MIB, Size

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
    "source", "target", "weight", "id", "x", "y", "lat", "lon", "prize", "value", "skip"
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


class InputError(Exception):
    """A file cannot be read. Says where and why."""

    def __init__(self, path: Path, line: int | None, cause: str, original: bytes = b"") -> None:
        self.place = f"{path} line {line}" if line else str(path)
        self.cause, self.original = cause, original
        super().__init__(f"{self.place}: {cause}")
