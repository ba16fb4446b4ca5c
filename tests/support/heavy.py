"""Graphs, analytics and requests that take the daemon minutes, unless something stops them."""

import contextlib
import json
import random
import socket
from urllib.parse import urlsplit

from .oracle import add

SLOW_RANK = {"kind": "pagerank", "damping": 0.999, "tolerance": 1e-12}


def ring(count, prefix="r"):
    return [add(f"{prefix}{at}", f"{prefix}{(at + 1) % count}") for at in range(count)]


def tangle(count):
    """Strongly connected, so that no rank leaks away and PageRank converges at its slowest."""
    rng = random.Random(0)
    return ring(count) + [add(f"r{at}", f"r{rng.randrange(count)}") for at in range(count)]


def far_pairs(ring_size, count):
    """Each takes a search all the way round the ring."""
    return {"pairs": [[f"r{at % ring_size}", f"r{(at + 9) % ring_size}"] for at in range(count)]}


@contextlib.contextmanager
def unread_request(daemon, method, path, body=None):
    """A connection with a request sent, from which nothing is read unless the caller does."""
    address, content = urlsplit(daemon.url), json.dumps(body).encode() if body else b""
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.settimeout(60)
        connection.connect((address.hostname, address.port))
        head = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(content)}"
        connection.sendall(f"{head}\r\nConnection: close\r\n\r\n".encode() + content)
        yield connection


def is_at_work(daemon, name):
    return name.encode() in (daemon.state / "running").read_bytes()
