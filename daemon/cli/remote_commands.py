"""The commands that talk to a running daemon."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

import msgspec
from typer import Argument, Context, Exit, Option, Typer

from ..errors import FatalError
from . import flags
from .flags import LOCAL_URL, CaFile, Json, TokenFile, Url
from .output import cell, in_words, show_fields, show_json, show_rows

app = Typer()


@app.command()
def status(
    json: Json = False, url: Url = LOCAL_URL, token_file: TokenFile = None, ca_file: CaFile = None
) -> None:
    """Show the graph's size, the sources and sinks, and each analytic's summary."""
    found = flags.client(url, token_file, ca_file).ask("status")
    if json:
        show_json(found)
        return
    print(in_words({name: found[name] for name in ("epoch", "vertices", "edges", "paused")}))
    connectors = [
        {
            "connector": f"{role} {name}",
            **{field: each[field] for field in ("state", "lag", "problem")},
        }
        for role in ("source", "sink")
        for name, each in found[f"{role}s"].items()
    ]
    analytics = [
        {"analytic": name, "kind": each["kind"], "summary": in_words(each["summary"])}
        for name, each in found["analytics"].items()
    ]
    refused = [
        {"refused file": reason}
        for each in found["sources"].values()
        for reason in each.get("refused", {}).values()
    ]
    warnings = [
        {"source": name, "warning": each["warning"]}
        for name, each in found["sources"].items()
        if each.get("warning")
    ]
    for rows in filter(None, (connectors, warnings, refused, analytics)):
        print()
        show_rows(rows, as_json=False)


@app.command()
def get(
    analytic: Annotated[str, Argument(help="The analytic's name.")],
    ids: Annotated[list[str] | None, Argument(help="Vertices; all of them by default.")] = None,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Show vertices' values, with their paths. --json prints a line for each."""
    client = flags.client(url, token_file, ca_file)
    rows = (client.ask("analytics", analytic, "vertices", id_) for id_ in ids or ())
    if not ids:
        rows = (msgspec.json.decode(line) for line in client.lines("analytics", analytic, "values"))
    if json:
        for row in rows:
            show_json(row)
    else:
        show_rows(
            [
                {"id": row["id"], "value": row["value"]} | ({"path": _way(row)} if ids else {})
                for row in rows
            ],
            as_json=False,
        )


def _way(answer: dict[str, Any]) -> str | None:
    return " > ".join(answer.get("path") or ()) or None


@app.command()
def search(
    source: str,
    target: str,
    weighted: Annotated[bool, Option("--weighted", help="By weight, not by hops.")] = False,
    max_depth: Annotated[float | None, Option(min=0, help="Look no farther than this.")] = None,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Find a shortest path. Exits 1 if there is none."""
    client = flags.client(url, token_file, ca_file)
    found = client.ask(
        "search", source=source, target=target, weighted=weighted, max_depth=max_depth
    )
    if json:
        show_json(found)
    elif found["found"]:
        print(in_words({"distance": found["distance"], "path": _way(found)}))
    if not found["found"]:
        missing = found.get("missing")
        raise FatalError(f'there is no vertex "{missing[0]}"' if missing else "there is no path")


@app.command()
def watch(
    analytic: Annotated[str | None, Argument(help="One analytic; all by default.")] = None,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Print each value as it changes, until Ctrl-C."""
    client = flags.client(url, token_file, ca_file)
    with contextlib.suppress(KeyboardInterrupt):
        for line in client.lines("changes", analytic=analytic):
            if line.startswith(b"event: dropped"):
                break
            if line.startswith(b"data: "):
                change = msgspec.json.decode(line[6:])
                if json:
                    show_json(change)
                else:
                    shown = {name: cell(name, value) for name, value in change.items()}
                    print(
                        "epoch {epoch}  {analytic}  {id}: {old} > {new}".format(**shown), flush=True
                    )
        raise client.lost(EOFError("it stopped, or this reader was too slow"))


def _kafka(help: str) -> Any:
    return Option(help=help, rich_help_panel="To Kafka, in place of the daemon")


@app.command()
def push(
    context: Context,
    files: flags.Files,
    json: Json = False,
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
    brokers: Annotated[str | None, _kafka("Like 127.0.0.1:9092, with commas between.")] = None,
    topic: Annotated[str | None, _kafka("graph-updates by default.")] = None,
    config: Annotated[Path | None, _kafka("As this file's first Kafka source reads.")] = None,
    key: Annotated[str, _kafka("Pushes with one key stay in order.")] = "tidegraph",
    format: flags.Format = None,
    columns: flags.Columns = None,
    header: flags.Header = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
) -> None:
    """Send files to the daemon or to a Kafka topic. Exits 1 if any event is rejected."""
    from . import push as pushing

    with contextlib.ExitStack() as stack:
        if brokers or topic or config:
            send = stack.enter_context(
                pushing.to_kafka(pushing.destination(config, brokers, topic), key)
            )
        else:
            send = pushing.to_daemon(flags.client(url, token_file, ca_file))
        counts = pushing.push(files, flags.read_options(context), send)
    show_fields(counts, json)
    raise Exit(int(counts["rejected"] > 0))
