"""`rdcmst` with roots, terminals and delays: against an exact solver, and on real streets."""

import itertools
import math
import random
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx
from networkx.algorithms.approximation import steiner_tree

from tests.support import trees
from tidegraph.daemon.warm_up import warm_up
from tidegraph.engine import Batch, Engine, Rdcmst

from .report import duration, row
from .workloads import SHARED_DATA

SECONDS = 10
FEATURES = ("roots", "terminals", "delay")
VARIANTS = [names for count in (1, 2, 3) for names in itertools.combinations(FEATURES, count)]

Trench = Callable[[random.Random, float], float]
"""The cost of digging up a street of some length."""
TRENCHES: dict[str, Trench] = {
    "1 to 3 times the length": lambda rng, length: length * rng.uniform(1, 3),
    "1 to 100 whatever the length": lambda rng, _: rng.uniform(1, 100),
}


class Instance(NamedTuple):
    graph: "nx.Graph[int]"  # with a weight and a delay on each edge
    roots: list[int]
    terminals: list[int] | None
    limit_on: Any

    def least_limit(self) -> float:
        least = nx.multi_source_dijkstra_path_length(self.graph, self.roots, weight=self.limit_on)
        return float(max(least[vertex] for vertex in self.terminals or self.graph))

    def solve(self, limit: float) -> tuple[dict[str, Any], float]:
        """The summary of a tree that NetworkX has checked, and the time taken."""
        engine, edges = Engine(directed=False), list(self.graph.edges(data=True))
        src, dst, attributes = zip(*edges, strict=True)
        weights, delays = ([each[name] for each in attributes] for name in ("weight", "delay"))
        engine.apply(Batch.from_edges(src, dst, weights, delay=delays))
        engine.apply(Batch.from_labels(self.terminals or [], "customer"))
        label = "customer" if self.terminals else None
        analytic = Rdcmst(None, limit, roots=self.roots, terminals=label, limit_on=self.limit_on)
        started = time.perf_counter()
        engine.add_analytic("tree", analytic)
        engine.refine(max(0, 0.99 * SECONDS - (time.perf_counter() - started)))
        summary, seconds = engine.summary("tree"), time.perf_counter() - started
        terminals = set(map(str, self.terminals)) if self.terminals else None
        named = nx.relabel_nodes(self.graph, str)
        trees.check_design(named, analytic, terminals, engine.values("tree"), summary)
        return summary, seconds


def small_instance(variant: tuple[str, ...], seed: int) -> tuple[Instance, float]:
    """A grid, a small world or a random graph; and a limit 2 to 40% above the least."""
    rng = random.Random(f"{variant} {seed}")
    count = rng.randint(30, 45) if "terminals" in variant else rng.randint(16, 24)
    side = round(math.sqrt(count))
    graph = [
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, count // side)),
        nx.connected_watts_strogatz_graph(count, 4, 0.3, seed=seed),
        nx.connected_watts_strogatz_graph(count, 6, 1, seed=seed),
    ][seed % 3]
    for *_, edge in graph.edges(data=True):
        edge |= {"weight": rng.uniform(1, 20), "delay": rng.uniform(1, 20)}
    vertices = rng.sample(list(graph), len(graph))
    instance = Instance(
        graph,
        vertices[: rng.randint(2, 3) if "roots" in variant else 1],
        vertices[-rng.randint(6, 14) :] if "terminals" in variant else None,
        "delay" if "delay" in variant else "weight",
    )
    return instance, instance.least_limit() * rng.uniform(1.02, 1.4)


def _against_optima(variant: tuple[str, ...], count: int = 30) -> None:
    excesses = []
    for seed in range(count):
        instance, limit = small_instance(variant, seed)
        graph, roots, terminals, limit_on = instance
        best = trees.optimum(trees.tied(graph, roots), roots[0], limit, terminals, limit_on)
        excesses.append(instance.solve(limit)[0]["cost"] / best - 1)
    what, optimal = f"Small, with {' and '.join(variant)}", sum(each < 1e-6 for each in excesses)
    row(f"{what}: share optimal", f"{optimal} of {count}", optimal / count, ">= 0.9")
    mean = 100 * statistics.fmean(excesses)
    row(f"{what}: mean % over the optimum", f"at worst {max(excesses):.2%}", mean, "<= 0.5", 3)


def streets(lines: list[str], trench: Trench, seed: int) -> Instance:
    """A DIMACS road network, with two roots and 300 customers at random. Delays are lengths."""
    rng = random.Random(seed)
    graph: nx.Graph[int] = nx.Graph()
    for line in lines:
        if line.startswith("a "):
            one, other, length = map(int, line.split()[1:])
            graph.add_edge(one, other, weight=trench(rng, length), delay=length)
    chosen = rng.sample(list(graph), 302)
    return Instance(graph, chosen[:2], chosen[2:], "delay")


def mehlhorn(instance: Instance) -> float:
    """The cost of NetworkX's Steiner tree, with no limit and the roots joined for nothing."""
    graph, roots, terminals, _ = instance
    tree = steiner_tree(trees.tied(graph, roots), roots + (terminals or []), method="mehlhorn")
    return float(tree.size("weight"))


def _rome(lines: list[str]) -> None:
    for (name, trench), seed in itertools.product(TRENCHES.items(), range(3)):
        instance = streets(lines, trench, seed)
        summary, seconds = instance.solve(1.5 * instance.least_limit())
        what = f"rome99, trenches cost {name}, draw {seed + 1}: cost over Mehlhorn's"
        row(what, duration(seconds), summary["cost"] / mehlhorn(instance), "<= 1", 4)


def main() -> None:
    warm_up(Rdcmst, 1)
    for variant in VARIANTS:
        _against_optima(variant)
    if (path := SHARED_DATA / "graphs" / "rome99.gr").exists():
        _rome(path.read_text().splitlines())
