"""Who may ask, and how much."""

import gzip
import json
import ssl
import threading

import httpx
import pytest

from tests.support.broker import make_certificate
from tests.support.daemon import lines
from tests.support.oracle import add, remove


def test_a_token_guards_all_but_probes_and_metrics_over_tls(daemon, tmp_path):
    certificate, key = make_certificate(tmp_path)
    (tmp_path / "token").write_text("s3cret-token\n")
    daemon.settings["http"] = {
        "token_file": "token",
        "tls": {"cert_file": str(certificate), "key_file": str(key)},
    }
    trust = ssl.create_default_context(cafile=certificate)
    with httpx.Client(base_url=daemon.start().url, verify=trust, trust_env=False) as http:
        assert daemon.url.startswith("https://")
        assert {http.get(path).status_code for path in ("/healthz", "/readyz", "/metrics")} == {200}
        for headers in (
            {},
            {"Authorization": "Bearer s3cret"},
            {"Authorization": "Basic s3cret-token"},
        ):
            for path in (
                "/v1/status",
                "/v1/changes",
                "/v1/vertices/a",
                "/healthz/%2E%2E/v1/status",
            ):
                assert http.get(path, headers=headers).status_code == 401
            assert http.post("/v1/events", json=add(1, 2), headers=headers).status_code == 401
        status = http.get("/v1/status", headers={"Authorization": "bearer s3cret-token"})
    assert status.json()["vertices"] == 0
    assert "s3cret" not in status.text + daemon.log()


@pytest.mark.parametrize(
    ("http", "words"),
    [
        ({"listen": "0.0.0.0:0"}, "allow_unauthenticated"),
        ({"token_file": "none"}, "cannot read the token"),
        ({"token_file": "/dev/null"}, "must hold the token"),
        ({"tls": {"cert_file": "none", "key_file": "none"}}, "cannot load the certificate"),
    ],
)
def test_an_unsafe_start_is_refused(daemon, http, words):
    daemon.settings["http"] = http
    assert words in daemon.refusal()


def test_a_page_on_another_site_cannot_write(daemon):
    daemon.start()
    for headers, status in (
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        ({"Origin": daemon.url}, 200),
        ({"Host": "localhost:8470"}, 200),
    ):
        assert daemon.http.post("/v1/events", json=add(1, 2), headers=headers).status_code == status
    assert daemon.status()["epoch"] == 2


def test_limits_refuse_clearly(daemon):
    daemon.settings["limits"] = {"analytics": 1, "search_edges": 100, "body_size": "1MiB"}
    daemon.start().post([add(link, link + 1) for link in range(500)])

    def refusal(method, path, **options):
        response = daemon.http.request(method, path, **options)
        return response.status_code, response.json()["error"]

    assert refusal("PUT", "/v1/analytics/two", json={"kind": "bfs", "source": 1}) == (
        422,
        "1 analytics run already (`limits.analytics`)",
    )
    assert "limits.search_edges" in refusal("GET", "/v1/search?source=0&target=500")[1]
    assert daemon.get("/v1/search", source=0, target=20)["distance"] == 20
    zipped = {"headers": {"Content-Encoding": "gzip"}}
    assert refusal("POST", "/v1/events", content=gzip.compress(b" " * 10**8), **zipped)[0] == 413
    assert refusal("POST", "/v1/events", content=b"plain", **zipped)[0] == 400
    assert refusal("POST", "/v1/events", content=iter([b" " * 2**16] * 17))[0] == 413
    assert "so none is applied" in refusal("POST", "/v1/events", content=b"x\n" * 400_000)[1]
    assert (
        daemon.request(
            "POST", "/v1/events", content=gzip.compress(lines([add(1, 3)])), **zipped
        ).json()["accepted"]
        == 1
    )


def test_at_the_memory_ceiling_ingest_pauses_and_queries_go_on(daemon, tmp_path):
    daemon.start().post([add("a", "b")])
    daemon.stop()
    (tmp_path / "log.jsonl").write_bytes(lines([add("b", "c")]))
    daemon.settings |= {
        "limits": {"memory": "20MiB"},
        "sources": [{"kind": "files", "path": "log.jsonl"}],
    }
    response = daemon.start().http.post("/v1/events", json=add("a", "x"))
    assert (response.status_code, daemon.metric("tidegraph_ingest_paused")) == (503, 1)
    assert "limits.memory" in response.json()["error"]
    daemon.wait_for(lambda: daemon.source("files")["lag"])
    assert daemon.values() == {"a": 0, "b": 1}
    daemon.stop()
    del daemon.settings["limits"]
    daemon.start().wait_for(lambda: daemon.values().get("c") == 2)


def test_each_answer_during_heavy_ingest_is_of_one_whole_epoch(daemon):
    daemon.settings |= {"graph": {"partitions": 2}, "state": {"checkpoint_interval": "20ms"}}
    daemon.start().post([add("a", 0), *(add(link, link + 1) for link in range(300))])
    entries, answers = {1: 0}, []  # by epoch: where "a" enters the chain

    def move_the_entry():
        for entry in range(1, 150):
            noise = [add(f"n{entry}", f"m{each}") for each in range(300)]
            entries[daemon.post([remove("a", entry - 1), *noise, add("a", entry)])["epoch"]] = entry

    writer = threading.Thread(target=move_the_entry)
    writer.start()
    while writer.is_alive():
        found = daemon.get("/v1/search", source="a", target=300)
        export = daemon.request("GET", "/v1/analytics/reach/values")
        values = {row["id"]: row["value"] for row in map(json.loads, export.content.splitlines())}
        answers.append((found["epoch"], {"300": found["distance"]}))
        answers.append(
            (
                int(export.headers["tidegraph-epoch"]),
                {str(link): values[str(link)] for link in range(301)},
            )
        )
    assert len({epoch for epoch, _ in answers}) > 5
    for epoch, values in answers:
        entry = entries[epoch]
        assert values == {id: int(id) - entry + 1 if int(id) >= entry else None for id in values}
