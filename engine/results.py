"""What the engine answers with."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Applied:
    """The outcome of a batch."""

    epoch: int
    rejected: dict[int, str]
    """The reason for each event that was left out, by its place in the batch."""


@dataclass(frozen=True, slots=True)
class Route:
    """A shortest path, from the source's id to the target's."""

    distance: float
    path: list[str]
