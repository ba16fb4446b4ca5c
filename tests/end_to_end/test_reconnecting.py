"""A reader that returns to /v1/changes hears of a gap if it missed changes, and only then."""

import contextlib
import itertools
from concurrent.futures import ThreadPoolExecutor

from tests.support.oracle import add


@contextlib.contextmanager
def following(daemon, last_id=None, analytic=""):
    """Gives a function that reads the fields of the next event."""
    headers = {} if last_id is None else {"Last-Event-ID": str(last_id)}
    with daemon.http.stream("GET", f"/v1/changes?analytic={analytic}", headers=headers) as response:
        lines = response.iter_lines()

        def next_event():
            fields = (line.partition(": ") for line in itertools.takewhile(bool, lines))
            return {name: value for name, _, value in fields if name}

        yield next_event


def is_gap(daemon, last_id, analytic=""):
    with following(daemon, last_id, analytic) as next_event:
        opening = next_event()
    assert opening["id"] == str(daemon.status()["epoch"])
    return opening.get("event") == "gap"


def test_the_stream_opens_with_an_id_and_gives_one_for_every_epoch(daemon):
    daemon.settings["analytics"]["other"] = {"kind": "bfs", "source": "x"}
    with following(daemon.start(), analytic="reach") as next_event:
        assert next_event() == {"id": "0"}
        daemon.post([add("x", "y")])  # which changes the other analytic
        assert next_event() == {"id": "1"}
        daemon.post([add("p", "q")])  # which changes neither
        assert next_event() == {"id": "2"}


def test_only_missed_changes_are_a_gap(daemon):
    daemon.settings["analytics"]["other"] = {"kind": "bfs", "source": "x"}
    daemon.start()
    for edge in ("ab", "xy", "pq"):
        daemon.post([add(*edge)])
    for analytic, gaps in (("reach", [0]), ("other", [0, 1]), ("", [0, 1])):
        assert [id for id in range(4) if is_gap(daemon, id, analytic)] == gaps
    assert all(is_gap(daemon, id) for id in (4, -1, "x", "9" * 5000))
    daemon.request("DELETE", "/v1/analytics/other")
    assert is_gap(daemon, 3) and not is_gap(daemon, 3, "reach")


def test_a_restart_neither_makes_a_gap_nor_hides_one(daemon):
    daemon.start().post([add("a", "b")])
    for end, edge in ((daemon.kill, "pq"), (daemon.stop, "qr")):
        with following(daemon) as next_event:
            next_event()
            daemon.post([add(*edge)])
            last_id = next_event()["id"]
        end()
        daemon.start().post([add(*reversed(edge))])
        assert not is_gap(daemon, last_id)
        assert is_gap(daemon, 0)


def test_a_reader_that_returns_in_the_middle_of_an_epoch_gets_it_or_a_gap(daemon):
    """Each epoch has changes, so a stream that goes on with no gap must start at the reader's."""
    daemon.start()
    last_id = 0
    with ThreadPoolExecutor() as pool:
        posting = pool.submit(lambda: [daemon.post([add("a", n)]) for n in range(300)])
        while not posting.done():
            with following(daemon, last_id) as next_event:
                opening = next_event()
            assert (opening.get("event") == "gap") == (int(opening["id"]) != last_id)
            last_id = int(opening["id"])
    posting.result()
