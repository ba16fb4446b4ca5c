"""Random prize-collecting instances, and what their optimum is at least. No engine code is used.

With a handful of prizes, Dreyfus and Wagner's dynamic program gives the optimum. With more, HiGHS
solves a linear relaxation, and its value is rounded up, since every objective is an integer.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra

from tidegraph.engine.arrays import Floats, Ints

HANDFUL = 10
_RANKED = 20  # prizes whose order as roots is enforced
_SAMPLE = 50  # prizes from which distances are measured
_ROUNDING = 1e-3


class Problem(NamedTuple):
    ends: Ints  # two rows
    weights: Ints
    prizes: Ints


def generate(vertices: int, edges: int, prized: int, top_prize: int, seed: int) -> Problem:
    """A random tree and random further edges, weighing 1 to 10, as in the series C, D and E."""
    rng = np.random.default_rng([vertices, edges, prized, top_prize, seed])
    later = np.arange(1, vertices)
    more = np.sort(rng.integers(vertices, size=(2, 2 * edges)), axis=0)
    ends = np.hstack([[rng.integers(later), later], more[:, more[0] != more[1]]])
    firsts = np.sort(np.unique(ends[0] * vertices + ends[1], return_index=True)[1])[:edges]
    prizes = np.zeros(vertices, np.int64)
    prizes[rng.choice(vertices, prized, replace=False)] = rng.integers(1, top_prize + 1, prized)
    return Problem(ends[:, firsts], rng.integers(1, 11, edges), prizes)


def _graph(problem: Problem) -> sparse.csr_array:
    arcs = sparse.csr_array((problem.weights, tuple(problem.ends)), [len(problem.prizes)] * 2)
    return arcs + arcs.T


def optimum(problem: Problem) -> int:
    """For each set of prizes, the cheapest tree that joins it to each vertex."""
    count, prizes = len(problem.prizes), problem.prizes
    prized = np.flatnonzero(prizes)
    graph = _graph(problem)
    heads, starts = np.append(graph.indices, np.arange(count)), graph.indptr
    starts = np.append(starts, len(heads))  # one more vertex, with an arc to every other
    costs, least = np.full((2 ** len(prized), count), np.inf), math.inf
    for chosen in range(1, len(costs)):
        held = prized[chosen >> np.arange(len(prized)) & 1 == 1]
        parts = np.flatnonzero(np.arange(chosen) & ~chosen == 0)[1:]
        merged = (costs[parts] + costs[chosen - parts]).min(axis=0, initial=np.inf)
        if len(held) == 1:
            merged[held] = 0
        arcs = sparse.csr_array((np.append(graph.data, merged + 1), heads, starts), [count + 1] * 2)
        costs[chosen] = dijkstra(arcs, indices=count)[:count] - 1
        least = min(least, costs[chosen].min() + prizes.sum() - prizes[held].sum())
    return int(least)


def lower_bound(problem: Problem) -> int:
    """The relaxation starts from light edges, and takes in those that its duals ask for."""
    ends, weights, prizes = problem
    lightest = np.full(len(prizes), weights.max())
    np.minimum.at(lightest, ends.ravel(), np.tile(weights, 2))
    prized = np.flatnonzero(prizes)
    # Any ranking gives a bound. A central root gives a high one: cutting it off saves little.
    remoteness = dijkstra(_graph(problem), indices=prized[:_SAMPLE]).mean(axis=0)
    ranking = prized[np.argsort(remoteness[prized])]
    used = (weights <= lightest[ends].max(axis=0) + 1) | np.isin(ends, ranking[:_RANKED]).any(0)
    while True:
        value, duals = _relax(Problem(ends[:, used], weights[used], prizes), ranking)
        # An edge left out could lower the value by no more than its reduced cost.
        gains = np.where(used, 0, np.maximum(duals[ends].max(axis=0) - weights, 0))
        bound = math.ceil(value - gains.sum() - _ROUNDING)
        if bound == math.ceil(value - _ROUNDING):
            return min(bound, int(prizes.sum() - prizes.max()))  # or the tree is one vertex
        used |= gains > 0


def _relax(problem: Problem, ranking: Ints) -> tuple[float, Floats]:
    """A bound on the trees that have an edge, and the dual of each vertex's entering arcs.

    A tree points away from the first prize in the ranking that it holds. The variables say which
    arcs it has, in either direction, which vertices it holds, and which prize is that root.
    """
    ends, weights, prizes = problem
    count, ranked = len(prizes), min(_RANKED, len(ranking))
    vertex, edge = sparse.eye_array(count, format="csr"), sparse.eye_array(len(weights))
    one, other, first = vertex[ends[0]], vertex[ends[1]], vertex[ranking[:ranked]]
    equal = sparse.block_array(
        [
            [other.T, one.T, -vertex, vertex[ranking].T],  # a vertex is entered, or is the root
            [None, None, None, np.ones((1, len(ranking)))],  # there is one root
        ]
    )
    below = sparse.block_array(
        [
            [edge, edge, -one, None],  # an edge needs both of its ends
            [edge, edge, -other, None],
            [None, None, first, -np.tri(ranked, len(ranking))],  # no prize precedes the root
            # An arc leaves the root.
            [-first @ one.T, -first @ other.T, None, sparse.eye_array(ranked, len(ranking))],
        ]
    )
    costs = np.concatenate([weights, weights, -prizes, np.zeros(len(ranking))])
    sums = np.append(np.zeros(count), 1)
    solved = linprog(costs, below, np.zeros(below.shape[0]), equal, sums, (0, 1), "highs-ipm")
    if not solved.success:
        raise RuntimeError(solved.message)
    return solved.fun + prizes.sum(), solved.eqlin.marginals[:count]
