"""Frames: nested plain values and NumPy arrays as checksummed bytes, with no pickle.

A frame is a header, then the value in MessagePack with a stand-in for each array, then the
arrays' bytes in that order.
"""

import math
import struct
import zlib
from typing import IO, Any

import msgspec
import numpy as np

from .arrays import Array

_MAGIC = b"TGF1"
_FIELDS = struct.Struct("<4sQQII")  # magic; the sizes of value and arrays; their checksums
_HEADER_SIZE = _FIELDS.size + 4  # and a checksum of those
_ARRAY = 1
_DTYPES = ("|b1", "|u1", "<i4", "<i8", "<f8")


class BadFrameError(Exception):
    pass


def encode(value: Any) -> list[memoryview]:
    """The frame in pieces, which share the arrays' memory."""
    arrays: list[memoryview] = []

    def stand_in(array: Any) -> msgspec.msgpack.Ext:
        if not isinstance(array, np.ndarray) or array.dtype.str not in _DTYPES:
            raise TypeError(f"a frame cannot hold {array!r}")
        arrays.append(_bytes_of(np.ascontiguousarray(array)))
        return msgspec.msgpack.Ext(_ARRAY, msgspec.msgpack.encode((array.dtype.str, array.shape)))

    packed = msgspec.msgpack.encode(value, enc_hook=stand_in)
    sizes = len(packed), sum(map(len, arrays))
    fields = _FIELDS.pack(_MAGIC, *sizes, zlib.crc32(packed), _checksum(arrays))
    return [memoryview(fields + zlib.crc32(fields).to_bytes(4, "little") + packed), *arrays]


def read(file: IO[bytes], size: int) -> Any:
    """The frame at the position of a file, which is `size` bytes long in all."""
    header = file.read(_HEADER_SIZE)
    if len(header) < _HEADER_SIZE:
        raise BadFrameError("it is cut short")
    magic, value_size, unread, value_checksum, arrays_checksum = _FIELDS.unpack_from(header)
    _require(magic == _MAGIC and zlib.crc32(header[:-4]) == int.from_bytes(header[-4:], "little"))
    if file.tell() + value_size + unread > size:
        raise BadFrameError("it is cut short")
    packed = file.read(value_size)
    _require(zlib.crc32(packed) == value_checksum)
    arrays: list[memoryview] = []

    def read_array(_code: int, description: memoryview) -> Array:
        nonlocal unread
        dtype, shape = msgspec.msgpack.decode(description, type=tuple[str, tuple[int, ...]])
        _require(dtype in _DTYPES)
        unread -= np.dtype(dtype).itemsize * math.prod(shape)
        _require(unread >= 0)
        array = np.empty(shape, dtype)
        arrays.append(_bytes_of(array))
        file.readinto(arrays[-1])  # type: ignore[attr-defined]
        return array

    try:
        value = msgspec.msgpack.decode(packed, ext_hook=read_array)
    except (ValueError, RecursionError):
        raise BadFrameError("its content is malformed") from None
    _require(unread == 0 and _checksum(arrays) == arrays_checksum)
    return value


def _require(sound: bool) -> None:
    if not sound:
        raise BadFrameError("its checksum does not match")


def _bytes_of(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def _checksum(pieces: list[memoryview]) -> int:
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return checksum
