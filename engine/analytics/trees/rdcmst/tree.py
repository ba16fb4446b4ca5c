"""A rooted tree that knows how far everything is, so that a move is checked in constant time.

Each vertex has `f`, its distance from the root, and `far`, the greatest `f` in its subtree. So
`far - f` is b, the distance down to its farthest leaf; and the limit holds exactly when the root's
`far` is within it. A subtree that has lost its way to the root is measured from its own top.

A forest is held as one tree: the other roots hang from the first by *ties*, edges with neither
weight nor delay, which no move cuts.

The tree changes in three steps: `relink` some vertices, `commit` to measure again, and then either
`keep` or `undo` all that has been committed since the last of those.
"""

import numpy as np

from ....arrays import NO_VERTEX, Bools, Bytes, Floats, Ints, Records, Vertices
from ....bundle import Bundle
from ....containers import Heap, VertexSet, exclude_all, include, push
from ....jit import allocating_kernel, inline, kernel
from ..gathering import LINK
from ..sums import LARGEST, total
from .network import HUB_DEGREE

DETACHED = -1
ROUNDING = 1e-12
AT_HUBS = 1
"""The place in `Tree.work` of those steps that were taken for a hub's edges."""

NODE = np.dtype(
    [
        ("f", np.float64),
        ("far", np.float64),
        ("second", np.float64),  # `far`, were its farthest child's subtree not there
        ("weight", np.float64),  # of the edge to its parent
        ("delay", np.float64),  # of that edge; `f` is the sum of these
        ("wish", np.float64),  # the `f` at which it could take on a subtree, for a gain
        ("wish_gain", np.float32),
        ("hops", np.int32),  # from the root, or DETACHED
        ("parent", np.int32),
        ("child", np.int32),
        ("next", np.int32),  # sibling
        ("previous", np.int32),
    ],
    align=True,
)
_LONE = np.array([(0, 0, 0, 0, 0, -1, 0, DETACHED, *[NO_VERTEX] * 4)], NODE)
_CLIMBING, _UNMOVED, _MOVED = 1, 2, 3


class Tree(Bundle, frozen=True):
    nodes: Records
    root: int
    limit: float
    active: Heap  # where a move may have opened, the most promising first
    relinked: VertexSet  # since the last commit
    former_parents: VertexSet  # of those
    changed: VertexSet  # since the last keep or undo
    before: Records  # by vertex: its link to the parent that it then had
    marks: Bytes  # scratch
    marked: Vertices
    path: Vertices  # scratch, for those who call `commit`
    work: Ints  # steps taken on this tree; a measure of time that is the same on every run

    @staticmethod
    def empty(capacity: int, root: int, limit: float) -> "Tree":
        tree = Tree._around(_LONE.repeat(capacity), root, limit)
        if root != NO_VERTEX:
            tree.nodes["hops"][root] = 0
        return tree

    @staticmethod
    def _around(nodes: Records, root: int, limit: float) -> "Tree":
        size = len(nodes)
        return Tree(
            nodes,
            root,
            limit,
            active=Heap.empty(size),
            relinked=VertexSet.empty(size),
            former_parents=VertexSet.empty(size),
            changed=VertexSet.empty(size),
            before=np.empty(size, LINK),
            marks=np.zeros(size, np.uint8),
            marked=np.empty(size, np.int32),
            path=np.empty(size, np.int32),
            work=np.zeros(2, np.int64),
        )

    def fitted(self, capacity: int) -> "Tree":
        """This tree, with room for `capacity` vertices. All must be kept or undone."""
        if capacity <= len(self.nodes):
            return self
        nodes = np.concatenate([self.nodes, _LONE.repeat(capacity - len(self.nodes))], dtype=NODE)
        return Tree._around(nodes, self.root, self.limit).replace(
            active=self.active.grown(capacity)
        )

    def cost(self) -> float:
        return total(self.nodes["weight"])

    def farthest(self) -> float:
        return 0.0 if self.root == NO_VERTEX else float(self.nodes["far"][self.root])


@inline
def is_feasible(tree: Tree) -> bool:
    within: bool = tree.nodes[tree.root]["far"] <= tree.limit
    return within


@inline
def is_tied(tree: Tree, vertex: int) -> bool:
    """Whether a vertex hangs from the root by a tie, or by an edge that is as good as one."""
    node = tree.nodes[vertex]
    tied: bool = node["parent"] == tree.root and node["weight"] == 0 and node["delay"] == 0
    return tied


@inline
def activate(tree: Tree, vertex: int, promise: float) -> None:
    place = tree.active.places[vertex]
    if not place or -promise < tree.active.keys[place]:
        push(tree.active, vertex, -promise)


