"""Asking a server over HTTP with a secret, which must reach no other address."""

import ssl
import urllib.request
from typing import Any
from urllib.parse import urlsplit


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        return None


def opener_for(url: str, trust: ssl.SSLContext | None) -> urllib.request.OpenerDirector:
    """It follows no redirect, and uses the environment's proxy only for another machine."""
    is_local = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
    proxies = urllib.request.ProxyHandler({} if is_local else None)
    return urllib.request.build_opener(
        proxies, _NoRedirects, urllib.request.HTTPSHandler(context=trust)
    )
