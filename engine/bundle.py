"""Groups of arrays and numbers that kernels take by reference.

Numba passes a named tuple as all the scalars in it, seven for each array. For a kernel's whole
state that is hundreds, which every call has to unpack and every caller to compile. A `Bundle` is
laid out in memory once, when a kernel first needs it, and from then on it is one pointer.

Kernels cannot make a bundle, so what they make or return is still a named tuple.
"""

import ctypes
import functools
import hashlib
import struct
from typing import Any, NamedTuple, Self, TypeVar

import msgspec
import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.imputils import impl_ret_borrowed
from numba.core.runtime import _nrt_python as runtime
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

from .arrays import Array

Class = TypeVar("Class", bound=type)

_describe_array = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_char_p)(
    runtime.c_helpers["adapt_ndarray_from_python"]
)
_array_types: dict[object, Any] = {}


class Bundle(msgspec.Struct, frozen=True, eq=False, dict=True):
    """A field is an array, a number, a boolean, a named tuple of arrays, or another bundle."""

    def replace(self, **fields: Any) -> Self:
        return msgspec.structs.replace(self, **fields)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        return self._layout.kind

    @functools.cached_property
    def _address(self) -> int:
        return ctypes.addressof(self._layout.memory)

    @property
    def _layout(self) -> "_Layout":
        # Threads may both make one, and must then use the same.
        layout: _Layout = vars(self).get("laid out") or vars(self).setdefault(
            "laid out", _lay_out(self)
        )
        return layout


def quickly_typed(named_tuple: Class) -> Class:
    """For a named tuple of bundles and integers, over whose type Numba would take 20 µs a call."""
    kinds: dict[tuple[Any, ...], Any] = {}

    def kind_of(value: tuple[Any, ...]) -> Any:
        key = tuple([each._numba_type_._code for each in value if isinstance(each, Bundle)])
        return kinds.get(key) or kinds.setdefault(key, numba.typeof(value))

    named_tuple._numba_type_ = property(kind_of)  # type: ignore[attr-defined]
    return named_tuple


class _Layout(NamedTuple):
    kind: Any
    memory: ctypes.Array[ctypes.c_char]
    owners: list[object]  # Numba's references to the arrays, which these give up when they go


class _BundleType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any, int], ...]) -> None:
        self.fields = {field: (kind, offset) for field, kind, offset in fields}
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:16]}")


_bundle_type = functools.cache(_BundleType)


def _lay_out(bundle: Bundle) -> _Layout:
    fields, memory, owners = [], b"", list[object]()
    for name in bundle.__struct_fields__:
        kind, packed = _packed(getattr(bundle, name), owners)
        fields.append((name, kind, len(memory)))
        memory += packed
    kind = _bundle_type(type(bundle).__name__, tuple(fields))
    return _Layout(kind, ctypes.create_string_buffer(memory), owners)


def _packed(value: Any, owners: list[object]) -> tuple[Any, bytes]:
    """A field's type, and its form in memory, which is a whole number of words."""
    if isinstance(value, np.ndarray):
        described = ctypes.create_string_buffer(8 * (5 + 2 * value.ndim))
        _describe_array(value, described)
        owners.append(runtime._MemInfo(*struct.unpack_from("P", described)))
        return _type_of(value), described.raw
    if isinstance(value, Bundle):
        return value._numba_type_, struct.pack("P", value._address)
    if isinstance(value, tuple):
        return numba.typeof(value), b"".join(_packed(each, owners)[1] for each in value)
    if isinstance(value, bool | np.bool_):
        return types.boolean, struct.pack("?7x", value)
    if isinstance(value, int | np.integer):
        return types.int64, struct.pack("q", value)
    return types.float64, struct.pack("d", value)


def _type_of(array: Array) -> Any:
    """Numba takes 40 µs over the type of an array of records."""
    key = array.dtype, array.ndim, array.flags.num
    return _array_types.get(key) or _array_types.setdefault(key, numba.typeof(array))


register_model(_BundleType)(models.OpaqueModel)


@unbox(_BundleType)  # type: ignore[untyped-decorator]
def _unbox(_kind: _BundleType, bundle: Any, unboxing: Any) -> Any:
    api = unboxing.pyapi
    address = api.object_getattr_string(bundle, "_address")
    pointer = api.long_as_voidptr(address)
    api.decref(address)
    return NativeValue(pointer, is_error=api.c_api_error())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return bundle.fields[name][0] if name in bundle.fields else None


@lower_getattr_generic(_BundleType)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, bundle: _BundleType, pointer: Any, name: str) -> Any:
    """The load is marked as invariant, or each write to an array would force it again."""
    kind, offset = bundle.fields[name]
    model = context.data_model_manager[kind]
    place = builder.gep(pointer, [ir.IntType(64)(offset)], inbounds=True)
    data = builder.load(builder.bitcast(place, model.get_data_type().as_pointer()))
    data.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, kind, model.from_data(builder, data))
