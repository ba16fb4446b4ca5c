"""Many kills: at each step of journal, checkpoint, publishing and recovery, and at random."""

import tempfile
from functools import partial

from tests.support.broker import Broker, missing_tools
from tests.support.soak import STEPS, Soak

from .report import duration, row, timed

KILLS = 200


def main() -> None:
    if reason := missing_tools():
        print(f"The kills are left out: {reason}")
        return
    with tempfile.TemporaryDirectory() as folder, Broker(folder) as broker:
        steps = [STEPS[kill % len(STEPS)] for kill in range(KILLS)]
        seconds = timed(partial(Soak(folder, broker, seed=1).run, steps))
    row("Kills after which graph, answers and feed were right", duration(seconds), KILLS, digits=0)
