"""The failed state, which any analytic can end in while the rest go on."""

import traceback
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..arrays import NO_VERTICES, Floats, Vertices
from ..bsp.runtime import Runtime
from ..graph.master import Delta
from .base import Analytic, ProgramMaster

Task: TypeAlias = Literal["start", "repair", "refine", "restart"]


class Failure(NamedTuple):
    error: str
    traceback: str = ""
    is_lasting: bool = True
    """Whether it outlasts a restart. A program's own fault does not: its code may be fixed."""

    @staticmethod
    def of(error: BaseException, is_lasting: bool = True) -> "Failure":
        if isinstance(error, FailureError):
            return error.failure
        trace = "".join(traceback.format_exception(error))
        return Failure(f"{type(error).__name__}: {error}", trace, is_lasting)


class FailureError(Exception):
    """Makes the analytic within which it is raised fail."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure

    def __str__(self) -> str:
        return self.failure.error


class FailedMaster(ProgramMaster):
    """Takes the place of a failed analytic's master. Every value is null."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure

    def repair(self, delta: Delta) -> Vertices:
        return NO_VERTICES

    def values(self, vertices: Vertices) -> Floats:
        return np.full(len(vertices), np.nan)

    def summary(self) -> dict[str, Any]:
        error, trace, _ = self.failure
        return {"state": "failed", "failed": 1, "error": error, "traceback": trace}

    def verify(self) -> None:
        """It has no invariant."""

    def close(self) -> None:
        """It has no workers."""


class Supervisor:
    """Sees all work on analytics begin and end. This one sets no limits; the daemon's does."""

    due: Mapping[str, Failure] = {}
    """The analytics that are to fail in this epoch without being run, as in a replay."""

    def begin(self, name: str, analytic: Analytic, runtime: Runtime, task: Task) -> None:
        """Until `end`, it may raise the runtime's stop flag."""

    def end(self) -> None:
        """Raises FailureError if it stopped the work, or the work was over a limit."""

    def on_failure(self, name: str, failure: Failure) -> None:
        """Called before readers can see it."""
