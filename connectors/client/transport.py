"""Sending one request: quoting, the token, retries, and which error a failure is.

A request is repeated only after an answer which shows that nothing was applied. Each has a
connection of its own, so a write never meets one that the server is just closing.
"""

import contextlib
import logging
import random
import re
import ssl
import sys
import time
import urllib.error
import urllib.request
import warnings
from collections.abc import Callable, Iterator, Mapping
from http.client import HTTPException, HTTPResponse
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode, urlsplit

import msgspec

from ..http_client import opener_for
from ..units import KIB
from .errors import AccessError, ClientError, NotFoundError, OutcomeUnknownError, UnavailableError

log = logging.getLogger(__name__)

_BUSY = 503, 507
_FROM_A_PROXY = 502, 503, 504
_REFUSALS = {401: AccessError, 403: AccessError, 404: NotFoundError}
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 2.0
_UNDECODABLE = msgspec.DecodeError, UnicodeError
_BLOCK = 64 * KIB
_WARNING = re.compile(r'\d{3} \S+ "((?:[^"\\]|\\.)*)"')


class Request(NamedTuple):
    method: str
    path: tuple[object, ...]
    query: Mapping[str, object] = {}  # None leaves a parameter out
    body: bytes | None = None
    headers: Mapping[str, str] = {}
    writes: bool = False
    after: tuple[str, ...] = ()

    def target(self) -> str:
        given = {name: str(value) for name, value in self.query.items() if value is not None}
        for name in (name for name, value in given.items() if not value):
            raise ClientError(f"{name} must not be empty")  # the daemon would take it as absent
        query = urlencode(
            [*given.items(), *(("after", each) for each in self.after)], errors="surrogatepass"
        )
        return f"/{'/'.join(map(_segment, self.path))}?{query}".removesuffix("?")


BACKUP = Request("POST", ("v1", "backup"))


def _segment(part: object) -> str:
    quoted = quote(str(part), safe="", errors="surrogatepass")
    return quoted.replace(".", "%2E") if quoted in (".", "..") else quoted


def pauses() -> Iterator[float]:
    """Exponential backoff, with jitter."""
    seconds = _FIRST_PAUSE_SECONDS
    while True:
        yield random.uniform(seconds / 2, seconds)
        seconds = min(2 * seconds, _LONGEST_PAUSE_SECONDS)


class Transport:
    after: tuple[str, ...] = ()
    """The Kafka records for which each query waits."""

    def __init__(
        self,
        url: str,
        token: str | None,
        trust: Callable[[], ssl.SSLContext],
        timeout: float,
        retry_for: float,
    ) -> None:
        self.url, self._timeout, self._retry_for = _checked(url), timeout, retry_for
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise ValueError("the token must be one line of ASCII")
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._opener = opener_for(
            self.url, trust() if urlsplit(self.url).scheme == "https" else None
        )

    def open(self, request: Request, timeout: float | None = None) -> HTTPResponse:
        """The answer, once the daemon is not busy."""
        deadline, waits = time.monotonic() + self._retry_for, pauses()
        while True:
            try:
                return self.open_once(request, timeout)
            except UnavailableError as error:
                if error.status not in _BUSY or (left := deadline - time.monotonic()) <= 0:
                    raise
                log.info("%s; trying again", error)
            time.sleep(min(next(waits), left))

    def open_once(self, request: Request, timeout: float | None = None) -> HTTPResponse:
        headers = {**self._headers, **request.headers}
        if request.body is not None:
            headers["Content-Type"] = "application/json"
        after = self.after if request.path[0] == "v1" and not request.writes else ()
        prepared = urllib.request.Request(
            self.url + request._replace(after=after).target(),
            request.body,
            headers,
            method=request.method,
        )
        try:
            response: HTTPResponse = self._opener.open(prepared, timeout=timeout or self._timeout)
        except urllib.error.HTTPError as error:
            with error:
                _pass_on(error.headers.get_all("Warning", []))
                raise self._refusal(error, request.writes) from None
        except urllib.error.URLError as error:  # the request did not get there whole
            raise self.lost(error.reason) from None
        except (OSError, HTTPException) as error:
            raise self.lost(error, request.writes) from None
        _pass_on(response.headers.get_all("Warning", []))
        return response

    def read(self, request: Request) -> bytes:
        with self.open(request) as response:
            return b"".join(self.blocks(response, request.writes))

    def ask(self, request: Request) -> Any:
        return self.decode(self.read(request), writes=request.writes)

    def decode(self, text: bytes, shape: Any = dict, writes: bool = False) -> Any:
        try:
            return msgspec.json.decode(text, type=shape)
        except _UNDECODABLE:
            raise self.lost("what came is not the API's JSON", writes) from None

    def epoch_of(self, response: HTTPResponse) -> int:
        if not (epoch := response.headers.get("Tidegraph-Epoch", "")).isdecimal():
            raise self.lost("what came has no Tidegraph-Epoch header")
        return int(epoch)

    def lines(self, response: HTTPResponse) -> Iterator[bytes]:
        """Each whole line, as soon as it is there."""
        rest = b""
        for block in self.blocks(response):
            *lines, rest = (rest + block).split(b"\n")
            yield from lines
        if rest:
            raise self.lost("it broke off")

    def blocks(self, response: HTTPResponse, writes: bool = False) -> Iterator[bytes]:
        try:
            while block := response.read1(_BLOCK):
                yield block
        except OSError as error:
            raise self.lost(error, writes) from None
        except HTTPException:
            raise self.lost("it broke off", writes) from None
        if response.length:
            raise self.lost("it broke off", writes)

    def lost(self, cause: object, writes: bool = False) -> ClientError:
        """The error for an answer that did not come."""
        message = f"no answer from a daemon at {self.url}: "
        message += getattr(cause, "strerror", None) or str(cause)
        return _in_doubt(message) if writes else UnavailableError(message)

    def _refusal(self, error: urllib.error.HTTPError, writes: bool) -> ClientError:
        status, reason = error.code, None
        with contextlib.suppress(OSError, HTTPException, *_UNDECODABLE):
            reason = msgspec.json.decode(error.read(), type=_Refusal).error
        message = reason or f"{self.url} answered {status} {error.reason}"
        if reason and status in _BUSY:
            return UnavailableError(message, status)
        if writes and status >= 500:  # even a proxy's 503 may come after it has passed the write on
            return _in_doubt(message, status)
        if status in _FROM_A_PROXY:
            return UnavailableError(message, status)
        return _REFUSALS.get(status, ClientError)(message, status)


class _Refusal(msgspec.Struct):
    error: str


def _in_doubt(message: str, status: int | None = None) -> OutcomeUnknownError:
    return OutcomeUnknownError(f"{message}; the request may or may not have been applied", status)


def _checked(url: str) -> str:
    whole = (url if "://" in url else f"http://{url}").rstrip("/")
    if "@" in whole:
        raise ValueError("the URL must hold no user or password; give a token")
    with contextlib.suppress(ValueError):
        parts = urlsplit(whole)
        is_plain = whole.isascii() and whole.isprintable() and not {*" ?#"} & {*whole}
        if is_plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")  # as connecting would
            return whole
    raise ValueError(f'the URL "{url}" must be like http://HOST:PORT or https://HOST:PORT')


def _pass_on(headers: list[str]) -> None:
    """Issue the text of each `Warning` header, as from the line that called the client."""
    for header in headers:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        for text in _WARNING.findall(header) or [header]:
            warnings.warn(re.sub(r"\\(.)", r"\1", text), stacklevel=level)
