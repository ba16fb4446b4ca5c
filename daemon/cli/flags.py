"""The flags that several commands share."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Context, Option

from ..config.json_or_text import json_or_text
from ..errors import UsageError
from .columns_flag import columns_by_file

if TYPE_CHECKING:
    from ...connectors import Client
    from ...connectors.formats.options import AppliedOptions


def reading(help: str, metavar: str | None = None) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Reading files")


def reaching(help: str, envvar: str) -> Any:
    return Option(help=help, envvar=envvar, rich_help_panel="Reaching the daemon")


Config = Annotated[
    Path | None, Option("--config", "-c", help="The daemon's YAML file.", metavar="FILE")
]
Json = Annotated[bool, Option("--json", help="Print JSON, for scripts.")]
Files = Annotated[list[Path], Argument(help="Graph files or events; - is standard input.")]

AnalyticName = Annotated[str, Argument(help="The analytic's name.")]

Params = Annotated[list[str] | None, Option("--param", help="For a program.", metavar="NAME=VALUE")]
Settings = Annotated[list[str] | None, Option("--set", help="Any parameter.", metavar="NAME=VALUE")]
Sources = Annotated[list[str] | None, Option(help="Where paths start.", metavar="ID")]
SourceLabel = Annotated[str | None, Option(help="Paths start at every vertex with this label.")]
Direction = Annotated[
    Literal["out", "in", "both"] | None,
    Option(help="out (the default): from the sources; in: to them; or both."),
]

Format = Annotated[str | None, reading("The format, if the content misleads.")]
Columns = Annotated[
    list[str] | None,
    reading("A table's columns, like source,target,skip or FILE:weight=HEADING.", "ROLES"),
]
Repeats = Annotated[str | None, reading("A repeated edge's weight: last, least or sum.", "RULE")]
Crs = Annotated[str | None, reading("The system of projected coordinates, like EPSG:25832.")]
Header = Annotated[bool | None, reading("Whether a table starts with headings.")]
Delimiter = Annotated[str | None, reading("comma, semicolon, tab, pipe or space.")]
Decimal = Annotated[str | None, reading("The decimal mark: point or comma.", "MARK")]
Encoding = Annotated[str | None, reading("Like cp1252.")]
TimeUnit = Annotated[str | None, reading("Of numeric times: s, ms or us.")]

LOCAL_URL = "http://127.0.0.1:8470"
Url = Annotated[str, reaching("Where it listens.", "TIDEGRAPH_URL")]
TokenFile = Annotated[Path | None, reaching("A file with its token.", "TIDEGRAPH_TOKEN_FILE")]
CaFile = Annotated[Path | None, reaching("A certificate to trust.", "TIDEGRAPH_CA_FILE")]


def read_options(context: Context, weighted: bool = True, delays: bool = False) -> "AppliedOptions":
    """Times are read for `--ttl`; or, by a command without that flag, if `--columns` names them.

    Delays are read if `--columns` names them, too.
    """
    from msgspec.structs import replace

    from ...connectors.formats.options import AppliedOptions, TimedOptions, WindowOptions
    from ..config.loading import from_flags

    given = context.params
    columns = columns_by_file(given)
    roles = {
        entry.partition("=")[0].strip() for each in columns.values() for entry in each.split(",")
    }
    options: type[AppliedOptions] = AppliedOptions
    if given.get("ttl") is not None:
        options = WindowOptions
    elif "time_unit" in given and "ttl" not in given and "time" in roles:
        options = TimedOptions
    if options is AppliedOptions and given.get("time_unit"):
        needed = "--ttl" if "ttl" in given else "a time in --columns, like source,target,time"
        raise UsageError(f"--time-unit needs {needed}")

    def with_columns(listed: str | None) -> AppliedOptions:
        settings = {name: given.get(name) for name in options.__struct_fields__}
        return from_flags(options, settings | {"columns": listed})

    return replace(
        with_columns(columns.pop(None, None)),
        weighted=weighted,
        delays=delays or "delay" in roles,
        columns_by_file={path: with_columns(each).columns for path, each in columns.items()},
    )


def assignments(given: list[str] | None) -> dict[str, str]:
    return dict(each.partition("=")[::2] for each in given or ())


def parameters(given: list[str] | None) -> dict[str, Any]:
    return {name: json_or_text(text) for name, text in assignments(given).items()}


def sources(given: list[str] | None) -> dict[str, Any]:
    """The parameter that `--source` gives, once or repeated."""
    if not given:
        return {}
    return {"source": given[0]} if len(given) == 1 else {"sources": tuple(given)}


def client(
    url: str, token_file: Path | None, ca_file: Path | None, retry_for: float = 0
) -> AbstractContextManager["Client"]:
    from .connection import connected

    return connected(url, token_file, ca_file, retry_for)
