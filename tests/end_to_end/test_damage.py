"""A state folder that is damaged, full, taken, or not ours."""

import json
import resource
import shutil

import pytest

from tests.support.daemon import Daemon, lines, tidegraph
from tests.support.oracle import add, remove, remove_vertex

VALUES = {"a": 0, "b": 1, "c": 2, "d": 3, "e": 4}


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Checkpoints at the epochs 1 and 2, and the epochs 3 and 4 in the journal alone."""
    daemon = Daemon(tmp_path_factory.mktemp("history")).start()
    for edge in ("ab", "bc", "cd", "de"):
        if daemon.post([add(*edge)])["epoch"] <= 2:
            daemon.checkpoint()
    daemon.kill()
    return daemon.state


@pytest.fixture
def state(daemon, history):
    return shutil.copytree(history, daemon.state)


def newest(folder):
    return max(folder.iterdir())


def flip(path, at):
    content = bytearray(path.read_bytes())
    content[at] ^= 4
    path.write_bytes(content)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: flip(folder / "part-0", -3),
        lambda folder: (folder / "manifest").write_bytes((folder / "manifest").read_bytes()[:99]),
        lambda folder: (folder / "part-0").unlink(),
    ],
    ids=["flipped", "truncated", "missing"],
)
def test_the_checkpoint_before_a_damaged_one_gives_everything(daemon, state, damage):
    damage(newest(state / "checkpoints"))
    assert tidegraph("checkpoint", "verify", state).returncode == 1
    assert daemon.start().values() == VALUES
    assert "WARNING" in daemon.log()
    daemon.post([remove("a", "b"), remove_vertex("d")])
    assert (daemon.status()["edges"], daemon.values()["c"]) == (1, None)
    daemon.stop()
    assert tidegraph("checkpoint", "verify", state).returncode == 0


def test_a_torn_last_record_is_dropped(daemon, state):
    segment = newest(state / "journal")
    segment.write_bytes(segment.read_bytes() + segment.read_bytes()[:70])
    assert daemon.start().values() == VALUES
    assert "half-written" in daemon.log()


def test_damage_to_what_was_acknowledged_stops_the_start_and_names_the_way_out(daemon, state):
    flip(newest(state / "journal"), -12)
    before = contents(state)
    assert "tidegraph checkpoint salvage" in daemon.refusal()
    assert contents(state) == before
    assert "kept the epochs up to 3" in tidegraph("checkpoint", "salvage", state).stdout
    assert daemon.start().values() == {id: value for id, value in VALUES.items() if id != "e"}
    assert daemon.post([add("a", "e")])["epoch"] > 4
    daemon.stop()
    assert "nothing was changed" in tidegraph("checkpoint", "salvage", state).stdout


def test_a_missing_journal_is_not_taken_for_an_empty_one(daemon, state):
    newest(state / "journal").unlink()
    assert "salvage" in daemon.refusal()


def test_a_second_daemon_is_refused_and_lost_and_found_does_no_harm(
    daemon, state, tmp_path_factory
):
    (state / "lost+found").mkdir(mode=0)
    daemon.start()
    second = Daemon(tmp_path_factory.mktemp("second"), state={"dir": str(state)})
    assert "another tidegraph is using" in second.refusal()
    assert daemon.values() == VALUES
    (state / "lost+found").rmdir()


def test_a_newer_format_or_another_direction_is_refused_untouched(daemon, state):
    daemon.settings["graph"] = {"directed": False}
    assert "holds a directed graph" in daemon.refusal()
    (state / "format.json").write_text('{"format": 99, "directed": "who knows"}')
    before = contents(state)
    assert "state format 99" in daemon.refusal()
    assert contents(state) == before


def test_the_checkpoint_commands(daemon, state):
    daemon.start()  # they work beside it
    listed = json.loads(
        tidegraph(
            "checkpoint", "list", "--config", daemon.config, "--json", cwd=daemon.folder
        ).stdout
    )
    assert [each["epoch"] for each in listed] == [1, 2]
    assert (
        "sound yes, epoch 4, vertices 5, edges 4" in tidegraph("checkpoint", "verify", state).stdout
    )
    exported = tidegraph("checkpoint", "export", state).stdout
    computed = tidegraph("compute", "bfs", "-", "--source", "a", "--json", input=exported).stdout
    assert json.loads(computed)["values"] == VALUES
    assert "not a state folder" in tidegraph("checkpoint", "list", daemon.folder).stderr


def test_an_epoch_whose_outcome_does_not_fit_is_acknowledged_and_published_later(daemon):
    daemon.start().post([{"op": "x" * 50_000}])
    daemon.wait_for(daemon.dead_letters)
    daemon.stop()
    outbox, journal = newest(daemon.state / "outbox"), daemon.state / "journal"
    daemon.settings["graph"] = {"on_missing_vertex": "reject"}  # whose letters skip the journal
    resource.prlimit(
        daemon.start().process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY)
    )
    assert daemon.post([add(1, 2) | {"note": "x" * 30_000}])["rejected"]
    daemon.wait_for(lambda: daemon.status()["paused"])
    assert outbox.stat().st_size == 0 < newest(journal).stat().st_size
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    daemon.wait_for(lambda: len(daemon.dead_letters()) == 2)


def test_a_full_disk_pauses_ingest_until_there_is_room(daemon, tmp_path):
    daemon.settings["sources"] = [{"kind": "files"}]
    daemon.start().post([add("filler", number) for number in range(5000)] + [add("a", "b")])
    size = newest(daemon.state / "journal").stat().st_size
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size + 50, resource.RLIM_INFINITY))
    for _ in range(2):
        assert daemon.http.post("/v1/events", content=lines([add("a", "lost")])).status_code == 507
    (tmp_path / "inbox" / "log.jsonl").write_bytes(lines([add("b", "c")]))
    daemon.wait_for(lambda: daemon.status()["queue_bytes"])
    assert daemon.metric("tidegraph_ingest_paused") == 1
    assert (daemon.status()["epoch"], daemon.values()["b"]) == (1, 1)

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    daemon.wait_for(lambda: daemon.values().get("c") == 2 and not daemon.status()["paused"])
    daemon.post([add("c", "d")])
    daemon.kill()
    assert daemon.start().values()["d"] == 3
    assert "lost" not in daemon.values()
