"""The values of a few chosen vertices, as numbers for metrics."""

import contextlib
import functools
import math

import msgspec
import numpy as np

from ..arrays import NO_VERTEX
from ..ids import Id, IdColumn, check_id
from ..numbering import Numbering
from .base import ProgramMaster


def watched(ids: tuple[Id, ...], master: ProgramMaster, numbering: Numbering) -> dict[str, float]:
    """Infinity for null, as for a vertex that is absent; and 1 for a value that is no number."""
    names, column = _packed(tuple(ids))
    vertices = numbering.number(column, np.zeros(len(column.keys), np.bool_))
    values, numbers = master.values(vertices[vertices != NO_VERTEX]), np.full(len(names), np.inf)
    if master.value_kind == "json":
        values = np.array(list(map(_as_number, values)))
    elif master.value_kind == "vertex":
        values = np.where(np.isnan(values), np.nan, 1.0)
    numbers[np.flatnonzero(vertices != NO_VERTEX)] = np.where(np.isnan(values), np.inf, values)
    return dict(zip(names, numbers.tolist(), strict=True))


@functools.lru_cache(256)
def _packed(ids: tuple[Id, ...]) -> tuple[list[str], IdColumn]:
    """Each id once. Those that no vertex can have come last, and are not in the column."""
    names, possible = dict.fromkeys(map(str, ids)), []
    for name in names:
        with contextlib.suppress(ValueError):
            check_id(name)
            possible.append(name)
    return list(dict.fromkeys(possible) | names), IdColumn.of(possible)


def _as_number(text: bytes | None) -> float:
    if text is None:
        return math.nan
    value = msgspec.json.decode(text)
    return float(text if type(value) is int else value) if isinstance(value, int | float) else 1.0
