"""A tree that is edited in place: it knows its children and its objective, and edits can be undone.

While a move is under way it may be in pieces, each with a top that is its own parent.
"""

import numpy as np

from ....arrays import MESSAGE, NO_VERTEX, Floats, Ints, Records
from ....bundle import Bundle
from ....jit import inline, kernel

_NODE = np.dtype(
    [
        ("weight", np.float64),
        ("prize", np.float64),
        ("parent", np.int32),
        ("child", np.int32),  # the first
        ("next", np.int32),  # these two are siblings
        ("previous", np.int32),
    ]
)


class LinkedTree(Bundle, frozen=True):
    nodes: Records
    log: Records  # the edits since `commit`: a vertex, and the parent and weight that it had
    edits: Ints  # one number: how many those are
    loss: Floats  # one number: what they have added to the objective

    @staticmethod
    def empty(prizes: Floats, most_edits: int) -> "LinkedTree":
        nodes = np.zeros(len(prizes), _NODE)
        nodes["prize"], nodes["parent"], nodes["child"] = prizes, NO_VERTEX, NO_VERTEX
        return LinkedTree(nodes, np.empty(most_edits, MESSAGE), np.zeros(1, np.int64), np.zeros(1))


@kernel
def link(nodes: Records, vertex: int, parent: int, weight: float) -> None:
    """Set a vertex's parent, with no record of it. NO_VERTEX takes it out of the tree."""
    node = nodes[vertex]
    if node["parent"] != NO_VERTEX and node["parent"] != vertex:
        if node["previous"] == NO_VERTEX:
            nodes[node["parent"]]["child"] = node["next"]
        else:
            nodes[node["previous"]]["next"] = node["next"]
        if node["next"] != NO_VERTEX:
            nodes[node["next"]]["previous"] = node["previous"]
    node["parent"], node["weight"] = parent, weight
    if parent != NO_VERTEX and parent != vertex:
        node["previous"], node["next"] = NO_VERTEX, nodes[parent]["child"]
        if node["next"] != NO_VERTEX:
            nodes[node["next"]]["previous"] = vertex
        nodes[parent]["child"] = vertex


@kernel
def hang(tree: LinkedTree, vertex: int, parent: int, weight: float) -> None:
    """`link`, as an edit that is counted and can be undone."""
    node, entry = tree.nodes[vertex], tree.log[tree.edits[0]]
    entry["to"], entry["sender"], entry["value"] = vertex, node["parent"], node["weight"]
    tree.edits[0] += 1
    tree.loss[0] += weight - node["weight"]
    if (parent == NO_VERTEX) != (node["parent"] == NO_VERTEX):
        tree.loss[0] += node["prize"] if parent == NO_VERTEX else -node["prize"]
    link(tree.nodes, vertex, parent, weight)


@inline
def graft(tree: LinkedTree, vertex: int, parent: int, weight: float) -> None:
    """Hang a whole piece by any of its vertices: the edges from there to its top turn round."""
    while True:
        above, next_weight = tree.nodes[vertex]["parent"], tree.nodes[vertex]["weight"]
        hang(tree, vertex, parent, weight)
        if above == vertex:
            return
        vertex, parent, weight = above, vertex, next_weight


@kernel
def trim(tree: LinkedTree, vertex: int) -> None:
    """Take off a leaf whose prize does not pay for its edge, and so on upwards."""
    node = tree.nodes[vertex]
    while node["parent"] != NO_VERTEX and node["parent"] != vertex:
        if node["child"] != NO_VERTEX or node["prize"] >= node["weight"]:
            return
        above = node["parent"]
        hang(tree, vertex, NO_VERTEX, 0.0)
        vertex, node = above, tree.nodes[above]


@inline
def commit(tree: LinkedTree) -> None:
    tree.edits[0], tree.loss[0] = 0, 0.0


@inline
def undo(tree: LinkedTree) -> None:
    for at in range(tree.edits[0] - 1, -1, -1):
        entry = tree.log[at]
        link(tree.nodes, entry["to"], entry["sender"], entry["value"])
    commit(tree)
