"""Checkpoints: a folder for each, named for its epoch, with a manifest and the graph in parts."""

import functools
import shutil
from pathlib import Path
from typing import Any, NamedTuple

from ...connectors.source import Position
from ...engine import frames
from ...engine.analytics.base import Analytic
from ...engine.arrays import Array
from ...engine.changes.published import Changes
from ...engine.core import Core
from ...engine.graph.parts import Part
from ...engine.snapshot import Snapshot, analytics_from
from . import disk
from .feeds import Feed
from .journal import DamageError

_KEPT = 2


class Configured(NamedTuple):
    """What the configuration said when it was last read."""

    analytics: dict[str, Analytic]
    sinks: dict[str, Feed]
    identity: str | None = None  # of the folder whose sinks they are, if that is known
    letters_since: int = 0  # the epoch from which the dead letters are that folder's

    @staticmethod
    def from_stored(stored: list[Any]) -> "Configured":
        analytics, sinks, *rest = stored
        return Configured(
            analytics_from(analytics),
            {name: Feed.from_stored(each) for name, each in sinks.items()},
            *rest,
        )


class Checkpoint(NamedTuple):
    snapshot: Snapshot
    tables: dict[str, Any] | None
    positions: dict[str, Position]  # by source
    configured: Configured
    published: dict[str, Changes]  # the values that a restart might not give again


class Checkpoints:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def paths(self) -> dict[int, Path]:
        return disk.numbered(self.folder)

    def write(self, checkpoint: Checkpoint, core: Core) -> None:
        """Each partition writes its own part, and the folder is renamed once all are there."""
        snapshot, draft = checkpoint.snapshot, self.folder / "draft"
        manifest = snapshot._asdict() | {
            "tables": checkpoint.tables,
            "positions": checkpoint.positions,
            "configured": checkpoint.configured,
            "told": checkpoint.published,
        }
        shutil.rmtree(draft, ignore_errors=True)
        try:
            draft.mkdir()
            parts = core.hand_over(functools.partial(_write_part, draft.absolute()))  # step 1
            manifest["parts"] = len(parts)
            for index in range(len(parts)):
                (draft / f"part-{index}").stat()  # or the partition has not the same volume
            disk.write_file(draft / "manifest", frames.encode(manifest))  # step 2
            disk.sync(draft)
            draft.replace(self.folder / disk.name_for(snapshot.epoch))  # step 3
        except OSError:
            shutil.rmtree(draft, ignore_errors=True)
            raise
        disk.sync(self.folder)

    def prune(self) -> int:
        """Keep the newest and its stand-in. Returns the epoch after which they need the journal."""
        paths = self.paths()
        for epoch in list(paths)[:-_KEPT]:  # step 4
            shutil.rmtree(paths.pop(epoch))
        return min(paths) if len(paths) == _KEPT else -1

    def set_aside(self, path: Path) -> None:
        aside = path.with_name("damaged")
        shutil.rmtree(aside, ignore_errors=True)
        path.replace(aside)

    @staticmethod
    def read(path: Path) -> tuple[Checkpoint, list[Part]]:
        manifest = _read_frame(path / "manifest")
        snapshot = Snapshot.from_stored(manifest)
        configured = Configured.from_stored(manifest["configured"])
        files = [path.absolute() / f"part-{index}" for index in range(manifest["parts"])]
        for file in files:
            if not file.exists():
                raise DamageError(f"{file} is missing")
        parts: list[Part] = [functools.partial(_read_part, file) for file in files]
        return Checkpoint(
            snapshot,
            manifest.get("tables"),
            manifest["positions"],
            configured,
            Changes.from_stored(manifest["told"]),
        ), parts


def _write_part(draft: Path, index: int, part: dict[str, Array]) -> None:
    disk.write_file(draft / f"part-{index}", frames.encode(part))


def _read_part(file: Path) -> Any:
    file.stat()  # if a partition cannot see it, that is no damage but a volume that is not shared
    return _read_frame(file)


def _read_frame(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            return frames.read(file, path.stat().st_size)
    except FileNotFoundError:
        raise DamageError(f"{path} is missing") from None
    except frames.BadFrameError as error:
        raise DamageError(f"{path} is damaged: {error}") from None
