"""The commands that need no running daemon."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Context, Option, Typer

from ..logs import set_up_logging
from . import flags
from .flags import Config, Json

app = Typer()


@app.command()
def run(
    config: Config = None,
    log_format: Annotated[
        Literal["text", "json"] | None, Option(help="Overrides `log.format`.")
    ] = None,
) -> None:
    """Run the daemon until SIGTERM or Ctrl-C."""
    from ..service import serve

    if log_format:
        set_up_logging(log_format)
    serve(config, log_format)


@app.command()
def check_config(
    file: Annotated[Path | None, Argument()] = None, config: Config = None, json: Json = False
) -> None:
    """Read a configuration, and exit 1 if it has a fault. Starts and changes nothing."""
    from ..config_file import load_settings
    from ..errors import FatalError
    from .output import show_fields

    if not (path := file or config):
        raise FatalError("name the file to check")
    settings = load_settings(path)
    counts = {name: len(getattr(settings, name)) for name in ("sources", "sinks", "analytics")}
    show_fields({"valid": True, "listen": settings.http.listen, **counts}, json)


@app.command()
def compile() -> None:
    """Compile every kernel into the cache now, so that no start or request waits for it."""
    from ...engine.analytics import KINDS
    from ..warm_up import announce_compiling, warm_up

    announce_compiling()
    for kind in KINDS.values():
        warm_up(kind, partitions=2)


def _trees(help: str, **more: Any) -> Any:
    return Option(help=help, rich_help_panel="Trees", **more)


_PARAMETERS = (
    "source",
    "root",
    "max_distance",
    "over",
    "metric",
    "start",
    "moves",
    "seed",
    "iterations",
)


@app.command()
def compute(
    context: Context,
    kind: Annotated[str, Argument(help="bfs, sssp or rdcmst.")],
    files: flags.Files,
    source: Annotated[str | None, Option(help="Where bfs and sssp start.")] = None,
    undirected: Annotated[bool, Option("--undirected", help="Edges run both ways.")] = False,
    partitions: Annotated[int, Option(min=1, max=256, help="Threads to work on.")] = 1,
    json: Json = False,
    root: Annotated[str | None, _trees("The tree's root.")] = None,
    max_distance: Annotated[str | None, _trees("A number; or left, medium or right.")] = None,
    over: Annotated[str | None, _trees("edges or points.")] = None,
    metric: Annotated[str | None, _trees("euclidean or great_circle.")] = None,
    start: Annotated[str | None, _trees("star, mst, bkrus or prim_dijkstra.")] = None,
    start_tree: Annotated[Path | None, _trees("Start from this CSV of id,parent.")] = None,
    moves: Annotated[str | None, _trees("Only exchange, or only reinsert.")] = None,
    seed: Annotated[int | None, _trees("For the random moves.")] = None,
    iterations: Annotated[int | None, _trees("Stop after this many trials.")] = None,
    time_limit: Annotated[float | None, _trees("Stop after this many seconds.", min=0)] = None,
    export: Annotated[list[Path] | None, _trees("Write a .csv, .geojson or .svg.")] = None,
    format: flags.Format = None,
    columns: flags.Columns = None,
    header: flags.Header = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
) -> None:
    """Run one analytic over files, with no daemon."""
    from .compute import Computation

    computation = Computation(
        kind, {name: context.params[name] for name in _PARAMETERS}, export or []
    )
    computation.load(files, flags.read_options(context), not undirected, partitions)
    computation.solve(start_tree, time_limit)
    computation.report(json)
