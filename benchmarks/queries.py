"""The top 100 of a million vertices, against NumPy's `argpartition` of the same values.

PageRank's values are nearly all distinct. Those of `bfs` tie by the hundred thousand, so there the
ids decide, which NumPy is not asked to do.
"""

import numpy as np

from tidegraph.engine import Batch, Bfs, Pagerank
from tidegraph.engine.core import Core

from .report import best, duration, row

_K, _TRIES, _FAN_OUT = 100, 20, 100


def _engine(vertices: int, id_format: str) -> Core:
    """A wide tree, and edges back up it, which spread the ranks and change no depth."""
    children, rng = np.arange(1, vertices), np.random.default_rng(0)
    ids = np.array([id_format.format(number) for number in rng.permutation(vertices)])
    sources = np.concatenate([(children - 1) // _FAN_OUT, children.repeat(3)])
    targets = np.concatenate([children, rng.integers(children.repeat(3))])
    core = Core(directed=True, partitions=1)
    core.apply(Batch.from_edges(ids[sources], ids[targets])._columns)
    core.set_analytic("pagerank", Pagerank())
    core.set_analytic("bfs", Bfs(source=str(ids[0])))
    return core


def _measure(core: Core, name: str, what: str) -> None:
    values = core.reader.raw_values(name)[1]
    ours = best(lambda: list(core.reader.top(name, _K).rows()), _TRIES)
    theirs = best(lambda: np.argpartition(values, -_K), _TRIES)
    detail = f"{duration(ours)} and {duration(theirs)}; {len(np.unique(values)):,} distinct values"
    row(f"{what}: time over `argpartition`'s", detail, ours / theirs, "<= 2")


def main(vertices: int = 1_000_000) -> None:
    for ids, id_format in (("integer ids", "{}"), ("names", "acct:{}")):
        core = _engine(vertices, id_format)
        for name in ("pagerank", "bfs"):
            _measure(core, name, f"Top {_K} of {vertices:,}, `{name}`, {ids}")
