"""LDBC Graphalytics' validation graphs and their reference outputs."""

import pytest

from tests.support.files import load, values
from tidegraph.engine import Bfs, Components, Pagerank, Sssp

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
@pytest.mark.reference
def test_reference_output(shared_data, graph, output, analytic, partitions):
    folder = shared_data / "graphalytics"
    core = load(folder / graph, "undir" not in graph, partitions)
    core.set_analytic("result", analytic)
    expected = {
        id: None if text in UNREACHED else float(text) for id, text in rows(folder / output)
    }
    assert values(core, "result") == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("way", ["dir", "undir"])
@pytest.mark.reference
def test_components_and_ranks(shared_data, way, partitions):
    folder, example = shared_data / "graphalytics", f"example/example-{way}ected"

    def run(graph, output, analytic):
        core = load(folder / graph, way == "dir", partitions)
        core.set_analytic("result", analytic)
        return values(core, "result"), dict(rows(folder / output))

    for graph, output in (
        (f"wcc/{way}-input", f"wcc/{way}-output"),
        (f"{example}.e", f"{example}-WCC"),
    ):
        found, expected = run(graph, output, Components())
        pairings = {(found[id], label) for id, label in expected.items()}
        assert len(pairings) == len(set(found.values())) == len(set(expected.values()))
    for graph, output, name in (
        (f"pr/{way}-input", f"pr/{way}-output", "test-pr"),
        (f"{example}.e", f"{example}-PR", "example"),
    ):
        properties = (folder / "properties" / f"{name}-{way}ected.properties").read_text()
        found, expected = run(
            graph,
            output,
            Pagerank(iterations=int(properties.split("pr.num-iterations = ")[1].split()[0])),
        )
        assert found == pytest.approx({id: float(rank) for id, rank in expected.items()}, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "count", "largest"),
    [("streams/CollegeMsg.txt.gz", 4, 1893), ("graphs/wiki-Vote.txt.gz", 24, 7066)],
)
def test_the_components_of_public_graphs(shared_data, name, count, largest):
    core = load(shared_data / name, directed=True, partitions=2)
    core.set_analytic("parts", Components())
    assert core.reader.summary("parts") == {"count": count, "largest": largest}
