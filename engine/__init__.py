"""Tidegraph's engine, for use from Python. The names below are public; its modules are not."""

from .analytics.components.program import Components
from .analytics.pagerank.program import Pagerank
from .analytics.paths.program import Bfs, Sssp
from .analytics.trees.pcst.program import Pcst
from .analytics.trees.rdcmst.program import Rdcmst
from .batch import Batch
from .engine import Engine
from .programs.analytic import Program
from .results import Applied, Route

__all__ = [
    "Applied",
    "Batch",
    "Bfs",
    "Components",
    "Engine",
    "Pagerank",
    "Pcst",
    "Program",
    "Rdcmst",
    "Route",
    "Sssp",
]
