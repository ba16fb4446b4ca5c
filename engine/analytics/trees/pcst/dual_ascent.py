"""Wong's dual ascent: a lower bound on the trees that hold a root, and the edges that it rules out.

Each edge is two arcs, and a tree points away from its root. Take a set of vertices that holds a
prize and not the root: a tree either enters the set or forgoes the prize. So the same amount may
be taken off the prize and off every entering arc, and added to the bound. The set is all that
reaches the prize by arcs with nothing left, and the set with the fewest entering arcs goes first.

A tree costs at least the bound plus what is left of its arcs, their reduced costs. That rules out
an arc if the way from the root through it to a prize is too long (Leitner, Ljubić, Luipersbeck and
Sinnl, 2018, do the same within branch and bound).
"""

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....bundle import Bundle
from ....containers import Heap, least, pop, push
from ....jit import inline, kernel
from .local_search import Instance

_IDLE, _GROWING = -1, -2  # any other status is the growing prize that this one waits for
_TOLERANCE = 1.25  # a set goes on growing until it has this many times the arcs of the next


class Ascent(Bundle, frozen=True):
    root: int
    bound: Floats  # one number
    reduced: Floats  # by arc: twice its edge's place, plus 1 if it enters the edge's sender
    unspent: Floats  # of each prize
    status: Ints
    queue: Heap  # the growing prizes, by the arcs that last entered their sets
    inside: Bools  # these three are scratch
    members: Ints
    entering: Ints

    @staticmethod
    def start(instance: Instance, root: int, random: np.random.Generator) -> "Ascent":
        edges, prizes, count = instance.edges, instance.prizes, len(instance.prizes)
        tolls = np.maximum(-prizes, 0)  # a negative prize is paid on the way in
        heads = np.stack([edges["to"], edges["sender"]], axis=1).ravel()
        growing = random.permutation(np.flatnonzero((prizes > 0) & (np.arange(count) != root)))
        status, queue = np.full(count, _IDLE), Heap.empty(count)
        status[growing], queue.size[0] = _GROWING, len(growing)
        places = np.arange(1, len(growing) + 1)
        queue.keys[places], queue.vertices[places], queue.places[growing] = 0, growing, places
        with np.errstate(over="ignore"):
            costs = edges["value"].repeat(2) + tolls[heads]
        return Ascent(
            root,
            np.zeros(1),
            costs,
            np.maximum(prizes, 0),
            status,
            queue,
            np.zeros(count, np.bool_),
            np.empty(count, np.int64),
            np.empty(len(heads), np.int64),
        )


@inline
def _arc_into(instance: Instance, vertex: int, at: int) -> tuple[int, int]:
    """The arc that enters a vertex by one of its incident edges, and where it comes from."""
    place = instance.incident[at]
    edge = instance.edges[place]
    return 2 * place + (edge["sender"] == vertex), edge["to"] + edge["sender"] - vertex


@kernel
def ascend(instance: Instance, ascent: Ascent, work: int) -> int:
    """Go on until the queue is empty or about that many arcs are seen. Returns how many were."""
    status, reduced, done = ascent.status, ascent.reduced, 0
    while ascent.queue.size[0] and done < work:
        prize = pop(ascent.queue)
        ascent.members[0], ascent.inside[prize] = prize, True
        size, seen, arcs = 1, 0, 0
        while seen < size and status[prize] == _GROWING:
            vertex = ascent.members[seen]
            seen += 1
            for at in range(instance.starts[vertex], instance.starts[vertex + 1]):
                arc, tail = _arc_into(instance, vertex, at)
                done += 1
                if ascent.inside[tail]:
                    continue
                if reduced[arc] > 0:
                    ascent.entering[arcs] = arc
                    arcs += 1
                elif tail == ascent.root or status[tail] == _GROWING:
                    status[prize] = _IDLE if tail == ascent.root else tail
                else:
                    ascent.members[size], ascent.inside[tail] = tail, True
                    size += 1
        cut, step = 0, ascent.unspent[prize]
        for arc in ascent.entering[:arcs]:
            edge = instance.edges[arc >> 1]
            if not ascent.inside[edge["to"] if arc & 1 else edge["sender"]]:
                ascent.entering[cut], step = arc, min(step, reduced[arc])
                cut += 1
        for vertex in ascent.members[:size]:
            ascent.inside[vertex] = False
        if status[prize] != _GROWING:
            continue
        if cut <= _TOLERANCE * least(ascent.queue):
            for arc in ascent.entering[:cut]:
                reduced[arc] -= step
            ascent.unspent[prize] -= step
            ascent.bound[0] += step
        if ascent.unspent[prize] > 0:
            push(ascent.queue, prize, float(cut))
            continue
        status[prize] = _IDLE
        done += len(status) // 8
        for other in range(len(status)):
            if status[other] == prize:
                status[other] = _GROWING
                push(ascent.queue, other, float(cut))
    return done


def bounds_by_edge(instance: Instance, ascent: Ascent) -> Floats:
    """By edge, a bound on the trees with that edge and the root, whose leaves are all prizes."""
    from_root = np.where(np.arange(len(instance.prizes)) == ascent.root, 0, np.inf)
    to_prize = np.where(instance.prizes > 0, 0, np.inf)
    _spread(instance, ascent, from_root, 1)
    _spread(instance, ascent, to_prize, 0)
    one, other = instance.edges["to"], instance.edges["sender"]
    with np.errstate(over="ignore"):
        bounds: Floats = ascent.bound[0] + np.minimum(
            from_root[other] + ascent.reduced[::2] + to_prize[one],
            from_root[one] + ascent.reduced[1::2] + to_prize[other],
        )
    return bounds


@kernel
def _spread(instance: Instance, ascent: Ascent, distance: Floats, forwards: int) -> None:
    """Dijkstra's search by reduced costs, from the vertices at distance 0."""
    for vertex in range(len(distance)):
        if distance[vertex] == 0:
            push(ascent.queue, vertex, 0.0)
    while ascent.queue.size[0]:
        vertex = pop(ascent.queue)
        for at in range(instance.starts[vertex], instance.starts[vertex + 1]):
            arc, neighbour = _arc_into(instance, vertex, at)
            through = distance[vertex] + ascent.reduced[arc ^ forwards]
            if through < distance[neighbour]:
                distance[neighbour] = through
                push(ascent.queue, neighbour, through)
