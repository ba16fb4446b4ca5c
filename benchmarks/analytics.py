"""The other analytics and the readers, each against a library that people use for it."""

import contextlib
import csv
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import networkit as nk
import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

from tidegraph.connectors.formats.options import ReadOptions
from tidegraph.daemon.cli.inputs import read_graph
from tidegraph.daemon.warm_up import warm_up
from tidegraph.engine import Batch, Bfs, Components, Engine, Pagerank, Pcst, Program
from tidegraph.engine.arrays import Array
from tidegraph.engine.core import Core
from tidegraph.engine.graph.parts import exported_edges
from tidegraph.engine.queries.all_pairs import all_pairs

from .racers import NetworKit, Ours, in_turns
from .report import best, duration, row, timed, versus
from .workloads import SHARED_DATA, Stream, large_rmat, rmat


def _load(path: Path, directed: bool = True) -> Core:
    return read_graph([path], ReadOptions(), directed, 1)


def _matrix(sources: Array, targets: Array, size: int) -> Any:
    """With the 32-bit indices that SciPy's graph routines use, so that they convert nothing."""
    ends = sources.astype(np.int32), targets.astype(np.int32)
    return csr_array((np.ones(len(sources)), ends), (size, size))


def _large_graph() -> None:
    stream, engine = Stream(large_rmat()), Engine()
    engine.apply(Batch.from_edges(stream.src, stream.dst))
    matrix = _matrix(stream.src, stream.dst, stream.vertices)
    ours = best(partial(engine.add_analytic, "reach", Bfs(stream.source)))
    theirs = best(partial(csgraph.breadth_first_order, matrix, stream.source))
    versus("BFS from scratch, R-MAT 20", ours, "SciPy", theirs, ">= 3")
    split = Engine(partitions=2)
    split.apply(Batch.from_edges(stream.src, stream.dst))
    two = best(partial(split.add_analytic, "reach", Bfs(stream.source)))
    versus("BFS from scratch in two partitions", two, "one", ours, ">= 1.6")
    ours = best(partial(engine.add_analytic, "reach", Components()))
    theirs = best(partial(csgraph.connected_components, matrix, connection="weak"))
    versus("Components from scratch, R-MAT 20", ours, "SciPy", theirs)


def _components(name: str, stream: Stream, size: int, count: int) -> None:
    """Means as well as medians: the rare removal that cuts the forest is where the work is."""
    batches = [stream.take(size) for _ in range(count)]
    ours, peer = Ours(stream, components=True), NetworKit(stream, components=True)
    times = in_turns([ours, peer], batches)
    what = f"Components, {name}, batches of {size:,}"
    for statistic in (statistics.median, statistics.mean):
        one, other = map(statistic, times)
        versus(f"{what}, {statistic.__name__}", one, "NetworKit", other)
    truth = nk.components.WeaklyConnectedComponents(peer.graph).run().numberOfComponents()
    never_seen = stream.vertices - ours.engine.vertex_count
    if ours.engine.summary("parts")["count"] + never_seen != truth:
        raise SystemExit(f"{what}: our count differs from that computed afresh")
    if wrong := abs(peer.algorithm.numberOfComponents() - truth):
        row(f"{what}: by how many NetworKit's count is off", "", wrong, digits=0)


def _search() -> None:
    edges = rmat(18, 4_000_000)
    graph: nx.DiGraph[int] = nx.DiGraph(edges.tolist())
    engine = Engine()
    engine.apply(Batch.from_edges(edges[:, 0], edges[:, 1]))
    pairs = np.random.default_rng(0).choice(np.unique(edges), (2000, 2)).tolist()

    def with_networkx() -> None:
        for source, target in pairs:
            with contextlib.suppress(nx.NetworkXNoPath):
                nx.bidirectional_shortest_path(graph, source, target)

    ours = best(lambda: [engine.search(*pair) for pair in pairs])
    versus(
        "Search between random vertices, R-MAT 18",
        ours / 2000,
        "NetworkX",
        best(with_networkx) / 2000,
        ">= 10",
    )


def _pairs(path: Path) -> None:
    core = _load(path)
    edges, everyone = exported_edges(core.graph.export()[0]), core.graph.numbering.in_use()
    pairs = list(zip(edges["sender"].tolist(), edges["to"].tolist(), strict=True))
    matrix = _matrix(edges["sender"], edges["to"], len(everyone))
    peers = {
        "igraph": best(igraph.Graph(pairs, directed=True).distances),
        "SciPy": best(partial(csgraph.shortest_path, matrix, unweighted=True)),
    }
    ours = best(lambda: list(all_pairs(core.graph, everyone, with_table=True)))
    faster = min(peers, key=peers.__getitem__)
    versus("All pairs, wiki-Vote", ours, faster, peers[faster], ">= 10")

    graph: nx.DiGraph[int] = nx.DiGraph(pairs)

    def detour(source: int, target: int) -> int | None:
        was_there, hops = graph.has_edge(source, target), None
        graph.remove_edges_from([(source, target)])
        with contextlib.suppress(nx.NetworkXNoPath):
            hops = len(nx.bidirectional_shortest_path(graph, source, target)) - 1
        graph.add_edges_from([(source, target)] * was_there)
        return hops

    def features(a: int, b: int) -> tuple[Any, ...]:
        degrees = graph.in_degree(a), graph.in_degree(b), graph.out_degree(a), graph.out_degree(b)
        return *degrees, detour(a, b), detour(b, a)

    ends = (
        core.graph.numbering.ids.take(edges["sender"]),
        core.graph.numbering.ids.take(edges["to"]),
    )
    expected = [features(*pair) for pair in pairs]
    theirs = best(lambda: [features(*pair) for pair in pairs])
    if (
        list(zip(*list(core.reader.features(*ends).columns().values())[2:], strict=True))
        != expected
    ):
        raise SystemExit("the features differ from NetworkX's")
    versus(
        "Link features of all edges, wiki-Vote",
        best(lambda: core.reader.features(*ends).columns()),
        "NetworkX",
        theirs,
        ">= 20",
    )


