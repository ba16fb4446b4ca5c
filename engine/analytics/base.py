"""What the engine asks of an analytic."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

import msgspec
import numpy as np

from ..arrays import Array, Floats, Records, Vertices
from ..bsp.runtime import Job
from ..columns import Columns
from ..graph.master import Delta, Graph
from ..ids import IdColumn
from ..renumbering import Renumbering

ValueKind: TypeAlias = Literal["number", "integer", "vertex", "json"]
MOST_WATCHED = 1000
_Watched: TypeAlias = Annotated[str, msgspec.Meta(min_length=1)] | int


class Analytic(
    msgspec.Struct, frozen=True, kw_only=True, tag_field="kind", forbid_unknown_fields=True
):
    """An analytic's parameters. Configuration, the API and checkpoints all spell them so."""

    is_exact: ClassVar[bool] = False
    """Whether its values are the same on the same graph, whatever the history and the release."""
    refines: ClassVar[bool] = False
    """Whether its values depend on when it had time to refine. If so it must be able to start
    from `saved["values"]`, by vertex; they are newer than the rest if "replayed" is there too."""

    watch: Annotated[tuple[_Watched, ...], msgspec.Meta(max_length=MOST_WATCHED)] = ()
    """The ids whose values the daemon gives as metrics."""

    def _own_time_limit(self) -> float | None:
        """The seconds that it allows itself in one epoch, if it keeps such a limit."""
        return None

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def _check_fields(self) -> None:
        """Hold values given in Python to the types and bounds that a decoder holds them to."""
        for field in msgspec.structs.fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.generic):  # which could not be stored
                msgspec.structs.force_setattr(self, field.name, value := value.item())
            elif field.name == "watch" and isinstance(value, list):  # which could not be hashed
                msgspec.structs.force_setattr(self, field.name, value := tuple(value))
            try:
                msgspec.convert(value, field.type)
            except msgspec.ValidationError as error:
                raise ValueError(f"{field.name}: {error}") from None

    @classmethod
    def _samples(cls) -> list["Analytic"]:
        """Instances that between them use every kernel, on a small graph with a vertex "a"."""
        raise NotImplementedError

    def _start(self, graph: Graph, saved: dict[str, Array]) -> "ProgramMaster":
        """Bring the analytic up to date on a graph, from what its master saved if anything."""
        raise NotImplementedError


class ProgramMaster(ABC):
    """The master of a running analytic. A vertex's value is a float, with NaN for null.

    Values of the kind "json" are objects instead: the bytes of their JSON, or None.
    """

    job: Job
    value_kind: ValueKind = "number"
    saved_by_vertex: tuple[str, ...] = ()  # which of the arrays in `save` are
    can_renumber = True  # whether a new start from `save_renumbered` is as good as going on
    refining = False  # whether `refine` has work to do
    perseveres = False  # whether `refine` is to go on where it would settle, as time is set aside
    requests: Columns | None = None  # changes that it asks for, which lead the next batch

    @abstractmethod
    def repair(self, delta: Delta) -> Vertices:
        """Catch up with an epoch. Returns the vertices worked on, among them all that changed."""

    def direct_repair(self) -> Callable[[Records], bool] | None:
        """A `repair` for the fast path, if it has one; it serves until `repair` is next called.

        That takes the only partition's changes, after a batch that just added and removed edges.
        It may give up by returning False, and the analytic is then started afresh.
        """
        return None

    @abstractmethod
    def values(self, vertices: Vertices) -> Floats: ...

    def all_values(self) -> Floats | None:
        """Every value by vertex number, if it has a faster way to those than `values`.

        This may be a view. A null is not finite there, and a number not in use may hold anything.
        """
        return None

    @abstractmethod
    def summary(self) -> dict[str, Any]: ...

    @abstractmethod
    def verify(self) -> None:
        """Check the analytic's invariant without its kernels. Raises AssertionError."""

    def path(self, vertex: int) -> Vertices | None:
        """The vertices from the source or root to this one, where the analytic has such paths."""
        return None

    def save(self) -> dict[str, Array]:
        """What a checkpoint must hold because the graph alone does not determine it."""
        return {}

    def save_renumbered(self, renumbering: Renumbering) -> dict[str, Array]:
        """As `save`, for a start on the same graph with other vertex numbers."""
        saved = self.save()
        return saved | {name: renumbering.moved(saved[name]) for name in self.saved_by_vertex}

    def close(self) -> None:
        """Remove its workers from the partitions."""
        self.job.close()

    def refine(self) -> None:
        """Improve the answer for a few milliseconds. Readers see that from the next `repair` on."""
        raise NotImplementedError

    @property
    def has_unpublished(self) -> bool:
        """Whether refinement has something that readers do not see yet."""
        return False


def render(values: Floats, kind: ValueKind, ids: IdColumn) -> list[Any]:
    """Values as users see them. `ids` is by vertex number, for values that name a vertex."""
    if kind == "json":
        return [text and msgspec.json.decode(text) for text in values]
    known = ~np.isnan(values)
    numbers = values[known] if kind == "number" else values[known].astype(np.int64)
    rendered = np.full(len(values), None)
    rendered[known] = ids.strings(numbers) if kind == "vertex" else numbers.tolist()
    listed: list[Any] = rendered.tolist()
    return listed


def require(holds: object, invariant: str) -> None:
    if not np.all(holds):  # type: ignore[call-overload]
        raise AssertionError(f"invariant broken: {invariant}")
