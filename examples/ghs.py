"""For the simulator: the minimum spanning tree of Gallager, Humblet and Spira (1983).

Fragments find their lightest outgoing edge and join along it. A fragment takes in one of a lower
level, and two of one level make the next. Each vertex's value is its neighbours in the tree.
"""

import functools
import math
from collections.abc import Callable

from tidegraph.engine.programs import Process

Key = tuple[float, str, str]
NO_EDGE: Key = (math.inf, "", "")


class Ghs(Process):
    def start(self) -> None:
        self.value: list[str] = []
        self.untried = sorted(self.edges, key=self.key)
        self.level, self.fragment, self.finding, self.awaited = 0, NO_EDGE, False, 0
        self.postponed: list[Callable[[], None]] = []
        if self.untried:
            self.connect(self.untried[0])

    def key(self, neighbour: str) -> Key:
        """The ids make equal weights distinct."""
        return self.edges[neighbour], min(self.id, neighbour), max(self.id, neighbour)

    def retry(self) -> None:
        postponed, self.postponed = self.postponed, []
        for handle in postponed:
            handle()

    def branch(self, neighbour: str) -> None:
        self.untried.remove(neighbour)
        self.value.append(neighbour)

    def connect(self, neighbour: str) -> None:
        self.branch(neighbour)
        self.send(neighbour, "connect", self.level)
        self.retry()

    def on_connect(self, sender: str, level: int) -> None:
        if level < self.level:
            if sender not in self.value:
                self.branch(sender)
            self.awaited += self.finding
            self.send(sender, "initiate", self.level, self.fragment, self.finding)
        elif sender in self.value:
            self.send(sender, "initiate", self.level + 1, self.key(sender), True)
        else:
            self.postponed.append(functools.partial(self.on_connect, sender, level))

    def on_initiate(self, sender: str, level: int, fragment: Key, finding: bool) -> None:
        self.level, self.fragment, self.finding, self.parent = level, fragment, finding, sender
        self.best, self.toward_best = NO_EDGE, ""
        for child in self.value:
            if child != sender:
                self.awaited += finding
                self.send(child, "initiate", level, fragment, finding)
        if finding:
            self.test()
        self.retry()

    def test(self) -> None:
        self.testing = self.untried[0] if self.untried else None
        if self.testing is not None:
            self.send(self.testing, "test", self.level, self.fragment)
        self.report()

    def on_test(self, sender: str, level: int, fragment: Key) -> None:
        if level > self.level:
            self.postponed.append(functools.partial(self.on_test, sender, level, fragment))
        elif fragment != self.fragment:
            self.send(sender, "accept")
        elif self.finding and sender == self.testing:
            self.on_reject(sender)
        else:
            self.untried = [each for each in self.untried if each != sender]
            self.send(sender, "reject")

    def on_reject(self, sender: str) -> None:
        self.untried = [each for each in self.untried if each != sender]
        self.test()

    def on_accept(self, sender: str) -> None:
        self.testing = None
        self.best, self.toward_best = min((self.best, self.toward_best), (self.key(sender), sender))
        self.report()

    def report(self) -> None:
        if not self.awaited and self.testing is None:
            self.finding = False
            self.send(self.parent, "report", self.best)
            self.retry()

    def on_report(self, sender: str, best: Key) -> None:
        if sender != self.parent:
            self.awaited -= 1
            self.best, self.toward_best = min((self.best, self.toward_best), (best, sender))
            self.report()
        elif self.finding:
            self.postponed.append(functools.partial(self.on_report, sender, best))
        elif best > self.best:
            self.on_change_root(sender)

    def on_change_root(self, sender: str) -> None:
        if self.toward_best in self.value:
            self.send(self.toward_best, "change_root")
        else:
            self.connect(self.toward_best)
