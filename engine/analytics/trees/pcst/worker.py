"""A partition's part in `pcst`: it reports to the first, whose worker has the planner."""

import time

from ....arrays import Records, Vertices
from ....bsp.host import Step
from ....bsp.messages import listing
from ....store.partition import Partition
from ..gathering import REPORTS, report_edges
from .planner import Planner
from .pruning import Subtree

PLAN = listing("plan")
_SLICE_SECONDS = 0.004
_LARGE_CHANGE = 300  # vertices


class Worker:
    def __init__(self, partition: Partition, seed: int) -> None:
        self._partition, self._planner = partition, Planner(seed, partition.stop_flag)
        self._root: int | None = None

    def report(self, step: Step, everything: bool) -> None:
        report_edges(step, self._partition, everything)

    def plan(self, step: Step, prizes: Records, root: int | None, improving: bool) -> None:
        """`root` is None if there can be no tree, and NO_VERTEX if it may lie anywhere."""
        planner, before, self._root = self._planner, self._root, root
        disturbed = planner.update(self._partition.capacity, step.received(REPORTS), prizes)
        if root is None:
            planner.patience = 0
        elif (
            root != before
            or not improving
            or len(disturbed) > min(_LARGE_CHANGE, (planner.prizes >= 0).sum() / 2)
        ):
            planner.solve(root, improving)
        elif len(disturbed):
            planner.repair(root, disturbed)
        step.aggregate(PLAN, (None if root is None else planner.tree, planner.patience > 0))

    def resume(self, root: int, parents: Vertices, patience: int | None) -> tuple[Subtree, bool]:
        planner = self._planner
        planner.resume(root, parents, planner.patience if patience is None else patience)
        return planner.tree, planner.patience > 0

    def refine(self, perseveres: bool) -> tuple[Subtree | None, bool]:
        planner, gained, until = self._planner, False, time.monotonic() + _SLICE_SECONDS
        while planner.patience and time.monotonic() < until:
            gained |= planner.step(perseveres)
        return planner.tree if gained else None, planner.patience > 0

    def patience(self) -> int:
        return self._planner.patience
