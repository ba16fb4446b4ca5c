"""Tracking which values change in each epoch, also across a restart.

A replay of the journal cannot repeat everything, so it adopts the changes that were published at
the time. The analytics that refine are suspended meanwhile: their values depend on when they had
time to, and they resume from the published ones. The others are repaired as ever, and where
rounding leads one to other values than were published, the next epoch publishes the difference.
"""

from collections.abc import Mapping

import numpy as np

from ..analytics.analytic_set import AnalyticSet, Repair
from ..arrays import Vertices
from ..numbering import Numbering
from ..renumbering import Renumbering
from .published import Changes, PublishedValues


class ChangeTracker:
    def __init__(
        self, analytics: AnalyticSet, numbering: Numbering, published: Mapping[str, Changes]
    ) -> None:
        """`published` is an earlier `baseline` of the analytics that are not exact, if any."""
        self._analytics, self._numbering = analytics, numbering
        self._published: dict[str, PublishedValues] = {}
        self.stale: set[str] = set()  # analytics of which any value may have changed
        self.adopts_all = False  # in a replay: whether all the coming epoch's changes are known
        for name, analytic in analytics.parameters.items():
            if analytic.is_exact:
                self._values_of(name).update(analytics[name], numbering.in_use())
        self.adopt(published)
        self.find_stale()

    def changes(self, repairs: Mapping[str, Repair], gone: Vertices) -> dict[str, Changes]:
        """What the epoch with these repairs changed, by analytic."""
        analytics = self._analytics
        stale, self.stale = self.stale - analytics.suspended.keys(), set()
        for name in analytics.parameters if self.adopts_all else analytics.suspended:
            self._values_of(name).forget(gone)
        if self.adopts_all:
            self._published = {name: self._values_of(name) for name in analytics.parameters}
            return {}
        suspects = {
            name: np.unique(repair.touched)
            for name, repair in repairs.items()
            if len(repair.touched)
        }
        suspects |= {name: self._numbering.in_use() for name in sorted(stale)}
        found = {}
        for name, vertices in suspects.items():
            if changes := self._values_of(name).update(analytics.masters.get(name), vertices):
                found[name] = changes
            if name not in analytics.parameters:
                del self._published[name]
        return found

    def baseline(self, with_exact: bool = True) -> dict[str, Changes]:
        """Every value, as a change from null."""
        found = {
            name: PublishedValues(self._numbering).update(master, self._numbering.in_use())
            for name, master in self._analytics.masters.items()
            if with_exact or not self._analytics.parameters[name].is_exact
        }
        return {name: changes for name, changes in found.items() if changes}

    def begin_replay(self) -> None:
        self._analytics.suspend()

    def adopt(self, published: Mapping[str, Changes]) -> None:
        """Take these changes as having been published."""
        for name in published.keys() & self._analytics.parameters.keys():
            self._values_of(name).adopt(published[name])

    def end_replay(self) -> None:
        self._analytics.resume(
            {
                name: {"values": self._values_of(name).values, "replayed": np.ones(1, np.bool_)}
                for name in self._analytics.suspended
            }
        )
        self.adopts_all = False
        self.find_stale()

    def renumber(self, renumbering: Renumbering) -> None:
        """Call before the numbering itself changes."""
        for published in self._published.values():
            published.renumber(renumbering)

    def find_stale(self) -> None:
        """Have the next epoch publish any values that are not as they were published."""
        for name, master in self._analytics.masters.items():
            if not self._values_of(name).agrees_with(master):
                self.stale.add(name)

    def _values_of(self, name: str) -> PublishedValues:
        if name not in self._published:
            self._published[name] = PublishedValues(self._numbering)
        return self._published[name]
