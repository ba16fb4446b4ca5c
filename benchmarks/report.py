"""The lines that benchmarks print."""

import operator
import time
from collections.abc import Callable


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
