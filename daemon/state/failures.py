"""What the state folder knows of analytics that failed, so that no start runs into them again.

An epoch's record is in the journal before its analytics run, so it cannot say which of them will
fail. `failures.json` says so instead, and is synced before anybody sees that epoch. `running` names
the analytic that is at work, which tells the next start where the process died.
"""

import contextlib
import os
import struct
from pathlib import Path
from typing import NamedTuple

import msgspec

from ...engine.analytics.failure import Failure, Supervisor
from . import disk

_RUNNING = struct.Struct("<qB??250p")
_NOTHING_RUNNING = bytes(_RUNNING.size)


class FailureLog(Supervisor):
    """Has a replay fail each analytic in the epoch where it failed before, without running it."""

    def __init__(self, path: Path) -> None:
        self._path, self.epoch = path, -1
        try:
            self._by_epoch = msgspec.json.decode(
                path.read_bytes(), type=dict[int, dict[str, Failure]]
            )
        except (FileNotFoundError, ValueError):  # without it, those analytics are tried again
            self._by_epoch = {}

    def enter(self, epoch: int) -> None:
        """Call before an epoch is applied, or restored from its checkpoint."""
        self.epoch, self.due = epoch, dict(self._by_epoch.get(epoch, {}))

    def record(self, epoch: int, name: str, failure: Failure) -> None:
        if self._by_epoch.setdefault(epoch, {}).get(name) != failure:
            self._by_epoch[epoch][name] = failure
            self._write()

    def keep(self, first: int, last: int) -> None:
        """Forget the failures outside these epochs."""
        kept = {epoch: each for epoch, each in self._by_epoch.items() if first <= epoch <= last}
        if kept != self._by_epoch:
            self._by_epoch = kept
            self._write()

    def _write(self) -> None:
        disk.replace_file(self._path, msgspec.json.encode(self._by_epoch))


class Running(NamedTuple):
    epoch: int
    deaths: int  # in a row within this analytic, if the process ends here
    is_new: bool  # whether this work has never been finished, in any run
    is_configured: bool  # whether it is the one of that name in the configuration
    name: str


class RunningFile:
    """It is never synced: only a process that dies must leave it behind, not a machine."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)

    def read(self) -> Running | None:
        with contextlib.suppress(struct.error, UnicodeDecodeError):
            *fields, name = _RUNNING.unpack(os.pread(self._descriptor, _RUNNING.size, 0))
            return Running._make((*fields, name.decode())) if name else None
        return None

    def write(self, running: Running | None) -> None:
        content = (
            _RUNNING.pack(*running[:-1], running.name.encode()) if running else _NOTHING_RUNNING
        )
        try:  # noqa: SIM105 - twice for each analytic in each epoch
            os.pwrite(self._descriptor, content, 0)
        except OSError:
            pass  # a full disk is reported by the journal
