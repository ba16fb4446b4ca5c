"""Who may ask: the bearer token, and keeping other sites' pages out."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import Scope

from .credentials import Credentials
from .page import PAGE_PATHS
from .requests import answer

OPEN_PATHS = ("/healthz", "/readyz", "/metrics", *PAGE_PATHS)


def refusal(scope: Scope, credentials: Credentials) -> Response | None:
    if scope["path"] in OPEN_PATHS:
        return None
    headers = Headers(scope=scope)
    host = headers.get("host", "localhost")
    if scope["method"] not in ("GET", "HEAD") and _is_from_another_site(headers, host):
        return answer({"error": "a page on another site may not change anything here"}, 403)
    # A hostile site can point its own name at 127.0.0.1, and then counts as this site.
    if credentials.checks_host and not _is_unforgeable(host):
        reason = "behind a proxy, set `http.token_file` or `http.allow_unauthenticated`"
        return answer({"error": f"ask for localhost or an address, not a name; {reason}"}, 403)
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if credentials.token and not (
        scheme.lower() == "bearer"
        and hmac.compare_digest(given.strip().encode("latin-1"), credentials.token)
    ):
        error = "the token is wrong" if given else "send the header Authorization: Bearer TOKEN"
        return answer({"error": error}, 401, {"WWW-Authenticate": "Bearer"})
    return None


def _is_from_another_site(headers: Headers, host: str) -> bool:
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    return "origin" in headers and headers["origin"].partition("://")[2] != host


def _is_unforgeable(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return (
            name == "localhost" or name.endswith(".localhost") or bool(ipaddress.ip_address(name))
        )
    except ValueError:
        return False
