"""Talking to a running daemon, for the commands that do."""

import json
import ssl
import urllib.error
import urllib.request
from collections.abc import Iterator
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from ...connectors.http_client import opener_for
from ..config.token_file import read_token
from ..errors import FatalError

_TIMEOUT_SECONDS = 300
UNREACHABLE = 3
"""The exit code when the daemon does not answer, or is not ready."""


class BusyError(FatalError):
    """The daemon is starting or paused, and did nothing."""

    exit_code = UNREACHABLE


class UnreachableError(FatalError):
    exit_code = UNREACHABLE


class Client:
    def __init__(self, url: str, token_file: Path | None, ca_file: Path | None) -> None:
        self._url = (url if "://" in url else f"http://{url}").rstrip("/")
        self._headers = {"Authorization": f"Bearer {read_token(token_file)}"} if token_file else {}
        try:
            parts = urlsplit(self._url)
            trust = ssl.create_default_context(cafile=ca_file) if parts.scheme == "https" else None
        except (OSError, ValueError) as error:
            raise FatalError(f"cannot use {ca_file or url}: {error}") from None
        if parts.scheme not in ("http", "https"):
            raise FatalError(f"--url {url}: it must start with http:// or https://")
        self._opener = opener_for(self._url, trust)

    def open(self, *path: str, body: bytes | None = None, **query: Any) -> HTTPResponse:
        """GET /v1/..., or POST there if there is a body."""
        given = urlencode({name: value for name, value in query.items() if value is not None})
        url = f"{self._url}/v1/{'/'.join(quote(part, safe='') for part in path)}?{given}"
        request = urllib.request.Request(url.removesuffix("?"), body, self._headers)
        try:
            response: HTTPResponse = self._opener.open(request, timeout=_TIMEOUT_SECONDS)
        except urllib.error.HTTPError as error:
            try:
                reason = json.load(error)["error"]
            except (ValueError, KeyError, TypeError):
                reason = f"{self._url} answered {error.code} {error.reason}"
            hint = "; use --token-file" * (error.code == 401)
            raise (BusyError if error.code in (503, 507) else FatalError)(reason + hint) from None
        except (OSError, HTTPException) as error:
            raise self.lost(error) from None
        return response

    def ask(self, *path: str, body: bytes | None = None, **query: Any) -> Any:
        with self.open(*path, body=body, **query) as response:
            try:
                return json.load(response)
            except (OSError, HTTPException, ValueError) as error:
                raise self.lost(error) from None

    def lines(self, *path: str, **query: Any) -> Iterator[bytes]:
        with self.open(*path, **query) as response:
            try:
                yield from response
            except (OSError, HTTPException) as error:
                raise self.lost(error) from None

    def lost(self, error: Exception) -> UnreachableError:
        cause = getattr(error, "reason", error)
        return UnreachableError(
            f"no answer from a daemon at {self._url}: {getattr(cause, 'strerror', None) or cause}"
        )
