"""What the runtime needs from the place where partitions live."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from .messages import Value


class PartitionLostError(Exception):
    """A partition is gone, with all that it held. Nothing more can be asked of this engine."""


class Backend(Protocol):
    def call(
        self, method: Callable[..., Value], arguments: dict[int, tuple[Any, ...]], work: int = 0
    ) -> list[Value]:
        """Call a method of `Host` on the partitions that `arguments` names, and await them all.

        `work` is about how many items they will handle between them.
        """

    def check(self) -> None:
        """Raise PartitionLostError if one is known to be. Waits for nothing."""


MakeBackend: TypeAlias = Callable[[int, bool], Backend]
"""Given the number of partitions, and whether the graph is directed."""
