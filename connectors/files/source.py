"""The files source: sorts a folder's files into event logs and graph files, and reports on them."""

import contextlib
import functools
import logging
import time
from collections.abc import Callable
from typing import Any

from ..events import Decode
from ..formats.options import InputError, ReadOptions, explain_fault, refusing
from ..formats.reading import is_event_log
from ..mapping.mapper import Mapper
from ..source import (
    HEARTBEAT_SECONDS,
    Deliver,
    EndedError,
    Lane,
    Parcel,
    Position,
    Rejection,
    Source,
)
from .folder import Folder, Stamp
from .graphs import GraphFiles
from .logs import EventLogs, MovedError
from .refusals import Refusals, digest_of, is_refusal

log = logging.getLogger(__name__)


class FilesSource(Source):
    def __init__(
        self,
        name: str,
        folder: Folder,
        options: ReadOptions,
        decode: Decode,
        mapper: Mapper | None,
        directed: bool,
        tells_time: bool = False,
    ) -> None:
        super().__init__(name, "files")
        self._folder, self._options, self._directed = folder, options, directed
        self._decode, self._mapper, self.tells_time = decode, mapper, tells_time
        self._kinds: dict[str, tuple[Stamp, bool | None]] = {}  # whether each is an event log
        self._refused: dict[str, tuple[Stamp, str]] = {}
        # The lag is counted from these sizes: of graph files yet to be loaded, and of logs.
        self._unloaded: dict[str, int] = {}
        self._log_sizes: dict[str, int] = {}

    def progress(self) -> dict[str, Any]:
        applied = self.applied
        read = {name: at["log"]["offset"] for name, at in applied.items() if "log" in at}
        sizes = self._unloaded | self._log_sizes
        lag = sum(max(0, size - read.get(name, 0)) for name, size in sizes.items())
        refused = {name: reason for name, (_, reason) in self._refused.copy().items()}
        return {
            "lag": lag,
            "files": sum(not is_refusal(key) for key in applied),
            "refused": refused,
        } | (self._mapper.progress() if self._mapper else {})

    def stop(self) -> None:
        super().stop()
        self._folder.wake()

    def run(self, position: Position, deliver: Deliver) -> None:
        def deliver_unless_stopped(parcel: Parcel) -> None:
            if self.stopping.is_set():
                raise EndedError
            loaded = [name for name, at in parcel.position.items() if at and "graph" in at]
            parcel.position |= self._refusals.forget(loaded)
            try:
                deliver(parcel)
            except Exception as error:
                raise EndedError from error

        self._deliver, self._refusals = deliver_unless_stopped, Refusals(position)
        self._logs = EventLogs(
            self._folder, self._options, self._decode, position, self._deliver_log
        )
        self._graphs = GraphFiles(
            self._folder, self._options, self._directed, position, self._deliver
        )
        if not position:  # otherwise its absence may be a missing mount, not an empty folder
            with contextlib.suppress(OSError):
                self._folder.create()
        try:
            while not self.stopping.is_set():
                began = time.time()
                self._wait(began if self._look() and self.tells_time else None)
        except EndedError as ended:
            if ended.__cause__:
                raise ended.__cause__ from None
        finally:
            self._folder.close()

    def _deliver_log(self, parcel: Parcel) -> None:
        self._deliver(parcel.as_one_lane() if self.tells_time else parcel)

    def _wait(self, caught_up: float | None) -> None:
        """For a change in the folder. Meanwhile the clock hears that there is nothing to read."""
        if caught_up is None:
            self._folder.wait()
            return
        while True:
            self._deliver(Parcel(lanes=[Lane(caught_up=caught_up)]))
            caught_up = time.time()
            if self._folder.wait(HEARTBEAT_SECONDS):
                return

    def _look(self) -> bool:
        """Whether it has read all that there is."""
        try:
            problem = self._sync(self._folder.scan())
        except MovedError:
            self._folder.look_again_in(0)
            return False
        except OSError as error:
            problem = f"cannot read {error.filename}: {error.strerror}"
        except Exception as error:
            problem = f"{self._folder}: {explain_fault(error)}"
        if problem:
            self._folder.look_again_in(1)
        self.report("waiting" if problem else "running", problem)
        return not problem

    def _sync(self, stamps: dict[str, Stamp]) -> str | None:
        """Returns what went wrong and is to be tried again, if anything."""
        problem = None
        self._refused = {n: why for n, why in self._refused.items() if stamps.get(n) == why[0]}
        self._kinds = {n: kind for n, kind in self._kinds.items() if stamps.get(n) == kind[0]}
        attempt = functools.partial(self._attempt, stamps)
        for name in stamps.keys() - self._kinds.keys():
            attempt(name, functools.partial(self._classify, name, stamps[name]))

        # A file that says nothing yet, or cannot be read, stays what it was.
        kinds = {name: self._kinds.get(name, (None, None))[1] for name in stamps}
        logs = {
            n: stamps[n]
            for n, kind in kinds.items()
            if kind or (kind is None and n in self._logs.cursors)
        }
        graphs = {
            n: stamps[n]
            for n, kind in kinds.items()
            if kind is False or (kind is None and n in self._graphs.versions)
        }
        self._unloaded, self._log_sizes = self._sizes_of_unloaded(graphs), self._sizes_of_logs(logs)

        for name in sorted(graphs, key=lambda name: (stamps[name].modified, name)):
            if name not in self._logs.cursors and not self._graphs.is_current(name, stamps[name]):
                attempt(name, functools.partial(self._graphs.load, name, stamps[name]))
        self._unloaded = self._sizes_of_unloaded(graphs)
        if not self._unloaded:  # one of those may be a gone file's successor
            for name in self._graphs.versions.keys() - graphs.keys():
                try:
                    with refusing(self._folder.path(name)):
                        self._graphs.withdraw(name)
                except InputError as error:
                    problem = f"cannot withdraw {error}"
        left_alone = self._graphs.versions.keys() | (self._refused.keys() - self._logs.cursors)
        self._logs.sync({name: logs[name] for name in logs.keys() - left_alone}, attempt)
        self._log_sizes = self._sizes_of_logs(logs)
        if self._unloaded.keys() - self._graphs.versions.keys():
            self._folder.look_again_in(self._folder.settle)
        over = [name for name in self._refusals.digests if self._is_over(name, stamps.get(name))]
        if over:
            self._deliver(Parcel(position=self._refusals.forget(over)))
        return problem

    def _is_over(self, name: str, stamp: Stamp | None) -> bool:
        """Whether a file that was refused has since gone, or been read."""
        if stamp is None:
            return self._folder.is_settled(name)
        is_read = self._graphs.is_current(name, stamp) or self._logs.is_current(name, stamp)
        return is_read and name not in self._refused

    def _classify(self, name: str, stamp: Stamp) -> None:
        followed = self._logs.follows(name, stamp)
        self._kinds[name] = stamp, is_event_log(self._folder.path(name), self._options, followed)

    def _sizes_of_unloaded(self, graphs: dict[str, Stamp]) -> dict[str, int]:
        return {
            name: stamp.size
            for name, stamp in graphs.items()
            if not self._graphs.is_current(name, stamp) and name not in self._refused
        }

    def _sizes_of_logs(self, logs: dict[str, Stamp]) -> dict[str, int]:
        return {
            name: self._logs.size(name, logs[name]) for name in logs.keys() - self._refused.keys()
        }

    def _attempt(self, stamps: dict[str, Stamp], name: str, work: Callable[[], None]) -> None:
        """Work on a file. If it is bad, say so once, and leave it alone until it changes."""
        if name in self._refused:
            return
        try:
            try:
                with refusing(self._folder.path(name)):
                    work()
            except InputError as error:
                if self._folder.is_settled(name):
                    self._refuse(name, stamps[name], error)
        except (FileNotFoundError, MovedError):
            raise MovedError from None
        except PermissionError as error:  # no fault of the content
            reason = f"{error.filename}: {error.strerror}"
            self._refused[name] = stamps[name], reason
            log.warning("%s: %s", self, reason)

    def _refuse(self, name: str, stamp: Stamp, error: InputError) -> None:
        digest = digest_of(self._folder.path(name), stamp, self._options)
        if digest is None:  # it has changed since
            self._folder.look_again_in(0)
            return
        kept = "; the previous version of this file stays loaded" * (name in self._graphs.versions)
        self._refused[name] = stamp, f"{error}{kept}"
        if position := self._refusals.add(name, digest):
            letter = Rejection(error.place, error.cause + kept, error.original)
            self._deliver(Parcel(position=position, rejected=[letter]))
        else:
            log.warning("%s still refuses %s%s", self, error, kept)
