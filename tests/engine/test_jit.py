"""How kernels are called, and their cache as several processes share it."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tidegraph.engine.jit import hot_kernel

MODULE = """
from tidegraph.engine.jit import kernel

@kernel
def twice(number):
    return 2 * number

@kernel
def four_times(number):
    return twice(twice(number))
"""
SCRIPT = "import sums; print(flush=True); input(); print(sums.four_times(1), sums.four_times(0.25))"


def test_processes_that_start_together_compile_each_kernel_once(tmp_path):
    (tmp_path / "sums.py").write_text(MODULE)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", SCRIPT]
    processes = [subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes) for _ in "ab"]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    logs = [process.communicate()[0] for process in processes]
    assert all(log.endswith("4 1.0\n") for log in logs)
    assert "".join(logs).count("data saved to") == 2


def test_with_bounds_checked_a_hot_kernel_refuses_other_types_than_its_first():
    @hot_kernel
    def last(numbers):
        return numbers[-1]

    assert last(np.arange(6)) == 5
    with pytest.raises(TypeError, match="No matching definition"):
        last(np.arange(6)[::2])
