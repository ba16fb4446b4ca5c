"""The HTTP API of a running daemon."""

import json
from urllib.parse import quote

import pytest

from tests.support.daemon import Daemon
from tests.support.oracle import add, add_label, add_vertex, remove, remove_vertex

pytestmark = pytest.mark.xdist_group("http")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    daemon = Daemon(
        tmp_path_factory.mktemp("http"), graph={"partitions": 2}, limits={"body_size": "1MiB"}
    )
    try:
        yield daemon.start()
    finally:
        daemon.kill()


@pytest.fixture
def api(served):
    served.post([remove_vertex(id) for id in served.values()])
    served.post([add("a", "b", 5), add("b", "c", 5), add("a", "d"), add("d", "e"), add("e", "c")])
    return served


def test_an_answer_reflects_the_acknowledged_update(api):
    assert api.get("/v1/analytics/reach/vertices/c")["path"] == ["a", "b", "c"]
    receipt = api.post([remove("a", "b")])
    assert (receipt["accepted"], receipt["rejected"]) == (1, [])
    assert api.get("/v1/analytics/reach/vertices/c") == {
        "epoch": receipt["epoch"],
        "id": "c",
        "value": 3,
        "path": ["a", "d", "e", "c"],
    }
    assert api.get("/v1/analytics/reach/vertices/b") == {
        "epoch": receipt["epoch"],
        "id": "b",
        "value": None,
    }
    assert api.values() == {"a": 0, "b": None, "c": 3, "d": 1, "e": 2}
    status = api.status()
    assert (status["epoch"], status["vertices"], status["edges"]) == (receipt["epoch"], 5, 4)
    assert status["analytics"]["reach"]["summary"] == {"reached": 4}


def test_bad_events_are_named_and_the_rest_apply_in_order(api):
    before = api.events("rejected", source="http")
    receipt = api.post(
        [add("c", "x"), add("c", "y", -1), remove("c", "x"), {"op": "?"}, add("c", "z")]
    )
    assert receipt["accepted"] == 3
    assert [each["index"] for each in receipt["rejected"]] == [1, 3]
    assert "weight" in receipt["rejected"][0]["error"]
    assert api.vertex("c")["edges"] == [["z", 1]]
    assert api.events("rejected", source="http") == before + 2


@pytest.mark.parametrize(
    "id", ["x/y", "x/vertices/y", "50%", "%2F", "a b?#", "línea\n", "007", "../.."]
)
def test_an_id_may_hold_any_character(api, id):
    api.post([add("a", id)])
    assert api.vertex(id)["id"] == id
    assert api.get(f"/v1/analytics/reach/vertices/{quote(id, safe='')}")["value"] == 1
    assert api.get("/v1/search", source="a", target=id)["path"] == ["a", id]


def test_a_vertex_shows_its_attributes_edges_and_values(api):
    api.post([add_vertex("b", lat=50, lon=8, prize=2), add_vertex("b", value=7)])
    api.post([add_label("b", "vip"), add_label("b", "fraud")])
    vertex = api.vertex("b")
    assert vertex["attributes"] == {"x": 8, "y": 50, "lat": 50, "lon": 8, "prize": 2, "value": 7}
    assert (vertex["edges"], vertex["in_degree"], vertex["values"]) == ([["c", 5]], 1, {"reach": 1})
    assert (vertex["in_edges"], vertex["labels"]) == ([["a", 5]], ["fraud", "vip"])
    del vertex["edges"], vertex["in_edges"]
    assert api.get("/v1/vertices/", id="b", edges=False) == vertex


def test_the_top_and_filtered_values(api):
    def values(**params):
        response = api.request("GET", "/v1/analytics/reach/values", params=params)
        assert response.headers["Tidegraph-Epoch"] == str(epoch)
        return {row["id"]: row["value"] for row in map(json.loads, response.text.splitlines())}

    epoch = api.post([add_label(id, "odd") for id in "bex"])["epoch"]
    rows = [{"id": "c", "value": 2}, {"id": "e", "value": 2}, {"id": "b", "value": 1}]
    assert api.get("/v1/analytics/reach/top", k=3) == {"epoch": epoch, "rows": rows}
    assert api.get("/v1/analytics/reach/top", order="asc", label="odd")["rows"] == rows[:0:-1]
    assert values(min=1, max=1.5) == values(equals=1) == {"b": 1, "d": 1}
    assert values(label="odd") == {"b": 1, "e": 2, "x": None}
    assert values(label="unused") == {}


