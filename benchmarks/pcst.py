"""`pcst` on random instances like the series D and E, against `pcst_reference`."""

import statistics
import time

import numpy as np

from tidegraph.daemon.warm_up import warm_up
from tidegraph.engine import Batch, Engine, Pcst

from .pcst_reference import HANDFUL, Problem, generate, lower_bound, optimum
from .report import row

_SECONDS, _SEED = 10, 1
_EDGES_A_VERTEX = (1.25, 2, 5, 25)
_SIZES = ((1000, 5), (2500, 10), (1000, 250), (2500, 417), (2500, 1250))  # vertices, prizes


def _problems() -> list[Problem]:
    """Prizes go up to 10 or to 100 in turn. A handful get 100, or the tree would have no edge."""
    return [
        generate(
            vertices,
            int(vertices * density),
            prized,
            10 if prized > HANDFUL and (across + down) % 2 else 100,
            _SEED,
        )
        for down, density in enumerate(_EDGES_A_VERTEX)
        for across, (vertices, prized) in enumerate(_SIZES)
    ]


def _objective(problem: Problem) -> float:
    """As `compute --time-limit` finds it."""
    engine = Engine(directed=False)
    engine.apply(Batch.from_edges(problem.ends[0], problem.ends[1], problem.weights))
    engine.apply(Batch.from_vertices(np.arange(len(problem.prizes)), prize=problem.prizes))
    deadline = time.perf_counter() + _SECONDS
    engine.add_analytic("tree", Pcst())
    engine._core.persevere()
    engine.refine(deadline - time.perf_counter())
    engine._core.verify("tree")
    return float(engine.summary("tree")["objective"])


def main() -> None:
    warm_up(Pcst, 1)
    few: list[float] = []
    many: list[float] = []
    for problem in _problems():
        is_exact = np.count_nonzero(problem.prizes) <= HANDFUL
        found, least = _objective(problem), (optimum if is_exact else lower_bound)(problem)
        if found < least:
            raise AssertionError(f"a tree of {found} is below its reference of {least}")
        (few if is_exact else many).append(found / least)
    for what, ratios in (
        ("5 or 10 prizes: mean over the optimum (Dreyfus-Wagner)", few),
        ("250 to 1,250 prizes: mean over a lower bound (linear relaxation, HiGHS)", many),
    ):
        detail = f"{ratios.count(1)} of {len(ratios)} equal it; the worst is {max(ratios):.4f}"
        name = f"pcst, 1,000 and 2,500 vertices, {_SECONDS} s, {what}"
        row(name, detail, statistics.mean(ratios), "<= 1.002", 4)
