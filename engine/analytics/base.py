"""What the engine asks of an analytic."""

from abc import ABC, abstractmethod
from typing import Any

import msgspec
import numpy as np

from ..arrays import Array, Floats, Vertices
from ..bsp.runtime import Job
from ..graph import Delta, Graph
from ..ids import IdColumn


class Analytic(msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    """An analytic's parameters. Configuration, the API and checkpoints all spell them so."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def _start(self, graph: Graph, saved: dict[str, Array]) -> "Program":
        """Bring the analytic up to date on a graph, from what `Program.save` gave if anything."""
        raise NotImplementedError


class Program(ABC):
    """The master of a running analytic. A vertex's value is a float, with NaN for null."""

    job: Job

    @abstractmethod
    def repair(self, delta: Delta) -> Vertices:
        """Catch up with an epoch. Returns the vertices worked on, among them all that changed."""

    @abstractmethod
    def values(self, vertices: Vertices) -> Floats: ...

    @abstractmethod
    def summary(self) -> dict[str, Any]: ...

    @abstractmethod
    def verify(self) -> None:
        """Check the analytic's invariant without its kernels. Raises AssertionError."""

    def path(self, vertex: int) -> list[int] | None:
        """The vertices from the source or root to this one, where the analytic has such paths."""
        return None

    def save(self) -> dict[str, Array]:
        """What a checkpoint must hold because the graph alone does not determine it."""
        return {}

    @staticmethod
    def render(values: Floats, ids: IdColumn) -> list[Any]:
        """Values as users see them. `ids` is by vertex number, for values that name a vertex."""
        return with_nulls(values.tolist(), values)


def with_nulls(rendered: list[Any], values: Floats) -> list[Any]:
    for row in np.flatnonzero(np.isnan(values)).tolist():
        rendered[row] = None
    return rendered


def require(holds: object, invariant: str) -> None:
    if not np.all(holds):  # type: ignore[call-overload]
        raise AssertionError(f"invariant broken: {invariant}")