def test_neighbours(api):
    assert api.get("/v1/neighbours", id="c", direction="in", depth=2, limit=4) == {
        "epoch": api.status()["epoch"],
        "vertices": [
            {"id": id, "hops": hops} for id, hops in zip("cbea", (0, 1, 1, 2), strict=True)
        ],
        "edges": [["b", "c", 5], ["e", "c", 1], ["a", "b", 5]],
        "truncated": True,
    }
    assert [each["id"] for each in api.get("/v1/neighbours", id="a")["vertices"]] == ["a", "b", "d"]
    api.post([add_label("b", "fraud"), add_label("c", "fraud")])
    assert api.get("/v1/neighbours", id="a", labels=True)["labels"] == [["b", "fraud"]]


def test_an_unknown_parameter_is_ignored_with_a_warning(api):
    def warnings(path):
        return api.request("GET", path).headers.get_list("Warning")

    assert warnings("/v1/search?source=a&target=b&weigted=1") == [
        r'299 tidegraph "unknown parameter \"weigted\" is ignored; did you mean \"weighted\"?"'
    ]
    assert "k, order, label" in warnings("/v1/analytics/reach/top?n=3")[0]
    (hostile,) = warnings("/v1/status?%0D%0AX:%22%5C%C3%A9" + "x" * 5000)
    assert r"\"%0D%0AX%3A%22%5C%C3%A9xx" in hostile
    assert len(hostile) < 200
    assert len(warnings("/healthz?" + "&".join(map(str, range(500))))) == 5
    with api.http.stream("GET", "/v1/changes?analytics=reach") as changes:
        assert r"mean \"analytic\"" in changes.headers["Warning"]


def test_no_documented_parameter_gets_a_warning(api):
    for path, item in api.get("/openapi.json")["paths"].items():
        given = {each["name"]: "" for each in item.get("parameters", []) if each["in"] == "query"}
        method, address = "GET" if "get" in item else "POST", path.format(name="reach", id="a")
        if given:
            with api.http.stream(method, address, params=given) as response:
                assert "Warning" not in response.headers, path


def test_search(api):
    def search(**params):
        found = api.get("/v1/search", **{"source": "a", "target": "c", **params})
        return found["found"], found["distance"], found["path"]

    assert search(weighted="", max_depth="") == (True, 2, ["a", "b", "c"])
    assert search(weighted="true") == (True, 3, ["a", "d", "e", "c"])
    assert search(max_depth=1) == search(source="c", target="a") == (False, None, None)
    assert search(target="a", max_depth=0) == (True, 0, ["a"])
    assert api.get("/v1/search", source="a", target="nobody")["missing"] == ["nobody"]


@pytest.mark.parametrize("kind", ["components", "pagerank", "pcst"])
def test_each_kind_shows_in_the_status_and_the_metrics(api, kind):
    api.request("PUT", f"/v1/analytics/{kind}", json={"kind": kind}, timeout=240)
    api.post([add("c", "a"), add_vertex("a", prize=3)])
    assert api.status()["analytics"][kind]["summary"]
    assert api.vertex("a")["values"][kind] is not None
    assert api.metric("tidegraph_analytic_figure", analytic=kind) > 0
    api.request("DELETE", f"/v1/analytics/{kind}")


def test_link_features(api):
    (row,) = api.request("POST", "/v1/features", json={"pairs": [["a", "b"]]}).json()["rows"]
    assert row == {
        "a": "a",
        "b": "b",
        "in_a": 0,
        "in_b": 1,
        "out_a": 2,
        "out_b": 1,
        "forward": None,
        "backward": None,
    }
    assert api.http.post("/v1/features", json={"pairs": [["a"]]}).status_code == 400


def test_a_histogram_of_depths(api):
    api.post([add("x", "y")])
    histogram = api.get("/v1/analytics/reach/histogram")
    assert [(each["from"], each["count"]) for each in histogram["bins"]] == [(0, 1), (1, 2), (2, 2)]
    assert histogram["nulls"] == 2
    bins = api.get("/v1/analytics/reach/histogram", scale="log")["bins"]
    assert [each["count"] for each in bins] == [1, 2, *[0] * 37, 2]
    assert [each["to"] / each["from"] for each in bins[1:]] == pytest.approx([2 ** (1 / 39)] * 39)


