"""Filling an empty state folder from another daemon, since Kafka may no longer hold everything.

The folder keeps its own id, and takes nothing of the other's sinks.
"""

import logging
import shutil
import time
from http.client import HTTPException
from pathlib import Path

from ...connectors.client.errors import ClientError
from ...connectors.client.transport import BACKUP
from ..config.settings import SeedSettings, Settings
from ..config.token_file import read_token
from ..errors import FatalError
from . import disk
from .backup import BadBackupError, unpack
from .folder import StateFolder

log = logging.getLogger(__name__)

_RETRY_SECONDS = 1.0


def seed(folder: StateFolder, settings: Settings) -> None:
    """Waits for as long as it takes. A start that was killed meanwhile is taken up here."""
    draft, whole, source = folder.path / "seed.draft", folder.path / "seed", settings.state.seed
    shutil.rmtree(draft, ignore_errors=True)
    if source and folder.is_empty and not whole.exists():
        _download(source, settings.http.token_file, draft)
        if StateFolder(draft).directed() != settings.graph.directed:
            raise FatalError(f"the daemon at {source.url} has another `graph.directed` than this")
        draft.replace(whole)
        disk.sync(folder.path)
    if whole.exists():
        for own in (folder.checkpoints.folder, folder.outbox.folder, folder.journal.folder):
            if (whole / own.name).exists():
                (whole / own.name).replace(own)
        disk.sync(folder.path)
        shutil.rmtree(whole)


def _download(source: SeedSettings, token_file: str | None, target: Path) -> None:
    problem = None
    log.info("the state folder is empty, so it is copied from %s (`state.seed`)", source.url)
    while True:
        try:
            token = read_token(Path(token_file)) if token_file else None
            with source.transport(token).open(BACKUP) as archive:
                return unpack(archive, target)
        except (ClientError, BadBackupError, HTTPException, OSError, ValueError) as error:
            if str(error) != problem:
                log.warning("cannot copy the state yet: %s", problem := str(error))
        time.sleep(_RETRY_SECONDS)
