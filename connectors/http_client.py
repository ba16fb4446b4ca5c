"""Asking a server over HTTP with a secret, which must reach no other address."""

import contextlib
import ssl
import urllib.request
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        return None


class _Connection(HTTPConnection):
    """A server may refuse a long body and hang up before its end. The refusal is still read."""

    def request(self, *arguments: Any, **options: Any) -> None:
        self.connect()
        with contextlib.suppress(ConnectionError, ssl.SSLEOFError):
            super().request(*arguments, **options)


class _TlsConnection(_Connection, HTTPSConnection):
    pass


class _Handler(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    def __init__(self, trust: ssl.SSLContext | None) -> None:
        urllib.request.AbstractHTTPHandler.__init__(self)
        self._trust = trust

    def http_open(self, req: urllib.request.Request) -> HTTPResponse:
        return self.do_open(_Connection, req)

    def https_open(self, req: urllib.request.Request) -> HTTPResponse:
        return self.do_open(_TlsConnection, req, context=self._trust)


def opener_for(url: str, trust: ssl.SSLContext | None) -> urllib.request.OpenerDirector:
    """It follows no redirect, and uses the environment's proxy only for another machine."""
    is_local = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
    proxies = urllib.request.ProxyHandler({} if is_local else None)
    return urllib.request.build_opener(proxies, _NoRedirects, _Handler(trust))
