"""Following the change feed across broken connections.

The feed has no history. A reader that returns names the last epoch that it has seen whole, and the
daemon says whether it has missed anything. So no change comes twice, and none is lost in silence.
"""

import contextlib
import logging
import socket
import threading
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from http.client import HTTPResponse
from typing import Any, Self

from .errors import UnavailableError
from .transport import Request, Transport, pauses

log = logging.getLogger(__name__)

_SILENCE_SECONDS = 60  # the daemon writes at least every 15


@dataclass(frozen=True, slots=True)
class Change:
    """In `epoch`, the value of the vertex `id` in `analytic` went from `old` to `new`."""

    analytic: str
    id: str
    old: Any
    new: Any
    epoch: int


@dataclass(frozen=True, slots=True)
class Gap:
    """Changes up to `epoch` may have been missed, so fetch the values again."""

    epoch: int


class ChangeFeed:
    """What `Client.changes` returns: an iterator of `Change` and `Gap`, and a context manager.

    `epoch` is the last epoch that it has given whole. Store it to go on later, with `since`.
    """

    epoch: int

    def __init__(
        self, _transport: Transport, _analytic: str | None, _since: int | None, _reconnect: bool
    ) -> None:
        self._transport, self._analytic, self._reconnects = _transport, _analytic, _reconnect
        self._closed = threading.Event()
        self._socket: socket.socket | None = None
        self._items = self._follow(_since)
        next(self._items)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Change | Gap:
        try:
            if not self._closed.is_set() and (item := next(self._items)):
                return item
        except ValueError:  # another thread may be closing the generator
            if not self._closed.is_set():
                raise
        raise StopIteration

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Hang up, and end the iteration. Another thread or a signal handler may call this."""
        self._closed.set()
        if connection := self._socket:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        with contextlib.suppress(ValueError):  # it is running, and now ends by itself
            self._items.close()

    def _follow(self, since: int | None) -> Generator[Change | Gap | None, None, None]:
        """None once it is connected, and then the items."""
        with self._transport.open(self._request(since), _SILENCE_SECONDS) as first:
            self.epoch = self._transport.epoch_of(first) if since is None else since
            yield None
            yield from self._until_lost(first)
        waits = pauses()
        while not self._closed.wait(next(waits)):
            try:
                response = self._transport.open_once(self._request(self.epoch), _SILENCE_SECONDS)
            except UnavailableError:
                continue
            with response:
                yield from self._until_lost(response)
            waits = pauses()

    def _request(self, since: int | None) -> Request:
        headers = {} if since is None else {"Last-Event-ID": str(since)}
        return Request("GET", ("v1", "changes"), {"analytic": self._analytic}, headers=headers)

    def _until_lost(self, response: HTTPResponse) -> Iterator[Change | Gap]:
        try:
            with socket.socket(fileno=socket.dup(response.fileno())) as self._socket:
                if not self._closed.is_set():
                    yield from self._parse(self._transport.lines(response))
            raise self._transport.lost("it stopped, or this reader was too slow")
        except UnavailableError as error:
            if self._closed.is_set():
                return
            if not self._reconnects:
                raise
            log.info("%s; reconnecting", error)

    def _parse(self, lines: Iterator[bytes]) -> Iterator[Change | Gap]:
        """Server-sent events, each of which counts only once its empty line has come."""
        fields: dict[bytes, bytes] = {}
        for line in lines:
            if line:
                name, _, text = line.partition(b": ")
                fields[name] = text
                continue
            event = fields.get(b"event")
            if event == b"dropped":
                return
            if b"id" in fields:
                self.epoch = self._transport.decode(fields[b"id"], int)
            if event == b"gap":
                yield Gap(self.epoch)
            elif event is None and b"data" in fields:
                yield self._transport.decode(fields[b"data"], Change)
            fields = {}
