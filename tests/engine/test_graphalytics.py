"""LDBC Graphalytics' validation graphs and their reference outputs."""

import pytest

from tidegraph.engine import Batch, Bfs, Engine, Sssp

UNREACHED = ("9223372036854775807", "Infinity")


def rows(path):
    return [line.split() for line in path.read_text().splitlines() if line.strip()]


def load(path, directed, partitions):
    engine = Engine(directed, partitions)
    if path.suffix == ".e":
        sources, targets, weights = zip(*rows(path), strict=True)
        engine.apply(Batch.from_vertices([row[0] for row in rows(path.with_suffix(".v"))]))
        engine.apply(Batch.from_edges(sources, targets, list(map(float, weights))))
    else:
        for vertex, *neighbours in rows(path):
            engine.apply(Batch.from_vertices([vertex]))
            engine.apply(Batch.from_edges([vertex] * len(neighbours), neighbours))
    return engine


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize(
    ("graph", "output", "analytic"),
    [
        ("bfs/dir-input", "bfs/dir-output", Bfs(1)),
        ("bfs/undir-input", "bfs/undir-output", Bfs(1)),
        ("sssp/dir-input.e", "sssp/dir-output", Sssp(1)),
        ("sssp/undir-input.e", "sssp/undir-output", Sssp(1)),
        ("example/example-directed.e", "example/example-directed-BFS", Bfs(1)),
        ("example/example-directed.e", "example/example-directed-SSSP", Sssp(1)),
        ("example/example-undirected.e", "example/example-undirected-BFS", Bfs(2)),
        ("example/example-undirected.e", "example/example-undirected-SSSP", Sssp(2)),
    ],
)
def test_reference_output(shared_data, graph, output, analytic, partitions):
    folder = shared_data / "graphalytics"
    engine = load(folder / graph, "undir" not in graph, partitions)
    engine.add_analytic("result", analytic)
    expected = {
        id: None if text in UNREACHED else float(text) for id, text in rows(folder / output)
    }
    assert engine.values("result") == pytest.approx(expected, abs=1e-9)
