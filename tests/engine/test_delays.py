"""Delays, as the store keeps them beside weights and deadlines."""

import math
import random

import networkx as nx
import pytest

from tests.support import oracle
from tidegraph.engine import Sssp
from tidegraph.engine.core import Core
from tidegraph.engine.expiry.steps import in_event_time
from tidegraph.engine.interchange import graph_to_networkx
from tidegraph.engine.store.adjacency import edges_of


def delays_inward(worker):
    partition = worker._partition
    return edges_of(partition._delays().into, partition.vertices()).tolist()


@pytest.mark.parametrize("directed", [True, False])
def test_an_edge_has_the_delay_of_its_last_add_or_else_its_weight(directed):
    rng, core, delays = random.Random(20), Core(directed, 2), {}
    window = oracle.Window(nx.DiGraph() if directed else nx.Graph(), 30)
    core.set_analytic("cost", Sssp(0))
    for now in range(80):
        batch, clock, has_delays = [], float(window.now), now > 5 and now % 4 > 0
        for _ in range(rng.randrange(1, 12)):
            ends = rng.randrange(12), rng.randrange(12)
            event = oracle.add(*ends, rng.choice([1, 2])) | {"time": now - rng.choice([0, 0, 40])}
            event |= {"delay": rng.choice([0, 5, 7])} if has_delays and rng.random() < 0.7 else {}
            batch.append(event if rng.random() < 0.8 else oracle.remove(*ends))
            if window.apply(batch[-1]) == "applied" and "weight" in batch[-1]:
                delays[window.key(*ends)] = event.get("delay", event["weight"])
        columns, steps = in_event_time(
            oracle.columns(batch, "s", has_delays), clock, 30.0, math.inf
        )
        core.apply(columns, steps=steps)
        core = core.copy(rng.randint(1, 3)) if now % 9 == 0 else core
        core.verify("cost")
        graph, ids = graph_to_networkx(core.graph), core.graph.numbering.ids.strings()
        expected = {window.key(*edge): delays[window.key(*edge)] for edge in window.graph.edges}
        assert expected == {
            window.key(src, dst): data.get("delay", data["weight"])
            for src, dst, data in graph.edges.data()
        }
        for src, dst, delay in (e for own in core.graph._job.ask_all(delays_inward) for e in own):
            assert delay == expected[window.key(ids[src], ids[dst])]
