"""The kinds of kernel, and the few instructions that Numba lacks.

Kernels release the GIL, check no bounds and trust their input. Most never allocate, which lets
them drop reference counting: its atomic operations would otherwise dominate the inner loops.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types.misc import unliteral
from numba.extending import intrinsic

from .jit_cache import cached
from .jit_pipeline import KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

LOOKAHEAD = 48
"""How many items ahead of its work a loop prefetches."""

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": KernelCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that creates no arrays."""
    return _compiled(function, _nrt=False, forceinline=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates or returns arrays."""
    return _compiled(function, _nrt=True, forceinline=False)


def hot_kernel(function: Function) -> Function:
    """As `kernel`, for one that Python calls in every epoch, and always with the same types.

    Numba takes several times as long to find the types of a few bundles as to make the call, so
    they are found only once. Where bounds are checked, so is that promise.
    """
    dispatcher: Any = kernel(function)
    call: Callable[..., Any]

    def first_call(*arguments: Any) -> Any:
        nonlocal call
        with global_compiler_lock:
            if call is first_call:  # and not bound by another thread meanwhile
                entry = dispatcher.compile(tuple(map(numba.typeof, arguments)))
                dispatcher.disable_compile()
                call = dispatcher if numba.config.BOUNDSCHECK else entry
        return call(*arguments)

    call = first_call
    caller: Any = functools.wraps(function)(lambda *arguments: call(*arguments))
    caller._numba_type_ = dispatcher._numba_type_  # so that other kernels can call it too
    return cast(Function, caller)


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, _widening(numba.njit(function, **_COMMON, **options)))


def macro(function: Function) -> Function:
    """Paste a function into its callers before they are typed, so it can return an iterator."""
    return cast(Function, numba.njit(inline="always")(function))


def _compiled(function: Function, **options: bool) -> Function:
    """Python calls one compilation, which is cached, and kernels another (see `jit_pipeline`)."""
    compile_ = functools.partial(numba.njit, function, nogil=True, **_COMMON, **options)
    entry, subroutine = cached(compile_()), _widening(compile_(no_cpython_wrapper=True))
    entry.get_call_template = subroutine.get_call_template
    entry.get_overload = subroutine.get_overload
    return cast(Function, entry)


def _widening(dispatcher: Any) -> Any:
    """Have other kernels pass every integer as 64 bits, so that one compilation serves them all."""
    resolve = dispatcher.get_call_template

    def widen(kind: Any) -> Any:
        return types.int64 if isinstance(kind, types.Integer) else unliteral(kind)

    dispatcher.get_call_template = lambda given, named: resolve(tuple(map(widen, given)), named)
    return dispatcher


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(signature.args[0])(context, builder, arguments[0])
        item = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.bitcast(builder.gep(view.data, [item]), cgutils.voidptr_t)
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], shape)
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, index), generate


prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""Start loading `array[index]` into the CPU's cache. An index out of range does no harm."""


@inline
def scramble(value: int) -> int:
    """Hash a 64-bit integer so that every bit of it reaches the low bits."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.int64(bits ^ (bits >> np.uint64(32)))  # type: ignore[return-value]


@inline
def divide(number: int, divisor: int) -> tuple[int, int]:
    """`divmod` for what fits 32 bits and has no sign, which needs none of its corrections."""
    dividend, by = np.uint32(number), np.uint32(divisor)
    return np.int64(dividend // by), np.int64(dividend % by)  # type: ignore[return-value]


@inline
def power_of_two(at_least: int) -> int:
    power = 1
    while power < at_least:
        power *= 2
    return power


def _bit_instruction(build: Callable[[Any, Any], Any]) -> Callable[[int], int]:
    def typed(_context: Any, value: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, given: build(builder, given[0])

    return cast(Callable[[int], int], intrinsic(typed))


count_ones = _bit_instruction(lambda builder, word: builder.ctpop(word))
lowest_one = _bit_instruction(lambda builder, word: builder.cttz(word, ir.IntType(1)(0)))
