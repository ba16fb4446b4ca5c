"""Finding users' classes, and keeping their faults from spreading."""

import contextlib
import ctypes
import importlib
import threading
import time
from collections.abc import Iterator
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
    try:
        found = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise ValueError(f'cannot load "{name}": {type(error).__name__}: {error}') from error
    if not isinstance(found, type) or (bases and not issubclass(found, bases)):
        raise ValueError(
            f'"{name}" is not a {" or ".join(base.__name__ for base in bases) or "class"}'
        )
    return found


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
