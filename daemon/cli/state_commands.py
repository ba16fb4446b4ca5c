"""`tidegraph checkpoint`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .flags import Config, Json
from .help_text import Commands
from .output import show_fields, show_rows

if TYPE_CHECKING:
    from .inspection import Inspection

app = Commands(help="Look into a state folder.")
StateDir = Annotated[Path | None, Argument(help="The state folder; ./state by default.")]


def _inspect(state: Path | None, config: Path | None) -> "Inspection":
    from .inspection import Inspection

    return Inspection(state, config)


@app.command("list")
def list_checkpoints(state: StateDir = None, config: Config = None, json: Json = False) -> None:
    """Show the checkpoints, oldest first."""
    checkpoints = _inspect(state, config).checkpoints()
    show_rows(checkpoints, json)
    if not (checkpoints or json):
        print("no checkpoint yet; the journal holds everything")


@app.command()
def verify(state: StateDir = None, config: Config = None, json: Json = False) -> None:
    """Check every checksum, recover, and check every answer. Exits 1 on any damage."""
    show_fields({"sound": True, **_inspect(state, config).verify()}, json)


@app.command()
def export(
    state: StateDir = None,
    config: Config = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="In place of stdout.", metavar="FILE")
    ] = None,
) -> None:
    """Write the graph, as of its last epoch, as events."""
    _inspect(state, config).export(output)


@app.command()
def salvage(state: StateDir = None, config: Config = None) -> None:
    """Make a damaged folder usable, giving up the epochs from the damage on."""
    print(_inspect(state, config).salvage())
