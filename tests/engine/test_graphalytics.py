"""LDBC Graphalytics' validation graphs and their reference outputs."""

import pytest

from tests.support.files import load, values
from tidegraph.engine import Bfs, Sssp

UNREACHED = ("9223372036854775807", "Infinity")


def rows(path):
    return [line.split() for line in path.read_text().splitlines() if line.strip()]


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
    core = load(folder / graph, "undir" not in graph, partitions)
    core.running.add("result", analytic)
    expected = {
        id: None if text in UNREACHED else float(text) for id, text in rows(folder / output)
    }
    assert values(core, "result") == pytest.approx(expected, abs=1e-9)
