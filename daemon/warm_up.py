"""Loading every kernel before the daemon is ready, so that no update or query waits for one."""

import logging
from pathlib import Path
from typing import Any

from numba.core import event

from ..connectors.events import decode
from ..connectors.files.difference import difference
from ..connectors.formats.data import GraphData
from ..connectors.formats.options import ReadOptions
from ..connectors.formats.reading import parse_graph
from ..engine import Bfs, Sssp
from ..engine.core import Core

log = logging.getLogger(__name__)

_UPDATES = [
    b'{"op": "add_edge", "src": "a", "dst": "e"}',
    b'{"op": "add_vertex", "id": "c", "x": 1, "y": 2, "edges": [["d", 2]]}',
    b'{"op": "remove_vertex", "id": "b"}',
]


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _event: Any) -> None:
        if not self.announced:
            self.announced = True
            log.info("compiling kernels; this takes some seconds, and only on the first start")

    def on_end(self, _event: Any) -> None:
        pass


def announce_compiling() -> None:
    """From now on, say so once if a kernel is not in the cache."""
    event.register("numba:compile", _Announcer())


def warm_up(partitions: int) -> None:
    data, _ = parse_graph(b"a b 1,5\nb c 2\n", Path(), ReadOptions(), directed=True)
    core = Core(True, min(2, partitions))
    core.apply(difference(GraphData.empty(), data, [], directed=True))
    core.add_analytic("bfs", Bfs("a"))
    core.add_analytic("sssp", Sssp("a"))
    for update in _UPDATES:
        core.apply(decode([update]).columns)
    core.search("a", "e", weighted=False, limit=None)
    core.vertex("c")
    core.snapshot()
