"""`tidegraph compile` leaves no kernel for an update or a query to wait for."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
KERNELS = {"kernel", "hot_kernel", "allocating_kernel"}
NOT_FOR_THE_DAEMON = {"fast_path.py", "batch.py", "all_pairs.py"}
SCRIPT = """
from numba.core.dispatcher import Dispatcher
compile_ = Dispatcher.compile
def noting(dispatcher, signature):
    if not dispatcher.targetoptions.get("no_cpython_wrapper"):
        print(dispatcher.py_func.__name__)
    return compile_(dispatcher, signature)
Dispatcher.compile = noting

from tidegraph.daemon.precompile import _JOBS
for job in _JOBS.values():
    job()
"""


def decorators(function):
    return {getattr(each, "id", None) for each in function.decorator_list}


def called_by_python(node):
    """The names that are used outside compiled functions."""
    if isinstance(node, ast.FunctionDef) and decorators(node) & (KERNELS | {"inline", "macro"}):
        return set()
    names = {node.id} if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) else set()
    return names.union(*map(called_by_python, ast.iter_child_nodes(node)))


def test_every_kernel_that_python_calls_is_warmed_up():
    modules = {
        path: ast.parse(path.read_text())
        for package in ("engine", "connectors")
        for path in (ROOT / package).rglob("*.py")
        if path.name not in NOT_FOR_THE_DAEMON
    }
    entries = set()
    for module in modules.values():
        imported = (node for node in module.body if isinstance(node, ast.ImportFrom))
        own = (node for node in module.body if isinstance(node, ast.FunctionDef))
        known = {alias.name for node in imported for alias in node.names}
        known |= {function.name for function in own if decorators(function) & KERNELS}
        entries |= known & called_by_python(module)
    entries &= {
        node.name
        for module in modules.values()
        for node in module.body
        if isinstance(node, ast.FunctionDef) and decorators(node) & KERNELS
    }
    warmed = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split()
    assert len(entries) > 50
    assert entries - set(warmed) == set()
