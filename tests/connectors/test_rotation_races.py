"""A rotation between any two of the source's looks at the disk loses and repeats nothing.

The writer has no thread of its own. Its steps run inside the source's calls, as a seed decides.
"""

import gzip
import random
import shutil
from pathlib import Path

import pytest

from tests.support.daemon import lines
from tests.support.oracle import add

TURNS, EVENTS_A_TURN = 5, 2


def shift(log, turn, suffix=""):
    for older in range(turn - 1, 0, -1):
        Path(f"{log}.{older}{suffix}").rename(f"{log}.{older + 1}{suffix}")
        yield


def by_number(log, turn):
    yield from shift(log, turn)
    log.rename(f"{log}.1")
    yield
    log.touch()


def by_date(log, turn):
    log.rename(f"{log}-2026010{turn}")
    yield


def by_date_within_the_name(log, turn):
    shutil.copy(log, log.with_name(f"a-2026-01-0{turn}.log"))
    log.write_bytes(b"")
    yield


def by_copying(log, turn):
    yield from shift(log, turn)
    Path(f"{log}.1").touch()
    yield
    shutil.copy(log, f"{log}.1")
    log.write_bytes(b"")


def by_compressing(log, turn):
    yield from shift(log, turn, ".gz")
    Path(f"{log}.1.gz").touch()
    yield
    Path(f"{log}.1.gz").write_bytes(gzip.compress(log.read_bytes()))
    log.unlink()
    yield


def writer(log, rotate):
    for number in range(TURNS * EVENTS_A_TURN):
        turn, written = divmod(number, EVENTS_A_TURN)
        if turn and not written:
            yield from rotate(log, turn)
            yield
        with log.open("ab") as file:
            file.write(b" " * number + lines([add("a", number)]))  # so that sizes differ
        yield


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    "rotate", [by_number, by_date, by_date_within_the_name, by_copying, by_compressing]
)
def test_every_event_arrives_once_and_in_order(watcher, monkeypatch, rotate, seed):
    steps, rng = writer(watcher.folder / "a.log", rotate), random.Random(seed)
    eagerness = rng.choice([0.05, 0.15, 0.4])

    def interrupted(call):
        def after_some_steps(*args, **keywords):
            if not steps.gi_running and rng.random() < eagerness:
                for _ in range(rng.randint(1, 5)):
                    next(steps, None)
            return call(*args, **keywords)

        return after_some_steps

    for name in ("stat", "open", "iterdir"):
        monkeypatch.setattr(Path, name, interrupted(getattr(Path, name)))
    watcher.settings |= {"poll": 0.001, "settle": 0.001}
    expected = list(map(str, range(TURNS * EVENTS_A_TURN)))
    watcher.start().wait_for(lambda: expected[-1] in watcher.targets())
    assert watcher.targets() == expected
    assert not watcher.rejected
