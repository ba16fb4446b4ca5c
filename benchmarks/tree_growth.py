"""How the trees' costs grow: beside a hub, among coinciding points, and after a burst.

Most figures are the cost at 10n over that at n, so 10 is linear and 100 is quadratic.
"""

import multiprocessing
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tidegraph.engine import Batch, Engine, Pcst, Rdcmst

from .report import duration, private_bytes, row, timed

_NOT_QUADRATIC = "<= 25"
_RESIDENTS = 1000  # the vertices that outlast a burst

Case = tuple[Batch, Pcst | Rdcmst, Callable[[int], Batch]]
"""A graph, its analytic, and the update for each turn."""


def _hub(analytic: Pcst | Rdcmst, rim: bool, size: int) -> Case:
    rng, leaves = np.random.default_rng(0), np.arange(1, size + 1)
    graph = Batch.from_edges(0 * leaves, leaves, weight=10 + rng.random(size))
    graph += Batch.from_vertices(leaves, prize=20)
    if rim:
        graph += Batch.from_edges(leaves[1:], leaves[:-1], weight=1 + rng.random(size - 1))
    return graph, analytic, lambda turn: Batch.from_edges([0], [1 + turn], weight=12)


def _flats(buildings: int, spread: float, metric: str, size: int) -> Case:
    rng = np.random.default_rng(0)
    places = rng.uniform(-1, 1, (buildings, 2))[np.arange(size) % buildings]
    x, y = (places + spread * rng.random((size, 2))).T
    graph = Batch.from_vertices(np.arange(size), x=x, y=y) + Batch.from_vertices(["hub"], x=0, y=0)
    analytic = (
        Rdcmst("hub", 1.5, "points")
        if metric == "plane"
        else Rdcmst("hub", 167, "points", "great_circle")
    )
    return graph, analytic, lambda turn: Batch.from_vertices([turn], x=x[-1], y=y[-1])


CASES: dict[str, Callable[[int], Case]] = {
    "`pcst` on a star": partial(_hub, Pcst(), False),
    "`pcst` on a wheel": partial(_hub, Pcst(0), True),
    "`rdcmst` on a wheel": partial(_hub, Rdcmst(0, 12.5), True),
    "`rdcmst`, points at one place": partial(_flats, 1, 0, "plane"),
    "`rdcmst`, 50 buildings": partial(_flats, 50, 0, "plane"),
    "`rdcmst`, 50 buildings on the sphere": partial(_flats, 50, 0, "sphere"),
    "`rdcmst`, 50 buildings, flats 1e-9 apart": partial(_flats, 50, 1e-9, "plane"),
}


def _costs(case: Case) -> dict[str, float]:
    (graph, analytic, update), engine = case, Engine(directed=False)
    engine.apply(graph)
    start = timed(partial(engine.add_analytic, "tree", analytic))
    epoch = statistics.median(timed(partial(engine.apply, update(turn))) for turn in range(7))
    slice_ = max(timed(partial(engine.refine, 0.001)) for _ in range(7))
    _require_running(engine)
    return {"start": start, "update": epoch, "longest slice": slice_}


def _require_running(engine: Engine) -> None:
    if error := engine.summary("tree").get("error"):
        raise RuntimeError(error)


def _after_burst(analytic: Pcst | Rdcmst, burst: int) -> tuple[float, int]:
    """A small epoch's time and the resident memory, once this many vertices have come and gone."""

    def chain(vertices: np.ndarray) -> Batch:
        edges = Batch.from_edges(vertices // 2, vertices)
        return edges + Batch.from_vertices(vertices, prize=2)

    engine = Engine(directed=False)
    engine.apply(chain(np.arange(1, _RESIDENTS)))
    engine.add_analytic("tree", analytic)
    if burst:
        engine.apply(chain(np.arange(_RESIDENTS, _RESIDENTS + burst)))
        engine.apply(Batch.from_vertices(np.arange(_RESIDENTS, _RESIDENTS + burst), remove=True))
    updates = (Batch.from_edges([450], [900], weight=1 + turn % 2 / 2) for turn in range(41))
    seconds = statistics.median(timed(partial(engine.apply, update)) for update in updates)
    _require_running(engine)
    return seconds, private_bytes()


def _in_new_process(analytic: Pcst | Rdcmst, burst: int) -> tuple[float, int]:
    """So that no run finds memory that an earlier one has freed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_after_burst, analytic, burst).result()


def main(size: int = 4000, burst: int = 100_000) -> None:
    for name, case in CASES.items():
        _costs(case(300))  # loads the kernels
        small, large = _costs(case(size)), _costs(case(10 * size))
        for what, seconds in small.items():
            detail = f"{duration(seconds)} at {size:,}, {duration(large[what])} at {10 * size:,}"
            row(f"{name}: {what}, 10n over n", detail, large[what] / seconds, _NOT_QUADRATIC)
    for name, analytic in (("`pcst`", Pcst(0)), ("`rdcmst`", Rdcmst(0, 100))):
        calm_seconds, calm_bytes = _in_new_process(analytic, 0)
        for count in (burst, 10 * burst):
            seconds, held = _in_new_process(analytic, count)
            what = f"{name} after a burst of {count:,}, over no burst"
            detail = f"{duration(seconds)} and {duration(calm_seconds)}"
            row(f"{what}: a small epoch", detail, seconds / calm_seconds, "<= 2")
            detail = f"{held / 1e6:.0f} MB and {calm_bytes / 1e6:.0f} MB"
            row(f"{what}: resident memory", detail, held / calm_bytes, "<= 1.5")