@kernel
def relink(tree: Tree, vertex: int, parent: int, weight: float, delay: float) -> None:
    """Give a vertex another parent, or NO_VERTEX and zeros. Its subtree goes with it."""
    nodes = tree.nodes
    node = nodes[vertex]
    if node["parent"] == parent and node["weight"] == weight and node["delay"] == delay:
        return
    if not tree.changed.holds[vertex]:
        include(tree.changed, vertex)
        was = tree.before[vertex]
        was["sender"], was["value"], was["delay"] = node["parent"], node["weight"], node["delay"]
    include(tree.relinked, vertex)
    if node["parent"] != NO_VERTEX:
        include(tree.former_parents, node["parent"])
        if node["previous"] == NO_VERTEX:
            nodes[node["parent"]]["child"] = node["next"]
        else:
            nodes[node["previous"]]["next"] = node["next"]
        if node["next"] != NO_VERTEX:
            nodes[node["next"]]["previous"] = node["previous"]
    node["parent"], node["weight"], node["delay"] = parent, weight, delay
    node["previous"] = node["next"] = NO_VERTEX
    if parent != NO_VERTEX:
        node["next"], nodes[parent]["child"] = nodes[parent]["child"], vertex
        if node["next"] != NO_VERTEX:
            nodes[node["next"]]["previous"] = vertex


@inline
def unlink(tree: Tree, vertex: int) -> None:
    relink(tree, vertex, NO_VERTEX, 0.0, 0.0)


@inline
def turn(tree: Tree, vertex: int, host: int, weight: float, delay: float, cut: int) -> int:
    """Hang a vertex from a host, turning the path above it as far as `cut`.

    Returns the parent that `cut` had.
    """
    while host != cut:
        node = tree.nodes[vertex]
        above, turned_weight, turned_delay = node["parent"], node["weight"], node["delay"]
        relink(tree, vertex, host, weight, delay)
        host, vertex, weight, delay = vertex, above, turned_weight, turned_delay
    return vertex


@kernel
def commit(tree: Tree) -> bool:
    """Measure what was relinked. False if that made a cycle, and then only `undo` may follow."""
    sound = commit_downward(tree)
    if sound:
        lift(tree)
    return sound


@kernel
def commit_downward(tree: Tree) -> bool:
    """As `commit`, but `far` is stale above what moved until `lift`, which can serve many."""
    nodes, relinked, former_parents = tree.nodes, tree.relinked, tree.former_parents
    marked, sound = _mark_moved(tree)
    if sound:
        for at in range(relinked.size[0]):
            vertex = relinked.members[at]
            parent = nodes[vertex]["parent"]
            if parent == NO_VERTEX or tree.marks[parent] == _UNMOVED:
                _measure(tree, vertex)
                if parent != NO_VERTEX:
                    include(former_parents, parent)
        exclude_all(relinked)
    for at in range(marked):
        tree.marks[tree.marked[at]] = 0
    return sound


@inline
def _mark_moved(tree: Tree) -> tuple[int, bool]:
    """Mark the relinked vertices' ancestors as moved or not. Returns how many, and if acyclic."""
    marks, count = tree.marks, 0
    for at in range(tree.relinked.size[0]):
        vertex, first = tree.relinked.members[at], count
        while vertex != NO_VERTEX and not marks[vertex]:
            marks[vertex], tree.marked[count] = _CLIMBING, vertex
            count += 1
            vertex = tree.nodes[vertex]["parent"]
        if vertex != NO_VERTEX and marks[vertex] == _CLIMBING:
            return count, False
        moved = vertex != NO_VERTEX and marks[vertex] == _MOVED
        for place in range(count - 1, first - 1, -1):
            moved |= tree.relinked.holds[tree.marked[place]]
            marks[tree.marked[place]] = _MOVED if moved else _UNMOVED
    return count, True


@inline
def _take_in(nodes: Records, vertex: int, far: float) -> None:
    node = nodes[vertex]
    node["second"], node["far"] = max(node["second"], min(node["far"], far)), max(node["far"], far)


@inline
def _measure(tree: Tree, top: int) -> None:
    """Set `f` on the way down a subtree, and `far` on the way back."""
    nodes, vertex = tree.nodes, top
    while True:
        node = nodes[vertex]
        if node["parent"] == NO_VERTEX:
            node["f"], node["hops"] = 0.0, DETACHED
        else:
            above = nodes[node["parent"]]
            node["f"] = above["f"] + node["delay"]
            node["hops"] = above["hops"] + (above["hops"] != DETACHED)
        node["far"] = node["second"] = node["f"]
        tree.work[0] += 1
        if node["f"] <= node["wish"]:
            activate(tree, vertex, node["wish_gain"])
        if node["child"] != NO_VERTEX:
            vertex = node["child"]
            continue
        while vertex != top:
            node = nodes[vertex]
            _take_in(nodes, node["parent"], node["far"])
            if node["next"] != NO_VERTEX:
                break
            vertex = node["parent"]
        if vertex == top:
            return
        vertex = nodes[vertex]["next"]


