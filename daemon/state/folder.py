"""The state folder: its format version, its lock, and what is where in it."""

import fcntl
import secrets
from pathlib import Path

import msgspec

from ..errors import FatalError
from . import disk
from .checkpoints import Checkpoints
from .journal import Journal

FORMAT = 3
"""Each format only adds to the one before, so an older folder is read as it is."""


class _Version(msgspec.Struct):
    format: int


class _Identity(_Version):
    directed: bool
    id: str = "0"  # tells this state's feed from any other's
    replica: bool = False


class StateFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.journal = Journal(path / "journal")
        self.outbox = Journal(path / "outbox", every_epoch=False)
        self.sink_notes = path / "sinks"
        self.checkpoints = Checkpoints(path / "checkpoints")
        self.failures, self.running = path / "failures.json", path / "running"
        self._format = path / "format.json"

    def directed(self) -> bool | None:
        """What kind of graph is stored; None if the folder is new. Refuses a newer format."""
        try:
            content = self._format.read_bytes()
            version = msgspec.json.decode(content, type=_Version).format
            if version > FORMAT:
                raise FatalError(
                    f"{self.path} is in state format {version}, and this release reads formats up "
                    f"to {FORMAT}; run the newer release that wrote it"
                )
            identity = msgspec.json.decode(content, type=_Identity)
            self.identity, self._stored = identity.id, identity
            return identity.directed
        except FileNotFoundError:
            if self.is_empty:
                return None
        except ValueError:
            pass
        raise FatalError(
            f"{self._format} is missing or damaged; for a directed graph it holds "
            f'{{"format":{FORMAT},"directed":true}}'
        )

    @property
    def is_empty(self) -> bool:
        return not (disk.numbered(self.journal.folder) or self.checkpoints.paths())

    def upgrade(self, replica: bool | None = None) -> None:
        """Call before writing to a claimed folder, so that an older release will refuse it.

        In another role it gets another id, since it may be a copy of a folder that is in use.
        """
        wanted = msgspec.structs.replace(self._stored, format=FORMAT)
        if replica is not None and replica != wanted.replica:
            wanted.id, wanted.replica = secrets.token_hex(6), replica
        if wanted != self._stored:
            self._write(wanted)

    def _write(self, identity: _Identity) -> None:
        disk.replace_file(self._format, msgspec.json.encode(identity))
        self.identity, self._stored = identity.id, identity

    def claim(self, directed: bool) -> None:
        """Take the folder for this process, and make it if it is new."""
        try:
            self.directed()  # before anything is touched
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = (self.path / "lock").open("w")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stored = self.directed()
            for folder in (
                self.journal.folder,
                self.outbox.folder,
                self.checkpoints.folder,
                self.sink_notes,
            ):
                folder.mkdir(exist_ok=True)
            if stored is None:
                self._write(_Identity(FORMAT, directed, secrets.token_hex(6)))
                disk.sync(self.path.absolute().parent)
        except BlockingIOError:
            raise FatalError(f"another tidegraph is using the state folder {self.path}") from None
        except OSError as error:
            raise FatalError(f"cannot use the state folder {self.path}: {error.strerror}") from None
        if stored not in (None, directed):
            raise FatalError(
                f"{self.path} holds {'a directed' if stored else 'an undirected'} graph, whose "
                "edges cannot be read the other way; restore `graph.directed`, or start on a new "
                "`state.dir`"
            )
