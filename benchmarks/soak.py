"""Many kills: at each step of journal, checkpoint, publishing and recovery, and at random."""

import tempfile
from functools import partial
from pathlib import Path

from tests.support.broker import Broker, missing_tools
from tests.support.rough_soak import RoughSoak
from tests.support.soak import STEPS, Soak

from .report import duration, row, timed

KILLS, ROUGH_ROUNDS = 200, 8


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds = timed(partial(RoughSoak(Path(folder), seed=1).run, ROUGH_ROUNDS))
    what = "Rounds of odd inputs, heavy requests and kills that ended equal to NetworkX"
    row(what, duration(seconds), ROUGH_ROUNDS, digits=0)
    if reason := missing_tools():
        print(f"The kills are left out: {reason}")
        return
    with tempfile.TemporaryDirectory() as folder, Broker(folder) as broker:
        steps = [STEPS[kill % len(STEPS)] for kill in range(KILLS)]
        seconds = timed(partial(Soak(folder, broker, seed=1).run, steps))
    row("Kills after which graph, answers and feed were right", duration(seconds), KILLS, digits=0)
