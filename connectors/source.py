"""What every source is to the daemon: a thread that delivers parcels of events."""

import logging
import math
import queue
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import msgspec

from ..engine.columns import Columns
from ..engine.tables.changes import RowChanges
from .events import Decoded, Piece

log = logging.getLogger(__name__)

Position: TypeAlias = dict[str, Any]
"""How far a source has read. The daemon stores it with the graph, and never looks inside; values
may be anything that JSON holds, bytes or arrays, and are never changed once delivered."""

HEARTBEAT_SECONDS = 0.4

NAME_PATTERN = r"\A[A-Za-z0-9_][A-Za-z0-9_.-]{0,248}\Z"
Name: TypeAlias = Annotated[str, msgspec.Meta(pattern=NAME_PATTERN)]
NAME_RULE = "a name is up to 249 letters, digits, dots, dashes and underscores"


class Rejection(NamedTuple):
    origin: str
    reason: str
    original: bytes
    place: int = 0  # among the events of its document


def _untraced(event: int, reason: str) -> Rejection:
    return Rejection(f"event {event + 1}", reason, b"", event)


class Lane(NamedTuple):
    """A stream with an order of its own, like a Kafka partition, as the clock hears of it."""

    name: str = ""
    stop: int = 0  # its events in the parcel, if it has any, come last before this one
    state: Literal["reading", "queued", "silent"] = "silent"  # queued: other lanes go first
    caught_up: float = -math.inf  # all that it held at this wall time has now been delivered


@dataclass(slots=True)
class Parcel:
    """Events that go into one epoch together, and the position that they end at."""

    columns: Columns = field(default_factory=Columns.empty)
    position: Position = field(default_factory=dict)  # the keys that change; None deletes one
    rejected: list[Rejection] = field(default_factory=list)
    reject: Callable[[int, str], Rejection] = _untraced  # describes one of `columns`' events
    rows: Sequence[RowChanges] = ()  # of a table, in place of events
    ends_batch: bool = False
    # Ids that `columns` removes, each with the dead letter that it is unless it names a vertex.
    doubtful_removals: Sequence[tuple[str, Rejection]] = ()
    lanes: Sequence[Lane] | None = None  # all the source's; None if its edges never expire
    held_bytes: int = 0  # beside the columns
    arrived: float = field(default_factory=time.monotonic)

    def as_one_lane(self) -> "Parcel":
        self.lanes = [Lane("", self.columns.event_count(), "reading")]
        return self

    @property
    def is_heartbeat(self) -> bool:
        """Whether it is only for the clock, and needs no epoch."""
        has_content = len(self.columns.ops) or self.position or self.rejected or self.rows
        return self.lanes is not None and not has_content

    @staticmethod
    def of(decoded: Decoded, origin: Callable[[int], str], position: Position) -> "Parcel":
        """`origin` names a document, given its number."""

        def describe(piece: Piece, reason: str) -> Rejection:
            place = f" event {piece.place + 1}" if piece.place else ""
            return Rejection(origin(piece.document) + place, reason, piece.original, piece.place)

        return Parcel(
            decoded.columns,
            position,
            [describe(*rejected) for rejected in decoded.rejected],
            lambda event, reason: describe(decoded.piece(event), reason),
            held_bytes=sum(map(len, decoded.documents)),
        )


Deliver: TypeAlias = Callable[[Parcel], object]
"""Hands over a parcel, waiting while the daemon's queue is full."""

State: TypeAlias = Literal["starting", "running", "waiting", "stopped"]
ResetTo: TypeAlias = Literal["earliest", "latest"]


class EndedError(BaseException):
    """The source was told to end, so it may deliver no more. No input is to blame for that."""


class Connector:
    """The health of a source or sink. `waiting` recovers by itself; `stopped` needs an operator."""

    def __init__(self, name: str, kind: str) -> None:
        self.name, self.kind = name, kind
        self.state: State = "starting"
        self.problem: str | None = None
        self.stopping = threading.Event()

    def report(self, state: State, problem: str | None = None) -> None:
        """Set the state, and log a problem when it appears, changes or ends."""
        if problem and problem != self.problem:
            log.log(
                logging.ERROR if state == "stopped" else logging.WARNING, "%s: %s", self, problem
            )
        elif self.problem and not problem:
            log.info("%s is running again", self)
        self.state, self.problem = state, problem

    def stop(self) -> None:
        self.stopping.set()


class Source(Connector, ABC):
    applied: Position
    """The position that is durable. The daemon keeps this current."""
    tells_time = False
    """Whether its parcels have `lanes`. If so, one must come at least every HEARTBEAT_SECONDS."""

    def __init__(self, name: str, kind: str) -> None:
        super().__init__(name, kind)
        self.applied = {}
        self._resets: queue.SimpleQueue[ResetTo | None] = queue.SimpleQueue()

    def __str__(self) -> str:
        return f"source {self.name}"

    @abstractmethod
    def run(self, position: Position, deliver: Deliver) -> None:
        """Deliver everything after `position`, which is the source's to change, until stopped."""

    @abstractmethod
    def progress(self) -> dict[str, Any]:
        """For the status: `lag`, which is how much waits beyond `applied`, and any details."""

    def reset(self, to: ResetTo) -> None:
        """Go on past whatever has stopped the source."""
        log.warning("%s is reset to the %s offsets", self, to)
        self.state = "starting"
        self._resets.put(to)

    def await_reset(self, problem: str) -> ResetTo:
        """Stop until an operator says where to go on. Raises EndedError if told to end first."""
        self.report("stopped", problem)
        if (to := self._resets.get()) is None:
            raise EndedError
        return to

    def stop(self) -> None:
        super().stop()
        self._resets.put(None)


def advance(position: Position, changes: Position) -> Position:
    return {key: value for key, value in (position | changes).items() if value is not None}
