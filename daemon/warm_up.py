"""Loading every kernel before the daemon is ready, so that no update or query waits for one."""

import functools
from pathlib import Path

import numpy as np

from ..connectors.events import decode
from ..connectors.files.difference import difference
from ..connectors.formats.data import GraphData
from ..connectors.formats.options import ReadOptions
from ..connectors.formats.reading import parse_graph
from ..engine.analytics.base import Analytic
from ..engine.batch import Batch
from ..engine.columns import Columns
from ..engine.core import Core
from ..engine.expiry.steps import Steps, stamped
from ..engine.ids import IdColumn
from ..engine.tables.changes import RowChanges
from ..engine.tables.tables import Tables

_GRAPH = b"a b 1,5\nb c 1\nc d 1\na d 2\n"
_PLACES = b"id,x,y,prize\na,0,0,1\nb,2,0,5\nc,2,2,0\nd,0,3,9\n"
_UPDATES = [
    b'{"op": "add_edge", "src": "a", "dst": "e"}',
    b'{"op": "add_vertex", "id": "c", "x": 1, "y": 2, "edges": [["d", 2]]}',
    b'{"op": "add_label", "id": "b", "label": "l"}',
    b'{"op": "remove_vertex", "id": "b"}',
]


@functools.cache
def warm_up(kind: type[Analytic], partitions: int) -> None:
    """Run a kind of analytic, and all that it stands on, over a small graph."""
    core = _small_graph(partitions)
    for number, sample in enumerate(kind._samples()):
        core.set_analytic(str(number), sample)
    _update(core)
    core.copy(1)


@functools.cache
def warm_up_queries(partitions: int) -> None:
    core = _small_graph(partitions)
    _update(core)
    for target, weighted in (("e", False), ("e", True), (0, False)):
        core.reader.search("a", target, weighted, limit=None)
    core.reader.features(IdColumn.of(["a"]), IdColumn.of(["e"]))
    core.reader.vertex("c")
    core.reader.neighbours("a", direction="both", limit=2)  # which ranks, as `top` does
    core.reader.neighbours("a", depth=0)  # which probes for a hub's edges
    core.reader.copy(True).features(IdColumn.of(["a"]), IdColumn.of(["e"]))
    core.reader.copy(True).search("a", "e", False, limit=None)


@functools.cache
def warm_up_readers() -> None:
    batches = []
    for content in (_GRAPH, _PLACES):
        data, _ = parse_graph(content, Path(), ReadOptions(), directed=True)
        batches.append(difference(GraphData.empty(), data, [], directed=True))
    Core(True, 1).apply(Columns.concatenate(batches))


def _small_graph(partitions: int) -> Core:
    core = Core(True, min(2, partitions))
    core.apply(Batch.from_edges(list("abca"), list("bcdd"), [1.5, 1, 1, 2])._columns)
    places = Batch.from_vertices(list("abcd"), x=[0, 2, 2, 0], y=[0, 0, 2, 3], prize=[1, 5, 0, 9])
    core.apply(places._columns)
    return core


def _update(core: Core) -> None:
    for update in _UPDATES:
        core.refine()
        core.apply(decode([update]).columns)


@functools.cache
def warm_up_tables() -> None:
    gives, owners = decode(_UPDATES[:2]).columns, np.arange(3)
    Tables(True).apply([("", RowChanges("", IdColumn.of(["a", "b", "a"]), gives, owners))])


@functools.cache
def warm_up_expiry(partitions: int) -> None:
    core = Core(True, min(2, partitions))
    for now, update in enumerate(_UPDATES):
        core.is_due(float(now))
        core.apply(stamped(decode([update]).columns, now), steps=Steps(float(now), ttl=1.0))


@functools.cache
def warm_up_placement() -> None:
    core = Core(True, 2)
    core.set_placement("nearby")
    _update(core)
