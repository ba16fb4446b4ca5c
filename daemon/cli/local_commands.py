"""The commands that need no running daemon."""

import logging
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Context, Option

from ..errors import UsageError
from ..monitoring.logs import set_up_logging
from . import flags
from .flags import Config, Json
from .help_text import Commands

log = logging.getLogger(__name__)

app = Commands()


@app.command()
def run(
    config: Config = None,
    log_format: Annotated[
        Literal["text", "json"] | None, Option(help="text or json; overrides `log.format`.")
    ] = None,
) -> None:
    """Run the daemon until SIGTERM or Ctrl-C."""
    from ..service import serve

    if log_format:
        set_up_logging(log_format)
    serve(config, log_format)


@app.command()
def check_config(
    file: Annotated[Path | None, Argument(help="The daemon's YAML file.")] = None,
    config: Config = None,
    json: Json = False,
    samples: Annotated[
        Path | None,
        Option(
            "--try",
            help="Print the events that these records, one a line, would give.",
            metavar="FILE",
        ),
    ] = None,
    source: Annotated[str | None, Option(help="The source to try, if there are several.")] = None,
) -> None:
    """Read a configuration, and exit 1 if it has a fault. Starts and changes nothing."""
    from ..config.loading import load_settings
    from .output import show_fields

    if not (path := file or config):
        raise UsageError("name the file to check")
    if source and not samples:
        raise UsageError("--source goes with --try")
    settings = load_settings(path)
    if samples:
        from .trial import try_samples

        try_samples(settings, source, samples)
        return
    if settings.http.token_file and not Path(settings.http.token_file).exists():
        log.warning("%s does not exist here; the daemon will need it", settings.http.token_file)
    counts = {name: len(getattr(settings, name)) for name in ("sources", "sinks", "analytics")}
    show_fields({"valid": True, "listen": settings.http.listen, **counts}, json)


@app.command()
def compile() -> None:
    """Compile every kernel into the cache now, so that no start or request waits for it."""
    from ..precompile import compile_all

    compile_all()


def _ranks(help: str, metavar: str = "NUMBER") -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="PageRank")


def _pairs(help: str) -> Any:
    return Option(help=help, metavar="FILE", rich_help_panel="Pairs of vertices")


def _trees(help: str, **more: Any) -> Any:
    return Option(help=help, rich_help_panel="Trees", **more)


_FOR_EVERY_KIND = ("kind", "files", "undirected", "partitions", "json")
_NO_PARAMETERS = {
    "export",
    "start_tree",
    "time_limit",
    "settings",
    "source",
    "root",
    "roots",
    "terminals",
}
_UNWEIGHTED = ("bfs", "components", "pagerank", "apsp", "features")


