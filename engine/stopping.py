"""Stopping an analytic from another thread.

The runtime refuses further supersteps, and each partition's stop flag is raised. A kernel that can
run for much longer than a pass over the edges polls `is_raised` and returns early; its caller then
calls `check`. The analytic's state is thrown away afterwards, so nothing needs to be left in order.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba.core import types
from numba.extending import intrinsic

from .arrays import Bytes

StopFlag: TypeAlias = Bytes


class StoppedError(BaseException):
    """Raised within an analytic that must stop. It is no Exception, so that nothing catches it."""


def new_flag() -> StopFlag:
    return np.zeros(1, np.uint8)


def check(flag: StopFlag) -> None:
    if flag[0]:
        raise StoppedError


def _is_raised(_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        view = context.make_array(signature.args[0])(context, builder, given[0])
        byte = builder.load_atomic(view.data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return types.boolean(flag), generate


is_raised: Callable[[StopFlag], bool] = intrinsic(_is_raised)
"""For kernels. The load is atomic, or the compiler could move it out of the loop."""
