"""The worst case of `components`: a ring loses one edge, and the only other way is right round."""

import numpy as np

from tidegraph.engine import Batch, Components
from tidegraph.engine.core import Core

from .report import duration, row

_SIZES = {1: 50_000, 2: 1_000}  # by partitions: with several, each hop is a superstep
_TRIES = 3


def _removal(size: int, partitions: int) -> tuple[float, int]:
    """The seconds to repair the loss of an edge at the root, and the vertices touched."""
    core, vertices = Core(directed=False, partitions=partitions), np.arange(size)
    core.apply(Batch.from_edges(vertices, (vertices + 1) % size)._columns)
    repairs = []
    for _ in range(_TRIES):
        core.set_analytic("parts", Components())  # a new forest, which has the edge again
        root = int(core.reader.value("parts", 0))
        edge = [root], [(root + 1) % size]
        repairs.append(core.apply(Batch.from_edges(*edge, remove=True)._columns).repairs["parts"])
        core.set_analytic("parts", None)
        core.apply(Batch.from_edges(*edge)._columns)
    return min((repair.seconds, len(repair.touched)) for repair in repairs)


def main() -> None:
    for partitions, size in _SIZES.items():
        what = f"`components`, a ring loses an edge, {partitions} partition(s)"
        (small, _), (large, touched) = (_removal(n, partitions) for n in (size, 10 * size))
        sizes = f"{size:,} and {10 * size:,} vertices"
        times = f"{duration(small)} and {duration(large)}"
        row(f"{what}: time at 10n over n", f"{times}, for {sizes}", large / small)
        row(f"{what}: vertices touched", f"of {10 * size:,}", touched, "<= 0", digits=0)
