"""The commands that ask a running daemon about its graph."""

import contextlib
import logging
from typing import Annotated, Any, Literal

from typer import Argument, Option

from ..errors import FatalError, UsageError
from . import flags
from .flags import LOCAL_URL, AnalyticName, CaFile, Json, TokenFile, Url
from .help_text import Commands
from .output import cell, in_words, show_json, show_rows

log = logging.getLogger(__name__)

app = Commands()


def _filter(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Filters, in place of ids")


@app.command()
def get(
    analytic: AnalyticName,
    ids: Annotated[list[str] | None, Argument(help="Vertices; all of them by default.")] = None,
    min: Annotated[float | None, _filter("Only values of at least this.", "NUMBER")] = None,
    max: Annotated[float | None, _filter("Only values of at most this.", "NUMBER")] = None,
    equals: Annotated[str | None, _filter("Only this value, like a component.", "VALUE")] = None,
    label: Annotated[str | None, _filter("Only vertices with this label.", "LABEL")] = None,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Show vertices' values, with their paths. --json prints a line for each."""
    if ids and {min, max, equals, label} != {None}:
        raise UsageError("give ids or filters, not both")
    with flags.client(url, token_file, ca_file) as client:
        rows: Any = (client.lookup(analytic, id_) for id_ in ids or ())
        if not ids:
            values = client.iter_values(analytic, min=min, max=max, equals=equals, label=label)
            rows = ({"id": id_, "value": value} for id_, value in values)
        if json:
            for row in rows:
                show_json(row)
            return
        if ids:
            rows = (
                {"id": row["id"], "value": row["value"], "path": _way(row.get("path"))}
                for row in rows
            )
        _show_vertices(list(rows))


def _way(path: list[str] | None) -> str | None:
    return " > ".join(path or ()) or None


def _show_vertices(rows: list[Any]) -> None:
    show_rows(rows, as_json=False)
    if not rows:
        log.info("no vertex matches")


@app.command()
def top(
    analytic: AnalyticName,
    k: Annotated[int, Option("-k", "--k", min=1, help="How many.", metavar="N")] = 10,
    order: Annotated[Literal["desc", "asc"], Option(help="asc gives the least values.")] = "desc",
    label: Annotated[str | None, Option(help="Only vertices with this label.")] = None,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Show the vertices with the greatest values."""
    with flags.client(url, token_file, ca_file) as client:
        found = client.top(analytic, k, order=order, label=label)
    if json:
        show_json(found)
    else:
        _show_vertices(found["rows"])


@app.command()
def neighbours(
    id: Annotated[str, Argument(help="The vertex to start from.")],
    depth: Annotated[int, Option(min=0, help="How many hops to go.", metavar="N")] = 1,
    direction: Annotated[
        Literal["out", "in", "both"], Option(help="Follow out-edges, in-edges or both.")
    ] = "out",
    limit: Annotated[int, Option(min=1, help="The most vertices to show.", metavar="N")] = 1000,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Show the vertices near one. --json gives their edges too."""
    with flags.client(url, token_file, ca_file) as client:
        found = client.neighbours(id, depth, direction=direction, limit=limit)
    if json:
        show_json(found)
        return
    _show_vertices(found["vertices"])
    if found["truncated"]:
        log.warning("there is more; raise --limit to see it")


@app.command()
def search(
    source: Annotated[str, Argument(help="The vertex where the path starts.")],
    target: Annotated[str, Argument(help="The vertex where it ends.")],
    weighted: Annotated[bool, Option("--weighted", help="By weight, not by hops.")] = False,
    max_depth: Annotated[float | None, Option(min=0, help="Look no farther than this.")] = None,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Find a shortest path. Exits 1 if there is none."""
    with flags.client(url, token_file, ca_file) as client:
        found = client.search(source, target, weighted=weighted, max_depth=max_depth)
    if json:
        show_json(found)
    elif found["found"]:
        print(in_words({"distance": found["distance"], "path": _way(found["path"])}))
    if not found["found"]:
        missing = found.get("missing")
        raise FatalError(f'there is no vertex "{missing[0]}"' if missing else "there is no path")


@app.command()
def watch(
    analytic: Annotated[str | None, Argument(help="One analytic; all by default.")] = None,
    reconnect: Annotated[
        bool, Option("--reconnect", help="Outlast restarts, and say if changes were missed.")
    ] = False,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Print each value as it changes, until Ctrl-C."""
    from ...connectors import Gap

    with contextlib.suppress(KeyboardInterrupt), flags.client(url, token_file, ca_file) as client:
        for item in client.changes(analytic, reconnect=reconnect):
            if json:
                show_json({"gap": True, "epoch": item.epoch} if isinstance(item, Gap) else item)
            elif isinstance(item, Gap):
                print(f"epoch {item.epoch}  changes up to here may have been missed", flush=True)
            else:
                name, id_, old, new = (
                    cell("", each) for each in (item.analytic, item.id, item.old, item.new)
                )
                print(f"epoch {item.epoch}  {name}  {id_}: {old} > {new}", flush=True)
