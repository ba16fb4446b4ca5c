"""Comparing two trees by what only one of them pays.

What they share is never summed, so a huge prize that both collect, or both forgo, hides no gain.
"""

from ....arrays import NO_VERTEX, Floats
from ....jit import inline, kernel
from ..sums import LARGEST, SHRINK
from .pruning import Subtree

_ROUNDING = 1e-11


@inline
def _extra(tree: Subtree, other: Subtree, prizes: Floats, scale: float) -> float:
    """The part of a tree's objective that the other's lacks."""
    extra = 0.0
    for vertex in range(len(prizes)):
        parent, weight = tree.parent[vertex], tree.weight[vertex]
        if (parent == NO_VERTEX) != (other.parent[vertex] == NO_VERTEX):
            # A piece of a region may have a negative prize, which is paid for holding it.
            extra += scale * max(0.0, prizes[vertex] if parent == NO_VERTEX else -prizes[vertex])
        if parent != NO_VERTEX:
            same = other.parent[vertex] == parent and other.weight[vertex] == weight
            turned = other.parent[parent] == vertex and other.weight[parent] == weight
            extra += 0.0 if same or turned else scale * weight
    return extra


@kernel
def saving(tree: Subtree, than: Subtree, prizes: Floats) -> float:
    """By how much a tree's objective is the lower, less what rounding could account for."""
    ours, theirs = _extra(tree, than, prizes, 1.0), _extra(than, tree, prizes, 1.0)
    if max(ours, theirs) <= LARGEST:
        return theirs * (1 - _ROUNDING) - ours
    ours, theirs = _extra(tree, than, prizes, SHRINK), _extra(than, tree, prizes, SHRINK)
    return (theirs * (1 - _ROUNDING) - ours) / SHRINK
