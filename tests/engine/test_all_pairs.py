import networkx as nx
import numpy as np
import pytest

from tidegraph.engine import Engine
from tidegraph.engine.queries.all_pairs import all_pairs


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize(
    "graph",
    [
        nx.gnm_random_graph(600, 900, seed=0, directed=True),
        nx.disjoint_union(nx.path_graph(200), nx.star_graph(5)),
    ],
    ids=["directed", "deep and disconnected"],
)
def test_every_distance_is_networkx(graph, partitions):
    expected, core = np.full((len(graph),) * 2, -1), Engine.from_networkx(graph, partitions)._core
    for source, row in nx.all_pairs_shortest_path_length(graph):
        expected[list(row), source] = list(row.values())
    for with_table in (True, False):
        for sources, pairs, table in all_pairs(
            core.graph, core.graph.numbering.in_use(), with_table
        ):
            own = expected[:, sources]
            assert pairs == np.bincount(own[own >= 0]).tolist()
            assert np.array_equal(table[: len(graph)], own) if with_table else table is None
