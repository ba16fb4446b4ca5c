"""The engine's own tests, and those in `isolated.py`, with the partitions on Ray."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.broker import fetch_jars, missing_tools
from tests.support.ray_cluster import cannot_isolate, run_isolated

ENGINE = [
    "engine/test_compaction.py::test_renumbering_changes_no_answer_and_repairs_go_on[3-False]",
    "engine/test_failure.py::test_a_stopped_analytic_leaves_the_others_and_no_workers[pcst-repair]",
    "engine/test_against_networkx.py::test_state_machine[expiring-2-True]",
    "engine/test_against_networkx.py::test_hard_cases[a reused number starts clean-2-False]",
    "engine/rdcmst/test_feasibility.py::test_tiny_graphs[edges-2]",
    "engine/rdcmst/test_feasibility.py::test_churning_points[square-2-star]",
    "engine/test_pcst.py::test_the_tree_is_valid_after_every_batch[mst-2-40-0]",
    "engine/test_pcst.py::test_the_tree_is_valid_after_every_batch[auto-1-12-None]",
]


@pytest.mark.parametrize("tests", [ENGINE, ["ray/isolated.py"]], ids=["engine", "daemon"])
def test_on_ray(tests):
    if reason := cannot_isolate() or missing_tools():
        pytest.skip(reason)
    fetch_jars()
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-x",
        "--tb=short",
        "--show-capture=no",
        "-p",
        "no:cacheprovider",
        *tests,
    ]
    result = run_isolated(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr[-2000:]


def test_nothing_but_that_backend_imports_ray():
    script = "import sys, tidegraph.daemon.http.app; print('ray' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
    source = [
        path
        for name in ("engine", "connectors", "daemon")
        for path in (Path(__file__).parents[2] / name).rglob("*.py")
    ]
    assert [path.name for path in source if "import ray" in path.read_text()] == ["actors.py"]
