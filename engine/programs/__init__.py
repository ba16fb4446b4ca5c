"""For writing your own programs. The names below are public; docs/programs.md explains them."""

from ..arrays import MESSAGE, NO_VERTEX
from ..bsp.host import Step
from ..bsp.messages import Aggregator, Channel, keep_least
from ..bsp.runtime import Job
from ..store.adjacency import edges_of, slots, weight_at
from ..store.partition import Partition, owns
from .api import Aggregate, ArrayProgram, Change, GraphView, Master, Vertex, VertexProgram
from .simulator import Process, simulate

__all__ = [
    "MESSAGE",
    "NO_VERTEX",
    "Aggregate",
    "Aggregator",
    "ArrayProgram",
    "Change",
    "Channel",
    "GraphView",
    "Job",
    "Master",
    "Partition",
    "Process",
    "Step",
    "Vertex",
    "VertexProgram",
    "edges_of",
    "keep_least",
    "owns",
    "simulate",
    "slots",
    "weight_at",
]
