"""The command line. Each command imports what it needs, so that `--help` answers at once."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from .errors import FatalError
from .logs import printable, set_up_logging
from .output import show_fields, show_rows

app = typer.Typer(
    help="Keeps answers about a changing graph current.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

_READING, _TREES = "Reading files", "Trees"
Format = Annotated[str, Option(help="A format, if the content misleads.", rich_help_panel=_READING)]
ColumnRoles = Annotated[
    str | None, Option(help="A table's columns, like source,target,skip.", rich_help_panel=_READING)
]
Header = Annotated[
    bool | None, Option(help="Whether a table starts with headings.", rich_help_panel=_READING)
]
Delimiter = Annotated[
    str | None, Option(help="comma, semicolon, tab, pipe or space.", rich_help_panel=_READING)
]
Decimal = Annotated[str | None, Option(help="point or comma.", rich_help_panel=_READING)]
Encoding = Annotated[str | None, Option(help="Like cp1252.", rich_help_panel=_READING)]
Config = Annotated[Path | None, Option("--config", "-c", help="The daemon's YAML file.")]
Json = Annotated[bool, Option("--json", help="Print JSON, for scripts.")]


@app.command()
def run(
    config: Config = None,
) -> None:
    """Run the daemon until SIGTERM or Ctrl-C."""
    from .service import serve

    set_up_logging(timestamps=True)
    serve(config)


@app.command()
def compute(
    kind: Annotated[str, Argument(help="bfs, sssp or rdcmst.")],
    files: Annotated[list[Path], Argument(help="Graph files or events; - is standard input.")],
    source: Annotated[str | None, Option(help="Where bfs and sssp start.")] = None,
    root: Annotated[str | None, Option(help="A tree's root.", rich_help_panel=_TREES)] = None,
    max_distance: Annotated[
        str | None, Option(help="A number; or left, medium or right.", rich_help_panel=_TREES)
    ] = None,
    over: Annotated[str | None, Option(help="edges or points.", rich_help_panel=_TREES)] = None,
    metric: Annotated[
        str | None, Option(help="euclidean or great_circle.", rich_help_panel=_TREES)
    ] = None,
    start: Annotated[
        str | None, Option(help="star, mst, bkrus or prim_dijkstra.", rich_help_panel=_TREES)
    ] = None,
    start_tree: Annotated[
        Path | None, Option(help="Start from this CSV of id,parent.", rich_help_panel=_TREES)
    ] = None,
    moves: Annotated[
        str | None, Option(help="Only exchange, or only reinsert.", rich_help_panel=_TREES)
    ] = None,
    seed: Annotated[
        int | None, Option(help="For the random moves.", rich_help_panel=_TREES)
    ] = None,
    iterations: Annotated[
        int | None, Option(help="Stop after this many trials.", rich_help_panel=_TREES)
    ] = None,
    time_limit: Annotated[
        float | None, Option(min=0, help="Stop after this many seconds.", rich_help_panel=_TREES)
    ] = None,
    export: Annotated[
        list[Path] | None,
        Option(help="Write the tree to a .csv, .geojson or .svg.", rich_help_panel=_TREES),
    ] = None,
    undirected: Annotated[bool, Option("--undirected", help="Edges run both ways.")] = False,
    partitions: Annotated[int, Option(min=1, max=256, help="Threads to work on.")] = 1,
    json: Json = False,
    format: Format = "auto",
    columns: ColumnRoles = None,
    header: Header = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Run one analytic over files, with no daemon."""
    from .compute import Computation

    options = _read_options(format, columns, header, delimiter, decimal, encoding)
    flags = {"source": source, "root": root, "max_distance": max_distance, "over": over}
    flags |= {"metric": metric, "start": start, "moves": moves}
    computation = Computation(kind, flags | {"seed": seed, "iterations": iterations}, export or [])
    computation.load(files, options, not undirected, partitions)
    computation.solve(start_tree, time_limit)
    computation.report(json)


checkpoint = typer.Typer(help="Look into a state folder.", no_args_is_help=True)
app.add_typer(checkpoint, name="checkpoint")
StateDir = Annotated[Path | None, Argument(help="The state folder; ./state by default.")]


@checkpoint.command("list")
def list_checkpoints(state: StateDir = None, config: Config = None, json: Json = False) -> None:
    """Show the checkpoints, oldest first."""
    from .inspection import Inspection

    show_rows(Inspection(state, config).checkpoints(), json)


@checkpoint.command()
def verify(state: StateDir = None, config: Config = None, json: Json = False) -> None:
    """Check every checksum, recover, and check every answer. Exits 1 on any damage."""
    from .inspection import Inspection

    show_fields({"sound": True, **Inspection(state, config).verify()}, json)


@checkpoint.command()
def export(
    state: StateDir = None,
    config: Config = None,
    output: Annotated[Path | None, Option("--output", "-o", help="In place of stdout.")] = None,
) -> None:
    """Write the graph, as of its last epoch, as events."""
    from .inspection import Inspection

    Inspection(state, config).export(output)


@checkpoint.command()
def salvage(state: StateDir = None, config: Config = None) -> None:
    """Make a damaged folder usable, giving up the epochs from the damage on."""
    from .inspection import Inspection

    print(Inspection(state, config).salvage())


def _read_options(*given: Any) -> Any:
    from ..connectors.formats.options import ReadOptions
    from .config_file import from_flags

    names = ("format", "columns", "header", "delimiter", "decimal", "encoding")
    return from_flags(ReadOptions, dict(zip(names, given, strict=True)))


def main() -> None:
    set_up_logging(timestamps=False)
    try:
        app(prog_name="tidegraph")
    except FatalError as error:
        sys.exit(f"tidegraph: {printable(str(error))}")