@kernel
def lift(tree: Tree) -> None:
    """Set `far` from the former parents upward, for as long as it changes.

    All climb in step, so that a hub's children are gone through once for many changes below it.
    """
    stale = tree.former_parents
    while stale.size[0]:
        count, stale.size[0] = stale.size[0], 0
        for at in range(count):  # each adds at most one, in a place that has been read
            vertex = stale.members[at]
            stale.holds[vertex] = False
            if _reach_changes(tree, vertex) and tree.nodes[vertex]["parent"] != NO_VERTEX:
                include(stale, tree.nodes[vertex]["parent"])


@inline
def _reach_changes(tree: Tree, vertex: int) -> bool:
    """Set a vertex's `far` from its children. Returns whether it changed."""
    nodes, node, children = tree.nodes, tree.nodes[vertex], 0
    was, child = node["far"], node["child"]
    node["far"] = node["second"] = node["f"]
    while child != NO_VERTEX:
        _take_in(nodes, vertex, nodes[child]["far"])
        child = nodes[child]["next"]
        children += 1
    if children > HUB_DEGREE:
        count_hub_work(tree, children)
    changed: bool = node["far"] != was
    return changed


@inline
def count_hub_work(tree: Tree, steps: int) -> None:
    tree.work[0] += steps
    tree.work[AT_HUBS] += steps


@kernel
def hub_allowance(tree: Tree) -> int:
    """The count of steps at hubs at which work that could be left to refinement should end.

    One move beside a hub costs its degree, so as many moves as it has edges would be quadratic.
    """
    allowance: int = tree.work[AT_HUBS] + 1_000_000 + 64 * len(tree.nodes)
    return allowance


@kernel
def has_gained(tree: Tree) -> bool:
    """Whether the tree is cheaper than at the last keep or undo, by more than rounding."""
    before = after = 0.0
    for at in range(tree.changed.size[0]):
        before += tree.before[tree.changed.members[at]]["value"]
        after += tree.nodes[tree.changed.members[at]]["weight"]
    return after < min(before, LARGEST) * (1 - ROUNDING)


@kernel
def keep(tree: Tree) -> None:
    exclude_all(tree.changed)


@kernel
def undo(tree: Tree) -> None:
    for at in range(tree.changed.size[0]):
        vertex = tree.changed.members[at]
        was = tree.before[vertex]
        relink(tree, vertex, was["sender"], was["value"], was["delay"])
    commit(tree)
    keep(tree)


@allocating_kernel
def links(tree: Tree, vertices: Vertices) -> Records:
    """The edges above these vertices, as links from the parent."""
    messages = np.empty(len(vertices), LINK)
    for at, vertex in enumerate(vertices):
        messages[at]["to"], messages[at]["sender"] = vertex, tree.nodes[vertex]["parent"]
        messages[at]["value"] = tree.nodes[vertex]["weight"]
        messages[at]["delay"] = tree.nodes[vertex]["delay"]
    return messages


@kernel
def adopt(tree: Tree, messages: Records) -> None:
    """Take over another tree's `links`, to be kept or undone."""
    for message in messages:
        relink(tree, message["to"], message["sender"], message["value"], message["delay"])
    commit(tree)


@allocating_kernel
def preorder(tree: Tree) -> Vertices:
    """The tree's vertices, depth first. Work done in this order finds its nodes in the cache."""
    order, count = np.empty(len(tree.nodes), np.int32), 0
    pending, depth = tree.path, 1
    pending[0] = tree.root
    while depth:
        depth -= 1
        order[count], child = pending[depth], tree.nodes[pending[depth]]["child"]
        count += 1
        while child != NO_VERTEX:
            pending[depth], child = child, tree.nodes[child]["next"]
            depth += 1
    return order[:count]


@allocating_kernel
def shares(tree: Tree, roots: Vertices, counted: Bools) -> Floats:
    """A row for each root: its tree's cost, the `counted` vertices in it, and the greatest `f`."""
    rows, queue = np.zeros((len(roots), 3)), tree.path
    for at in range(len(roots)):
        tree.marks[roots[at]] = True
    for at in range(len(roots)):
        queue[0], done, count = roots[at], 0, 1
        while done < count:
            node, child = tree.nodes[queue[done]], tree.nodes[queue[done]]["child"]
            rows[at, 0] = min(rows[at, 0] + node["weight"], LARGEST)
            rows[at, 1] += not len(counted) or counted[queue[done]]
            rows[at, 2] = max(rows[at, 2], node["f"])
            while child != NO_VERTEX:
                if not tree.marks[child]:
                    queue[count] = child
                    count += 1
                child = tree.nodes[child]["next"]
            done += 1
    for at in range(len(roots)):
        tree.marks[roots[at]] = False
    return rows


def kept_links(tree: Tree) -> Records:
    """Keep the changes, and return their links."""
    messages = links(tree, tree.changed.members[: tree.changed.size[0]])
    keep(tree)
    return messages
