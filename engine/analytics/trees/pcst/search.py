"""A search of one instance in rounds, which may end in a proof that its tree is optimal.

A round picks a root, and `dual_ascent` rules out the edges that no better tree with that root has.
If it rules out all, the root is closed: later rounds leave it out, and once every prize is closed
the tree is optimal. Otherwise the round restarts: it drops a few edges at random, grows a tree on
those that an ascent then pays for in full, and improves it by `annealing`. Last it recombines the
best tree with the latest ones, by annealing it among the vertices that any of them holds.

A round is a generator. It yields the work done since it last did, counted in arcs seen, so that
the caller decides how long a slice is.
"""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats
from ....stopping import StopFlag
from ..sums import total
from .annealing import Annealing, anneal
from .comparison import saving
from .dual_ascent import Ascent, ascend, bounds_by_edge
from .growth import grow_and_prune
from .local_search import Instance
from .pruning import Subtree, edges_in, objective, prune

Result = TypeVar("Result")
Steps: TypeAlias = Generator[int, None, Result]

STEP = 100_000  # arcs seen: a millisecond or two
_SWEEPS, _MORE_SWEEPS, _MOST_SWEEPS = 20, 5, 400  # of an annealing: at first, each round, at most
_COOLING = np.linspace(0.18, 0.04, 10)  # temperatures, over the tree's mean weight
_DROPPED = 0.05  # of the edges, at most, for a restart
_RECOMBINED = 5  # trees, beside the best
_WORTH_REPEATING = 0.9  # of its edges: a reduction that leaves fewer is run again
_ROUNDING = 1e-12  # of the objective: the most that a bound may be off
_NEGLIGIBLE = 1e-9  # of the tree's cost: a gain that a proof ignores, unless all is in integers


class Search:
    def __init__(
        self, instance: Instance, tree: Subtree, random: np.random.Generator, stop_flag: StopFlag
    ) -> None:
        """If the instance has a root, that is the tree's top."""
        self._instance, self._random, self._stop_flag = instance, random, stop_flag
        self.best, self.rounds, self.is_optimal = tree, 0, False
        self._latest: list[Subtree] = []
        self._closed = np.zeros(len(instance.prizes), np.bool_)
        numbers = np.concatenate([instance.edges["value"], instance.prizes])
        self._is_integral = bool((numbers == np.floor(numbers)).all())

    def offer(self, tree: Subtree) -> None:
        if saving(tree, self.best, self._instance.prizes) > 0:
            self.best = tree

    def round(self) -> Steps[None]:
        if not self.rounds:  # the better the tree, the more is ruled out
            yield from self._anneal(self._instance, self.best)
        while (root := self._open_root()) != NO_VERTEX:
            instance = yield from self._reduce(root)
            if len(instance.edges):
                yield from self._restart(instance, root)
                yield from self._recombine()
                break
            self._closed[root] = True
            self.offer(prune(instance.edges, instance.prizes, root))  # the root alone
        self.rounds, self.is_optimal = self.rounds + 1, root == NO_VERTEX

    def _open_root(self) -> int:
        """A vertex that a better tree may hold, and likely does; NO_VERTEX if there is none."""
        prizes, root = self._instance.prizes, self._instance.root
        if root != NO_VERTEX:
            return NO_VERTEX if self._closed[root] else root
        roots = np.flatnonzero((prizes > 0) & ~self._closed)
        if not len(roots) or total(prizes[self._closed]) > self._ceiling():
            return NO_VERTEX
        merits = prizes[roots] * self._random.uniform(0.5, 1, len(roots))
        return int(roots[np.lexsort((merits, self.best.parent[roots] != NO_VERTEX))[-1]])

    def _ceiling(self) -> float:
        """No tree that is better than the best has a bound above this."""
        least_gain = 1.0 if self._is_integral else _NEGLIGIBLE * total(self.best.weight)
        return objective(self.best, self._instance.prizes) * (1 + _ROUNDING) - least_gain

    def _reduce(self, root: int) -> Steps[Instance]:
        """With only the edges that a better tree with this root may have."""
        instance = self._within(~self._closed)
        while True:
            _, bounds = yield from self._bounds(instance, root)
            instance = instance.keeping(bounds <= self._ceiling())
            if not 0 < len(instance.edges) < _WORTH_REPEATING * len(bounds):
                return instance

    def _restart(self, instance: Instance, root: int) -> Steps[None]:
        draws = self._random.random(len(instance.edges))
        guide = instance.keeping(draws >= self._random.uniform(0, _DROPPED))
        for _ in range(2):  # the second ascent chooses among what the first has left
            bound, bounds = yield from self._bounds(guide, root)
            guide = guide.keeping(bounds <= bound)
        tree = grow_and_prune(guide.edges, guide.prizes, root, self._stop_flag)
        yield 50 * _size(guide)
        tree = yield from self._anneal(guide, tree)
        tree = yield from self._anneal(instance, tree)
        self._latest = [tree, *self._latest][:_RECOMBINED]

    def _recombine(self) -> Steps[None]:
        held = np.array([tree.parent != NO_VERTEX for tree in (self.best, *self._latest)])
        yield from self._anneal(self._within(held.sum(axis=0) > 0), self.best)

    def _within(self, allowed: Bools) -> Instance:
        edges = self._instance.edges
        return self._instance.keeping(allowed[edges["to"]] & allowed[edges["sender"]])

    def _bounds(self, instance: Instance, root: int) -> Steps[tuple[float, Floats]]:
        """On the trees that hold the root, and on those that also have each edge."""
        ascent = Ascent.start(instance, root, self._random)
        yield 2 * _size(instance)
        while ascent.queue.size[0]:
            yield ascend(instance, ascent, STEP)
        bounds = bounds_by_edge(instance, ascent)
        yield 10 * _size(instance)
        return ascent.bound[0], bounds

    def _anneal(self, instance: Instance, tree: Subtree) -> Steps[Subtree]:
        """`instance` has the edges that moves may add. It need not have the tree's own."""
        state = Annealing.start(instance, tree, self._random)
        unit = total(tree.weight) / max(1, int(np.count_nonzero(tree.weight)))
        sweeps = min(_SWEEPS + _MORE_SWEEPS * self.rounds, _MOST_SWEEPS)
        for stage, temperature in enumerate(unit * _COOLING, 1):
            visits = len(tree.parent) * sweeps * stage // len(_COOLING)
            while state.progress[0]["visits"] < visits:
                yield anneal(instance, state, temperature, visits, STEP)
        tree = prune(edges_in(state.best, instance.edges), instance.prizes, instance.root)
        self.offer(tree)
        return tree


def _size(instance: Instance) -> int:
    return len(instance.prizes) + len(instance.edges)
