"""Measuring, and the lines that benchmarks print."""

import gc
import operator
import os
import time
from collections.abc import Callable
from pathlib import Path


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def row(what: str, detail: str, figure: float, target: str = "", digits: int = 2) -> None:
    """Print a table row. `target` is like ">= 4", or empty for a figure that is only reported."""
    verdict = ""
    if target:
        relation, bound = target.split()
        holds = {">=": operator.ge, "<=": operator.le}[relation]
        verdict = f"{target}, {'met' if holds(figure, float(bound)) else 'MISSED'}"
    print(f"| {what} | {detail} | {figure:.{digits}f} | {verdict} |", flush=True)


def best(work: Callable[[], object], tries: int = 3) -> float:
    return min(timed(work) for _ in range(tries))


def versus(what: str, ours: float, peer: str, theirs: float, target: str = "") -> None:
    row(
        f"{what}: speed over {peer}",
        f"{duration(ours)} and {duration(theirs)}",
        theirs / ours,
        target,
    )


def private_bytes() -> int:
    """This process's resident memory, without files and shared segments."""
    gc.collect()
    resident, shared = map(int, Path("/proc/self/statm").read_text().split()[1:3])
    return (resident - shared) * os.sysconf("SC_PAGE_SIZE")
