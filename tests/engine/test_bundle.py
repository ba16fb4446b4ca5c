"""Bundles, as our kernels see them and as users' own Numba code does."""

import pickle
import weakref

import numba
import numpy as np

from tidegraph.engine import Batch, Engine
from tidegraph.engine.bundle import Bundle
from tidegraph.engine.jit import kernel
from tidegraph.engine.programs import slots, weight_at


class Inner(Bundle, frozen=True):
    numbers: np.ndarray


class Outer(Bundle, frozen=True):
    is_set: bool
    inner: Inner
    table: np.ndarray
    count: int
    share: float


@kernel
def read(outer):
    outer.inner.numbers[0] += 1
    return outer.is_set, outer.inner.numbers[-1], outer.table[1, 0], outer.count, outer.share


def test_a_kernel_sees_each_kind_of_field_and_writes_to_the_arrays_themselves():
    numbers, table = np.arange(6, dtype=np.int32), np.arange(6.0).reshape(2, 3)
    outer = Outer(True, Inner(numbers), table, np.int32(-7), 0.5)
    assert read(outer) == (True, 5, 3.0, -7, 0.5)
    strided = outer.replace(is_set=False, inner=Inner(numbers[::2]), table=table.T)
    assert read(strided) == (False, 4, 1.0, -7, 0.5)
    assert read(pickle.loads(pickle.dumps(outer))) == (True, 5, 3.0, -7, 0.5)
    assert numbers[0] == 2


def test_an_array_lives_as_long_as_its_bundle_or_a_view_that_a_kernel_returned():
    tail_of = numba.njit(lambda inner: inner.numbers[1:])
    inner = Inner(np.arange(3))
    numbers, tail = weakref.ref(inner.numbers), tail_of(inner)
    del inner
    assert numbers() is not None
    assert tail.tolist() == [1, 2]
    del tail
    assert numbers() is None


def test_a_users_parallel_kernel_reads_a_shard():
    @numba.njit(parallel=True)
    def total_weight(shard, vertices):
        out, _, _ = shard
        total = 0.0
        for at in numba.prange(len(vertices)):
            for slot in slots(out, vertices[at]):
                if out.neighbours[slot] >= 0:
                    total += weight_at(out, slot)
        return total

    engine = Engine()
    engine.apply(Batch.from_edges([0, 0, 1], [1, 2, 2], weight=[1, 2, 4]))
    partition = engine._core.graph.runtime.only_host.partition
    assert total_weight(partition.shard, partition.vertices()) == 7
