"""The watched folder, through the daemon and across its restarts."""

import gzip

import pytest

from tests.support.daemon import lines
from tests.support.oracle import add, remove


@pytest.fixture
def inbox(daemon, tmp_path):
    daemon.settings["sources"] = [{"kind": "files", "path": "inbox", "settle": "50ms"}]
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def test_a_log_is_tailed_across_a_kill(daemon, inbox):
    log = inbox / "events.jsonl"
    log.write_bytes(lines([add("a", "b"), add("a", "c")]))
    daemon.start().wait_for(lambda: daemon.status()["edges"] == 2)
    daemon.post([remove("a", "b")])  # reading the log again would undo this
    daemon.kill()
    with log.open("ab") as file:
        file.write(b"oops\n" + lines([add("c", "d")]))
    daemon.start().wait_for(lambda: daemon.values() == {"a": 0, "b": None, "c": 1, "d": 2})
    daemon.wait_for(lambda: "inbox/events.jsonl line 3: not valid JSON" in daemon.log())
    assert daemon.source("files")["lag"] == 0


def test_a_changed_graph_file_is_one_epoch_of_only_the_difference(daemon, inbox):
    def save(*edges):
        chain = "".join(f"{n} {n + 1}\n" for n in range(500))
        (inbox / "graph.txt.gz").write_bytes(gzip.compress((chain + "\n".join(edges)).encode()))

    save("a 0")
    daemon.start().wait_for(lambda: daemon.events(source="files"))
    assert daemon.values()["500"] == 501
    epoch, events = daemon.status()["epoch"], daemon.events(source="files")
    save("a 400")
    daemon.wait_for(lambda: daemon.events(source="files") == events + 2)
    assert (daemon.values()["500"], daemon.status()["epoch"]) == (101, epoch + 1)

    for end, entry in ((daemon.kill, 300), (daemon.stop, 200)):
        end()
        save(f"a {entry}")
        daemon.start().wait_for(lambda: daemon.events(source="files") == 2)
        assert daemon.values()["500"] == 501 - entry


def test_a_bad_version_is_refused_whole(daemon, inbox):
    (inbox / "graph.json").write_text('["a", 0, [["b", 1]]]\n["b", 3, []]\n')
    daemon.start().wait_for(lambda: daemon.values() == {"a": 0, "b": 1})
    (inbox / "graph.json").write_text('["a", 0, [["c", 1]]]\n["c", 3, [["b", "far"]]]\n')
    reason = daemon.wait_for(lambda: daemon.source("files")["refused"].get("graph.json"))
    assert "inbox/graph.json line 2" in reason
    assert reason.endswith("the previous version of this file stays loaded")
    assert daemon.values() == {"a": 0, "b": 1}
    (inbox / "graph.json").write_text('["a", 0, [["c", 1]]]\n["c", 3, []]\n')
    daemon.wait_for(lambda: daemon.values() == {"a": 0, "c": 1})
    assert daemon.source("files")["refused"] == {}
