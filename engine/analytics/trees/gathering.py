"""Gathering the graph, undirected, in one partition: for work on trees that is sequential."""

import numpy as np

from ...arrays import MESSAGE, Records, Vertices
from ...bsp.host import Step
from ...bsp.messages import Channel
from ...jit import allocating_kernel
from ...store.adjacency import Adjacency, edges_of, weight_between
from ...store.edge_table import EdgeTable
from ...store.mutations import ABSENT
from ...store.partition import Partition, Shard

PLANNER = 0
"""The partition that gathers."""
REPORTS = Channel("for the planner")


def report_edges(step: Step, partition: Partition, everything: bool) -> None:
    """Tell the planner of all the partition's edges, or of those that the epoch changed."""
    if everything:
        edges = edges_of(partition.shard.into, partition.vertices())
        vertices, neighbours = edges["sender"], edges["to"]
    else:
        vertices, neighbours = partition.changes["vertex"], partition.changes["neighbour"]
    step.tell(PLANNER, REPORTS, _undirected(partition.shard, vertices.copy(), neighbours.copy()))


def set_edges(whole: Adjacency, edges: Records) -> tuple[Adjacency, Records]:
    """Set or remove edges, given one way, in an undirected copy. Gives the changes at both ends."""
    halves = edges.repeat(2)  # side by side, since an edge may be removed and then set
    halves["to"][1::2], halves["sender"][1::2] = edges["sender"], edges["to"]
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
