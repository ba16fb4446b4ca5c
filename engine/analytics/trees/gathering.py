"""Gathering the graph, undirected, in one partition: for work on trees that is sequential."""

import numpy as np

from ...arrays import MESSAGE, Records, Vertices
from ...bsp.host import Step
from ...bsp.messages import Channel
from ...jit import allocating_kernel
from ...store.adjacency import Adjacency, edges_of, weight_between, weights_between
from ...store.edge_table import EdgeTable
from ...store.mutations import ABSENT
from ...store.partition import Partition, Shard

PLANNER = 0
"""The partition that gathers."""
REPORTS = Channel("for the planner")
LINK = np.dtype(
    [("to", np.int32), ("sender", np.int32), ("value", np.float64), ("delay", np.float64)]
)
"""An edge with its weight and its delay."""


def report_edges(step: Step, partition: Partition, everything: bool, delays: bool = False) -> None:
    """Tell the planner of all the partition's edges, or of those that the epoch changed."""
    if everything:
        edges = edges_of(partition.shard.into, partition.vertices())
        vertices, neighbours = edges["sender"], edges["to"]
    else:
        vertices, neighbours = partition.changes["vertex"], partition.changes["neighbour"]
    edges = _undirected(partition.shard, vertices.copy(), neighbours.copy())
    step.tell(PLANNER, REPORTS, _with_delays(partition, edges) if delays else edges)


def _with_delays(partition: Partition, edges: Records) -> Records:
    """Each edge with the delay of its lighter way; if they weigh the same, with the lesser."""
    links, ends = np.empty(len(edges), LINK), (edges["to"].copy(), edges["sender"].copy())
    (links["to"], links["sender"]), links["value"] = ends, edges["value"]
    delays = np.full(len(edges), np.inf)
    for weighed, delayed in zip(partition.shard[:2], partition._delays()[:2], strict=True):
        counts = weights_between(weighed, *ends) == edges["value"]
        np.minimum(delays, weights_between(delayed, *ends), out=delays, where=counts)
    links["delay"] = np.where(delays < np.inf, delays, ABSENT)
    return links


def set_edges(whole: Adjacency, edges: Records, field: str = "value") -> tuple[Adjacency, Records]:
    """Set or remove edges, given one way, in an undirected copy. Gives the changes at both ends."""
    halves = np.empty(2 * len(edges), MESSAGE)
    forth, back = halves[0::2], halves[1::2]  # side by side: an edge may be removed and then set
    forth["to"] = back["sender"] = edges["to"]
    forth["sender"] = back["to"] = edges["sender"]
    forth["value"] = back["value"] = edges[field]
    table = EdgeTable(whole)
    changes = table.update(halves, report=True)
    return table.adjacency, changes


@allocating_kernel
def _undirected(shard: Shard, vertices: Vertices, neighbours: Vertices) -> Records:
    """The edges between own vertices and these neighbours, at the lighter of their two ways."""
    edges, count = np.empty(len(vertices), MESSAGE), 0
    for at in range(len(vertices)):
        vertex, neighbour = vertices[at], neighbours[at]
        weight = min(
            weight_between(shard.out, vertex, neighbour),
            weight_between(shard.into, vertex, neighbour),
        )
        edges[count]["to"], edges[count]["sender"] = vertex, neighbour
        edges[count]["value"] = ABSENT if weight == np.inf else weight
        count += vertex != neighbour
    return edges[:count]
