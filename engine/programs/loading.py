"""Finding users' classes, and keeping their faults from spreading."""

import contextlib
import ctypes
import functools
import hashlib
import importlib
import inspect
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import Any

from ..analytics.failure import Failure, FailureError
from ..bsp.backend import PartitionLostError
from ..stopping import StopFlag, StoppedError

_POLL_SECONDS = 0.1


def program_error(reason: str) -> FailureError:
    return FailureError(Failure(reason, is_lasting=False))


def load_class(name: str, *bases: type) -> Any:
    """The class that `module:Name` names. Raises ValueError, with the reason."""
    module, _, attribute = name.partition(":")
    if not module or not attribute:
        raise ValueError(f'"{name}" is not of the form module:Class')
    if "<locals>" in attribute:
        raise ValueError(f'cannot load "{name}": it was defined inside a function')
    try:
        found = functools.reduce(getattr, attribute.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f'cannot load "{name}": {type(error).__name__}: {error}') from error
    return checked_class(name, found, *bases)


def checked_class(name: str, found: object, *bases: type) -> Any:
    if not isinstance(found, type) or (bases and not issubclass(found, bases)):
        raise ValueError(
            f'"{name}" is not a {" or ".join(base.__name__ for base in bases) or "class"}'
        )
    return found


def name_of(class_: type) -> str:
    return f"{class_.__module__}:{class_.__qualname__}"


def version_of(class_: type) -> str:
    """A digest of the file that defines a class; or as in a notebook, of its methods' code."""
    try:
        return hashlib.sha256(Path(inspect.getfile(class_)).read_bytes()).hexdigest()
    except (OSError, TypeError):
        methods = inspect.getmembers(class_, inspect.isfunction)
        code = [(name, _essence(method.__code__)) for name, method in methods]
        return hashlib.sha256(repr(code).encode()).hexdigest()


def _essence(constant: object) -> object:
    """Code or one of its constants, without what differs from one process or cell to the next."""
    if isinstance(constant, CodeType):
        return constant.co_code, constant.co_names, list(map(_essence, constant.co_consts))
    return sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant


@contextlib.contextmanager
def guarded(deadline: float, stop_flag: StopFlag) -> Iterator[None]:
    """Turn any fault within into a FailureError. Python code is interrupted when it must stop.

    The deadline is by the wall clock, since it may have been set on another machine.
    """
    thread, lock, is_over = (
        ctypes.c_ulong(threading.get_ident()),
        threading.Lock(),
        threading.Event(),
    )

    def interrupt() -> None:
        while time.time() < deadline and not stop_flag[0]:
            if is_over.wait(min(_POLL_SECONDS, deadline - time.time())):
                return
        with lock:
            if not is_over.is_set():
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(StoppedError))

    try:
        try:
            threading.Thread(target=interrupt, name="program's time limit", daemon=True).start()
            yield
        finally:
            with lock:
                is_over.set()
    except (FailureError, PartitionLostError):
        raise
    except (Exception, SystemExit, StoppedError) as error:
        failure = Failure.of(error, is_lasting=False)
        if isinstance(error, StoppedError):
            failure = failure._replace(error="it did not halt within its `time_limit`")
        raise FailureError(failure) from None
