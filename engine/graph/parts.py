"""Parts: a partition as plain arrays, which is how checkpoints store it."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ..arrays import MESSAGE, Array, Records
from ..columns import NO_ATTRIBUTES, NO_WEIGHTS
from ..store.adjacency import copy_neighbours
from ..store.edge_columns import WEIGHT, EdgeColumn
from ..store.partition import Partition

_LOAD_EDGES = 1 << 17

Part: TypeAlias = Callable[[], dict[str, Array]]
"""Fetches one partition's export. It is called in whichever partition loads that."""


def export(partition: Partition) -> dict[str, Array]:
    """A compact copy of the vertices and their out-edges."""
    table, out = partition._out, partition.shard.out
    vertices = partition.vertices()
    targets, columns = np.empty(out.edges + 1, np.int32), {WEIGHT.name: NO_WEIGHTS}
    for column in table.kept:
        values = np.empty(out.edges + 1)
        copy_neighbours(table.weighed_by(column), vertices, targets, values)
        columns[column.name] = values[:-1]
    if not table.kept:
        copy_neighbours(out, vertices, targets, NO_WEIGHTS)
    described = partition.has_attributes
    return columns | {
        "vertices": vertices,
        "degrees": out.degrees(vertices),
        "in_degrees": partition.shard.into.degrees(vertices),
        "targets": targets[:-1],
        "attributes": partition.attributes(vertices) if described else NO_ATTRIBUTES,
    }


def in_memory(index: int, part: dict[str, Array]) -> Part:
    return functools.partial(dict, part)


def exported_edges(
    part: dict[str, Array], rows: slice = slice(None), column: EdgeColumn = WEIGHT
) -> Records:
    """The out-edges of some vertices in an export, as messages from source to target."""
    column = column if column.name in part or column.default else WEIGHT
    degrees, values = part["degrees"], part.get(column.name, NO_WEIGHTS)
    first = int(degrees[: rows.start or 0].sum())
    edges = np.empty(degrees[rows].sum(), MESSAGE)
    span = slice(first, first + len(edges))
    edges["sender"] = part["vertices"][rows].repeat(degrees[rows])
    edges["to"] = part["targets"][span]
    edges["value"] = values[span] if len(values) else column.default
    return edges


def in_slices(part: dict[str, Array]) -> Iterator[slice]:
    """An export's vertices in slices of about as many edges, which bounds what loading takes."""
    ends = part["degrees"].cumsum() + np.arange(len(part["degrees"]))
    stops = np.flatnonzero(np.diff(ends // _LOAD_EDGES, append=-1)) + 1
    return itertools.starmap(slice, itertools.pairwise([0, *stops.tolist()]))
