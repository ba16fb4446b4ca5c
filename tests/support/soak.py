"""Killing the daemon over and over while it reads from Kafka and publishes there."""

import itertools
import json
import random
import signal
import sys
import time

import networkx as nx

from . import crashing, oracle, trees
from .daemon import Daemon, tidegraph
from .oracle import add, remove, remove_vertex
from .waiting import wait_until

AT_RANDOM = "at random"
STEPS = [*crashing.STEPS, AT_RANDOM]
EXACT = ("hops", "cost")
ANALYTICS = {
    "hops": {"kind": "bfs", "source": 0},
    "cost": {"kind": "sssp", "source": 0},
    "parts": {"kind": "components"},
    "rank": {"kind": "pagerank", "tolerance": 0.05},
    "prized": {"kind": "pcst", "root": 1, "method": "gw"},
    "tree": {"kind": "rdcmst", "root": 0, "max_distance": 9, "iterations": 50},
}


def replay_feed(records):
    """Each epoch of a change feed with the non-null values after it, checking it on the way."""
    values, last = {}, -1
    changes = (json.loads(record.value) for record in records)
    for epoch, group in itertools.groupby(changes, key=lambda change: change["epoch"]):
        assert epoch > last
        last, seen = epoch, set()
        for change in group:
            key = change["analytic"], change["id"]
            assert key not in seen
            assert values.pop(key, None) == change["old"] != change["new"]
            seen.add(key)
            if change["new"] is not None:
                values[key] = change["new"]
        yield epoch, dict(values)


def await_feed(broker, topic, analytic, values):
    """Wait until a change feed, sound throughout, ends at these values."""
    expected = {(analytic, id): value for id, value in values.items() if value is not None}

    def published():
        return [{}, *(values for _, values in replay_feed(broker.read(topic)))][-1]

    wait_until(lambda: published() == expected, explain=published)


class Soak:
    def __init__(self, folder, broker, seed=0):
        self.broker, self.rng, self.graph = broker, random.Random(seed), nx.DiGraph()
        self.updates, self.changes = broker.create_topic(), broker.create_topic()
        self.daemon = Daemon(folder, analytics=ANALYTICS, state={"checkpoint_interval": "100ms"})
        self.daemon.read_from(broker, self.updates).publish_to(broker, self.changes)
        self.answers, self.bad = [{}], []  # after each event; and the records that are no events

    def _send(self, producer):
        rng = self.rng
        if rng.random() < 0.1:
            self.bad.append(f"bad {len(self.bad)}")
            producer.send(self.updates, self.bad[-1].encode())
            return
        event = add(rng.randrange(30), rng.randrange(30), rng.randint(0, 5))
        if self.graph.size() > 60:
            event = rng.choice(
                [remove(*rng.choice(list(self.graph.edges)))] * 9 + [remove_vertex(event["src"])]
            )
        oracle.apply_event(self.graph, event)
        self.answers.append(
            {
                (name, id): value
                for name in EXACT
                for id, value in oracle.distances(self.graph, 0, name == "cost").items()
                if value is not None
            }
        )
        producer.send(self.updates, json.dumps(event).encode())

    def _crash(self, step, producer):
        daemon, rng = self.daemon, self.rng
        daemon.settings["graph"] = {"partitions": rng.randint(1, 3)}
        if step == AT_RANDOM:
            daemon.start()
            moment = time.monotonic() + rng.random()
        else:
            nth = rng.randint(1, 2 if step.startswith("recovery") else 5)
            daemon.launch(command=[sys.executable, "-P", crashing.__file__, step, str(nth)])
            moment = float("inf")

        def is_dead():
            if time.monotonic() > moment:
                daemon.kill()
            if "ready in" in daemon.log():
                for _ in range(rng.randint(1, 4)):
                    self._send(producer)
            return daemon.process.poll() is not None

        wait_until(is_dead, 240, lambda: f"{step}\n{daemon.log()}")
        assert daemon.process.returncode == -signal.SIGKILL, daemon.log()

    def run(self, steps):
        try:
            with self.broker.producer() as producer:
                for step in steps:
                    self._crash(step, producer)
            self._check()
        finally:
            self.daemon.kill()

    def _check(self):
        daemon, sent = self.daemon.start(), len(self.answers) - 1 + len(self.bad)
        daemon.wait_for(lambda: sum(daemon.source("kafka")["offsets"].values()) == sent)
        daemon.wait_for(lambda: not daemon.get("/v1/analytics/tree")["summary"]["refining"])
        values = {name: daemon.values(name) for name in ANALYTICS}
        summary = daemon.get("/v1/analytics/tree")["summary"]
        trees.check_tree(trees.usable_edges(self.graph), 0, 9, values["tree"], summary)
        final = {
            (name, id): v for name in values for id, v in values[name].items() if v is not None
        }
        assert {key: v for key, v in final.items() if key[0] in EXACT} == self.answers[-1]
        daemon.wait_for(lambda: daemon.metric("tidegraph_sink_lag") == 0)
        daemon.stop()

        # Each epoch is whole if it leaves the answers that some prefix of the events gives.
        prefix, published = 0, {}
        for _, published in replay_feed(self.broker.read(self.changes)):
            exact = {key: value for key, value in published.items() if key[0] in EXACT}
            prefix = self.answers.index(exact, prefix)
        assert published == final
        assert [letter["original"] for letter in daemon.dead_letters()] == self.bad
        stored = nx.DiGraph()
        for line in tidegraph("checkpoint", "export", daemon.state).stdout.splitlines():
            oracle.apply_event(stored, json.loads(line))
        oracle.assert_same_graph(stored, self.graph)
