"""The library in a notebook: columns of data frames, and programs given as classes."""

import datetime
import pickle
import sys
from types import ModuleType

import msgspec
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from tests.support.files import values
from tidegraph.engine import Batch, Engine, Program
from tidegraph.engine.core import Core
from tidegraph.engine.graph.parts import in_memory
from tidegraph.engine.kinds import AnyAnalytic
from tidegraph.engine.programs import ArrayProgram, VertexProgram


def filtered(items, dtype=None):
    """A Series whose index is not its positions."""
    return pd.Series(items, index=range(2 * len(items), 0, -2), dtype=dtype)


def chunked(array):
    return pa.chunked_array([array[:1], array[1:]])


COLUMNS = {
    "pandas": lambda items: filtered(items).convert_dtypes(),
    "pandas objects": lambda items: filtered(items, object),
    "pandas array": pd.array,
    "pandas index": lambda items: pd.Index(pd.array(items)),
    "pandas categorical": lambda items: filtered(pd.array(items)).astype("category"),
    "pandas over arrow": lambda items: filtered(pd.arrays.ArrowExtensionArray(pa.array(items))),
    "polars": pl.Series,
    "polars chunks": lambda items: pl.Series(items)[:1].append(pl.Series(items)[1:]),
    "arrow": pa.array,
    "arrow chunks": lambda items: chunked(pa.array(items)),
    "arrow dictionary": lambda items: chunked(pa.array(items).dictionary_encode()),
}
columns = pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
NOON = datetime.datetime(2024, 7, 1, 12, tzinfo=datetime.timezone(datetime.timedelta(hours=2)))


def ends(batch):
    return batch._columns.ends.strings()


@columns
@pytest.mark.parametrize(
    "ids",
    [["b", "é", "007"], [3, 2**62 + 1, 0], [-(2**63), 7, -1]],
    ids=["text", "large", "signed"],
)
def test_ids_are_taken_by_position(column, ids):
    paired = [str(id_) for pair in zip(ids, ids[::-1], strict=True) for id_ in pair]
    assert ends(Batch.from_edges(column(ids), column(ids[::-1]))) == paired
    assert ends(Batch.from_labels(column(ids), column(ids[::-1]))) == paired
    assert ends(Batch.from_vertices(column(ids)))[::2] == paired[::2]


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (filtered(["a", "b", "c"])[1:], ["b", "c"]),
        (filtered([]), []),
        (pd.RangeIndex(5, 7), ["5", "6"]),
        (pl.Series(["b", "a"], dtype=pl.Categorical), ["b", "a"]),
        (pl.Series([2**64 - 1, 1], dtype=pl.UInt64), [str(2**64 - 1), "1"]),
        (pa.array(["b", "a"], pa.large_string()), ["b", "a"]),
    ],
)
def test_other_columns_of_ids(ids, expected):
    assert ends(Batch.from_vertices(ids))[::2] == expected


@columns
def test_integer_ids_take_no_python_for_each_row(column):
    def calls(count):
        ids, seen = column(list(range(-5, count))), []
        sys.setprofile(lambda *_: seen.append(1))
        try:
            Batch.from_vertices(ids)
        finally:
            sys.setprofile(None)
        return len(seen)

    assert calls(10) + 100 > calls(2000)


@columns
@pytest.mark.parametrize("ids", [["a", "b", None], [1, 2, None]])
def test_a_null_id_is_refused_with_its_position(column, ids):
    with pytest.raises(ValueError, match=r"dst\[2\] is null"):
        Batch.from_edges([1, 2, 3], column(ids))


@pytest.mark.parametrize(
    ("ids", "words"),
    [
        *(
            (make([2.0, 3.0]), r"ids\[0\]: .* 2.0 is neither")
            for make in (filtered, pl.Series, pa.array)
        ),
        (filtered([1, None]), r"ids\[1\] is null"),
        (filtered(["a", ""]), r"ids\[1\]: an id has 1 to"),
        (["a", None], r"ids\[1\]: .* None is neither"),
        (pa.array([0, 1], pa.timestamp("ns")), "ids holds times"),
        (pd.DataFrame({"id": [1, 2]}), "ids is a table"),
        (pl.DataFrame({"id": [1, 2]}), "ids is a table"),
    ],
)
def test_what_is_no_id_is_refused(ids, words):
    with pytest.raises(ValueError, match=words):
        Batch.from_vertices(ids)


