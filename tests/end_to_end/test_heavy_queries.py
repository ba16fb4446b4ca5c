"""No query keeps updates waiting, outlasts its client or its time, or holds unbounded memory."""

import contextlib
import json
import select

import pytest

from tests.support.heavy import far_pairs, ring, unread_request
from tests.support.oracle import add, remove, remove_vertex

RING = 20_000
NO_LIMIT_ON_EDGES = {"search_edges": 10**15}


def resident(daemon):
    return daemon.metric("process_resident_memory_bytes")


@pytest.mark.parametrize("partitions", [1, 2])
def test_updates_pass_a_heavy_query_whose_answer_is_still_of_one_epoch(daemon, partitions):
    daemon.settings |= {"graph": {"partitions": partitions}, "limits": NO_LIMIT_ON_EDGES}
    whole = {daemon.start().post(ring(RING))["epoch"]: True}  # by epoch
    with unread_request(daemon, "POST", "/v1/features", far_pairs(RING, 20_000)) as connection:
        while not select.select([connection], [], [], 0)[0]:
            is_whole = not whole[max(whole)]
            whole[daemon.post([(add if is_whole else remove)("r0", "r1")])["epoch"]] = is_whole
        answer = json.loads(connection.makefile("rb").read().partition(b"\r\n\r\n")[2])
    assert max(whole) > answer["epoch"] + 10
    backward = {row["backward"] for row in answer["rows"][1:-9]}
    assert backward == {RING - 9 if whole[answer["epoch"]] else None}


def test_a_query_stops_when_its_client_leaves(daemon):
    daemon.settings["limits"] = NO_LIMIT_ON_EDGES
    daemon.start().post(ring(200_000))
    for _ in range(2):  # as many as may run at a time, each for minutes
        busy = daemon.metric("process_cpu_seconds_total") + 1.5
        with unread_request(daemon, "POST", "/v1/features", far_pairs(200_000, 100_000)):
            daemon.wait_for(lambda: daemon.metric("process_cpu_seconds_total") > busy)  # noqa: B023
    rows = daemon.request("POST", "/v1/features", json=far_pairs(200_000, 200)).json()["rows"]
    assert {(row["forward"], row["backward"]) for row in rows} == {(9, 200_000 - 9)}


def test_a_query_stops_at_its_time_limit(daemon):
    daemon.settings["limits"] = NO_LIMIT_ON_EDGES | {"query_time": "1s"}
    daemon.start().post(ring(100_000))
    response = daemon.http.post("/v1/features", json=far_pairs(100_000, 100_000))
    assert response.status_code == 422
    assert response.json()["error"] == "the query took over 1s (`limits.query_time`)"
    everything = {"id": "r0", "depth": 10**9, "limit": 10**9}
    assert daemon.http.get("/v1/neighbours", params=everything).json() == response.json()
    assert daemon.get("/v1/search", source="r0", target="r2")["distance"] == 2


def test_long_paths_and_hubs_are_answered_whole_and_in_order(daemon):
    daemon.settings["graph"] = {"partitions": 3}
    spokes = [add("hub", target, target % 7) for target in range(100_000)]
    daemon.start().post([add("a", "r0"), *ring(RING), *spokes])
    path = ["a", *(f"r{at}" for at in range(RING))]
    assert daemon.get(f"/v1/analytics/reach/vertices/{path[-1]}")["path"] == path
    for weighted in (False, True):
        found = daemon.get("/v1/search", source="a", target=path[-1], weighted=weighted)
        assert (found["distance"], found["path"]) == (RING, path)
    assert daemon.vertex("hub")["edges"] == sorted([str(e["dst"]), e["weight"]] for e in spokes)

    targets = sorted(map(str, range(100_000)))
    around = daemon.get("/v1/neighbours", id="hub", depth=10**30, limit=10**30)
    assert [each["id"] for each in around["vertices"]] == ["hub", *targets]
    assert around["edges"] == [["hub", target, int(target) % 7] for target in targets]
    assert daemon.get("/v1/neighbours", id="hub")["vertices"] == around["vertices"][:1000]
    top = daemon.get("/v1/analytics/reach/top", k=10**30)["rows"]
    assert [row["id"] for row in top] == path[::-1]


def long_ids(first, count):
    return [f"{at:0>1000}" for at in range(first, first + count)]


def restart_with_room(daemon, megabytes):
    daemon.stop()
    daemon.settings["limits"] = {"memory": f"{int(resident(daemon.start())) + megabytes * 10**6}"}
    daemon.stop()
    daemon.start()


def test_slow_readers_do_not_pause_ingest_or_shut_others_out(daemon):
    daemon.start().post([add("a", id) for id in long_ids(0, 15_000)])  # 15 MB for each reader
    restart_with_room(daemon, 150)
    with contextlib.ExitStack() as readers:
        for number in range(20):
            readers.enter_context(unread_request(daemon, "GET", "/v1/analytics/reach/values"))
            daemon.post([add("a", number)])
        assert daemon.status()["paused"] is None
        assert resident(daemon) < daemon.status()["memory_ceiling"]
        daemon.wait_for(lambda: daemon.http.get("/v1/analytics/reach/values").is_success)
        assert "cutting off a client" in daemon.log()
    assert len(daemon.values()) == 15_021


def test_removals_end_a_pause_for_memory(daemon):
    daemon.start()
    restart_with_room(daemon, 100)
    count = 0
    while not daemon.status()["paused"]:
        if daemon.http.post(
            "/v1/events", json=[add("a", id) for id in long_ids(count, 4000)]
        ).is_success:
            count += 4000
    mixed = [remove("a", long_ids(0, 1)[0]), add("a", "b")]
    assert daemon.http.post("/v1/events", json=mixed).status_code == 503
    for first in range(0, count, 4000):
        assert daemon.post(map(remove_vertex, long_ids(first, 4000)))["accepted"] == 4000
    daemon.wait_for(lambda: not daemon.status()["paused"])
    daemon.post(mixed)
    assert daemon.values() == {"a": 0, "b": 1}
