"""Local search on a small instance: a tree's vertices change, and it is spanned and pruned anew."""

import itertools

import numpy as np

from ....arrays import NO_VERTEX, Bools, Floats, Ints, Records
from ....bundle import Bundle
from ....containers import Heap, drop_all, pop, push
from ....jit import allocating_kernel, kernel
from ....stopping import StopFlag, check, is_raised
from .comparison import saving
from .pruning import Subtree, edges_in, objective, orient, prune, span


class Instance(Bundle, frozen=True):
    edges: Records  # lightest first
    prizes: Floats
    root: int
    starts: Ints  # of each vertex's part of `incident`
    incident: Ints  # places in `edges`, lightest first
    heap: Heap  # empty between searches

    @staticmethod
    def of(edges: Records, prizes: Floats, root: int) -> "Instance":
        edges = edges[np.argsort(edges["value"], kind="stable")]
        return Instance(
            edges, prizes, root, *_incidence(edges, len(prizes)), Heap.empty(len(prizes))
        )

    def keeping(self, kept: Bools) -> "Instance":
        """With the same vertices, and only these edges."""
        edges = self.edges.compress(kept)
        starts, incident = _incidence(edges, len(self.prizes))
        return self.replace(edges=edges, starts=starts, incident=incident)


@allocating_kernel
def _incidence(edges: Records, count: int) -> tuple[Ints, Ints]:
    starts, incident = np.zeros(count + 1, np.int64), np.empty(2 * len(edges), np.int64)
    for edge in edges:
        starts[edge["to"]] += 1
        starts[edge["sender"]] += 1
    for vertex in range(count):
        starts[vertex + 1] += starts[vertex]
    for at in range(len(edges) - 1, -1, -1):
        for end in (edges[at]["to"], edges[at]["sender"]):
            starts[end] -= 1
            incident[starts[end]] = at
    return starts, incident


def improve(instance: Instance, tree: Subtree, thorough: bool, stop_flag: StopFlag) -> Subtree:
    """Until no move gains. Inserting and removing single vertices is slow, and so `thorough`."""
    moves = [_reach_out, _exchange_key_paths] + [_insert_or_remove] * thorough
    tree, futile = _respanned(instance, tree.parent != NO_VERTEX), 0
    for move in itertools.cycle(moves):
        other = move(instance, tree, stop_flag)
        check(stop_flag)
        tree, futile = (
            (other, 0) if saving(other, tree, instance.prizes) > 0 else (tree, futile + 1)
        )
        if futile == len(moves):
            break
    return tree


@allocating_kernel
def _respanned(instance: Instance, members: Bools) -> Subtree:
    return prune(span(instance.edges, members), instance.prizes, instance.root)


@kernel
def _dijkstra(instance: Instance, distance: Floats, via: Ints, goal: Bools, bound: float) -> int:
    """Go on from the heap, noting each vertex's last edge. Returns the first goal within bound."""
    heap = instance.heap
    while heap.size[0]:
        vertex = pop(heap)
        if goal[vertex]:
            drop_all(heap)
            return vertex
        for at in range(instance.starts[vertex], instance.starts[vertex + 1]):
            edge = instance.edges[instance.incident[at]]
            neighbour, through = (
                edge["to"] + edge["sender"] - vertex,
                distance[vertex] + edge["value"],
            )
            if through >= bound:
                break
            if through < distance[neighbour]:
                distance[neighbour], via[neighbour] = through, instance.incident[at]
                push(heap, neighbour, through)
    return NO_VERTEX


@allocating_kernel
def _reach_out(instance: Instance, tree: Subtree, _stop_flag: StopFlag) -> Subtree:
    """Insert vertices by whole branches: hang every shortest path on the tree, and prune."""
    heap, distance = instance.heap, np.full(len(tree.parent), np.inf)
    via = np.full(len(tree.parent), -1)
    for vertex in range(len(via)):
        if tree.parent[vertex] != NO_VERTEX:
            distance[vertex] = 0.0
            push(heap, vertex, 0.0)
    _dijkstra(instance, distance, via, np.zeros(len(via), np.bool_), np.inf)
    forest = np.concatenate((edges_in(tree, instance.edges), instance.edges[via[via >= 0]]))
    return _respanned(instance, prune(forest, instance.prizes, instance.root).parent != NO_VERTEX)


@allocating_kernel
def _exchange_key_paths(instance: Instance, tree: Subtree, stop_flag: StopFlag) -> Subtree:
    """Replace a path between branchings by a shorter way between the two parts that it joins."""
    count, parent = len(tree.parent), tree.parent
    heap, distance, via = instance.heap, np.full(count, np.inf), np.full(count, -1)
    top = np.flatnonzero(parent == np.arange(count))[0]
    order = orient(edges_in(tree, instance.edges), count, top)[0]
    children = np.bincount(parent[order], minlength=count)
    for low in order:
        if is_raised(stop_flag):
            break
        if children[low] == 1 and instance.prizes[low] <= 0:
            continue
        members, length, high = parent != NO_VERTEX, tree.weight[low], parent[low]
        while high != top and children[high] == 1 and instance.prizes[high] <= 0:
            members[high], length, high = False, length + tree.weight[high], parent[high]
        distance[:], goal = np.inf, members.copy()
        for vertex in order[::-1]:
            if vertex == low or distance[parent[vertex]] == 0:
                distance[vertex], goal[vertex] = 0.0, False
                push(heap, vertex, 0.0)
        vertex = _dijkstra(instance, distance, via, goal, length * (1 - 1e-9))
        if vertex == NO_VERTEX:
            continue
        while goal[vertex] or not members[vertex]:
            members[vertex], goal[vertex], edge = True, False, instance.edges[via[vertex]]
            vertex = edge["to"] + edge["sender"] - vertex
        return _respanned(instance, members)
    return tree


@allocating_kernel
def _insert_or_remove(instance: Instance, tree: Subtree, stop_flag: StopFlag) -> Subtree:
    paid = objective(tree, instance.prizes)
    for vertex in range(len(tree.parent)):
        if is_raised(stop_flag):
            break
        members, joins = tree.parent != NO_VERTEX, 0
        for at in instance.incident[instance.starts[vertex] : instance.starts[vertex + 1]]:
            neighbour = instance.edges[at]["to"] + instance.edges[at]["sender"] - vertex
            in_tree = tree.parent[neighbour] == vertex or tree.parent[vertex] == neighbour
            joins += in_tree if members[vertex] else members[neighbour]
        if joins >= 2 and vertex != instance.root:  # pruning and reaching out see to the leaves
            members[vertex] = not members[vertex]
            other = _respanned(instance, members)
            theirs = objective(other, instance.prizes)  # rough, but rules out most, and sooner
            if theirs <= paid * (1 + 1e-9) and saving(other, tree, instance.prizes) > 0:
                tree, paid = other, theirs
    return tree
