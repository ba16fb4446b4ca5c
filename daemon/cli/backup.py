"""`tidegraph backup`."""

import shutil
import sys
from http.client import HTTPException
from pathlib import Path

from ...connectors import Client
from ...connectors.client.transport import BACKUP
from ..errors import FatalError, UsageError
from ..state import disk
from ..state.backup import BadBackupError, unpack


def back_up(client: Client, folder: Path) -> None:
    """The folder appears only once it is whole."""
    if str(folder) == "-":
        if sys.stdout.isatty():
            raise UsageError("the archive is not for a terminal; redirect it, or name a folder")
        client.backup(sys.stdout.buffer)
        return
    folder = folder.absolute()
    draft = folder.with_name(f".{folder.name}.draft")
    try:
        if folder.exists() and any(folder.iterdir()):
            raise FatalError(f"{folder} exists and is not empty; name a new folder")
        shutil.rmtree(draft, ignore_errors=True)
        with client._transport.open(BACKUP) as archive:
            unpack(archive, draft)
        draft.replace(folder)
        disk.sync(folder.parent)
    except (BadBackupError, HTTPException, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FatalError(f"cannot back up to {folder}: {reason}") from None
    print(f"{folder} is a state folder; `tidegraph checkpoint verify` checks it")
