"""The file of dead letters, and which refused files become one."""

import contextlib
import itertools
import json
import os
from pathlib import Path

import pytest

from tidegraph.connectors.files.dead_letters import DeadLetterFile
from tidegraph.connectors.sink import Outcome
from tidegraph.connectors.source import Rejection

SIZE = 400  # four letters


class Crash(BaseException):
    pass


def outcome(epoch, originals):
    return Outcome(epoch, {}, [("http", Rejection("somewhere", "bad", each)) for each in originals])


def publish(folder, outcome):
    DeadLetterFile("dead-letters", folder / "letters", SIZE).publish([outcome])


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_newest_letters_are_kept_in_two_files(tmp_path):
    numbers = itertools.count()
    for epoch, count in enumerate([1, 2, 3, 20, 1]):
        publish(tmp_path, outcome(epoch, [b"%02d" % next(numbers) for _ in range(count)]))
        assert max(map(len, files(tmp_path).values())) <= SIZE
    kept = files(tmp_path)
    letters = (kept.pop("letters.1") + kept.pop("letters")).splitlines()
    assert [int(json.loads(each)["original"]) for each in letters] == list(range(20, 27))
    assert not kept


def test_a_letter_larger_than_the_limit_has_a_file_to_itself(tmp_path):
    publish(tmp_path, outcome(1, [b"a", b"b" * 1000, b"c"]))
    kept = {name: json.loads(text)["original"] for name, text in files(tmp_path).items()}
    assert kept == {"letters.1": "b" * 1000, "letters": "c"}


@pytest.mark.parametrize("before", [0, 3, 4, 8])
@pytest.mark.parametrize("originals", [[b"a"], [b"a"] * 4, [b"%d" % n for n in range(14)]])
@pytest.mark.parametrize("torn", [0, 5, 40])
def test_a_crash_at_any_step_changes_nothing(tmp_path, monkeypatch, before, originals, torn):
    def run(crash_at):
        """Whether it crashed, and the files after the epoch has been published again."""
        (folder := tmp_path / str(crash_at)).mkdir()
        monkeypatch.setattr(os, "fsync", lambda _: None)
        publish(folder, outcome(1, [b"old"] * before))
        steps, size = itertools.count(), len(files(folder)["letters"])

        def step(_=None):
            if next(steps) == crash_at:
                raise Crash

        def rename(path, target):
            nonlocal size
            step()
            os.replace(path, target)  # noqa: PTH105
            size = 0
            step()

        with monkeypatch.context() as patch, contextlib.suppress(Crash):
            patch.setattr(os, "fsync", step)
            patch.setattr(Path, "replace", rename)
            publish(folder, outcome(2, originals))
            step()
        if torn and len(files(folder).get("letters", b"")) > size:
            os.truncate(folder / "letters", size + torn)
        publish(folder, outcome(2, originals))
        return next(steps) > crash_at, files(folder)

    (clean := tmp_path / "clean").mkdir()
    publish(clean, outcome(1, [b"old"] * before))
    publish(clean, outcome(2, originals))
    for crash_at in itertools.count():
        crashed, found = run(crash_at)
        assert found == files(clean)
        if not crashed:
            break


@pytest.mark.parametrize(
    ("bad", "good"), [("a b far\n", "a b\n"), ('[\n{"op"', '{"op":"add_edge","src":1,"dst":2}\n')]
)
def test_a_refused_file_is_a_letter_once_for_each_content_and_options(watcher, bad, good):
    path = watcher.folder / "file"

    def letters_after_restart():
        watcher.stop()
        watcher.start().wait_for(lambda: watcher.source.progress()["refused"])
        watcher.stop()
        return len(watcher.rejected)

    for _ in range(2):
        path.write_text(bad)
        assert letters_after_restart() == 1
    path.write_text(bad + "\n")
    assert letters_after_restart() == 2
    watcher.settings["decimal"] = "point"
    assert letters_after_restart() == letters_after_restart() == 3
    path.write_text(good)
    watcher.start().wait_for(lambda: list(watcher.position) == ["file"])


def test_a_refused_file_that_goes_is_forgotten(watcher):
    (watcher.folder / "file").write_text("a b far\n")
    watcher.start().wait_for(lambda: watcher.position)
    (watcher.folder / "file").unlink()
    watcher.wait_for(lambda: not watcher.position)