def _objective(core: Core, method: Any, seconds: float) -> float:
    deadline = time.perf_counter() + seconds
    core.set_analytic("tree", Pcst(method=method))
    while core.refining and time.perf_counter() < deadline:
        core.refine()
    core.apply(Batch()._columns)
    return float(core.reader.summary("tree")["objective"])


def _steiner(folder: Path) -> None:
    ratios: dict[str, list[float]] = {}
    with (folder / "optima.csv").open() as file:
        for known in csv.DictReader(file):
            found = _objective(_load(folder / known["file"], directed=False), "auto", 2)
            ratios.setdefault(known["file"][4], []).append(found / float(known["optimum"]))
    for series, each in ratios.items():
        detail = f"{sum(ratio < 1 + 1e-9 for ratio in each)} of {len(each)} optimal"
        row(
            f"pcst, series {series}, 2 s: mean over the optimum",
            detail,
            statistics.mean(each),
            "<= 1.005",
            4,
        )
    row("pcst, the worst instance", "", max(map(max, ratios.values())), "<= 1.05", 4)


def _larger_steiner() -> None:
    rng, count = np.random.default_rng(0), 10_000
    src, dst = rng.integers(count, size=(2, 4 * count))
    engine, prizes = Engine(False), rng.integers(1, 30, count) * (rng.random(count) < 0.2)
    engine.apply(Batch.from_edges(src, dst, rng.integers(1, 11, len(src))))
    engine.apply(Batch.from_vertices(np.arange(count), prize=prizes))
    ratio = _objective(engine._core, "auto", 2) / _objective(engine._core, "gw", 0)
    row(
        "pcst, 10,000 random vertices, 2 s: objective over that of `gw`",
        "no optimum is known",
        ratio,
        "",
        4,
    )


def _reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.txt"), Path(folder, "large.txt")
        for path, count in ((small, 10**6), (large, 10**7)):
            path.write_text("".join(map("{} {}\n".format, *large_rmat()[:count].T.tolist())))
        _load(small)  # for the kernels; then each side has one try, as NetworkX takes a minute
        tenth, ours = (timed(partial(_load, path)) for path in (small, large))
        theirs = timed(partial(nx.read_edgelist, large, create_using=nx.DiGraph))
    versus("Loading an edge list of 10M lines", ours, "NetworkX", theirs, ">= 10")
    row("Loading 10M lines: time over that of 1M", duration(tenth), ours / tenth)


def _programs() -> None:
    edges, engine = rmat(14, 160_000), Engine()
    engine.apply(Batch.from_edges(edges[:, 0], edges[:, 1]))
    source = int(np.bincount(edges[:, 0]).argmax())
    by_vertex, by_array, built_in = (
        best(partial(engine.add_analytic, "hops", analytic))
        for analytic in (
            Program("examples.target_search:TargetSearch", {"source": source, "target": "none"}),
            Program("examples.array_hops:ArrayHops", {"source": source}),
            Bfs(source),
        )
    )
    detail = f"{duration(by_vertex)} and {duration(by_array)}; built in, {duration(built_in)}"
    row(
        "BFS of 160k edges: a vertex program's time over an array one's",
        detail,
        by_vertex / by_array,
    )


def _one_edge_for_pagerank(vertices: int = 100_000) -> None:
    """Medians over new random edges, with the changes tracked as for a sink."""

    def epochs(analytic: Pagerank) -> tuple[float, float]:
        rng, core = np.random.default_rng(0), Core(directed=True, partitions=1)
        core.apply(Batch.from_edges(*rng.integers(0, vertices, (2, 5 * vertices)))._columns)
        core.set_analytic("rank", analytic)
        core.track_changes({})
        seconds, counts = [], []
        for ends in rng.integers(0, vertices, (21, 2, 1)):
            started = time.perf_counter()
            changes = core.apply(Batch.from_edges(*ends)._columns).changes.get("rank")
            seconds.append(time.perf_counter() - started)
            counts.append(len(changes.new) if changes else 0)
        return statistics.median(seconds), statistics.median(counts)

    (held, few), (tight, many) = epochs(Pagerank(min_change=0.01)), epochs(Pagerank())
    what = f"PageRank of {vertices:,} vertices, one new edge: speed with `min_change: 0.01`"
    detail = f"{duration(held)} and {duration(tight)}; {few:,} and {many:,} ranks published"
    row(f"{what} over that without", detail, tight / held)


def main() -> None:
    for kind in (Bfs, Components, Pagerank, Pcst):
        warm_up(kind, 1)
    _large_graph()
    _components("R-MAT 14", Stream(rmat(14, 160_000)), 1, 2000)
    _components("R-MAT 14", Stream(rmat(14, 160_000)), 100, 100)
    _components("R-MAT 18", Stream(rmat(18, 4_000_000)), 100, 30)
    _search()
    _one_edge_for_pagerank()
    if SHARED_DATA.exists():
        _pairs(SHARED_DATA / "graphs" / "wiki-Vote.txt.gz")
        _steiner(SHARED_DATA / "pcst")
    _larger_steiner()
    _programs()
    _reading()
