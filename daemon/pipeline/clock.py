"""The expiry clock: how far it may go, given what the sources have delivered.

Each *lane*, which is a Kafka partition or a whole source, has reached the greatest time that it has
given. For the wall clock, one that has caught up has also reached the present. The clock is the
least of these over the lanes that are not idle, and never more than the wall clock.
"""

import itertools
import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...connectors.source import Lane, Parcel, Position
from ...engine.arrays import Floats
from ...engine.expiry.steps import UNKNOWN, Steps, follow, stamped
from ..config.settings import HTTP_SOURCE, ExpirySettings

_TRUST_SECONDS = 1.0  # that a lane which had caught up still has; over twice a heartbeat
_LONGEST_GAP_SECONDS = 2.0  # time in which the daemon itself stood still makes no lane idle
_UNHEARD = " "  # the one lane of a source that has yet to name its own


@dataclass(slots=True)
class _Progress:
    reached: float = UNKNOWN
    heard: float = 0.0  # in seconds of watching
    is_timeless: bool = False  # its latest records gave no time


class Clock:
    """For the epoch loop's thread, though anybody may ask for the `status`."""

    def __init__(
        self, settings: ExpirySettings, sources: Iterable[str], now: float | None, saved: Position
    ) -> None:
        """`sources` are those that tell the time. `saved` is the sum of earlier `changes`."""
        self._settings, self._is_wall = settings, settings.clock == "wall"
        self.now = UNKNOWN if now is None else now
        self._held_by: str | None = None  # the lane that keeps it back
        self._lanes: dict[str, dict[str, _Progress]] = {}
        self._saved = {} if now is None or self._is_wall else dict(saved)
        self._changes: Position = dict.fromkeys(saved.keys() - self._saved.keys())
        self._watched, self._looked = 0.0, time.monotonic()
        self.expect(sources)
        self._look()

    def expect(self, sources: Iterable[str]) -> None:
        """From now on these sources tell the time. A new one holds the clock until it does."""
        unheard = {source: {_UNHEARD: _Progress(heard=self._watched)} for source in sources}
        kept = self._lanes.keys() & {*unheard, HTTP_SOURCE}
        self._lanes = unheard | {source: self._lanes[source] for source in kept}

    def _look(self) -> None:
        looked, self._looked = self._looked, time.monotonic()
        self._watched += min(self._looked - looked, _LONGEST_GAP_SECONDS)
        self._wall = time.time()

    @property
    def _horizon(self) -> float:
        return max(self._wall, self.now) + self._settings.max_ahead

    def tick(self) -> float:
        """Go as far as time alone allows."""
        self._look()
        self._catch_up()
        return self.now

    def pass_through(self, parcels: Sequence[tuple[str, Parcel]]) -> list[Floats]:
        """Step through parcels, giving each add a time. Returns the clock at each one's rows."""
        self._look()
        timed = [(source, parcel) for source, parcel in parcels if parcel.lanes is not None]
        for source, parcel in timed:  # first, so that none is idle whose events are already here
            self._hear(source, parcel)
        self._catch_up()
        return [self._pass(source, parcel) for source, parcel in parcels]

    def steps(self, clocks: Sequence[Floats]) -> Steps:
        """For the journal, given the clock at the rows of an epoch."""
        steps = Steps(self.now, float(self._settings.ttl), self._horizon)
        whole = np.concatenate([steps.clocks, *clocks])
        return steps._replace(clocks=whole[: np.searchsorted(whole, self.now)])

    def changes(self) -> Position:
        """To the times that the lanes have reached, which a restart needs for the event clock."""
        return dict(self._changes)

    def note_journalled(self) -> None:
        self._changes = {}

    def status(self, journalled: float | None) -> dict[str, Any]:
        """An idle daemon journals no steps, so the latest epoch's clock may be behind `now`."""
        is_known = self.now != UNKNOWN
        return {
            "mode": self._settings.clock,
            "ttl": float(self._settings.ttl),
            "clock": None if journalled == UNKNOWN else journalled,
            "lag": round(max(0.0, self._wall - self.now), 3) if is_known else None,
            "held_by": self._held_by,
        }

    def _hear(self, source: str, parcel: Parcel) -> None:
        if source == HTTP_SOURCE and self._is_wall:  # it has no backlog
            return
        known = self._lanes.get(source, {})
        since = known[_UNHEARD].heard if _UNHEARD in known else self._watched
        since = -math.inf if source == HTTP_SOURCE else since
        lanes = self._lanes[source] = {}
        for lane, rows in _spans(parcel):
            own = known.get(lane.name) or _Progress(
                self._saved.pop(_key(source, lane.name), UNKNOWN), since
            )
            lanes[lane.name] = own
            if lane.state == "reading":
                own.is_timeless = not (parcel.columns.times[rows] <= self._horizon).any()
            if self._is_wall:
                is_alive = lane.state != "silent" or lane.caught_up > -math.inf
            else:
                is_alive = lane.state != "silent" and not own.is_timeless
            own.heard = self._watched if is_alive else own.heard

    def _pass(self, source: str, parcel: Parcel) -> Floats:
        clocks = np.full(len(parcel.columns.ops), self.now)
        if parcel.lanes is None:
            return clocks
        if self._is_wall:
            parcel.columns = stamped(parcel.columns, max(self._wall, self.now))
        lanes, times = self._lanes.get(source, {}), parcel.columns.whole("times")
        spans = [(lane, rows) for lane, rows in _spans(parcel) if lane.name in lanes]
        read = [(lane.name, rows) for lane, rows in spans if rows.start < rows.stop]
        active = self._active()
        turns = [active.pop((source, name), math.inf) for name, _ in read]
        later = list(itertools.accumulate([self._wall, *turns[:0:-1]], min))[::-1]
        others = min(active.values(), default=math.inf)
        for (name, rows), turn, limit in zip(read, turns, later, strict=False):
            own = lanes[name]
            steps, own.reached = follow(
                times[rows], self.now, own.reached, min(others, limit), self._horizon
            )
            if turn == math.inf:  # it is idle, and has no time to give
                continue
            clocks[rows], self.now = steps[:-1], steps.item(-1)
            others = min(others, own.reached)
            if not self._is_wall:
                self._changes[_key(source, name)] = own.reached
        clocks = np.maximum.accumulate(clocks)
        parcel.columns = stamped(parcel.columns, clocks)
        for lane, _ in spans if self._is_wall else ():
            lanes[lane.name].reached = max(
                lanes[lane.name].reached, lane.caught_up + _TRUST_SECONDS
            )
        self._catch_up()
        return clocks

    def _active(self) -> dict[tuple[str, str], float]:
        """How far each lane that is not idle has come, by its source and name."""
        lanes = {
            (source, name): own
            for source in self._lanes
            for name, own in self._lanes[source].items()
        }
        since = self._watched - self._settings.idle_after
        if not self._is_wall:  # it stands where the last lanes to fall idle had brought it
            since = min(since, max([0.0, *(own.heard for own in lanes.values())]))
        return {key: own.reached for key, own in lanes.items() if own.heard >= since}

    def _catch_up(self) -> None:
        active = self._active()
        least = min(active, key=active.__getitem__, default=None)
        reached = active[least] if least else math.inf if self._is_wall else UNKNOWN
        self.now = max(self.now, min(reached, self._wall))
        is_held = reached < (self._wall if self._is_wall else max(active.values(), default=UNKNOWN))
        self._held_by = _key(*least) if least and is_held else None


def _key(source: str, lane: str) -> str:
    return f"{source} {lane}".rstrip()


def _spans(parcel: Parcel) -> list[tuple[Lane, slice]]:
    """Each lane with its rows."""
    starts = np.append(parcel.columns.event_rows(), len(parcel.columns.ops))
    spans, first = [], 0
    for lane in parcel.lanes or ():
        stop = max(first, starts.item(lane.stop))
        spans.append((lane, slice(first, stop)))
        first = stop
    return spans
