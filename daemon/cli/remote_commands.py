"""The commands that feed and operate a running daemon, and show how it is doing."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option

from . import flags
from .flags import LOCAL_URL, CaFile, Json, TokenFile, Url
from .help_text import Commands
from .output import show_json

app = Commands()


@app.command()
def status(
    json: Json = False, url: Url = LOCAL_URL, token_file: TokenFile = None, ca_file: CaFile = None
) -> None:
    """Show the graph's size, the sources and sinks, and each analytic's summary."""
    from .status import show_status

    with flags.client(url, token_file, ca_file) as client:
        (show_json if json else show_status)(client.status())


@app.command()
def reload(url: Url = LOCAL_URL, token_file: TokenFile = None, ca_file: CaFile = None) -> None:
    """Have the daemon read its configuration again. Exits 1 if it refuses that."""
    with flags.client(url, token_file, ca_file) as client:
        print(f"reloaded, as of epoch {client.reload()}")


@app.command()
def backup(
    folder: Annotated[Path, Argument(help="A new folder; or - for a tar on standard output.")],
    url: Url = LOCAL_URL,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
) -> None:
    """Copy the state of a running daemon."""
    from .backup import back_up

    with flags.client(url, token_file, ca_file) as client:
        back_up(client, folder)


def _kafka(help: str, metavar: str | None = None) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="To Kafka, in place of the daemon")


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
    config: Annotated[
        Path | None, _kafka("As this file's first Kafka source reads.", "FILE")
    ] = None,
    key: Annotated[str, _kafka("Pushes with one key stay in order.")] = "tidegraph",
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
    """Send files to the daemon or to a Kafka topic. Exits 1 if any event is rejected."""
    from msgspec.structs import replace

    from ..config.loading import load_settings
    from . import push as pushing
    from .push_counts import Counts

    options, counts = flags.read_options(context), Counts()
    with contextlib.ExitStack() as stack:
        if brokers or topic or config:
            send = stack.enter_context(
                pushing.to_kafka(pushing.destination(config, brokers, topic), key, counts)
            )
            delays = bool(config and load_settings(config).graph.delays)
        else:
            connection = flags.client(url, token_file, ca_file, pushing.PATIENCE_SECONDS)
            client = stack.enter_context(connection)
            send, delays = pushing.to_daemon(client, counts)
        pushing.push(files, replace(options, delays=options.delays or delays), send, counts)
    if json:
        show_json(counts)
    else:
        print(counts.in_words())
    raise Exit(int(counts.rejected > 0))
