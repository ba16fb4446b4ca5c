"""The expiry clock, on a wall clock that the test moves."""

import math
import types

import pytest

from tests.support import oracle
from tidegraph.connectors.source import Lane, Parcel
from tidegraph.daemon.config.settings import ExpirySettings
from tidegraph.daemon.pipeline import clock as module
from tidegraph.engine.expiry.steps import UNKNOWN

START = 10_000.0


class Rig:
    def __init__(self, monkeypatch, mode, sources=("k",), now=None, saved=None):
        self.wall, self.monotonic = START, 0.0
        fake = types.SimpleNamespace(time=lambda: self.wall, monotonic=lambda: self.monotonic)
        monkeypatch.setattr(module, "time", fake)
        settings = ExpirySettings(ttl=10, clock=mode, idle_after=5)
        self.clock = module.Clock(settings, sources, now, saved or {})

    def wait(self, seconds, step=0.5):
        for _ in range(int(seconds / step)):
            self.wall, self.monotonic = self.wall + step, self.monotonic + step
            self.clock.tick()
        return self.clock.now

    def give(self, source="k", caught_up=(), queued=(), **times):
        """Each keyword is a lane, with its events' times. Returns the clock before each event."""
        self.monotonic += 0.001
        events, lanes = [], []
        for name, own in times.items():
            events += [oracle.add(1, 2) | {"time": each} for each in own]
            state = "reading" if own else "queued" if name in queued else "silent"
            lanes.append(
                Lane(name, len(events), state, self.wall if name in caught_up else -math.inf)
            )
        self.parcel = Parcel(oracle.columns(events, "s"), lanes=lanes)
        return self.clock.pass_through([(source, self.parcel)])[0].tolist()

    def held_by(self):
        return self.clock.status(None)["held_by"]


@pytest.fixture
def event(monkeypatch):
    return Rig(monkeypatch, "event")


@pytest.fixture
def wall(monkeypatch):
    return Rig(monkeypatch, "wall", now=100.0)


def test_the_event_clock_steps_after_each_event_with_the_slowest_lane(event):
    assert event.give(a=[5, 9, 7, None], b=[]) == [UNKNOWN] * 4
    assert event.held_by() == "k b"
    assert event.give(a=[], b=[3, 8, 20, None]) == [UNKNOWN, 3, 8, 9]
    assert event.parcel.columns.times.tolist() == [3, 8, 20, 9]
    assert event.give(b=[30], a=[25, 40]) == [9, 9, 25]
    assert event.clock.now == 30


def test_an_idle_lane_lets_go_and_all_idle_is_a_standstill(event):
    event.give(a=[50], b=[])
    assert event.wait(4.5) == UNKNOWN
    assert event.wait(1) == event.wait(100) == 50
    assert event.give(a=[], b=[20, 60]) == [50, 50]
    assert event.clock.now == 60


def test_a_lane_that_waits_its_turn_is_not_idle_unless_it_has_no_times(event):
    event.give(a=[1], b=[1], c=[None])
    for time in range(2, 20):
        event.wait(1)
        event.give(a=[time], b=[], c=[], queued="bc")
    assert (event.clock.now, event.held_by()) == (1, "k b")


def test_no_clock_passes_the_wall_clock_or_follows_a_time_far_ahead(event):
    event.give(a=[5, 4e9, 6])
    assert event.clock.now == 6
    event.give(a=[START + 30])
    assert event.clock.now == START


def test_a_restart_remembers_the_lanes(event, monkeypatch):
    event.give(a=[90], b=[50])
    again = Rig(monkeypatch, "event", now=event.clock.now, saved=event.clock.changes())
    again.give(b=[70], a=[])
    assert again.clock.now == 70


def test_the_wall_clock_follows_a_backlog_and_then_the_present(wall):
    assert wall.wait(2) == 100
    assert wall.give(a=[200, 300], b=[], caught_up="b") == [100, 100]
    assert wall.give(a=[400, 500], b=[], caught_up="b") == [300, 400]
    assert wall.held_by() == "k a"
    wall.give(a=[600], b=[], caught_up="ab")
    assert (wall.clock.now, wall.held_by()) == (wall.wall, None)


def test_a_source_that_falls_silent_holds_the_wall_clock_for_a_while(wall):
    wall.give(a=[], caught_up="a")
    assert wall.wait(4.5) == START + 1
    assert wall.wait(1) == wall.wall


def test_a_daemon_that_stood_still_waits_for_its_sources(wall):
    wall.give(a=[], caught_up="a")
    assert wall.wait(3600, step=3600) == START + 1


def test_the_system_clock_runs_backwards(monkeypatch):
    rig = Rig(monkeypatch, "wall", sources=())
    before = rig.wait(1)
    rig.wall -= 500
    assert rig.wait(1) == before
    assert rig.give("http", a=[None]) == rig.parcel.columns.times.tolist() == [before]
