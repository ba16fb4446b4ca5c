"""The journal tells a torn write from damage, at every byte."""

import numpy as np
import pytest

from tidegraph.daemon.state.journal import DamageError, Journal


def write(folder, epochs):
    journal = Journal(folder)
    kept = epochs_in(journal)
    journal.open()
    for epoch in epochs:
        journal.append({"epoch": epoch, "numbers": np.arange(epoch + 1)})
    return journal, kept


def epochs_in(journal, after=-1):
    records = list(journal.replay(after))
    assert all(record["numbers"].tolist() == list(range(record["epoch"] + 1)) for record in records)
    return [record["epoch"] for record in records]


def test_a_torn_last_record_is_dropped_and_written_over(tmp_path):
    write(tmp_path, [0, 1])[0].close()
    (segment,) = tmp_path.iterdir()
    whole = segment.stat().st_size
    write(tmp_path, [2])[0].close()
    content, mark = segment.read_bytes(), 8
    for size in range(whole - mark, len(content)):
        segment.write_bytes(content[:size])
        expected = [0, 1, 2] if size >= len(content) - mark else [0, 1]
        journal, kept = write(tmp_path, [len(expected)])
        journal.close()
        assert kept == expected
        assert epochs_in(Journal(tmp_path)) == [*expected, len(expected)]


def test_no_flipped_bit_loses_a_record_in_silence(tmp_path):
    write(tmp_path, [0, 1, 2])[0].close()
    (segment,) = tmp_path.iterdir()
    content, noticed = segment.read_bytes(), 0
    for at in range(len(content)):
        segment.write_bytes(content[:at] + bytes([content[at] ^ 1 << at % 8]) + content[at + 1 :])
        try:
            assert epochs_in(Journal(tmp_path)) == [0, 1, 2]
        except DamageError:
            noticed += 1
    assert noticed == len(content) - 3 * 8  # all but the marks


def test_segments_are_cut_and_a_missing_one_is_noticed(tmp_path):
    journal, _ = write(tmp_path, [0])
    for epoch in range(1, 5):
        journal.start_segment(epoch)
        journal.append({"epoch": epoch, "numbers": np.arange(epoch + 1)})
    journal.cut(through=1)
    journal.close()
    assert epochs_in(journal, after=1) == [2, 3, 4]
    with pytest.raises(DamageError, match="lacks the epochs from 1"):
        epochs_in(journal, after=0)
    sorted(tmp_path.iterdir())[1].unlink()
    with pytest.raises(DamageError, match="lacks the epochs 3 to 3"):
        epochs_in(journal, after=1)
