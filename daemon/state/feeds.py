"""What each sink publishes, and since when. It is state, so that a backlog keeps its meaning."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...connectors.sink import Outcome
from ...engine.changes.published import Changes


class Feed(NamedTuple):
    topic: str
    since: int  # the epoch at which the sink started
    starts: dict[str, int]  # the same for each analytic that its `analytics` named
    others: int | None  # and for all the rest; None while they are left out

    @staticmethod
    def of_everything(topic: str, since: int) -> "Feed":
        return Feed(topic, since, {}, since)

    @staticmethod
    def from_stored(stored: Sequence[Any]) -> "Feed":
        return Feed(*stored) if len(stored) > 2 else Feed.of_everything(*stored)

    def choosing(self, analytics: Sequence[str] | None, epoch: int) -> "Feed":
        """From this epoch on, with just these analytics; or for None, with all."""
        if analytics is None:
            return self._replace(others=epoch if self.others is None else self.others)
        starts = {name: self.starts.get(name, self.others) for name in analytics}
        return self._replace(
            starts={name: epoch if start is None else start for name, start in starts.items()},
            others=None,
        )

    def has_start_at(self, epoch: int) -> bool:
        return epoch in (self.others, *self.starts.values())

    def share_of(self, outcome: Outcome) -> Outcome:
        """An analytic starts with all its values, and goes on with their changes."""
        epoch, share = outcome.epoch, dict[str, Changes]()
        for name in {**(outcome.baseline or {}), **outcome.changes}:
            start = self.starts.get(name, self.others)
            if start is not None and start <= epoch:
                given = outcome.changes if start < epoch else outcome.baseline or {}
                share |= {name: given[name]} if name in given else {}
        return outcome._replace(changes=share)
