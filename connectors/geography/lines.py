"""Many lines in two arrays, and the streets that they are as edges."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Bools, Floats, Ints
from .coordinates import distances, wrapped


class Lines(NamedTuple):
    positions: Floats  # one line after another
    sizes: Ints  # how many each has

    @staticmethod
    def straight(one: Floats, other: Floats) -> "Lines":
        return Lines(np.stack([one, other], axis=1).reshape(-1, 2), np.full(len(one), 2))

    @staticmethod
    def concatenate(parts: Sequence["Lines"]) -> "Lines":
        return Lines(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def firsts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    def lasts(self) -> Ints:
        return np.cumsum(self.sizes) - 1

    def owners(self) -> Ints:
        """The line of each position."""
        return np.arange(len(self.sizes)).repeat(self.sizes)

    def segments(self) -> Ints:
        """The positions that have a next one in their line."""
        return np.delete(np.arange(len(self.positions)), self.lasts())

    def lengths(self, geographic: bool) -> Floats:
        at = self.segments()
        steps = distances(self.positions[at], self.positions[at + 1], geographic)
        return np.bincount(self.owners()[at], steps, len(self.sizes)).astype(float)

    def spans(self, firsts: Ints, lasts: Ints) -> "Lines":
        """New lines along these positions, each backwards if its last comes before its first."""
        shape = Lines(self.positions, np.abs(lasts - firsts) + 1)
        owners = shape.owners()
        along = np.arange(len(owners)) - shape.firsts()[owners]
        rows = firsts[owners] + along * np.sign(lasts - firsts)[owners]
        return Lines(self.positions[rows], shape.sizes)

    def take(self, rows: Ints, backwards: Bools | bool = False) -> "Lines":
        ends = self.firsts()[rows], self.lasts()[rows]
        return self.spans(*np.where(backwards, ends[::-1], ends))

    def lists(self) -> list[list[list[float]]]:
        positions, stops = self.positions.tolist(), self.sizes.cumsum().tolist()
        return [positions[start:stop] for start, stop in itertools.pairwise([0, *stops])]

    def cut_at_date_line(self) -> tuple["Lines", Ints]:
        """Parts that do not cross it, and the line of each. A segment goes the short way round."""
        whole, at = Lines(wrapped(self.positions), self.sizes), self.segments()
        jumps = np.abs(np.diff(whole.positions[:, 0]))[at] > 180
        crossing = np.unique(self.owners()[at[jumps]])
        kept = np.delete(np.arange(len(self.sizes)), crossing)
        if not len(crossing):
            return whole, kept
        cuts = list(map(_cut, whole.take(crossing).lists()))
        parts = [Lines(np.array(part), np.array([len(part)])) for cut in cuts for part in cut]
        owners = np.append(kept, crossing.repeat(list(map(len, cuts))))
        order = np.argsort(owners, kind="stable")
        return Lines.concatenate([whole.take(kept), *parts]).take(order), owners[order]


def _cut(line: list[list[float]]) -> list[list[list[float]]]:
    parts = [line[:1]]
    for (lon, lat), (next_lon, next_lat) in itertools.pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            span = next_lon + 2 * edge - lon
            crossed_at = lat + (next_lat - lat) * ((edge - lon) / span if span else 0)
            parts[-1] += [[edge, crossed_at]] * (lon != edge)
            parts.append([[-edge, crossed_at]] * (next_lon != -edge or not span))
        parts[-1].append([next_lon, next_lat])
    return [part for part in parts if len(part) > 1]


class Streets(NamedTuple):
    """The course of each edge of a file. Of several between two vertices, the last is the edge."""

    ends: list[tuple[str, str]]
    lines: Lines

    @staticmethod
    def concatenate(parts: Sequence["Streets"]) -> "Streets":
        ends = [pair for part in parts for pair in part.ends]
        return Streets(ends, Lines.concatenate([part.lines for part in parts]))

    def along(self, ends: list[tuple[str, str]], straight: Lines) -> Lines:
        """The lines from one id to another: a street where there is one, and otherwise these."""
        found = {}
        for row, (one, other) in enumerate(self.ends):
            found[one, other], found[other, one] = (row, False), (row, True)
        chosen = [found.get(pair, (at, False)) for at, pair in enumerate(ends, len(self.ends))]
        rows, backwards = np.array(chosen, np.int64).reshape(-1, 2).T
        return Lines.concatenate([self.lines, straight]).take(rows, backwards == 1)
