"""Users' own programs and resolver policies, in a daemon outside the checkout."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.daemon import tidegraph
from tests.support.oracle import add, add_vertex, remove, remove_vertex
from tests.support.soak import await_feed, replay_feed

MINE = """
from tidegraph.engine.programs import VertexProgram

class History(VertexProgram):
    def compute(self, vertex, messages):
        vertex.value = {"edges ever": len(vertex.edges)}
        vertex.vote_to_halt()

    def on_change(self, vertex, change):
        vertex.value = vertex.value or {"edges ever": 0}
        vertex.value["edges ever"] += sum(old is None for _, old, _ in change.edges)
        vertex.vote_to_halt()

class Mirror(VertexProgram):
    def compute(self, vertex, messages):
        for source in vertex.in_edges.keys() - vertex.edges.keys():
            vertex.add_edge(vertex.id, source)
        vertex.vote_to_halt()

class Faulty(VertexProgram):
    def __init__(self, fault):
        self.fault = fault

    def compute(self, vertex, messages):
        vertex.value = 1
        if vertex.id == "trigger":
            if self.fault == "restless":
                return
            if self.fault == "greedy":
                vertex.add_vertex(vertex.vertex_count)
            vertex.value = object() if self.fault == "odd" else 1 / (self.fault != "raises")
            while self.fault == "stuck":
                pass
        vertex.vote_to_halt()

class Picky:
    def resolve(self, event, vertices):
        assert event["src"] != "bad", "no bad sources"
        return None if event["dst"] in vertices else event
"""


@pytest.fixture(autouse=True)
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)


def program(name, **more):
    return {"kind": "program", "class": f"mine:{name}", **more}


def test_values_are_queried_published_and_survive_a_kill_and_a_stop(daemon, broker):
    topic = broker.create_topic()
    daemon.settings |= {"analytics": {"mine": program("History")}, "graph": {"partitions": 2}}
    daemon.publish_to(broker, topic).start()
    for count, end in enumerate((daemon.kill, daemon.stop, daemon.kill), start=1):
        daemon.post([add("a", "b")])
        daemon.post([remove("a", "b"), add("x", "y"), remove_vertex("x")])
        end()
        daemon.settings["graph"]["partitions"] += 1
        assert daemon.start().values("mine")["a"] == {"edges ever": count}
    await_feed(broker, topic, "mine", daemon.values("mine"))
    assert daemon.http.put("/v1/analytics/more", json=program("History")).status_code == 403


def test_a_replaced_vertex_starts_afresh_and_edited_code_is_published(daemon, broker, tmp_path):
    topic = broker.create_topic()
    daemon.settings["analytics"] = {"mine": program("History")}
    daemon.publish_to(broker, topic).start().post([add("a", "b"), add("a", "c")])
    daemon.post([remove_vertex("a"), add("a", "b")])
    assert daemon.values("mine")["a"] == {"edges ever": 1}
    daemon.stop()
    (tmp_path / "mine.py").write_text(MINE.replace("edges ever", "edges"))
    daemon.start().wait_for(lambda: daemon.status()["epoch"] == 3)
    daemon.wait_for(lambda: 3 in dict(replay_feed(broker.read(topic))))
    assert [*replay_feed(broker.read(topic))][-1][1]["mine", "a"] == {"edges": 1}


def test_requests_change_the_graph_and_are_journalled(daemon):
    daemon.settings["analytics"]["mirror"] = program("Mirror")
    daemon.start().post([add("b", "a"), add("c", "b")])
    daemon.wait_for(lambda: daemon.values() == {"a": 0, "b": 1, "c": 2})
    daemon.kill()
    assert (daemon.start().status()["epoch"], daemon.status()["edges"]) == (2, 4)


def test_a_program_that_fails_is_marked_and_the_rest_carry_on(daemon):
    faults = {
        "raises": "ZeroDivisionError",
        "restless": "max_supersteps",
        "stuck": "time_limit",
        "odd": "JSON",
        "greedy": "in a row",
    }
    limits = {"time_limit": 2, "max_supersteps": 50}
    daemon.settings["analytics"] |= {
        fault: program("Faulty", params={"fault": fault}, **limits) for fault in faults
    }
    daemon.start().post([add("a", "b")])
    assert daemon.values("raises") == {"a": 1, "b": 1}
    daemon.post([add("b", "trigger")])
    daemon.wait_for(
        lambda: daemon.metric("tidegraph_analytic_figure", field="failed") == len(faults)
    )
    summaries = {name: each["summary"] for name, each in daemon.status()["analytics"].items()}
    assert all(words in summaries[fault]["error"] for fault, words in faults.items())
    assert all("mine.py" in summaries[fault]["traceback"] for fault in ("raises", "stuck"))
    daemon.post([add("trigger", "c")])
    assert (daemon.values()["c"], daemon.values("raises")["a"]) == (3, None)


def test_a_class_that_cannot_be_loaded_is_a_configuration_error(daemon):
    daemon.settings["analytics"] = {"mine": program("Histroy")}
    assert 'cannot load "mine:Histroy"' in daemon.refusal()


def test_resolver_policies(daemon, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "examples" / "keep_value.py", tmp_path)
    daemon.settings["graph"] = {"resolver": "keep_value:KeepValue"}
    daemon.start().post(
        [add_vertex("a", value=1), add_vertex("a", value=2, x=5), add_vertex("b", value=1)]
    )
    daemon.post([add_vertex("a", value=3), remove_vertex("b"), add_vertex("b", value=4)])
    daemon.kill()

    daemon.settings["graph"] = {"resolver": "mine:Picky"}
    receipt = daemon.start().post([add("a", "new"), add("b", "new"), add("bad", "z")])
    assert [daemon.vertex(id)["attributes"] for id in "ab"] == [{"x": 5, "value": 1}, {"value": 4}]
    assert (receipt["accepted"], receipt["rejected"][0]["index"], daemon.status()["edges"]) == (
        1,
        2,
        1,
    )
    assert "no bad sources" in receipt["rejected"][0]["error"]


def test_compute_runs_a_program_and_shows_its_traceback(tmp_path):
    def compute(*arguments):
        return tidegraph("compute", *arguments, "-", "--json", input="a trigger\n", cwd=tmp_path)

    assert json.loads(compute("mine:Mirror").stdout)["summary"]["edges"] == 2
    failed = compute("program", "--class", "mine:Faulty", "--param", "fault=raises")
    assert (failed.returncode, "mine.py" in failed.stderr) == (1, True)
