"""The examples for the simulator, each under 100 seeds of delays."""

import itertools
import json
import math
import random
from pathlib import Path

import networkx as nx
import pytest

from examples.ghs import Ghs
from examples.goemans_williamson import GoemansWilliamson
from examples.tree_prizes import TreePrizes
from tests.support.daemon import tidegraph
from tidegraph.engine.programs import Process, simulate

SEEDS = range(100)


def instance(count, seed, weight):
    rng, graph = random.Random(seed), nx.connected_watts_strogatz_graph(count, 4, 0.5, seed=seed)
    nx.set_edge_attributes(graph, {edge: weight(rng) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {v: rng.choice([0, rng.random()]) for v in graph}, "prize")
    return nx.relabel_nodes(graph, str)


def forest(graph, neighbours):
    assert all(v in neighbours[u] for v in neighbours for u in neighbours[v])
    found = graph.edge_subgraph((v, u) for v in neighbours for u in neighbours[v]).copy()
    found.add_nodes_from(graph.nodes(data=True))
    return found


def test_ghs_finds_a_minimum_tree_within_its_bound():
    for seed in SEEDS:
        graph = instance(40, seed, lambda rng: rng.randint(1, 9))
        (stage,) = simulate(graph, [Ghs], seed)
        tree = forest(graph, stage.values)
        assert nx.is_tree(tree)
        assert tree.size("weight") == nx.minimum_spanning_tree(graph).size("weight")
        assert sum(stage.messages.values()) <= 5 * 40 * math.log2(40) + 2 * graph.size()


def worth(tree):
    return sum(prize for _, prize in tree.nodes(data="prize")) - tree.size("weight")


def test_ghs_chained_into_pruning_finds_the_best_subtree():
    for seed in SEEDS:
        graph = instance(7, seed, lambda rng: rng.random() / 2)
        parents, tree = (
            simulate(graph, [Ghs, TreePrizes], seed)[-1].values,
            nx.minimum_spanning_tree(graph),
        )
        subtrees = (
            tree.subgraph(s) for size in range(1, 8) for s in itertools.combinations(tree, size)
        )
        chosen = tree.subgraph(v for v in parents if parents[v])
        assert nx.is_tree(chosen)
        assert worth(chosen) == pytest.approx(
            max(worth(each) for each in subtrees if nx.is_tree(each))
        )


def grown_forest(graph):
    """Goemans and Williamson's growth, with everything in one place."""
    budgets = {frozenset([v]): prize for v, prize in graph.nodes(data="prize")}
    slack, paid = {frozenset(edge): weight for *edge, weight in graph.edges(data="weight")}, set()
    while growing := [cluster for cluster in budgets if budgets[cluster] > 0]:
        rates = {edge: sum(len(edge & cluster) == 1 for cluster in growing) for edge in slack}
        waits = {edge: slack[edge] / rate for edge, rate in rates.items() if rate}
        wait = min([*waits.values(), *(budgets[cluster] for cluster in growing)])
        budgets |= {cluster: budgets[cluster] - wait for cluster in growing}
        slack = {edge: left - wait * rates[edge] for edge, left in slack.items()}
        for edge in [edge for edge in waits if waits[edge] == wait][:1]:
            one, other = (cluster for cluster in list(budgets) if edge & cluster)
            budgets[one | other] = budgets.pop(one) + budgets.pop(other)
            paid.add(edge)
    return paid


def test_goemans_williamson_grows_the_same_forest_as_in_one_place():
    for seed in SEEDS:
        graph = instance(12, seed, lambda rng: rng.random())
        grown = forest(graph, simulate(graph, [Ghs, GoemansWilliamson], seed)[-1].values)
        assert set(map(frozenset, grown.edges)) == grown_forest(graph)


class Counting(Process):
    def start(self):
        self.value = []
        for neighbour, number in itertools.product(self.edges, range(20)):
            self.send(neighbour, "number", number)

    def on_number(self, sender, number):
        self.value.append((sender, number))


def test_links_keep_their_order_and_a_seed_repeats_a_run():
    graph = nx.path_graph("abc")
    first, again, other = (simulate(graph, [Counting], seed)[0] for seed in (1, 1, 2))
    assert first == again != other
    assert [number for sender, number in first.values["b"] if sender == "a"] == list(range(20))
    assert first.messages == {"number": 80}


def test_the_command(tmp_path):
    (tmp_path / "g.txt").write_text("a b 1\nb c 2\na c 4\nc d 9\n")
    (tmp_path / "v.csv").write_text("id,prize\na,5\nc,4\nd,1\n")
    chain = "examples.ghs:Ghs,examples.goemans_williamson:GoemansWilliamson"
    chain += ",examples.tree_prizes:TreePrizes"
    arguments = tmp_path / "g.txt", tmp_path / "v.csv", "--json", "--trace", tmp_path / "trace"
    result = json.loads(
        tidegraph("simulate", chain, *arguments, cwd=Path(__file__).parents[2]).stdout
    )
    assert all(result["values"][vertex] for vertex in "abc")
    assert len((tmp_path / "trace").read_text().splitlines()) == sum(
        stage["messages"] for stage in result["stages"]
    )
