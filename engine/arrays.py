"""The engine's array types, and how its arrays grow."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Records: TypeAlias = NDArray[Any]
Vertices: TypeAlias = NDArray[np.int32]
"""Vertex numbers: the small dense integers that stand for ids inside the engine."""

NO_VERTEX = -1
NO_VERTICES: Vertices = np.empty(0, np.int32)

MESSAGE = np.dtype([("to", np.int32), ("sender", np.int32), ("value", np.float64)], align=True)
"""A value on its way from one vertex to another. An edge is one too, holding its weight."""


def grown(array: Array, length: int, fill: float | None = None) -> Array:
    """Copy `array` into a longer one. Unfilled room takes no memory until it is written."""
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    if fill is not None:
        longer[len(array) :] = fill
    return longer
