"""An engine in one file: a frame with its settings, its snapshot and the parts of its graph."""

import os
import secrets
from pathlib import Path
from typing import Any

from . import frames
from .core import Core
from .graph.parts import in_memory
from .snapshot import Snapshot

_FORMAT = 3
"""That of the state folder whose checkpoints hold the same."""


def save(path: Path, core: Core, settings: dict[str, Any]) -> None:
    """A failure leaves any earlier file as it was."""
    snapshot = core.snapshot()._asdict()
    parts = core.hand_over(lambda _, part: part)
    pieces = frames.encode({"engine": _FORMAT, "settings": settings, "parts": parts, **snapshot})
    draft = path.with_name(f".{secrets.token_hex(6)}.draft")
    try:
        with draft.open("wb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def load(path: Path, partitions: int | None) -> tuple[Core, dict[str, Any]]:
    with path.open("rb") as file:
        try:
            stored = frames.read(file, os.fstat(file.fileno()).st_size)
        except frames.BadFrameError as error:
            raise ValueError(f"{path} is damaged, or is no saved engine: {error}") from None
    if not isinstance(stored, dict) or "engine" not in stored:
        raise ValueError(f"{path} is no saved engine; it may be part of a daemon's state")
    if stored["engine"] > _FORMAT:
        raise ValueError(f"{path} was saved by a newer release, in format {stored['engine']}")
    parts = [in_memory(*each) for each in enumerate(stored["parts"])]
    count = len(parts) if partitions is None else partitions
    return Core.restore(Snapshot.from_stored(stored), parts, count), stored["settings"]
