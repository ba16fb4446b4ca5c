"""Starting and repairing a tree that must serve only the terminals.

The sites say which vertices are near enough to a root to be of use. The tree holds the terminals
among those, the roots, and no leaf but these.
"""

from collections.abc import Iterator

import numpy as np

from .....arrays import NO_VERTEX, NO_VERTICES, Bools, Records, Vertices, grown
from .....stopping import check
from ..local_search import Agenda, Rules
from ..planner import ALPHAS, Planner, Start
from ..repair import enforce_limit
from ..sites import Disturbance, Sites
from ..tree import Tree
from .key_paths import join, prune
from .search import explore
from .state import STANDING, Steiner


class SteinerPlanner(Planner):
    """`served` counts the terminals that are."""

    def __init__(self, sites: Sites, start: Start) -> None:
        super().__init__(sites, start)
        self.steiner = Steiner.empty(0)
        self._is_terminal: Bools = np.zeros(0, np.bool_)
        self._flipped = NO_VERTICES  # that began or ceased to be required, in the latest epoch

    def note(self, disturbance: Disturbance, gained: Vertices, lost: Vertices) -> Records:
        """Take in which vertices gained and lost the label. Returns the standings that changed."""
        sites = self.sites
        self.steiner = steiner = self.steiner.fitted(len(sites.served))
        if len(self._is_terminal) < len(sites.served):
            self._is_terminal = grown(self._is_terminal, len(sites.served))
        touched = np.unique(np.concatenate([disturbance.touched, gained, lost]))
        self.served -= int(np.count_nonzero(self._is_terminal[touched] & steiner.required[touched]))
        self._is_terminal[lost], self._is_terminal[gained] = False, True
        served = self._is_terminal[touched] & sites.served[touched]
        self.served += int(np.count_nonzero(served))

        standings = np.zeros(len(touched), STANDING)
        standings["to"], standings["floor"] = touched, sites.shortest.distance[touched]
        standings["required"] = served | np.isin(touched, sites.roots)
        self._flipped = touched[standings["required"] != steiner.required[touched]]
        steiner.note(standings)
        return standings

    def smallest_limit(self) -> float:
        floor = self.steiner.floor
        return float(floor.max(initial=0, where=self._is_terminal & (floor < np.inf)))

    def is_too_much(self, disturbance: Disturbance) -> bool:
        return self._is_too_much(disturbance, len(self._flipped), self.served)

    def start(self, given: Vertices | None) -> Tree:
        self._served_at_start = self.served
        return self._constructed() if given is None else self._repaired(given)

    def _swept(self) -> Iterator[Vertices]:
        """First no parents at all, which repairing turns into the shortest-path heuristic."""
        if self._start == "auto":
            yield np.full(len(self.sites.served), NO_VERTEX, np.int32)
        yield from (self._sweep(alpha)[0] for alpha in ALPHAS)

    def _make_feasible(self, tree: Tree, suspects: Vertices, exchanges: int) -> None:
        sites, required = self.sites, self.steiner.required
        prune(tree, required, suspects)
        suspects = np.union1d(suspects, tree.changed.members[: tree.changed.size[0]])
        nearest_first = suspects[np.argsort(sites.shortest.distance[suspects], kind="stable")]
        join(tree, sites.network, self.steiner, sites.shortest, nearest_first)
        check(self._stop_flag)
        prune(tree, required, suspects)
        enforce_limit(tree, sites.network, sites.shortest, exchanges)
        check(self._stop_flag)
        prune(tree, required, suspects)

    def _descend(self, tree: Tree, agenda: Agenda, rules: Rules, work: int) -> None:
        explore(tree, self.sites.network, agenda, rules, 0, work, 0, self.steiner)

    def repair(self, tree: Tree, disturbance: Disturbance) -> None:
        self._catch_up(tree, disturbance, self._flipped)

    def feasible_minimum(self) -> None:
        """No tree is known to be the cheapest."""
