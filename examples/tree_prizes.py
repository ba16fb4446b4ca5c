"""For the simulator: the best prize-collecting subtree of a tree, with no root given.

Chain it after a program that leaves each vertex its neighbours in a tree, as `ghs` does; in a
forest it finds the best of each tree. A vertex tells a neighbour what its side is worth once it
has heard from all the others, so one wave in and one out show each its worth as the root. Two more
find the best root, which then calls in what pays. The value is the parent, or None if left out.
"""

from collections.abc import Callable
from typing import Any

from tidegraph.engine.programs import Process


class TreePrizes(Process):
    def start(self) -> None:
        self.heard: dict[str, dict[str, Any]] = {"profit": {}, "best": {}}
        self.sent: set[tuple[str, str]] = set()
        self.advance()

    def on_profit(self, sender: str, profit: float) -> None:
        self.heard["profit"][sender] = max(0.0, profit - self.edges[sender])
        self.advance()

    def on_best(self, sender: str, best: tuple[float, str]) -> None:
        self.heard["best"][sender] = best
        self.advance()

    def advance(self) -> None:
        prize, profits = self.attributes.get("prize", 0), self.heard["profit"]
        if self.wave("profit", lambda others: prize + sum(others)):
            own = prize + sum(profits.values()), self.id
            if self.wave("best", lambda others: max([own, *others])) and own == max(
                [own, *self.heard["best"].values()]
            ):
                self.on_join(self.id)

    def wave(self, kind: str, summarise: Callable[[list[Any]], Any]) -> bool:
        """Send to each neighbour once all the others are heard. Returns whether all are."""
        heard = self.heard[kind]
        for neighbour in self.previous:
            others = [heard[each] for each in heard if each != neighbour]
            if len(others) == len(self.previous) - 1 and (kind, neighbour) not in self.sent:
                self.sent.add((kind, neighbour))
                self.send(neighbour, kind, summarise(others))
        return len(heard) == len(self.previous)

    def on_join(self, sender: str) -> None:
        self.value = sender
        for neighbour, profit in self.heard["profit"].items():
            if profit > 0 and neighbour != sender:
                self.send(neighbour, "join")
