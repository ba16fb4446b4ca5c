"""A use of each dependency, which .ci/check-install runs on their oldest allowed versions.

The suite itself covers all this on the newest, so it does not collect this file.
"""

import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import networkx as nx
import pytest
from packaging.requirements import Requirement

from tests.support.broker import Broker
from tests.support.daemon import encoded, tidegraph
from tests.support.oracle import add
from tests.support.soak import await_feed


def computed(*arguments):
    result = tidegraph("compute", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_oldest_versions_are_installed():
    pins = subprocess.check_output([sys.executable, Path(__file__).parents[2] / ".ci/lower-bounds"])
    for pin in map(Requirement, pins.decode().split()):
        assert version(pin.name) in pin.specifier


def test_kafka_with_every_codec_and_the_api(daemon, tmp_path_factory):
    codecs = ["gzip", "lz4", "snappy", "zstd"]
    with Broker(tmp_path_factory.mktemp("kafka")) as broker:
        updates, changes = broker.create_topic(), broker.create_topic()
        for codec in codecs:
            broker.send(updates, encoded([add("a", codec)] * 50), compression_type=codec)
        daemon.read_from(broker, updates).publish_to(broker, changes).start()
        await_feed(broker, changes, "reach", {"a": 0} | dict.fromkeys(codecs, 1))
        daemon.wait_for(lambda: daemon.events(source="kafka") == 200)
        assert "Tidegraph" in daemon.request("GET", "/").text
        assert "reach" in tidegraph("status", "--url", daemon.url).stdout
        daemon.stop()


def test_compute_on_graphml(tmp_path):
    nx.write_graphml(nx.path_graph("abc", nx.DiGraph), tmp_path / "g.graphml")
    arguments = ["bfs", tmp_path / "g.graphml", "--source", "a"]
    assert json.loads(computed(*arguments, "--json"))["values"] == {"a": 0, "b": 1, "c": 2}
    assert "reached" in computed(*arguments)


def test_a_tree_over_points(tmp_path):
    rows = [f"s{x}{y},{x},{y}\n" for x in range(5) for y in range(5)]
    (tmp_path / "sites.csv").write_text("id,x,y\n" + "".join(rows))
    options = ["--root", "s00", "--max-distance", "100", "--set", "iterations=50", "--json"]
    summary = json.loads(computed("rdcmst", tmp_path / "sites.csv", *options))["summary"]
    assert summary["cost"] == pytest.approx(24)


def test_help_and_wrong_usage():
    assert "--source" in computed("--help")
    assert tidegraph("compute", "--no-such-flag").returncode == 2
