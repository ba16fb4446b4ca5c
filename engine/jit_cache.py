"""The cache of compiled kernels on disk, which several processes may share.

Numba's own notices neither a change to a callee in another file nor bounds checking being
switched on. So each module has a folder, whose name covers both.
"""

import contextlib
import fcntl
import functools
import gc
import hashlib
import inspect
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it needs to compile, which is a third of a start."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def cached(dispatcher: Any) -> Any:
    """Without a folder that can be written, the kernel is compiled at every start."""
    function, configured = dispatcher.py_func, numba.config.CACHE_DIR
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    name = f"{_fingerprint(Path(inspect.getfile(function)))}-{numba.config.BOUNDSCHECK or 0}"
    folder = numba.config.CACHE_DIR = str(Path(configured or home, "tidegraph", name))
    try:
        with contextlib.suppress(RuntimeError):
            dispatcher._cache = _Cache(function)  # which reads that setting
            _take_turns(dispatcher, folder)
    finally:
        numba.config.CACHE_DIR = configured
    return dispatcher


def _take_turns(dispatcher: Any, folder: str) -> None:
    """Have processes that share a module's cache compile one at a time, and load each other's work.

    Numba itself lets two of them give one file's name to different code.
    """
    compile_ = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, _locked(folder), _without_collections():
            return compile_(signature)

    dispatcher.compile = in_turn


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    """Only entries are cached, and none is compiled for another, so a process holds one lock."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):  # it has been deleted, or cannot be locked
            held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """Numba makes millions of objects, and looking for cycles among them is a tenth of its time."""
    with contextlib.ExitStack() as restore:
        if gc.isenabled():
            gc.disable()
            restore.callback(gc.enable)
        yield


@functools.cache
def _fingerprint(module: Path) -> str:
    """A digest of a module and of all that it imports from this project."""
    source = module.read_text(encoding="utf-8")
    digest = hashlib.sha256(source.encode())
    for dots, name in re.findall(r"^from (\.+)([\w.]+) import", source, re.MULTILINE):
        imported = module.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py")
        if imported.exists():
            digest.update(_fingerprint(imported).encode())
    return digest.hexdigest()[:16]
