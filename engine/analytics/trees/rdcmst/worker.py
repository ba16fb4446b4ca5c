"""A partition's part in `rdcmst`.

Every worker holds a copy of the network and of the tree, and searches from its own vertices.
The first partition's worker also has the planner, and tells the others what that changes.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import NO_VERTEX, Records, Vertices
from ....bsp.host import Step
from ....bsp.messages import Channel, counter, listing
from ....containers import drop_all
from ....graph.worker import VERTICES
from ....store.partition import Partition
from ..gathering import PLANNER, REPORTS, report_edges
from .local_search import Agenda, Rules, explore, schedule
from .network import EDGES, Network, places_of
from .planner import Planner, Start
from .sites import POINT, EdgeSites, PointSites
from .steiner import search
from .steiner.planner import SteinerPlanner
from .steiner.state import STANDING, Steiner
from .tree import Tree, adopt, kept_links, links, preorder

POINTS, CANDIDATES, LINKS = Channel("points"), Channel("candidate edges"), Channel("tree links")
STANDINGS = Channel("standings")

_DONE = 2**31 - 1

PLAN, PATCHES = listing("plan"), listing("patches")
TRIALS, BUSY = counter("trials"), counter("partitions with more to search")


class Problem(NamedTuple):
    geometry: int
    roots: Vertices  # those from which a tree can start
    limit: float
    start: Start
    exchanges: bool
    reinsertions: bool
    has_delays: bool
    has_terminals: bool

    @property
    def root(self) -> int:
        """The one from which the others hang."""
        return int(self.roots[0]) if len(self.roots) else NO_VERTEX


class Plan(NamedTuple):
    """What the planner reports to the master."""

    links: Records  # that changed
    standings: Records  # that changed, where there are terminals
    served: int
    lower_bound: float
    smallest_limit: float


class Worker:
    def __init__(self, partition: Partition) -> None:
        self._partition = partition

    def reset(self, step: Step, problem: Problem) -> None:
        """Forget everything, and report the whole partition."""
        self._problem, partition = problem, self._partition
        self._network = Network.empty(problem.geometry, problem.has_delays, partition.stop_flag)
        self._tree = Tree.empty(partition.capacity, problem.root, problem.limit)
        self._agenda = Agenda.empty(partition.capacity)
        self._steiner = Steiner.empty(0) if problem.has_terminals else None
        if problem.root == NO_VERTEX:
            return
        if partition.index == PLANNER:
            sites = EdgeSites if problem.geometry == EDGES else PointSites
            planner = SteinerPlanner if problem.has_terminals else Planner
            self._planner = planner(
                sites(self._network, problem.roots, problem.limit), problem.start
            )
        if problem.geometry == EDGES:
            report_edges(step, partition, everything=True, delays=problem.has_delays)
        else:
            self._report_points(step, partition.vertices())

    def report(self, step: Step) -> None:
        """Report what the epoch changed."""
        if self._problem.geometry == EDGES:
            report_edges(step, self._partition, everything=False, delays=self._problem.has_delays)
        else:
            self._report_points(step, step.received(VERTICES)["to"])

    def _report_points(self, step: Step, vertices: Vertices) -> None:
        points = np.empty(len(vertices), POINT)
        points["to"], (points["x"], points["y"]) = (
            vertices,
            self._partition.attributes(vertices).T[:2],
        )
        step.tell(PLANNER, REPORTS, points)

    def plan(
        self, step: Step, given: Vertices | None, afresh: bool, gained: Vertices, lost: Vertices
    ) -> None:
        """Bring the tree up to date with the reports, and with the terminals gained and lost.

        For the planner's partition alone.
        """
        planner, reports = self._planner, step.received(REPORTS)
        if self._problem.geometry != EDGES:
            reports = reports if len(reports) else np.empty(0, POINT)
            step.announce(POINTS, reports)
        disturbance = planner.sites.update(self._partition.capacity, reports)
        self._network, standings = planner.sites.network, np.empty(0, STANDING)
        if isinstance(planner, SteinerPlanner):
            standings, self._steiner = planner.note(disturbance, gained, lost), planner.steiner
            step.announce(STANDINGS, standings)
        self._fit()
        if afresh or planner.is_too_much(disturbance):
            self._tree = planner.start(given)
            changed = links(self._tree, np.arange(len(self._tree.nodes), dtype=np.int32))
        else:
            planner.repair(self._tree, disturbance)
            changed = kept_links(self._tree)
        step.announce(CANDIDATES, disturbance.edges)
        step.announce(LINKS, changed)
        self._schedule(changed, disturbance.changes)
        step.aggregate(
            PLAN,
            Plan(
                changed, standings, planner.served, planner.lower_bound(), planner.smallest_limit()
            ),
        )

    def synchronise(self, step: Step) -> None:
        """Bring the copies up to date."""
        self._network = self._network.fitted(self._partition.capacity)
        self._fit()
        if len(points := step.received(POINTS)):
            self._network.places[points["to"]] = places_of(
                points["x"], points["y"], self._problem.geometry
            )
        if self._steiner is not None and len(standings := step.received(STANDINGS)):
            self._steiner.note(standings)
        self._network, changes, _ = self._network.with_edges(step.received(CANDIDATES))
        if len(changed := step.received(LINKS)):
            adopt(self._tree, changed)
        self._schedule(kept_links(self._tree), changes)

    def _fit(self) -> None:
        self._tree = self._tree.fitted(self._partition.capacity)
        self._agenda = self._agenda.fitted(self._partition.capacity)
        if self._steiner is not None:
            self._steiner = self._steiner.fitted(self._partition.capacity)

    def _rules(self, trials: int) -> Rules:
        partition, problem = self._partition, self._problem
        return Rules(
            problem.exchanges, problem.reinsertions, trials, partition.index, partition.partitions
        )

    def _schedule(self, changed: Records, changes: Records) -> None:
        linked = changed[changed["sender"] != NO_VERTEX]
        vertices = np.concatenate([linked["to"], linked["sender"], changes["vertex"]])
        if len(vertices) > len(self._tree.nodes):
            vertices = preorder(self._tree)
        elif self._steiner is not None:
            self._steiner.disturbed[changes["vertex"]] = True
        schedule(self._tree, self._agenda, self._rules(1), vertices, True)

    def explore(self, step: Step, seed: int, work: int, trials_each: int, trials_left: int) -> None:
        tree, agenda = self._tree, self._agenda
        seed += self._partition.index << 24
        task = tree, self._network, agenda, self._rules(trials_each), seed, work, trials_left
        patches, trials = (
            explore(*task) if self._steiner is None else search.explore(*task, self._steiner)
        )
        step.aggregate(PATCHES, patches)
        step.aggregate(TRIALS, trials)
        step.aggregate(BUSY, int(tree.active.size[0] or (trials_left and agenda.waiting.size[0])))

    def feasible_minimum(self) -> Records | None:
        return self._planner.feasible_minimum()

    def trials_made(self) -> Vertices:
        """By vertex, for the own ones; the most there can be for those with none left."""
        self._fit()
        return np.where(self._agenda.waiting.places > 0, self._agenda.tried, _DONE)

    def resume(self, tried: Vertices, refining: bool) -> None:
        """Go on from `trials_made`."""
        self._agenda = Agenda.empty(len(self._tree.nodes))
        self._agenda.tried[: len(tried)] = tried
        drop_all(self._tree.active)
        if refining:
            schedule(self._tree, self._agenda, self._rules(_DONE), preorder(self._tree), False)
