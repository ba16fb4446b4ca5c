"""Keeping the graph true to the graph files in a folder.

The position holds each file's content as last loaded. So a change is found as a difference even if
it was made while the daemon was stopped, and even a deleted file's part can be withdrawn.
A file that other readers loaded is read again at the start, and their mistakes are corrected.
"""

import hashlib
import logging
from typing import NamedTuple

from ..formats.data import GraphData
from ..formats.options import ReadOptions
from ..formats.reading import parse_graph
from ..formats.text import read_file
from ..source import Deliver, Parcel, Position
from .difference import difference
from .folder import Folder, Stamp

log = logging.getLogger(__name__)

_READERS = 2  # raised by a release that reads some file differently
_PATIENCE_WITH_DELETION = 4
_PATIENCE_WITH_SHRINKING = 10


class Version(NamedTuple):
    digest: str  # of the bytes, and of the options that they were read with
    data: GraphData
    readers: int = _READERS


_NOTHING = Version("", GraphData.empty())


class GraphFiles:
    def __init__(
        self,
        folder: Folder,
        options: ReadOptions,
        directed: bool,
        position: Position,
        deliver: Deliver,
    ) -> None:
        self._folder, self._options, self._directed = folder, options, directed
        self._deliver = deliver
        self.versions = {
            name: Version(at["digest"], GraphData.from_stored(at["graph"]), at.get("readers", 1))
            for name, at in position.items()
            if "graph" in at
        }
        self._read: dict[str, Stamp] = {}
        self._suspect: dict[str, Stamp] = {}  # versions that may be half written

    def is_current(self, name: str, stamp: Stamp) -> bool:
        return self._read.get(name) == stamp

    def load(self, name: str, stamp: Stamp) -> None:
        """Inject what changed in a file, once it has settled. Raises InputError for a bad one."""
        folder, path = self._folder, self._folder.path(name)
        patience = _PATIENCE_WITH_SHRINKING if self._suspect.get(name) == stamp else 1
        if not folder.is_settled(name, patience):
            return
        content = read_file(path, self._options)
        if Stamp.of(path.stat()) != stamp:
            folder.look_again_in(0)
            return
        digest = hashlib.sha256(self._options.fingerprint() + content).hexdigest()
        if name not in self.versions:
            self._rename(name, digest)
        old = self.versions.get(name, _NOTHING)
        if (digest, _READERS) != (old.digest, old.readers):
            data, notes = parse_graph(content, path, self._options, self._directed)
            parcel = self._change(name, Version(digest, data))
            if digest == old.digest:
                if count := parcel.columns.event_count():
                    log.warning(
                        "%s is now read differently; %d events correct the graph", path, count
                    )
            elif _loses_much(old.data, data, parcel) and not folder.is_settled(
                name, _PATIENCE_WITH_SHRINKING
            ):
                self._suspect[name] = stamp
                return
            for note in notes:
                log.warning("%s", note)
            self.versions[name] = Version(digest, data)
            self._deliver(parcel)
        self._suspect.pop(name, None)
        self._read[name] = stamp

    def withdraw(self, name: str) -> None:
        """Take back what a file that is gone had alone contributed."""
        self._read.pop(name, None)
        if self._folder.is_settled(name, _PATIENCE_WITH_DELETION):
            parcel = self._change(name, _NOTHING)
            del self.versions[name]
            self._deliver(parcel)

    def _rename(self, name: str, digest: str) -> None:
        for old, version in self.versions.items():
            if version.digest == digest and not self._folder.path(old).exists():
                self.versions[name] = self.versions.pop(old)
                self._read.pop(old, None)
                self._deliver(Parcel(position={old: None, name: _stored(version)}))
                return

    def _change(self, name: str, new: Version) -> Parcel:
        others = (version.data for other, version in self.versions.items() if other != name)
        old = self.versions.get(name, _NOTHING)
        columns = difference(old.data, new.data, others, self._directed)
        return Parcel(columns, {name: None if new is _NOTHING else _stored(new)}, ends_batch=True)


def _stored(version: Version) -> Position:
    return {"digest": version.digest, "graph": version.data.stored(), "readers": version.readers}


def _loses_much(old: GraphData, new: GraphData, parcel: Parcel) -> bool:
    """Whether the file has shrunk by over a quarter, as one does while it is being written."""
    before, after = (len(data.sources) + len(data.ids.keys) for data in (old, new))
    return after < 0.75 * before and len(parcel.columns.ops) > 0
