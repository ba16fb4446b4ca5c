"""The public Python API."""

import networkx as nx
import numpy as np
import pytest

from tests.support import oracle
from tidegraph.engine import Batch, Bfs, Engine, Route, Sssp


def test_ids_are_text_and_an_integer_is_its_decimal():
    graph = Engine()
    targets = [
        7,
        "7",
        "007",
        "+7",
        "7.0",
        -7,
        "-7",
        0,
        "-0",
        2**63 - 1,
        2**63,
        str(2**63),
        "9" * 30,
    ]
    graph.apply(Batch.from_edges(["s"] * len(targets), targets))
    graph.apply(Batch.from_edges(np.array([7, 2**63], np.uint64), np.array([-7, 0], np.int8)))
    graph.apply(Batch.from_edges(np.array(["007"]), np.array([7], object)))
    assert set(graph.to_networkx()) == {"s", *map(str, targets)}
    assert graph.edge_count == 10 + 3
    assert np.int32(-7) in graph
    assert "" not in graph


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Batch.from_edges([1], [2, 3]), "pair up"),
        (lambda: Batch.from_edges([1, 2], [2, 3], [1, -1]), r"weight\[1\] is -1"),
        (lambda: Batch.from_edges([1], [2], np.nan), "finite"),
        (lambda: Batch.from_edges([1], [2], remove=[True, False]), "remove has the shape"),
        (lambda: Batch.from_edges(np.array([1.5]), [2]), "1.5 is neither"),
        (lambda: Batch.from_edges(np.array([[1]]), [2]), "neither"),
        (lambda: Batch.from_edges([2**64], [2]), "64 bits"),
        (lambda: Batch.from_edges(["a", ""], [2, 3]), "this one has 0"),
        (lambda: Batch.from_vertices(["é" * 5000]), "this one has 10000"),
        (lambda: Batch.from_vertices([1], x=np.inf), "not finite"),
        (lambda: Batch.from_vertices([1], prize=-1), "negative"),
        (lambda: Bfs(source=None), "neither"),
        (lambda: Engine(partitions=0), "1 to 256"),
        (lambda: Engine(on_missing_vertex="drop"), "reject"),
    ],
)
def test_bad_arguments_say_why(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_the_weight_of_a_removal_is_not_looked_at():
    graph = Engine()
    graph.apply(Batch.from_edges([1, 1], [2, 2], [3, np.nan], remove=[False, True]))
    assert (graph.vertex_count, graph.edge_count) == (2, 0)


def test_rejected_events_are_named():
    graph = Engine(on_missing_vertex="reject")
    applied = graph.apply(Batch.from_vertices([1, 2]) + Batch.from_edges([1, 1], [3, 2]))
    assert list(applied.rejected) == [2]
    assert (graph.vertex_count, graph.edge_count, graph.epoch) == (2, 1, 1)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_to_and_from_networkx(kind):
    original = kind(
        [("a", "b", {"weight": 2.5}), ("b", "b", {"weight": 1}), ("c", "a", {"weight": 0})]
    )
    original.add_node("alone", x=1, y=2, prize=3)
    original.add_node("here", lat=50, lon=8, x=8, y=50)
    graph = Engine.from_networkx(original, partitions=3)
    oracle.assert_same_graph(graph.to_networkx(), original)
    assert graph.search("c", "b", weighted=True) == Route(2.5, ["c", "a", "b"])


def test_a_dropped_analytic_is_gone():
    graph = Engine()
    graph.add_analytic("cost", Sssp("a"))
    assert (graph.summary("cost"), graph.values("cost"), graph.value("cost", "a")) == (
        {"reached": 0},
        {},
        None,
    )
    graph.drop_analytic("cost")
    with pytest.raises(KeyError, match="no analytic named"):
        graph.summary("cost")
