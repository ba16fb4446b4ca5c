"""Changes to the graph: as the store is given them, and as it reports them to the analytics."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from ..arrays import NO_VERTICES, Floats, Records, Vertices
from ..columns import NO_ATTRIBUTES
from .edge_columns import EdgeColumn

ABSENT = -1.0
"""The weight of an edge that is not there."""

# The marks that say what a batch did to a vertex.
EXISTED = 1
EXISTS = 2
WIPED = 4  # it was removed on the way, so its earlier edges and attributes go
CLEARED = 8  # its earlier out-edges go
PRUNED = 16  # it goes if it is left without edges

VERTEX_MUTATION = np.dtype([("to", np.int32), ("marks", np.int32)])

EDGE_CHANGE = np.dtype(
    [("vertex", np.int32), ("neighbour", np.int32), ("old", np.float64), ("new", np.float64)]
)
"""An edge whose weight changed, from or to ABSENT perhaps. A wiped edge that is added again has
two: its removal, and then its addition. One whose delay changed has one whose weights are equal."""
NO_CHANGES: Records = np.empty(0, EDGE_CHANGE)


class Mutations(Struct, frozen=True):
    """A batch without conflicts: what is wiped or cleared goes first, and the rest in any order."""

    edges: Records  # messages from source to target, holding the weight; one for a pair
    vertices: Records  # of VERTEX_MUTATION; one for a vertex
    described: Vertices = NO_VERTICES  # whose each row of attributes is; NO_VERTEX if it is void
    attributes: Floats = NO_ATTRIBUTES  # later rows win
    labels: Records = NO_CHANGES  # each label gained or lost, as an edge from its vertex to it
    columns: Sequence[tuple[EdgeColumn, Records]] = ()  # as `edges`, holding each kept column
    loose: Vertices = NO_VERTICES  # each goes if it is left without edges; some may come twice
    is_plain: bool = False  # whether all `vertices` are new ends of edges, with no attributes