def test_analytics_come_and_go(api):
    added = api.request("PUT", "/v1/analytics/cost", json={"kind": "sssp", "source": "a"}).json()
    assert (added["kind"], added["summary"]) == ("sssp", {"reached": 5})
    api.post([add("a", "c", 0.5)])
    assert api.values("cost")["c"] == 0.5
    api.request("DELETE", "/v1/analytics/cost")
    assert list(api.status()["analytics"]) == ["reach"]
    assert 'analytic="cost"' not in api.http.get("/metrics").text


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("GET", "/v1/vertices/nobody", None, 404, 'no vertex "nobody"'),
        ("GET", "/v1/vertices/%ff", None, 400, "UTF-8"),
        ("GET", "/v1/analytics/none", None, 404, 'no analytic named "none"'),
        ("GET", "/v1/analytics/none/values", None, 404, "no analytic"),
        ("GET", "/v1/analytics/reach/vertices/nobody", None, 404, "no vertex"),
        ("DELETE", "/v1/analytics/none", None, 404, "no analytic"),
        ("PUT", "/v1/analytics/x", b'{"kind": "dfs"}', 400, "one of bfs, sssp"),
        ("PUT", "/v1/analytics/x", b'{"kind": "bfs"}', 400, '"source"'),
        ("PUT", "/v1/analytics/x", b'{"kind": "bfs", "source": ""}', 400, "an id has"),
        ("PUT", "/v1/analytics/x%20y", b'{"kind": "bfs", "source": 1}', 400, "letters"),
        ("GET", "/v1/search?source=a", None, 400, '"target" is missing'),
        ("GET", "/v1/search?source=a&target=b&max_depth=nan", None, 400, "0 or more"),
        ("GET", "/v1/neighbours?id=nobody", None, 404, 'no vertex "nobody"'),
        ("GET", "/v1/neighbours?id=a&direction=up", None, 400, "out, in or both"),
        ("GET", "/v1/neighbours?id=a&limit=0", None, 400, "whole number, 1 or more"),
        ("GET", "/v1/analytics/reach/top?k=1.5", None, 400, 'k is "1.5"'),
        ("GET", "/v1/analytics/reach/values?min=nan", None, 400, "must be a number"),
        ("GET", "/v1/analytics/reach/values?equals=a", None, 400, '"reach" are numbers'),
        ("POST", "/v1/events", b"{not json", 400, "not valid JSON"),
        pytest.param("POST", "/v1/events", b" " * 2**21, 413, "1 MiB", id="large"),
        ("GET", "/v1/events", None, 405, "no route"),
        ("GET", "/v2", None, 404, "no route"),
    ],
)
def test_errors_are_json_with_a_cause(api, method, path, body, status, words):
    response = api.http.request(method, path, content=body)
    assert response.status_code == status
    assert words in response.json()["error"]


def test_metrics_track_the_graph(api):
    assert (
        api.metric("tidegraph_epoch")
        == api.checkpoint()
        == api.metric("tidegraph_checkpoint_epoch")
    )
    assert (
        api.metric("tidegraph_partition_vertices") == api.metric("tidegraph_partition_edges") == 5
    )
    assert api.metric("tidegraph_partition_vertices", partition="1") < 5
    assert api.metric("tidegraph_analytic_figure", analytic="reach", field="reached") == 5
    assert api.metric("tidegraph_queue_bytes") == 0
    for name in (
        "tidegraph_supersteps_total",
        "tidegraph_messages_total",
        "tidegraph_visibility_seconds_sum",
        "tidegraph_repair_seconds_sum",
        "tidegraph_touched_vertices_total",
        "tidegraph_checkpoint_age_seconds",
        "tidegraph_checkpoint_duration_seconds_sum",
        "process_resident_memory_bytes",
    ):
        assert api.metric(name) > 0


def test_users_text_cannot_forge_a_log_line(api):
    api.post([{"op": "\n2026-01-01 ERROR forged \x1b[2J"}])
    assert "forged" in api.log()
    assert "\n2026-01-01" not in api.log()
    assert "\x1b" not in api.log()
