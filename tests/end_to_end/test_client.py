"""The Python client against one daemon, which has a token and a certificate."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from tests.support.broker import make_certificate
from tests.support.daemon import Daemon
from tests.support.oracle import add
from tests.support.waiting import free_port
from tidegraph.connectors import (
    AccessError,
    Change,
    Client,
    ClientError,
    Gap,
    NotFoundError,
    UnavailableError,
)
from tidegraph.engine import Bfs

pytestmark = [pytest.mark.xdist_group("client"), pytest.mark.filterwarnings("error::UserWarning")]

HOSTILE = [".", "..", "../x", "/", "a//b/", "%2F", "100%", "a b+c", "?q=1&r#s", "é\u2028\n", "007"]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    certificate, key = make_certificate(folder)
    (folder / "token").write_text("s3cret\n")
    http = {
        "listen": f"127.0.0.1:{free_port()}",
        "token_file": "token",
        "tls": {"cert_file": str(certificate), "key_file": str(key)},
    }
    daemon = Daemon(folder, http=http, sources=[{"kind": "files"}])
    daemon.certificate = certificate
    try:
        yield daemon.start()
    finally:
        daemon.kill()


@pytest.fixture
def client(served):
    return Client(served.url, "s3cret\n", ca_file=served.certificate)


def test_questions(client):
    label = {"op": "add_label", "id": "c", "label": "fraud"}
    receipt = client.send([add("a", "b"), {"op": "fly"}, add("b", "c"), add("z", "a"), label])
    assert (receipt["accepted"], receipt["rejected"][0]["index"]) == (4, 1)
    values = client.values("reach")
    assert values.items() >= {"a": 0, "b": 1, "c": 2, "z": None}.items()
    assert values.epoch == receipt["epoch"] == client.status()["epoch"]
    assert dict(client.iter_values("reach")) == values
    assert client.values("reach", max=0) == client.values("reach", equals=0) == {"a": 0}
    assert client.values("reach", min=1, label="fraud") == {"c": 2}
    assert client.top("reach", 1, order="asc")["rows"] == [{"id": "a", "value": 0}]
    assert client.top("reach", label="fraud")["rows"] == [{"id": "c", "value": 2}]
    assert (client.value("reach", "c"), client.path("reach", "c")) == (2, ["a", "b", "c"])
    assert (client.value("reach", "z"), client.path("reach", "z")) == (None, None)
    assert client.vertex("c")["labels"] == ["fraud"]
    assert client.vertex("c")["in_edges"] == [["b", 1]]
    assert "edges" not in client.vertex("c", edges=False)
    assert client.neighbours("b", labels=True)["labels"] == [["c", "fraud"]]
    near = client.neighbours("c", 2, direction="in")
    assert {each["id"]: each["hops"] for each in near["vertices"]} == {"c": 0, "b": 1, "a": 2}
    assert client.search("z", "c", weighted=True)["distance"] == 3
    assert not client.search("z", "c", max_depth=0)["found"]
    assert client.features(zip("a", "c", strict=True))["rows"][0]["forward"] == 2
    assert client.histogram("reach", scale="linear")["bins"][0]["count"] == 1


def test_operations(client):
    client.send(add(np.int64(7), np.str_("8")))
    client.send(add(8, n) for n in np.arange(9, 11))
    client.send('{"op": "remove_vertex", "id": 10}')
    for analytic in ({"kind": "bfs", "source": 7}, Bfs(source=7)):
        assert client.add_analytic("other", analytic)["summary"]["reached"] == 3
    assert client.analytic("other")["state"] == "ok"
    assert client.drop_analytic("other") == client.checkpoint()
    assert client.healthy() and client.ready()
    assert "tidegraph_events_total" in client.metrics()


def test_every_route_is_in_the_manual_with_its_method(client):
    manual = (Path(__file__).parents[2] / "docs" / "client.md").read_text()
    for route in client.openapi()["paths"]:
        assert f"{route}`" in manual
    for method in (name for name in vars(Client) if not name.startswith("_")):
        assert re.search(rf"`{method}\(", manual)
        assert getattr(Client, method).__doc__


@pytest.mark.parametrize("id_", HOSTILE)
def test_an_id_may_hold_anything(client, id_):
    client.send([add("a", id_), {"op": "add_label", "id": id_, "label": id_}])
    assert client.vertex(id_)["id"] == id_
    assert client.path("reach", id_) == client.search("a", id_)["path"] == ["a", id_]
    assert client.neighbours(id_)["vertices"] == [{"id": id_, "hops": 0}]
    assert client.values("reach", label=id_) == {id_: 1}


@pytest.mark.parametrize(
    ("ask", "kind", "status", "message"),
    [
        (lambda c: c.vertex("nobody"), NotFoundError, 404, 'no vertex "nobody"'),
        (lambda c: c.values("../status"), NotFoundError, 404, "../status"),
        (lambda c: c.changes("none"), NotFoundError, 404, "none"),
        (lambda c: c.vertex("\udcff"), ClientError, 400, "UTF-8"),
        (lambda c: c.tree("reach"), ClientError, 400, "not a tree"),
        (lambda c: c.add_analytic("x", {"kind": "bsf"}), ClientError, 400, "kind is one of"),
        (lambda c: c.reset_source("files", "latest"), ClientError, 409, "only a stopped one"),
        (lambda c: c.values("reach", label=""), ClientError, None, "label must not be empty"),
    ],
)
def test_a_refusal_has_the_daemons_words(client, ask, kind, status, message):
    with pytest.raises(ClientError, match=message) as raised:
        ask(client)
    assert (raised.type, raised.value.status) == (kind, status)


def test_the_token_and_the_certificate_count(served):
    with pytest.raises(AccessError, match="the token is wrong"):
        Client(served.url, "guess", ca_file=served.certificate).send(b" " * 20_000_000)
    with pytest.raises(UnavailableError, match="certificate verify failed"):
        Client(served.url, "s3cret").checkpoint()


def test_the_daemons_warning_is_passed_on(client):
    with pytest.warns(UserWarning, match='^unknown parameter "lable".*"label"'):
        client._get("analytics", "reach", "top", lable="x")


def test_changes_outlast_a_restart_and_tell_of_a_gap(served, client):
    start = client.send(add("a", "a"))["epoch"]
    with (
        ThreadPoolExecutor() as threads,
        client.changes("reach") as attentive,
        client.changes("reach") as absent,
        client.changes(reconnect=False) as brief,
    ):
        client.send(add("a", "one"))
        for feed in (attentive, absent, brief):
            assert next(feed) == Change("reach", "one", None, 1, start + 1)
        served.stop()
        assert not client.ready()
        with pytest.raises(UnavailableError):
            next(brief)
        waiting = threads.submit(next, attentive)
        served.start().wait_for(lambda: served.metric("tidegraph_followers"))
        epoch = client.send(add("a", "two"))["epoch"]
        assert waiting.result(60) == Change("reach", "two", None, 1, epoch)
        assert next(absent) == Gap(epoch)
        client.send(add("a", "three"))
        assert next(absent).id == next(attentive).id == "three"
        with client.changes("reach", since=start) as resumed:
            assert next(resumed) == Gap(epoch + 1)

        rest = threads.submit(list, attentive)
        served.wait_for(lambda: attentive.epoch == epoch + 1)
        attentive.close()
        assert rest.result(30) == []
    served.wait_for(lambda: not served.metric("tidegraph_followers"))
