"""`tidegraph compile`: filling the kernel cache from several processes at once.

Numba compiles on one core, so there is a process for each. They take the jobs from one queue, and
take turns at the kernels that their jobs share (see `engine/jit_cache.py`).
"""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from functools import partial

from ..engine.analytics.base import Analytic
from ..engine.kinds import KINDS
from .errors import FatalError
from .warm_up import (
    warm_up,
    warm_up_expiry,
    warm_up_placement,
    warm_up_queries,
    warm_up_readers,
    warm_up_tables,
)

log = logging.getLogger(__name__)

_MOST_PROCESSES = 6


def _analytic(kind: type[Analytic]) -> None:
    for partitions in (1, 2):
        warm_up(kind, partitions)


_JOBS: dict[str, Callable[[], object]] = {
    "readers": warm_up_readers,
    **{name: partial(_analytic, kind) for name, kind in reversed(KINDS.items())},  # trees are slow
    "queries": partial(warm_up_queries, 2),
    "expiry": partial(warm_up_expiry, 2),
    "tables": warm_up_tables,
    "placement": warm_up_placement,
}


def compile_all() -> None:
    processes = min(_MOST_PROCESSES, len(os.sched_getaffinity(0)))
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _begin) as pool:
        jobs = {pool.submit(_run, name): name for name in _JOBS}
        for job in as_completed(jobs):
            try:
                job.result()
            except BrokenExecutor:
                raise FatalError(
                    "a process was killed while it compiled kernels; each needs about 400 MB"
                ) from None
            log.info("the kernels of %s are ready", jobs[job])


def _begin() -> None:
    """A pool's processes would otherwise wait for ever once the command has been killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(job: str) -> None:
    _JOBS[job]()
