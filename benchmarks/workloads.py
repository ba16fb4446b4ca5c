"""Seeded graphs, and streams of updates to them."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tidegraph.engine.arrays import Bools, Floats, Ints

CHECKOUT = Path(__file__).parents[1]
SHARED_DATA = CHECKOUT.parent / "shared" / "data"


class Updates(NamedTuple):
    src: Ints
    dst: Ints
    remove: Bools


class Stream:
    """Nine tenths of the edges to preload; then updates, half adding the rest and half removing."""

    def __init__(self, edges: Ints, directed: bool = True, weighted: bool = False) -> None:
        self.weighted = weighted
        rng = np.random.default_rng(1)
        edges = edges[rng.permutation(len(edges))]
        self.directed, self.vertices = directed, int(edges.max()) + 1
        self.src, self.dst = edges[: len(edges) * 9 // 10].T.copy()
        self.source = int(np.bincount(self.src).argmax())
        self._edges, self._rng, self._added, self._removed = edges, rng, len(self.src), 0

    def weights(self, src: Ints, dst: Ints) -> Floats | None:
        """From 1 to 100, and always the same for one edge."""
        return (src * 7919 + dst * 104_729) % 100 + 1.0 if self.weighted else None

    def take(self, size: int) -> Updates:
        remove = self._rng.permutation((self._added + self._removed + np.arange(size)) % 2 == 1)
        rows = np.where(remove, self._removed + remove.cumsum(), self._added + (~remove).cumsum())
        self._removed += int(remove.sum())
        self._added += size - int(remove.sum())
        src, dst = self._edges[(rows - 1) % len(self._edges)].T.copy()
        return Updates(src, dst, remove)


class Closures(Stream):
    """A whole graph to preload; then updates that remove edges and soon put them back.

    A road graph without a tenth of its edges falls to pieces, and would show nothing of its depth.
    """

    def __init__(self, edges: Ints, closed: int) -> None:
        super().__init__(edges, directed=False)
        self.src, self.dst = self._edges[closed:].T.copy()
        self._added, self._removed = 0, closed


@functools.cache
def rmat(scale: int, edges: int) -> Ints:
    """Distinct edges from Graph500's R-MAT distribution, with the vertices shuffled."""
    saved = CHECKOUT / ".cache" / f"rmat-{scale}-{edges}.npy"
    if not saved.exists():
        rng = np.random.default_rng(scale)
        src, dst = np.zeros((2, edges * 5 // 4), np.int64)
        for _ in range(scale):
            quadrant = rng.random(len(src), np.float32)
            src = 2 * src + (quadrant >= 0.76)
            dst = 2 * dst + ((quadrant >= 0.95) | ((quadrant >= 0.57) & (quadrant < 0.76)))
        pairs = np.sort((src << scale | dst)[src != dst])
        pairs = rng.permutation(pairs[np.diff(pairs, prepend=-1) != 0])[:edges]
        ends = np.stack(np.divmod(pairs, 1 << scale), axis=1)
        saved.parent.mkdir(exist_ok=True)
        np.save(saved, rng.permutation(1 << scale)[ends])
    loaded: Ints = np.load(saved)
    return loaded


def large_rmat() -> Ints:
    return rmat(20, 16_000_000)


def as_733() -> Ints | None:
    """Every link that the stream ever has."""
    path = SHARED_DATA / "streams" / "as-733-events.txt.gz"
    if not path.exists():
        return None
    links = np.unique(np.sort(np.loadtxt(path, np.int64, usecols=(0, 1)), axis=1), axis=0)
    return np.unique(links[links[:, 0] != links[:, 1]], return_inverse=True)[1].reshape(-1, 2)


def luxembourg() -> Ints | None:
    path = SHARED_DATA / "graphs" / "road-luxembourg-osm.mtx"
    return (
        np.loadtxt(path, np.int64, comments="%", usecols=(0, 1))[1:] - 1 if path.exists() else None
    )
