"""For the simulator: Goemans and Williamson's growth, by convergecast and broadcast.

Chain it after `ghs`, whose tree carries the rounds, and before `tree_prizes`, which prunes. In a
round neighbours compare clusters; the earliest event is gathered to the leader, the vertex of
least id; and it is broadcast for all to apply. The value is the neighbours in the grown forest.
"""

import math
from typing import NamedTuple

from tidegraph.engine.programs import Process


class Cluster(NamedTuple):
    name: str
    budget: float  # the prizes not yet spent; it grows while there are any


class Event(NamedTuple):
    wait: float
    clusters: tuple[Cluster, ...] = ()  # one that runs out, or two that an edge joins
    ends: tuple[str, ...] = ()


class GoemansWilliamson(Process):
    def start(self) -> None:
        self.value: list[str] = []
        self.cluster, self.moats = Cluster(self.id, self.attributes.get("prize", 0)), 0.0
        self.leader, self.parent = self.id, self.id
        self.states: dict[str, list[tuple[Cluster, float]]] = {each: [] for each in self.edges}
        self.reports: list[Event] = []
        self.in_round = False
        self.elect()

    def elect(self) -> None:
        """An echo from the least id is the only one that comes back whole."""
        self.children = [each for each in self.previous if each != self.parent]
        self.silent = len(self.children)
        for child in self.children:
            self.send(child, "elect", self.leader)
        self.echo()

    def on_elect(self, sender: str, leader: str) -> None:
        if leader < self.leader:
            self.leader, self.parent = leader, sender
            self.elect()

    def on_echo(self, sender: str, leader: str) -> None:
        if leader == self.leader:
            self.silent -= 1
            self.echo()

    def echo(self) -> None:
        if not self.silent and self.leader == self.id:
            self.on_event(self.id, Event(0.0))
        elif not self.silent:
            self.send(self.parent, "echo", self.leader)

    def on_event(self, sender: str, event: Event) -> None:
        for child in self.children:
            self.send(child, "event", event)
        self.moats += event.wait if self.cluster.budget > 0 else 0
        parts = (
            event.clusters
            if self.cluster.name in [each.name for each in event.clusters]
            else [self.cluster]
        )
        self.cluster = Cluster(
            parts[0].name, sum(max(0.0, each.budget - event.wait) for each in parts)
        )
        self.value += [end for end in event.ends if self.id in event.ends and end != self.id]
        for neighbour in self.edges:
            self.send(neighbour, "state", self.cluster, self.moats)
        self.in_round = True
        self.gather()

    def on_state(self, sender: str, cluster: Cluster, moats: float) -> None:
        self.states[sender].append((cluster, moats))
        self.gather()

    def on_report(self, sender: str, event: Event) -> None:
        self.reports.append(event)
        self.gather()

    def gather(self) -> None:
        if not (
            self.in_round and all(self.states.values()) and len(self.reports) == len(self.children)
        ):
            return
        own, events, self.reports, self.in_round = self.cluster, self.reports, [], False
        events.append(Event(own.budget or math.inf, (own,)))
        for neighbour, weight in self.edges.items():
            theirs, moats = self.states[neighbour].pop(0)
            if theirs.name != own.name and (growing := (own.budget > 0) + (theirs.budget > 0)):
                wait = max(0.0, weight - self.moats - moats) / growing
                events.append(Event(wait, (own, theirs), (self.id, neighbour)))
        if self.leader != self.id:
            self.send(self.parent, "report", min(events))
        elif min(events).wait < math.inf:
            self.on_event(self.id, min(events))
