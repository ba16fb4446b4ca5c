"""The client against a scripted server, for what a daemon or a proxy does only on a bad day."""

import itertools
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.support.daemon import tidegraph
from tests.support.waiting import free_port
from tidegraph.connectors import (
    Change,
    Client,
    ClientError,
    Gap,
    OutcomeUnknownError,
    UnavailableError,
)


def answer(status, body, *headers):
    return "\r\n".join([f"HTTP/1.1 {status} Status", *headers, "", body]).encode()


def feed(epoch, text):
    return answer(200, text, f"Tidegraph-Epoch: {epoch}")


def change(id_, epoch):
    return f'data: {{"analytic":"r","id":"{id_}","old":null,"new":1,"epoch":{epoch}}}\n\n'


BUSY = answer(503, '{"error": "ingest is paused"}')
DONE = answer(200, '{"epoch": 1}')


class Scripted(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(self)
        self.wfile.write(next(self.server.answers, b""))

    def do_POST(self):
        self.do_GET()


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Scripted) as running:
        running.url, running.requests = f"http://127.0.0.1:{running.server_port}", []
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        running.shutdown()


def test_a_write_that_was_turned_away_is_repeated(server):
    server.answers = iter([BUSY, answer(507, '{"error": "no space"}'), DONE])
    assert Client(server.url).send([]) == {"epoch": 1}
    assert len(server.requests) == 3


def test_retries_end(server):
    server.answers = itertools.repeat(BUSY)
    with pytest.raises(UnavailableError, match="ingest is paused"):
        Client(server.url, retry_for=0.1).send([])


@pytest.mark.parametrize(
    "reply",
    [
        b"",
        answer(200, '{"epoch": 1}', "Content-Length: 99"),
        answer(200, "<html>"),
        answer(500, '{"error": "internal error"}'),
        answer(503, "upstream reset"),
        answer(504, ""),
    ],
)
def test_a_write_that_may_have_been_applied_is_not_repeated(server, reply):
    server.answers = iter([reply, DONE])
    with pytest.raises(OutcomeUnknownError, match="may or may not"):
        Client(server.url).send([])
    assert len(server.requests) == 1


def test_a_read_is_repeated_after_a_proxys_503(server):
    server.answers = iter([answer(503, "upstream reset"), DONE])
    assert Client(server.url).features([]) == {"epoch": 1}


def test_a_write_that_found_nobody_was_not_applied():
    with pytest.raises(UnavailableError, match="refused"):
        Client(f"127.0.0.1:{free_port()}").send([])


@pytest.mark.parametrize(
    ("header", "body"),
    [
        ("Transfer-Encoding: chunked", '15\r\n{"id":"a","value":0}\n\r\n'),
        ("Content-Length: 99", '{"id":"a","value":0}\n'),
        ("Connection: close", '{"id":"a","value":0}\n{"id"'),
    ],
)
def test_values_that_break_off_are_not_taken_for_all(server, header, body):
    server.answers = iter([answer(200, body, "Tidegraph-Epoch: 1", header)])
    with pytest.raises(UnavailableError, match="broke off"):
        Client(server.url).values("r")


def test_the_token_follows_no_redirect(server):
    server.answers = iter([answer(302, "", f"Location: {server.url}/elsewhere"), DONE])
    with pytest.raises(ClientError, match="302"):
        Client(f"{server.url}/prefix/", "s3cret").vertex("..")
    assert [each.path for each in server.requests] == ["/prefix/v1/vertices/%2E%2E"]


def test_a_warning_reaches_the_callers_line_and_the_terminal(server):
    header = r'Warning: 299 - "unknown parameter \"k\""'
    server.answers = itertools.repeat(answer(200, '{"rows": []}', header))
    with pytest.warns(UserWarning, match='^unknown parameter "k"$') as caught:
        Client(server.url).top("r")
    assert caught[0].filename == __file__
    result = tidegraph("top", "r", "--json", "--url", server.url)
    assert result.stderr == 'tidegraph: unknown parameter "k"\n'


def test_a_feed_returns_with_the_last_whole_epoch(server):
    server.answers = iter(
        [
            feed(1, f": from epoch 1\nid: 1\n\n{change('a', 2)}id: 2\n\n{change('b', 3)}id: 3\n"),
            BUSY,
            b"",
            feed(4, 'event: gap\ndata: {"epoch":4}\nid: 4\n\nevent: dropped\ndata: {}\n\n'),
            feed(4, f"id: 4\n\n:\n\n{change('c', 5)}"),
        ]
    )
    with Client(server.url).changes() as changes:
        assert list(itertools.islice(changes, 4)) == [
            Change("r", "a", None, 1, 2),
            Change("r", "b", None, 1, 3),
            Gap(4),
            Change("r", "c", None, 1, 5),
        ]
    assert [each.headers["Last-Event-ID"] for each in server.requests] == [None, *"2224"]


def test_watch_ends_with_the_connection_unless_it_is_to_reconnect(server):
    gone = answer(404, '{"error": "there is no such analytic"}')
    gap = feed(4, 'event: gap\ndata: {"epoch":4}\nid: 4\n\n')
    server.answers = iter([feed(1, ""), feed(1, ""), gap, gone])
    assert tidegraph("watch", "--url", server.url).returncode == 3
    result = tidegraph("watch", "--reconnect", "--json", "--url", server.url)
    assert (result.returncode, result.stdout) == (1, '{"gap":true,"epoch":4}\n')


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"url": "ftp://127.0.0.1"}, "must be like"),
        ({"url": "127.0.0.1:port"}, "must be like"),
        ({"url": "http://[::1"}, "must be like"),
        ({"url": "http://me:s3cret@127.0.0.1:1"}, "no user or password"),
        ({"url": "127.0.0.1:1", "token": "s3cret\nHost: x"}, "one line of ASCII"),
        ({"url": "https://127.0.0.1:1", "ca_file": "none.pem"}, "none.pem: No such file"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message):
    with pytest.raises(ValueError, match=message) as raised:
        Client(**arguments)
    assert "s3cret" not in str(raised.value)
