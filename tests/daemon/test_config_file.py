"""Reading the configuration."""

from pathlib import Path

import pytest

from tidegraph.daemon.config.loading import load_settings
from tidegraph.daemon.config.settings import Settings, by_name
from tidegraph.daemon.errors import FatalError


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text):
        Path("t.yaml").write_text(text)
        return load_settings(Path("t.yaml"))

    return load


def test_every_key_has_a_default(load):
    assert load("") == load("graph:\nsources:\nhttp: {listen: null}") == Settings()


def test_scalars_take_the_type_of_their_key(load, monkeypatch):
    monkeypatch.setenv("COUNT", "3")
    monkeypatch.setenv("PASSWORD", "12: #34")
    settings = load("""
        graph: {directed: no, partitions: "${COUNT}"}
        state: {dir: "$${HOME}", checkpoint_interval: 1.5m}
        limits: {queue_size: 2MiB}
        sources:
          - &kafka {kind: kafka, topics: 123, sasl: {username: u, password: "${PASSWORD}"}}
          - {<<: *kafka, topics: [a, b]}
          - {kind: files, name: inbox}
        analytics: {a: {kind: bfs, source: 007}, b: {kind: sssp, source: no}}
    """)
    assert (settings.graph.directed, settings.graph.partitions) == (False, 3)
    assert (settings.state.dir, settings.state.checkpoint_interval) == ("${HOME}", 90)
    assert settings.limits.queue_size == 2 << 20
    assert [analytic.source for analytic in settings.analytics.values()] == ["007", "no"]
    assert list(by_name(settings.sources)) == ["kafka", "kafka-2", "inbox"]
    assert [source.topics for source in settings.sources[:2]] == [("123",), ("a", "b")]
    assert settings.sources[1].sasl.password.reveal() == "12: #34"
    assert "#34" not in repr(settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grahp: {}", 'line 1: unknown key "grahp"; did you mean "graph"?'),
        (
            "sources:\n- kind: kafka\n  topic: t",
            'line 3: sources[0]: unknown key "topic"; did you mean "topics"?',
        ),
        ("sources: [{kind: file}]", 'sources[0].kind: "file" is unknown; did you mean "files"?'),
        ("sources: [{path: x}]", "`kind` is missing; the choices are kafka, files"),
        ("sources: [{kind: kafka, topics: []}]", "must not be empty"),
        ("sources: [{kind: files, name: a}, {kind: kafka, name: a}]", 'two entries are named "a"'),
        ("sources: [{kind: kafka, tls: {ca_file: none.pem}}]", "cannot load none.pem"),
        ("analytics: {r: {kind: bfs}}", "analytics.r: `source` is missing"),
        ("analytics: {a/b: {kind: bfs, source: 1}}", '"a/b" will not do'),
        ("graph: {partitions: 0}", "graph.partitions: 0 is out of range; it must be at least 1"),
        ("graph: {partitions: two}", '"two" is not a whole number'),
        ("graph: {directed: maybe}", "neither true nor false"),
        ("graph: [1]", "graph: expected keys with values"),
        ("graph: {}\ngraph: {}", 'line 2: the key "graph" is given twice'),
        ("state: {checkpoint_interval: soon}", '"soon" is not a duration'),
        ("state:\n  dir: ${NO_SUCH_VARIABLE}", "NO_SUCH_VARIABLE is not set"),
        ("state: {dir: ${HOME}}", 'put "${NAME}" in quotes'),
        ("http: {listen: 8470}", "write host:port"),
        ("a: 1\n\tb: 2", "line 2: not valid YAML"),
    ],
)
def test_an_error_names_its_place_and_cause(load, text, message):
    with pytest.raises(FatalError) as raised:
        load(text)
    assert message in str(raised.value)
    assert str(raised.value).startswith("t.yaml line")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# Zoë\n".encode("cp1252"), "at offset 4: not YAML text: it is not UTF-8"),
        (b"a: \x01", "at offset 3: .* control character"),
        (b"[" * 5000, "nested too deeply"),
    ],
    ids=["code page", "control character", "nesting"],
)
def test_an_unreadable_file_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "t.yaml").write_bytes(content)
    with pytest.raises(FatalError, match=message):
        load_settings(tmp_path / "t.yaml")


def test_the_example_configurations_load(monkeypatch):
    examples = list((Path(__file__).parents[2] / "config").glob("*.yaml"))
    assert examples
    for example in examples:
        assert load_settings(example).analytics
