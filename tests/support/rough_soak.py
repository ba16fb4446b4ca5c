"""Ordinary updates mixed with inputs and requests that could stall a daemon, and with kills."""

import contextlib
import json
import math
import random

import networkx as nx
import pytest

from . import oracle
from .daemon import Daemon, tidegraph
from .heavy import SLOW_RANK, far_pairs, is_at_work, tangle, unread_request
from .oracle import add, add_vertex, remove, remove_vertex

ANALYTICS = {
    "hops": {"kind": "bfs", "source": 0},
    "cost": {"kind": "sssp", "source": 0},
    "parts": {"kind": "components"},
    "rank": {"kind": "pagerank", "tolerance": 1e-4},
    "prized": {"kind": "pcst", "root": 0},
    "cable": {"kind": "rdcmst", "root": 0, "max_distance": 9, "iterations": 50},
    "map": {"kind": "rdcmst", "root": 0, "max_distance": 9, "over": "points", "iterations": 50},
}
EXTREMES = [0, 5e-324, 1e-18, 0.1, 1e18, 1.7e308]
BAD_FILES = [
    b'{"graph": [1], "nodes": [{"id": 1}], "links": [7]}',
    b"<graphml><graph><edge/></graph></graphml>",
    b"p sp 3 1\na 1 2 x\n",
]
RING = 10_000


class RoughSoak:
    def __init__(self, folder, seed=0):
        self.rng, self.graph, self.bad_files = random.Random(seed), nx.DiGraph(), []
        self.inbox = folder / "inbox"
        self.daemon = Daemon(
            folder,
            analytics=ANALYTICS,
            state={"checkpoint_interval": "500ms"},
            sources=[{"kind": "files", "path": "inbox", "settle": "50ms"}],
            limits={"search_edges": 10**15},
        )
        self.unread = contextlib.ExitStack()

    def post(self, events):
        self.daemon.post(events)
        for event in events:
            oracle.apply_event(self.graph, event)

    def ordinary_events(self):
        rng, edges = self.rng, list(self.graph.edges(list(map(str, range(30)))))
        events = [add(rng.randrange(30), rng.randrange(30), rng.randint(0, 5)) for _ in range(12)]
        events += [remove(*edge) for edge in rng.sample(edges, len(edges) // 6)]
        return [remove_vertex(rng.randrange(1, 30)), *events]

    def restart(self):
        self.daemon.settings["graph"] = {"partitions": self.rng.randint(1, 3)}
        self.daemon.start()

    def extreme_numbers(self):
        def number():
            return self.rng.choice(EXTREMES)

        some = self.rng.sample(range(1, 30), 8)
        self.post([add(self.rng.randrange(30), vertex, number()) for vertex in some])
        self.post([add_vertex(vertex, prize=number(), x=number(), y=-number()) for vertex in some])

    def burst(self):
        """A hub whose spokes all lie at one place comes, is changed, and goes."""
        spokes = [f"s{at}" for at in range(70_000)]
        self.post([add_vertex(spoke, x=1, y=1, prize=2) for spoke in spokes[:3000]])
        self.post([add(0, spoke) for spoke in spokes])
        self.post([add(0, spokes[0], 3)])
        self.post(list(map(remove_vertex, spokes)))

    def bad_file(self):
        self.bad_files.append(f"bad-{len(self.bad_files)}.txt")
        (self.inbox / self.bad_files[-1]).write_bytes(self.rng.choice(BAD_FILES))
        self.daemon.wait_for(lambda: self.bad_files[-1] in self.daemon.source("files")["refused"])

    def unread_answers(self):
        for path in ["/v1/analytics/hops/values"] * 5 + ["/v1/analytics/prized/tree"]:
            self.unread.enter_context(unread_request(self.daemon, "GET", path))
        with unread_request(self.daemon, "POST", "/v1/features", far_pairs(RING, 100_000)):
            self.post(self.ordinary_events())

    def slow_analytic(self, stop=False):
        with unread_request(self.daemon, "PUT", "/v1/analytics/slow", SLOW_RANK):
            self.daemon.wait_for(lambda: is_at_work(self.daemon, "slow"))
            if stop:
                self.daemon.stop()
                self.restart()
            self.daemon.request("DELETE", "/v1/analytics/slow")

    def stop_within_a_slow_analytic(self):
        self.slow_analytic(stop=True)

    def kill(self):
        """With events under way. Sending those again gives one graph, applied or not."""
        events = self.ordinary_events()
        with unread_request(self.daemon, "POST", "/v1/events", events):
            self.daemon.status()
            self.daemon.kill()
        self.restart()
        self.post(events)

    def run(self, rounds):
        troubles = [
            *[self.extreme_numbers, self.kill, self.bad_file] * 2,
            self.burst,
            self.unread_answers,
            self.slow_analytic,
            self.stop_within_a_slow_analytic,
        ]
        self.inbox.mkdir()
        with self.unread:
            self.unread.callback(self.daemon.kill)
            self.restart()
            self.post([add_vertex(0, x=0, y=0), *tangle(RING)])
            for _ in range(rounds):
                for trouble in self.rng.sample(troubles, len(troubles)):
                    self.post(self.ordinary_events())
                    trouble()
            self.check()

    def check(self):
        daemon, graph = self.daemon, self.graph
        analytics = daemon.status()["analytics"]
        assert {name: each["state"] for name, each in analytics.items()} == dict.fromkeys(
            ANALYTICS, "ok"
        ), daemon.log()
        for name in ("hops", "cost"):
            distances = oracle.distances(graph, 0, name == "cost").items()
            assert daemon.values(name) == {v: None if d == math.inf else d for v, d in distances}
        labels, parts = daemon.values("parts"), list(nx.weakly_connected_components(graph))
        assert all({labels[v] for v in part} == {labels[min(part)]} <= part for part in parts)
        ranks, expected = (
            daemon.values("rank"),
            nx.pagerank(graph, weight=None, tol=1e-14, max_iter=999),
        )
        error = sum(abs(ranks[vertex] - rank) for vertex, rank in expected.items())
        assert error <= analytics["rank"]["summary"]["error_bound"] + 1e-8
        assert sum(ranks.values()) == pytest.approx(1, abs=1e-4)
        daemon.stop()

        letters = [letter["origin"].split()[0] for letter in daemon.dead_letters()]
        assert letters == [f"inbox/{name}" for name in self.bad_files]
        verified = tidegraph("checkpoint", "verify", daemon.state)
        assert verified.returncode == 0, verified.stderr
        stored = nx.DiGraph()
        for line in tidegraph("checkpoint", "export", daemon.state).stdout.splitlines():
            oracle.apply_event(stored, json.loads(line))
        oracle.assert_same_graph(stored, graph)
