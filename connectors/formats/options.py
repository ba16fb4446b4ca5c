"""The settings that decide how a file is read, and the error for one that cannot be."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, Self, TypeAlias, cast, get_args

import msgspec

from ..geography.crs import check_crs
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
    "matrix",
    "metis",
    "sif",
    "records",
    "geojson",
    "gexf",
    "gml",
    "pajek",
    "parquet",
    "xlsx",
]
Role: TypeAlias = Literal[
    "source",
    "target",
    "weight",
    "reverse_weight",
    "delay",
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
Repeats: TypeAlias = Literal["last", "least", "sum"]


class ReadOptions(msgspec.Struct, frozen=True, kw_only=True):
    format: Format = "auto"
    columns: tuple[str, ...] | None = None  # roles in order, or each as ROLE=HEADING
    header: bool | None = None
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    repeats: Repeats | None = None
    crs: str | None = None
    max_file_size: Size = Size(4 * GIB)
    max_line_size: Size = Size(64 * MIB)

    def __post_init__(self) -> None:
        if not is_encoding(self.encoding or "utf-8"):
            raise ValueError(f'"{self.encoding}" is not an encoding; try utf-8 or cp1252')
        if self.crs is not None:
            check_crs(self.crs)
        entries = [entry.partition("=") for entry in self.columns or ()]
        for role, _, _ in entries:
            if role.strip() not in get_args(Role):
                roles = ", ".join(get_args(Role))
                raise ValueError(f'"{role}" in `columns` is none of the roles {roles}')
        if len({sign for _, sign, _ in entries}) > 1:
            raise ValueError("`columns` gives all roles in order, or all as in weight=HEADING")

    def roles_in_order(self) -> list[Role]:
        return [cast(Role, entry.strip()) for entry in self.columns or () if "=" not in entry]

    def roles_by_heading(self) -> dict[str, Role]:
        """The headings are in lower case."""
        entries = (entry.split("=", 1) for entry in self.columns or () if "=" in entry)
        return {name.strip().lower(): cast(Role, role.strip()) for role, name in entries}

    def has_records(self) -> bool:
        """Whether all JSON is logs of the user's own records, whatever fields they have."""
        return False

    def times_in(self) -> TimeUnit | None:
        """The unit of the times of edges; None if they are not read."""
        return None

    def uses_weights(self) -> bool:
        """If not, a file is not refused for weights that are negative or in doubt."""
        return True

    def reads_delays(self) -> bool:
        return False

    def lists_vertices(self) -> bool:
        """Whether the file is known to hold ids or points, so that a table needs to say less."""
        return False

    def for_file(self, path: Path) -> Self:
        return self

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
        later = filter(
            None, (self.repeats, self.reads_delays(), self.crs)
        )  # so that stored digests hold
        return msgspec.json.encode((*meaning, *later))


class AppliedOptions(ReadOptions, frozen=True, kw_only=True):
    """With what a command or a source will do with the files. These are no settings."""

    weighted: bool = True
    delays: bool = False
    mapped: bool = False
    listing: bool = False
    columns_by_file: dict[str, tuple[str, ...]] = {}  # msgspec copies it

    def has_records(self) -> bool:
        return self.mapped

    def uses_weights(self) -> bool:
        return self.weighted

    def reads_delays(self) -> bool:
        return self.delays

    def lists_vertices(self) -> bool:
        return self.listing

    def for_file(self, path: Path) -> Self:
        columns = self.columns_by_file.get(str(path), self.columns)
        return msgspec.structs.replace(self, columns=columns)


class TimedOptions(AppliedOptions, frozen=True, kw_only=True):
    """For a command that reads the times of edges."""

    time_unit: TimeUnit = "s"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.repeats not in (None, "last"):
            raise ValueError("in a window a repeated edge is renewed, so `repeats` must be last")

    def times_in(self) -> TimeUnit:
        return self.time_unit


class WindowOptions(TimedOptions, frozen=True, kw_only=True):
    """For a command that answers for the last window of its files."""

    ttl: Duration


def is_encoding(name: str) -> bool:
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError):
        return False
    return True


class InputError(Exception):
    """A file cannot be read. Says where and why."""

    def __init__(
        self, path: Path, line: int | None, cause: str, original: bytes = b"", unit: str = "line"
    ) -> None:
        if len(cause) > _LONGEST_CAUSE:  # it quotes the file, and ends with the remedy
            cause = f"{cause[: _LONGEST_CAUSE // 2]} ... {cause[-_LONGEST_CAUSE // 2 :]}"
        self.place = _encodable(f"{path} {unit} {line}" if line else str(path))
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
