"""The bounded queue."""

import threading

import pytest

from tidegraph.connectors.source import Parcel
from tidegraph.daemon.pipeline.injector import Entry, Injector, UnavailableError


def entry(name, size=0, **options):
    return Entry(name, Parcel(held_bytes=size, **options))


def names(entries):
    return [each.source for each in entries]


def test_a_batch_is_what_waits_up_to_a_parcel_that_ends_one():
    injector = Injector(1 << 20)
    for each in (entry("a"), entry("b", ends_batch=True), entry("c"), entry("d")):
        injector.put(each)
    assert [names(injector.take(0)) for _ in range(3)] == [["a", "b"], ["c", "d"], []]
    assert injector.bytes == 0


def test_a_fast_source_is_slowed_and_nothing_is_dropped():
    injector, taken = Injector(50_000), []
    sizes = [10_000] * 100 + [99_000] + [10_000] * 100
    source = threading.Thread(
        target=lambda: [injector.put(entry(*each)) for each in enumerate(sizes)]
    )
    source.start()
    while len(taken) < len(sizes):
        batch = injector.take(30)
        assert len(batch) == 1 or 0 < sum(each.size for each in batch) <= 50_000
        taken += names(batch)
    assert taken == list(range(len(sizes)))


def test_closing_refuses_more_and_keeps_what_is_queued():
    injector = Injector(1 << 20)
    injector.put(entry("a"))
    injector.close()
    with pytest.raises(UnavailableError):
        injector.put(entry("b"))
    assert names(injector.take(None)) == ["a"]
    assert injector.take(None) == []
