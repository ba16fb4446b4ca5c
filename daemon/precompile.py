"""`tidegraph compile`: filling the kernel cache from several processes at once.

Numba compiles on one core, so each job is a process. Jobs that need the same kernels take turns at
them (see `engine/jit.py`), and so twice as many run as there are cores.
"""

import logging
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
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

_MOST_PROCESSES = 6  # each takes about 400 MB


def _analytic(kind: type[Analytic]) -> None:
    for partitions in (1, 2):
        warm_up(kind, partitions)


_JOBS: dict[str, Callable[[], object]] = {
    "readers": warm_up_readers,
    "tables": warm_up_tables,
    **{name: partial(_analytic, kind) for name, kind in reversed(KINDS.items())},  # trees are slow
    "queries": partial(warm_up_queries, 2),
    "expiry": partial(warm_up_expiry, 2),
    "placement": warm_up_placement,
}


def compile_all() -> None:
    with ThreadPoolExecutor(min(_MOST_PROCESSES, 2 * len(os.sched_getaffinity(0)))) as pool:
        list(pool.map(_run, _JOBS))


def _run(job: str) -> None:
    if status := subprocess.run([sys.executable, "-P", "-m", __name__, job]).returncode:
        raise FatalError(f"compiling the kernels of {job} ended with status {status}")
    log.info("the kernels of %s are ready", job)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _JOBS[sys.argv[1]]()
