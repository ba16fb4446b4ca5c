"""OAUTHBEARER's settings, and getting tokens from a file or a server."""

import socket
import subprocess
import sys

import pytest
import yaml

from tests.support.broker import make_certificate
from tests.support.oauth import CLIENT_SECRET, TokenServer, make_token, put_token
from tests.support.waiting import free_port, wait_until
from tidegraph.connectors.kafka import tokens
from tidegraph.connectors.kafka.tokens import TokenError
from tidegraph.daemon.config.loading import load_settings
from tidegraph.daemon.errors import FatalError

OAUTH = {"mechanism": "OAUTHBEARER"}
FILE = OAUTH | {"token_file": "token"}
CLIENT = OAUTH | {"token_url": "https://127.0.0.1/t", "client_id": "a", "client_secret": "hush"}


@pytest.fixture
def load(tmp_path):
    def cluster(sasl):
        path = tmp_path / "tidegraph.yaml"
        path.write_text(yaml.safe_dump({"sources": [{"kind": "kafka", "sasl": sasl}]}))
        return load_settings(path).sources[0]

    return cluster


@pytest.fixture
def server():
    with TokenServer() as running:
        yield running


def failure(cluster):
    with pytest.raises(TokenError) as raised:
        cluster.access.tokens.get()
    message = cluster.describe_failure(raised.value)
    assert "hush" not in message
    return message


@pytest.mark.parametrize(
    ("sasl", "words"),
    [
        ({"username": "a"}, "`password` is missing"),
        ({"password": "hush"}, "`username` is missing"),
        ({"token_file": "token"}, "`token_file` needs `mechanism: OAUTHBEARER`"),
        (OAUTH, "needs `token_file` or `token_url`"),
        (FILE | {"password": "hush"}, "`password` does not go with OAUTHBEARER"),
        (FILE | CLIENT, "`token_url` does not go with `token_file`"),
        (FILE | {"scope": "a"}, "`scope` does not go with `token_file`"),
        (CLIENT | {"client_secret": None}, "`client_secret` is missing"),
        (CLIENT | {"token_url": "file:///hush"}, "`token_url` must be like"),
        (CLIENT | {"token_url": "https://127.0.0.1:hush/"}, "`token_url` must be like"),
        (CLIENT | {"token_url": "https://a:hush@127.0.0.1/"}, "must hold no credentials"),
        (CLIENT | {"ca_file": "missing.pem"}, "`ca_file`: cannot load missing.pem"),
        (CLIENT | {"token_url": "http://127.0.0.1/", "ca_file": "a"}, "`ca_file` needs"),
        (FILE | {"extensions": {"auth": "hush"}}, '`extensions`: "auth"'),
        (FILE | {"extensions": {"pool": "hush\n"}}, '`extensions`: the value of "pool"'),
    ],
)
def test_wrong_combinations_name_the_key(load, sasl, words):
    with pytest.raises(FatalError, match=r"sources\[0\]\.sasl") as raised:
        load(sasl)
    assert words in str(raised.value)
    assert "hush" not in str(raised.value)


def test_settings_do_not_import_kafka():
    program = "import sys, tidegraph.daemon.config.settings; sys.exit('kafka' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)


def test_a_token_file_is_read_at_each_use(load, tmp_path):
    path, extensions = tmp_path / "token", {"logicalCluster": "lkc-1"}
    cluster = load(OAUTH | {"token_file": str(path), "extensions": extensions})
    assert f"cannot read the token in {path}: No such file" in failure(cluster)
    provider = cluster._options()["sasl_oauth_token_provider"]
    assert provider.extensions() == extensions
    for token in ("first", "second"):
        assert put_token(path, token) == provider.token()
    for wrong in ("", "hush\nhush"):
        put_token(path, wrong)
        assert "must hold the token alone" in failure(cluster)


def test_a_token_is_kept(load, server):
    source = load(server.settings()).access.tokens
    assert [source.get()] == [source.get()] == server.tokens


def test_a_token_serves_while_its_renewal_fails(load, server, monkeypatch):
    monkeypatch.setattr(tokens, "_RENEW_AT", 0)
    source = load(server.settings()).access.tokens
    token, server.answer = source.get(), (503, {})
    assert source.get() == token
    assert len(server.requests) == 2
    server.answer = None
    wait_until(lambda: source.get() != token)


def test_without_expires_in_the_token_says_when_it_expires(load, server):
    server.answer = 200, {"access_token": (token := make_token(lifetime=0.5))}
    source = load(server.settings()).access.tokens
    assert source.get() == token
    server.answer = None
    wait_until(lambda: source.get() != token, timeout=30)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "refuses the request (invalid_client); check `client_id` and `client_secret`"),
        ((400, {"error": "invalid_scope"}), "check `scope`"),
        ((401, {"error": "hush"}), "refuses the request (HTTP 401)"),
        ((307, {}), "redirects, which is not followed"),
        ((500, "hush"), "answers with HTTP 500"),
        ((200, ["hush"]), "no `access_token`"),
        ((200, {"access_token": "hush\x01"}), "no `access_token`"),
    ],
)
def test_a_servers_refusal_is_named(load, server, answer, words):
    server.answer = answer
    cluster = load(server.settings(client_secret="hush", token_url=f"{server.url}?key=hush"))
    assert words in failure(cluster)
    assert len(server.requests) == 1


def test_a_server_that_is_away_silent_or_untrusted(load, tmp_path, monkeypatch):
    with TokenServer(*make_certificate(tmp_path)) as server:
        message = failure(load(server.settings()))
        assert "has a certificate that is not trusted" in message
        assert CLIENT_SECRET not in message
        assert not server.requests
    monkeypatch.setattr(tokens, "FETCH_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        for port in (free_port(), silent.getsockname()[1]):
            url = f"http://127.0.0.1:{port}/token"
            assert f"{url} gives no answer" in failure(load(CLIENT | {"token_url": url}))
