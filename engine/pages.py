"""Arrays on pages of their own, whose memory is taken as it is written and returned when freed.

The C allocator promises neither: it recycles freed blocks of up to 32 MiB, and keeps them resident.
"""

import contextlib
import ctypes
import mmap

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array

_WORTH_MAPPING, _WORTH_HUGE_PAGES = 1 << 16, 1 << 22  # bytes


def paged_zeros(length: int, dtype: DTypeLike, fast: bool = False) -> Array:
    """`fast` asks for huge pages, which speed up random access and waste up to 2 MiB."""
    size = length * np.dtype(dtype).itemsize
    if size < _WORTH_MAPPING:
        return np.zeros(length, dtype)
    try:
        pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError(f"cannot map {size:,} bytes: {error.strerror}") from None
    if fast and size >= _WORTH_HUGE_PAGES:
        with contextlib.suppress(AttributeError, OSError):  # not every system has them
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, dtype)


def give_back_memory() -> None:
    with contextlib.suppress(AttributeError):  # glibc keeps freed memory until it is asked
        ctypes.CDLL(None).malloc_trim(0)
