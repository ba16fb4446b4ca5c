"""All that a release offered is still offered. A change may add to it, and never take away."""

from pathlib import Path

import pytest
import yaml

from tests.release import surface
from tests.release.compatibility import breaks
from tests.release.served import served

RELEASES = {
    path.stem: yaml.safe_load(path.read_text())
    for path in sorted(Path(__file__).with_name("surfaces").glob("*.yaml"))
}


def broken(section, current):
    assert RELEASES
    return [
        f"since {commit}, {each}"
        for commit, released in RELEASES.items()
        for each in breaks(released[section], current)
    ]


@pytest.mark.parametrize("section", ["python", "commands", "configuration"])
def test_names_flags_and_keys_are_kept(section):
    assert broken(section, getattr(surface, section)()) == []


def test_routes_answers_and_metrics_are_kept(daemon, broker):
    sections = served(daemon, broker)
    assert [each for section in sections.items() for each in broken(*section)] == []


def test_a_change_to_a_real_class_is_noticed(monkeypatch):
    monkeypatch.delattr("tidegraph.engine.Engine.drop_analytic")
    monkeypatch.setattr("tidegraph.engine.Batch.from_edges", staticmethod(lambda src, dst: None))
    assert breaks(RELEASES["fe526f2"]["python"], surface.python()) == [
        "tidegraph.engine.Batch.from_edges: weight is gone",
        "tidegraph.engine.Batch.from_edges: remove is gone",
        "tidegraph.engine.Engine.drop_analytic: is gone",
    ]


@pytest.mark.parametrize(
    ("signature", "problem"),
    [
        ("(a, b=1, c=2, *, k=0, more=None)", None),
        ("(a=0, b=1, k=0, **rest)", None),
        ("(a, b=1)", "k is gone"),
        ("(a, c=2, b=1, *, k=0)", "b has lost its position"),
        ("(a, *, b=1, k=0)", "b has lost its position"),
        ("(a, /, b=1, *, k=0)", "a can no longer be given by name"),
        ("(a, b=2, *, k=0)", "b has lost its default, 1"),
        ("(a, b, *, k=0)", "b has lost its default, 1"),
        ("(a, b=1, *, k=0, c)", "c is new and required"),
    ],
)
def test_a_signature_may_only_grow(signature, problem):
    found = breaks({"f": {"signature": "(a, b=1, *, k=0)"}}, {"f": {"signature": signature}})
    assert found == ([f"f: {problem}"] if problem else [])


@pytest.mark.parametrize(
    ("stricter", "looser"),
    [
        ({"required": True}, {"default": None}),
        ({"choices": ["a"]}, {"choices": ["a", "b"]}),
        ({"choices": ["a"]}, {}),
        ({"accepts": ["int"]}, {"accepts": ["int", "str"]}),
        ({"ge": 1}, {"ge": 0}),
        ({"le": 1}, {"le": 2}),
        ({"labels": ["source"]}, {"labels": ["outcome", "source"]}),
        ({}, {"type": "number"}),
    ],
)
def test_an_entry_may_be_widened_and_not_narrowed(stricter, looser):
    assert not breaks({"x": stricter}, {"x": looser})
    assert breaks({"x": looser}, {"x": stricter})


def test_a_default_may_not_change():
    assert breaks({"x": {"default": None}}, {"x": {"default": 1}})


def test_a_new_key_may_be_required_only_within_something_new():
    added = {"log.file": {"default": None}, "trace": {}, "trace.to": {"required": True}}
    assert not breaks({"log": {}}, {"log": {}} | added)
    assert breaks({"log": {}}, {"log": {}, "log.to": {"required": True}}) == [
        "log.to: is new and required"
    ]
