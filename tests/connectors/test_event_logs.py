"""However a log changes, each of its events arrives once, in order."""

import gzip
import json
import os
import shutil

import pytest

from tests.support.daemon import lines
from tests.support.oracle import add


def events(first, stop):
    return lines(add("a", number) for number in range(first, stop))


def append(path, content):
    with path.open("ab") as file:
        file.write(content)


def expect(watcher, count):
    watcher.wait_for(lambda: len(watcher.targets()) >= count)
    assert watcher.targets() == list(map(str, range(count)))
    assert not watcher.rejected


def test_a_partial_line_waits_and_whole_json_does_not(watcher):
    log = watcher.folder / "a.jsonl"
    log.write_bytes(events(0, 3)[:-9])
    expect(watcher.start(), 2)
    append(log, events(0, 3)[-9:-1])
    expect(watcher, 3)
    append(log, b"\n" + events(3, 4) + b"bad\n")
    assert watcher.wait_for(lambda: watcher.rejected)[0].origin == f"{log} line 5"


def test_a_log_of_many_blocks(watcher):
    (watcher.folder / "a.jsonl").write_bytes(events(0, 30_000))
    expect(watcher.start(), 30_000)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(events(0, 3)),
        events(0, 3).decode().encode("utf-16"),
        json.dumps([add("a", n) for n in range(3)]).encode(),
        json.dumps([add("a", n) for n in range(3)], indent=1).encode(),
    ],
    ids=["gzip", "utf-16", "array", "indented"],
)
def test_other_shapes_of_event_file(watcher, content):
    (watcher.start().folder / "events").write_bytes(content)
    expect(watcher, 3)


def rename(log):
    append(log, events(3, 5))
    log.rename(f"{log}.1")
    log.write_bytes(events(5, 9))


def rename_to_anything(log):
    append(log, events(3, 9))
    log.rename(log.with_name("done.txt"))


def copy_and_truncate(log):
    append(log, events(3, 5))
    shutil.copy(log, f"{log}-20260131")
    log.write_bytes(events(5, 9))


def compress(log):
    log.with_name(f"{log.name}.1.gz").write_bytes(gzip.compress(events(0, 5)))
    log.unlink()
    log.write_bytes(events(5, 9))


def date_and_compress(log):
    append(log, events(3, 9))
    dated = log.rename(log.with_name("a-2026-01-31T04-00-00.000.jsonl"))
    dated.with_name(f"{dated.name}.gz").write_bytes(gzip.compress(dated.read_bytes()))
    dated.unlink()


def copy_into_a_folder(log):
    (log.parent / "old").mkdir()
    shutil.copy(log, log.parent / "old" / f"{log.name}.1")
    log.write_bytes(events(3, 9))


def truncate_under_a_writer_that_does_not_append(log):
    log.write_bytes(bytes(2_000_000) + events(3, 9))


def truncate(log):
    log.write_bytes(events(3, 9))


def overwrite_unnoticeably(log):
    before = log.stat()
    with log.open("r+b") as file:
        file.write(events(3, 6))
    os.utime(log, ns=(before.st_atime_ns, before.st_mtime_ns))
    log.with_name("b.jsonl").write_bytes(events(6, 9))


def replace_with_a_longer_copy(log):
    log.with_name("a.tmp").write_bytes(events(0, 9))
    log.with_name("a.tmp").replace(log)


@pytest.mark.parametrize("stopped", [False, True], ids=["running", "stopped"])
@pytest.mark.parametrize(
    "change",
    [
        rename,
        rename_to_anything,
        copy_and_truncate,
        compress,
        date_and_compress,
        copy_into_a_folder,
        truncate_under_a_writer_that_does_not_append,
        truncate,
        overwrite_unnoticeably,
        replace_with_a_longer_copy,
    ],
)
def test_rotation_and_replacement(watcher, change, stopped):
    log = watcher.folder / "a.jsonl"
    log.write_bytes(events(0, 3))
    expect(watcher.start(), 3)
    if stopped:
        watcher.stop()
    change(log)
    expect(watcher.start() if stopped else watcher, 9)
    watcher.stop()
    (watcher.folder / "z.jsonl").write_bytes(events(9, 10))
    expect(watcher.start(), 10)


def test_a_chain_of_rotations_under_a_writer(watcher):
    log = watcher.start().folder / "a.log"
    for turn in range(8):
        for older in range(turn - 1, 0, -1):
            log.with_name(f"a.log.{older}").rename(f"{log}.{older + 1}")
        if turn:
            log.rename(f"{log}.1")
        for number in range(50 * turn, 50 * turn + 50):
            append(log, events(number, number + 1))
        if turn % 2:
            expect(watcher, 50 * turn + 50)


@pytest.mark.parametrize(
    "names",
    [
        ["a.log.10.gz", "a.log.2", "a.log.1", "a.log"],
        ["a.log-20260130", "a.log-20260131", "a.log"],
        ["batch-9.jsonl", "batch-10.jsonl"],
    ],
)
def test_logs_of_one_age_are_read_in_the_order_of_their_names(watcher, names):
    for number, name in enumerate(names):
        content = events(number, number + 1)
        (watcher.folder / name).write_bytes(gzip.compress(content) if ".gz" in name else content)
        os.utime(watcher.folder / name, (0, 0))
    expect(watcher.start(), len(names))


def test_a_live_log_with_a_date_in_its_name_is_not_taken_for_an_unfinished_copy(watcher):
    (watcher.folder / "a.log.20260130").write_bytes(events(0, 1))
    expect(watcher.start(), 1)
    with (watcher.folder / "a.log.20260131").open("wb", buffering=0) as live:
        live.write(events(1, 2))
        expect(watcher, 2)


def test_a_last_line_that_stays_unfinished_is_reported_and_can_still_be_finished(watcher, caplog):
    log = watcher.folder / "a.jsonl"
    log.write_bytes(events(0, 2)[:-9])
    watcher.start().wait_for(lambda: "line 2 waits for its ending: not valid JSON" in caplog.text)
    append(log, events(0, 2)[-9:])
    expect(watcher, 2)


def test_a_compressed_log_leaves_no_lag(watcher):
    (watcher.folder / "a.jsonl.1.gz").write_bytes(gzip.compress(events(0, 1)))
    expect(watcher.start(), 1)
    watcher.source.applied = watcher.position
    watcher.wait_for(lambda: watcher.source.progress()["lag"] == 0)


def test_the_same_events_under_a_new_name_are_new_events(watcher):
    (watcher.folder / "batch-1.jsonl").write_bytes(events(0, 2))
    expect(watcher.start(), 2)
    (watcher.folder / "batch-2.jsonl").write_bytes(events(0, 2))
    watcher.wait_for(lambda: watcher.targets() == ["0", "1", "0", "1"])


def test_a_rotated_log_is_succeeded_by_one_that_starts_the_same(watcher):
    log = watcher.folder / "a.jsonl"
    log.write_bytes(events(0, 1))
    expect(watcher.start(), 1)
    watcher.stop()
    log.rename(f"{log}.1")
    log.write_bytes(events(0, 2))
    watcher.start().wait_for(lambda: watcher.targets() == ["0", "0", "1"])


def test_an_overlong_line_is_rejected_alone(watcher):
    watcher.settings["max_line_size"] = 100
    (watcher.folder / "a.jsonl").write_bytes(
        events(0, 1) + lines([add("x" * 100, 1)]) + events(1, 2)
    )
    watcher.start().wait_for(lambda: watcher.targets() == ["0", "1"])
    assert "limit of 100 bytes" in watcher.rejected[0].reason
