"""The examples in the public API's docstrings run."""

import doctest
import inspect
import sys
from types import ModuleType

import pytest

from tidegraph import engine
from tidegraph.engine import programs

PUBLIC = {name: getattr(each, name) for each in (engine, programs) for name in each.__all__}
WITHOUT_EXAMPLES = {
    *("MESSAGE", "NO_VERTEX"),  # constants
    *("Change", "GraphView", "Vertex"),  # handed to programs, whose examples show them
    *("edges_of", "owns", "slots", "weight_at"),  # for workers and their kernels
}


def examples_of(name):
    public = getattr(PUBLIC[name], "py_func", PUBLIC[name])
    if not (inspect.isclass(public) or inspect.isfunction(public)):
        return []
    return [test for test in doctest.DocTestFinder().find(public, name) if test.examples]


def test_public_names_have_examples():
    assert {name for name in PUBLIC if not examples_of(name)} <= WITHOUT_EXAMPLES


@pytest.mark.parametrize(
    "example", [test for name in PUBLIC for test in examples_of(name)], ids=lambda test: test.name
)
def test_the_examples_in_docstrings(example, monkeypatch):
    """Each runs as at a prompt that has the public names, so `Program` finds `__main__:Name`."""
    prompt = ModuleType("__main__")
    vars(prompt).update(PUBLIC)
    monkeypatch.setitem(sys.modules, "__main__", prompt)
    example.globs = vars(prompt)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, clear_globs=False)
    assert attempted and not failed