@app.command()
def compute(
    context: Context,
    kind: Annotated[
        str,
        Argument(
            help="bfs, sssp, components, pagerank, rdcmst, pcst, apsp, features, or module:Class."
        ),
    ],
    files: flags.Files,
    source: flags.Sources = None,
    label: flags.SourceLabel = None,
    direction: flags.Direction = None,
    max_distance: Annotated[
        str | None, Option(help="Look no farther than this; for rdcmst also left, medium or right.")
    ] = None,
    undirected: Annotated[bool, Option("--undirected", help="Edges run both ways.")] = False,
    partitions: Annotated[int, Option(min=1, max=256, help="Threads to work on.", metavar="N")] = 1,
    json: Json = False,
    class_: Annotated[str | None, Option("--class", help="For the kind `program`.")] = None,
    params: flags.Params = None,
    settings: flags.Settings = None,
    damping: Annotated[float | None, _ranks("0.85 by default.")] = None,
    tolerance: Annotated[float | None, _ranks("The errors of all ranks together.")] = None,
    iterations: Annotated[int | None, _ranks("Just this many; for rdcmst, of trials.", "N")] = None,
    pairs: Annotated[Path | None, _pairs("features: of these, not of all edges.")] = None,
    histogram: Annotated[bool | None, _pairs("apsp: only count each distance.")] = None,
    output: Annotated[Path | None, _pairs("Write the CSV here.")] = None,
    method: Annotated[str | None, _trees("pcst: mst or gw.")] = None,
    root: Annotated[
        list[str] | None, _trees("A root: an id, or a position like 13.4,52.5.", metavar="ID")
    ] = None,
    roots: Annotated[Path | None, _trees("The roots, as ids or points.", metavar="FILE")] = None,
    terminals: Annotated[
        Path | None, _trees("rdcmst: serve only these ids or points.", metavar="FILE")
    ] = None,
    limit_on: Annotated[
        str | None, _trees("What --max-distance bounds: weight or delay.", metavar="WHAT")
    ] = None,
    over: Annotated[str | None, _trees("edges or points.")] = None,
    metric: Annotated[str | None, _trees("euclidean or great_circle.")] = None,
    start: Annotated[str | None, _trees("star, mst, bkrus or prim_dijkstra.")] = None,
    start_tree: Annotated[
        Path | None, _trees("Start from this CSV of id,parent.", metavar="FILE")
    ] = None,
    moves: Annotated[str | None, _trees("Only exchange, or only reinsert.")] = None,
    seed: Annotated[int | None, _trees("For the random moves.")] = None,
    time_limit: Annotated[
        float | None, _trees("Stop after this long; pcst uses all of it.", min=0, metavar="SECONDS")
    ] = None,
    export: Annotated[
        list[Path] | None, _trees("Write a .csv, .geojson or .svg.", metavar="FILE")
    ] = None,
    ttl: Annotated[str | None, flags.reading("Only the edges of the last window, like 7d.")] = None,
    time_unit: flags.TimeUnit = None,
    format: flags.Format = None,
    columns: flags.Columns = None,
    header: flags.Header = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    repeats: flags.Repeats = None,
    crs: flags.Crs = None,
) -> None:
    """Run one analytic over files, with no daemon."""
    from . import pairs as over_pairs
    from .compute import Computation
    from .design import Design
    from .inputs import Extras, read_graph

    delays = (context.params | flags.assignments(settings)).get("limit_on") == "delay"
    options = flags.read_options(context, kind not in _UNWEIGHTED and over != "points", delays)
    general = (*_FOR_EVERY_KIND, *options.__struct_fields__)
    given = {
        name: value
        for name, value in context.params.items()
        if name not in general and value not in (None, (), [])
    }
    if kind in over_pairs.FLAGS:
        over_pairs.check_flags(kind, given)
        core = read_graph(files, options, not undirected, partitions)
        if kind == "apsp":
            over_pairs.all_distances(core, source or [], bool(histogram), json, output)
        else:
            over_pairs.link_features(core, pairs, options, json, output)
        return
    parameters = {name: given[name] for name in given.keys() - _NO_PARAMETERS}
    parameters |= flags.assignments(settings) | flags.sources(source)
    parameters |= {"params": flags.parameters(params)} if params else {}
    if ":" in kind:
        kind, parameters["class_"] = "program", kind
    design = Design(root or [], roots, terminals, options)
    computation, extras = Computation(kind, parameters, design, export or []), Extras()
    computation.load(read_graph(files, options, not undirected, partitions, extras), extras)
    computation.solve(start_tree, time_limit)
    try:
        computation.export()  # first, since whoever reads the output may not wait for its end
    finally:
        computation.report(json)


@app.command()
def inspect(
    context: Context,
    file: Annotated[Path, Argument(help="A graph file or events; - is standard input.")],
    undirected: Annotated[bool, Option("--undirected", help="Edges run both ways.")] = False,
    json: Json = False,
    format: flags.Format = None,
    columns: flags.Columns = None,
    header: flags.Header = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    repeats: flags.Repeats = None,
    crs: flags.Crs = None,
) -> None:
    """Show how a file is read: its format, encoding, columns, counts and warnings."""
    from .file_report import report_file

    report_file(file, flags.read_options(context), not undirected, json)


@app.command()
def simulate(
    context: Context,
    programs: Annotated[str, Argument(help="module:Class, or several with commas, to chain.")],
    files: flags.Files,
    seed: Annotated[int, Option(help="For the delays.")] = 0,
    params: flags.Params = None,
    trace: Annotated[
        Path | None, Option(help="Write each delivery here, as JSON lines.", metavar="FILE")
    ] = None,
    json: Json = False,
    format: flags.Format = None,
    columns: flags.Columns = None,
    header: flags.Header = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    repeats: flags.Repeats = None,
    crs: flags.Crs = None,
) -> None:
    """Run asynchronous programs on a graph, with random delays."""
    from .inputs import read_graph
    from .simulation import run_simulation

    core = read_graph(files, flags.read_options(context), directed=False, partitions=1)
    run_simulation(core, programs.split(","), flags.parameters(params), seed, trace, json)
