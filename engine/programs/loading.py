"""Finding users' classes, and keeping their faults from spreading."""

import contextlib
import ctypes
import importlib
import threading
import time
import traceback
from collections.abc import Iterator
from typing import Any

from ..bsp.backend import PartitionLostError


class ProgramError(Exception):
    """A user's program failed. The arguments are one line on why, and a traceback."""

    def __str__(self) -> str:
        return str(self.args[0])


class TimeLimitError(BaseException):
    """Raised within a program that has run too long. It is no Exception, so as not to be caught."""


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
def guarded(deadline: float) -> Iterator[None]:
    """Turn any fault within into a ProgramError, and interrupt Python code at the deadline.

    The deadline is by the wall clock, since it may have been set on another machine.
    """
    thread, lock, is_over = ctypes.c_ulong(threading.get_ident()), threading.Lock(), False

    def interrupt() -> None:
        with lock:
            if not is_over:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(TimeLimitError))

    timer = threading.Timer(deadline - time.time(), interrupt)
    try:
        try:
            timer.start()
            yield
        finally:
            with lock:
                is_over = True
            timer.cancel()
    except (ProgramError, PartitionLostError):
        raise
    except (Exception, SystemExit, TimeLimitError) as error:
        reason = f"{type(error).__name__}: {error}"
        if isinstance(error, TimeLimitError):
            reason = "it did not halt within its `time_limit`"
        raise ProgramError(reason, "".join(traceback.format_exception(error))) from None
