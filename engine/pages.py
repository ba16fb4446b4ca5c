"""Arrays on pages of their own, whose memory is taken as it is written and returned when freed.

The C allocator promises neither: it recycles freed blocks of up to 32 MiB, and keeps them resident.
"""

import mmap

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array

_WORTH_MAPPING = 1 << 16  # bytes


def paged_zeros(length: int, dtype: DTypeLike) -> Array:
    size = length * np.dtype(dtype).itemsize
    if size < _WORTH_MAPPING:
        return np.zeros(length, dtype)
    try:
        return np.frombuffer(mmap.mmap(-1, size, mmap.MAP_PRIVATE), dtype)
    except OSError as error:
        raise MemoryError(f"cannot map {size:,} bytes: {error.strerror}") from None