@columns
def test_values_are_taken_by_position_and_null_is_nan(column):
    given = {
        "weight": [2, 3, None],
        "remove": [False, False, True],
        "time": [NOON, None, NOON],
        "ttl": [None, datetime.timedelta(minutes=1), None],
    }
    edges = [1, 2, 3], [2, 3, 4]
    made = Batch.from_edges(*edges, **{name: column(each) for name, each in given.items()})._columns
    assert made.weights.tolist() == [2, 3, 1]
    np.testing.assert_equal(made.times, [NOON.timestamp(), np.nan, np.nan])
    np.testing.assert_equal(made.ttls, [np.nan, 60, np.nan])
    made = Batch.from_vertices([1, 2], x=column([0.5, None]))._columns
    np.testing.assert_equal(made.attributes[:, 0], [0.5, np.nan])
    with pytest.raises(ValueError, match=r"weight\[2\] is nan"):
        Batch.from_edges(*edges, column(given["weight"]))
    with pytest.raises(ValueError, match=r"remove\[1\] is null"):
        Batch.from_edges(*edges, remove=column([True, None, False]))


def constant(number):
    class Constant(VertexProgram):
        def compute(self, vertex, messages):
            vertex.value = number
            vertex.vote_to_halt()

    return Constant


CELL = """
class Mine(VertexProgram):
    def compute(self, vertex, messages):
        vertex.value = [{}, next(ticks)]
        vertex.vote_to_halt()
"""


@pytest.fixture
def run_cell(monkeypatch):
    """Defines `Mine` in a `__main__` that has no file. Its value tells which run gave it."""
    notebook = ModuleType("__main__")
    vars(notebook).update(VertexProgram=VertexProgram, ticks=iter(range(100)))
    monkeypatch.setitem(sys.modules, "__main__", notebook)

    def run(number):
        exec(CELL.format(number), vars(notebook))
        return notebook.Mine

    return run


def started(program):
    core = Core(True, 1)
    core.apply(Batch.from_vertices(["a"])._columns)
    core.set_analytic("mine", Program(program))
    return core


def reloaded(core):
    """With the parameters passed through their stored form."""
    stored = msgspec.msgpack.encode(dict(core.analytics))
    analytics = msgspec.msgpack.decode(stored, type=dict[str, AnyAnalytic])
    return Core.restore(core.snapshot()._replace(analytics=analytics), core.hand_over(in_memory), 1)


def test_classes_of_one_name_stay_apart(run_cell):
    engine = Engine(partitions=2)
    for number in (1, 2):
        engine.add_analytic(f"local{number}", Program(constant(number)))
        engine.add_analytic(f"cell{number}", Program(run_cell(number)))
    engine.apply(Batch.from_edges(["a"], ["b"]))
    assert [engine.value(f"local{number}", "b") for number in (1, 2)] == [1, 2]
    assert [engine.value(f"cell{number}", "b")[0] for number in (1, 2)] == [1, 2]


def test_an_array_program_may_be_a_local_class():
    class Ones(ArrayProgram):
        class worker:  # noqa: N801
            def __init__(self, partition):
                pass

            def values(self, vertices):
                return np.ones(len(vertices))

        def run(self, job, graph):
            pass

    assert values(started(Ones), "mine") == {"a": 1}


def test_saved_values_are_kept_until_the_cell_changes(run_cell):
    core = started(run_cell(7))
    assert core.analytics["mine"] == Program("__main__:Mine")
    run_cell(7)
    assert values(reloaded(core), "mine") == {"a": [7, 0]}
    run_cell(8)
    assert values(reloaded(core), "mine") == {"a": [8, 1]}


def test_a_name_that_cannot_be_imported_fails_its_program_alone():
    core = reloaded(started(constant(1)))
    assert "defined inside a function" in core.reader.summary("mine")["error"]
    assert values(core, "mine") == {"a": None}
    core.set_analytic("mine", Program(constant(1)))
    assert values(core, "mine") == {"a": 1}


def test_another_process_is_sent_the_name(run_cell):
    sent = pickle.dumps(Program(run_cell(1)).load)
    assert run_cell(2) is pickle.loads(sent)()


@pytest.mark.parametrize(
    ("given", "words"),
    [(dict, "is not a VertexProgram or ArrayProgram"), (constant(1)(), "not an instance")],
)
def test_what_is_no_program_is_refused(given, words):
    with pytest.raises(ValueError, match=words):
        Program(given)
