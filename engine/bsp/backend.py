"""What the runtime needs from the place where partitions live."""

from collections.abc import Callable
from typing import Any, Protocol

from .messages import Value


class PartitionLostError(Exception):
    """A partition is gone, with all that it held. Nothing more can be asked of this engine."""


class Backend(Protocol):
    """Made from the number of partitions and whether the graph is directed."""

    def call(
        self, method: Callable[..., Value], arguments: dict[int, tuple[Any, ...]], work: int = 0
    ) -> list[Value]:
        """Call a method of `Host` on the partitions that `arguments` names, and await them all.

        `work` is about how many items they will handle between them.
        """

    def check(self) -> None:
        """Raise PartitionLostError if one is. Waits for nothing."""

    def close(self) -> None: ...
