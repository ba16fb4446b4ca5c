"""An iterator for kernels over the slots of a run that are not empty.

Numba's generators need reference counting and are not inlined, so this is a type of its own. It
compiles to the plain loop that it stands for.
"""

from collections.abc import Callable, Iterator
from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.core.types.common import SimpleIteratorType
from numba.core.types.containers import Tuple
from numba.core.types.misc import CPointer, EphemeralPointer
from numba.extending import intrinsic, lower_builtin, models, register_model

from ..arrays import NO_VERTEX, Floats, Vertices


class _Slots(SimpleIteratorType):
    def __init__(self, weighted: bool) -> None:
        self.weighted = weighted
        item = Tuple((types.int64, types.float64)) if weighted else types.int64
        super().__init__(f"occupied_slots({weighted})", item)


@register_model(_Slots)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Slots) -> None:
        members = {
            "neighbours": CPointer(types.int32),
            "weights": CPointer(types.float64),
            "has_weights": types.boolean,
            "slot": EphemeralPointer(types.int64),
            "stop": types.int64,
        }
        super().__init__(manager, kind, list(members.items()))


def _begin(weighted: bool) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        neighbours, weights = (
            context.make_array(signature.args[at])(context, builder, given[at]) for at in (0, 1)
        )
        state = context.make_helper(builder, signature.return_type)
        state.neighbours, state.weights = neighbours.data, weights.data
        state.has_weights = cgutils.is_not_null(builder, weights.nitems)
        state.slot, state.stop = cgutils.alloca_once_value(builder, given[2]), given[3]
        return state._getvalue()

    def typed(_context: Any, neighbours: Any, weights: Any, start: Any, stop: Any) -> Any:
        return _Slots(weighted)(neighbours, weights, types.int64, types.int64), generate

    return intrinsic(typed)


@lower_builtin("iternext", _Slots)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _next(context: Any, builder: Any, signature: Any, given: Any, result: Any) -> None:
    kind = signature.args[0]
    state = context.make_helper(builder, kind, given[0])
    check, read, found, done = (builder.append_basic_block() for _ in range(4))
    result.set_exhausted()
    builder.branch(check)

    builder.position_at_end(check)
    slot = builder.load(state.slot)
    builder.cbranch(builder.icmp_signed("<", slot, state.stop), read, done)

    builder.position_at_end(read)
    builder.store(cgutils.increment_index(builder, slot), state.slot)
    item = builder.sext(builder.load(builder.gep(state.neighbours, [slot])), slot.type)
    builder.cbranch(builder.icmp_signed("==", item, item.type(NO_VERTEX)), check, found)

    builder.position_at_end(found)
    if kind.weighted:
        weight = cgutils.alloca_once_value(builder, context.get_constant(types.float64, 1.0))
        with builder.if_then(state.has_weights):
            builder.store(builder.load(builder.gep(state.weights, [slot])), weight)
        item = context.make_tuple(builder, kind.yield_type, [item, builder.load(weight)])
    result.set_valid()
    result.yield_(item)
    builder.branch(done)

    builder.position_at_end(done)


occupants: Callable[[Vertices, Floats, int, int], Iterator[int]] = _begin(False)
"""Given the pools of neighbours and weights, and a run's bounds: each neighbour in the run."""

weighted_occupants: Callable[[Vertices, Floats, int, int], Iterator[tuple[int, float]]] = _begin(
    True
)
"""As `occupants`, each with its weight, which is 1 if the pool of weights is empty."""
