"""What every sink is to the daemon: a place to which the outcomes of epochs are published once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import msgspec

from ..engine.changes.published import Changes
from .source import Connector, Rejection


class Outcome(NamedTuple):
    """What an epoch has to publish."""

    epoch: int
    changes: Mapping[str, Changes]  # by analytic
    letters: Sequence[tuple[str, Rejection]] = ()  # each with its source's name
    baseline: Mapping[str, Changes] | None = None  # every value, for the sinks that start here

    def rows(self) -> int:
        return len(self.letters) + sum(len(changes.new) for changes in self.changes.values())


class Change(msgspec.Struct, gc=False):
    analytic: str
    id: str
    old: Any
    new: Any
    epoch: int


def each_change(outcome: Outcome) -> Iterator[Change]:
    for analytic, changes in outcome.changes.items():
        for id_, old, new in changes.rows():
            yield Change(analytic, id_, old, new, outcome.epoch)


class CannotGoOnError(Exception):
    """Publishing more would repeat or skip something, and an operator must decide."""

    def __init__(
        self, reason: str, remedy: str = "give the sink a new `name` to start it afresh"
    ) -> None:
        super().__init__(f"{reason}; {remedy}")


class ReconnectError(Exception):
    """Nothing is wrong, but what the sink has learnt takes a new connection."""


class Note(dict[str, Any]):
    """What the daemon stores for a sink. Nothing up to its `epoch` is still to be sent."""

    def __init__(
        self, content: dict[str, Any], started_at: int, store: Callable[[bytes], None]
    ) -> None:
        super().__init__(content)
        self.started_at, self._store = started_at, store  # the epoch at which the daemon started

    def save(self) -> None:
        self._store(msgspec.json.encode(dict(self)))


class Sink(Connector, ABC):
    together = 1
    """About how many rows it is worth publishing at a time. One outcome is never split."""

    unsendable = 0
    """How many records the destination could not take, and has a stand-in for."""

    def __str__(self) -> str:
        return f"sink {self.name}"

    def prepare(self, identity: str, note: Note) -> None:
        """Called before the first `connect`, and again if it raises."""

    @abstractmethod
    def connect(self, identity: str, note: dict[str, Any]) -> AbstractContextManager[int | None]:
        """Open the destination. Gives the last epoch that it holds from `identity`, if it knows.

        The sink may keep what it likes in `note`, which the daemon stores.
        """

    @abstractmethod
    def wants(self, outcome: Outcome) -> bool: ...

    @abstractmethod
    def publish(self, outcomes: list[Outcome]) -> None:
        """Returns once they are durable. After an exception the sink is connected anew."""

    def probe(self) -> None:
        """Raise if the destination is away. Called now and then while there is nothing to do."""

    def explain(self, error: Exception) -> str:
        return str(error)
