"""`tidegraph analytic`."""

from typing import Annotated, Any

from typer import Argument, Option

from ..errors import FatalError
from . import flags
from .flags import LOCAL_URL, AnalyticName, CaFile, Json, TokenFile, Url
from .help_text import Commands
from .output import in_words, show_fields, show_json

app = Commands(help="Add and drop a running daemon's analytics.")


@app.command()
def add(
    name: AnalyticName,
    kind: Annotated[str, Argument(help="bfs, sssp, components, pagerank, rdcmst or pcst.")],
    source: flags.Sources = None,
    label: flags.SourceLabel = None,
    direction: flags.Direction = None,
    max_distance: Annotated[float | None, Option(help="Look no farther than this.")] = None,
    root: Annotated[str | None, Option(help="A tree's root.", metavar="ID")] = None,
    settings: flags.Settings = None,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Add an analytic, or replace the one of that name. Exits 1 if it fails."""
    named = {"label": label, "direction": direction, "max_distance": max_distance, "root": root}
    analytic: dict[str, Any] = {key: value for key, value in named.items() if value is not None}
    analytic |= flags.parameters(settings) | flags.sources(source) | {"kind": kind}
    with flags.client(url, token_file, ca_file) as client:
        added = client.add_analytic(name, analytic)
    if json:
        show_json(added)
    if added.get("state") == "failed":
        raise FatalError(f'"{name}" was added, and failed: {added["summary"].get("error")}')
    if not json:
        print(in_words({"added": name, "epoch": added["epoch"], **added["summary"]}))


@app.command()
def drop(
    name: AnalyticName,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Drop an analytic."""
    with flags.client(url, token_file, ca_file) as client:
        show_fields({"dropped": name, "epoch": client.drop_analytic(name)}, json)
