"""The flags that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from ..errors import UsageError

if TYPE_CHECKING:
    from ...connectors.formats.options import ReadOptions
    from .client import Client


def reading(help: str) -> Any:
    return Option(help=help, rich_help_panel="Reading files")


def reaching(help: str, envvar: str) -> Any:
    return Option(help=help, envvar=envvar, rich_help_panel="Reaching the daemon")


Config = Annotated[Path | None, Option("--config", "-c", help="The daemon's YAML file.")]
Json = Annotated[bool, Option("--json", help="Print JSON, for scripts.")]
Files = Annotated[list[Path], Argument(help="Graph files or events; - is standard input.")]

Params = Annotated[list[str] | None, Option("--param", help="NAME=VALUE, for a program.")]

Format = Annotated[str | None, reading("The format, if the content misleads.")]
Columns = Annotated[str | None, reading("A table's columns, like source,target,skip.")]
Header = Annotated[bool | None, reading("Whether a table starts with headings.")]
Delimiter = Annotated[str | None, reading("comma, semicolon, tab, pipe or space.")]
Decimal = Annotated[str | None, reading("The decimal mark: point or comma.")]
Encoding = Annotated[str | None, reading("Like cp1252.")]

LOCAL_URL = "http://127.0.0.1:8470"
Url = Annotated[str, reaching("Where it listens.", "TIDEGRAPH_URL")]
TokenFile = Annotated[Path | None, reaching("A file with its token.", "TIDEGRAPH_TOKEN_FILE")]
CaFile = Annotated[Path | None, reaching("A certificate to trust.", "TIDEGRAPH_CA_FILE")]


def read_options(context: Context) -> "ReadOptions":
    from ...connectors.formats.options import ReadOptions, WindowOptions
    from ..config.loading import from_flags

    options = ReadOptions if context.params.get("ttl") is None else WindowOptions
    if options is ReadOptions and context.params.get("time_unit"):
        raise UsageError("--time-unit needs --ttl")
    return from_flags(
        options, {name: context.params.get(name) for name in options.__struct_fields__}
    )


def parameters(given: list[str] | None) -> dict[str, Any]:
    from ..config.loading import json_or_text

    pairs = [each.partition("=") for each in given or ()]
    return {name: json_or_text(text) for name, _, text in pairs}


def client(url: str, token_file: Path | None, ca_file: Path | None) -> "Client":
    from .client import Client

    return Client(url, token_file, ca_file)
