"""The command line. Each command imports what it needs, so that `--help` answers at once."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import FatalError
from ..monitoring.logs import printable, set_up_logging
from . import analytic_commands, local_commands, query_commands, remote_commands, state_commands
from .help_text import Commands

app = Commands(add_completion=False, pretty_exceptions_enable=False)
app.add_typer(local_commands.app)
app.add_typer(remote_commands.app)
app.add_typer(query_commands.app)
app.add_typer(analytic_commands.app, name="analytic")
app.add_typer(state_commands.app, name="checkpoint")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"tidegraph {version('tidegraph')}")
        raise typer.Exit


@app.callback()
def _tidegraph(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Incremental analytics on a streaming, dynamic graph."""


def main() -> None:
    gc.set_threshold(100_000)  # imports make many objects, and little garbage
    set_up_logging("plain")
    sys.path.append(str(Path.cwd()))  # for users' programs; last, so that it shadows nothing
    try:
        app(prog_name="tidegraph")
    except FatalError as error:
        print(f"tidegraph: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_code)
    finally:
        gc.freeze()  # or Python looks through all of them again as it ends
