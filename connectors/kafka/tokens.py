"""Bearer tokens for SASL OAUTHBEARER: from a file, or by OAuth's client credentials grant.

No message repeats what a file holds or a server says, since either may be a secret.
"""

import base64
import contextlib
import http.client
import json
import math
import re
import ssl
import threading
import time
from concurrent.futures import Future
from pathlib import Path
from typing import Any
from urllib.parse import quote_plus, urlencode, urlsplit

from ..units import KIB
from .security import Sasl, Tls, certificate_fault

FETCH_SECONDS = 4.0
_RENEW_AT = 0.8  # of its lifetime; a connection authenticates again at 0.85 at the earliest
_UNKNOWN_LIFETIME = 60.0
_PAUSE_SECONDS = 1.0  # between a failure and the next fetch, however many connections ask
_LONGEST = 256 * KIB
_TOKEN = re.compile("[!-~]+")
_ADVICE = {  # RFC 6749, section 5.2
    "invalid_client": "check `client_id` and `client_secret`",
    "invalid_grant": "check `client_id` and `client_secret`",
    "invalid_request": "check `token_url` and `scope`",
    "invalid_scope": "check `scope`",
    "unauthorized_client": "check `client_secret`, and that the client may use client credentials",
    "unsupported_grant_type": "it must allow the client credentials grant",
}


class TokenError(Exception):
    """There is no token to be had, and this says why."""


class TokenFile:
    """Read at each use, since Kubernetes replaces it before the token expires."""

    def __init__(self, path: str) -> None:
        self._path = Path(path)

    def __str__(self) -> str:
        return f"the token in {self._path}"

    def get(self) -> str:
        try:
            with self._path.open("rb") as file:
                token = file.read(_LONGEST).decode("latin-1").strip()
        except OSError as error:
            raise TokenError(f"cannot read {self}: {error.strerror}") from None
        if not _TOKEN.fullmatch(token):
            raise TokenError(f"{self._path} must hold the token alone, on one line of ASCII")
        return token

    def forget(self) -> None:
        """Nothing is kept."""


class TokenServer:
    """Keeps a token until it is due for renewal, and beyond that while renewal fails."""

    def __init__(self, sasl: Sasl) -> None:
        self._sasl, self._url = sasl, urlsplit(sasl.token_url or "")
        self._place = self._url._replace(query="", fragment="").geturl()
        self._lock = threading.Lock()
        self._token = self._failure = ""
        self._next_fetch = self._expiry = -math.inf

    def __str__(self) -> str:
        return f"the token from {self._place}"

    def get(self) -> str:
        with self._lock:
            if (now := time.monotonic()) >= self._next_fetch:
                try:
                    self._token, lifetime = self._fetch()
                    self._next_fetch, self._expiry = now + _RENEW_AT * lifetime, now + lifetime
                    self._failure = ""
                except TokenError as error:
                    self._failure = f"the token server at {self._place} {error}"
                    self._next_fetch = time.monotonic() + _PAUSE_SECONDS
            if self._failure and time.monotonic() >= self._expiry:
                raise TokenError(self._failure)
            return self._token

    def forget(self) -> None:
        """The brokers refuse the token, as when the key that signed it is withdrawn."""
        with self._lock:
            self._next_fetch = self._expiry = -math.inf

    def _fetch(self) -> tuple[str, float]:
        answer: Future[tuple[int, bytes]] = Future()

        def ask() -> None:
            try:
                answer.set_result(self._post())
            except Exception as error:
                answer.set_exception(error)

        # A socket's timeout bounds neither a name's lookup nor an answer that trickles.
        threading.Thread(target=ask, name="token", daemon=True).start()
        try:
            return _read_answer(*answer.result(FETCH_SECONDS))
        except ssl.SSLCertVerificationError as error:
            fault = certificate_fault(error, "sasl.ca_file")
            raise TokenError(f"has a certificate that {fault}") from None
        except ssl.SSLError:
            raise TokenError("does not complete a TLS handshake; check `token_url`") from None
        except (OSError, http.client.HTTPException):
            raise TokenError("gives no answer; check `token_url`, and that it is up") from None
        except ValueError as error:
            raise TokenError(f"cannot be asked: {error}") from None

    def _post(self) -> tuple[int, bytes]:
        """With http.client, which follows no redirect, so the secret goes nowhere else."""
        sasl, url = self._sasl, self._url
        assert sasl.client_id is not None
        assert sasl.client_secret is not None
        pair = f"{quote_plus(sasl.client_id)}:{quote_plus(sasl.client_secret.reveal())}"
        headers = {
            "Accept": "application/json",
            "Authorization": f"Basic {base64.b64encode(pair.encode()).decode()}",
            "Content-Type": "application/x-www-form-urlencoded",
        }
        form = {"grant_type": "client_credentials"} | ({"scope": sasl.scope} if sasl.scope else {})
        connection = (
            http.client.HTTPSConnection(
                url.netloc, timeout=FETCH_SECONDS, context=Tls(sasl.ca_file).context()
            )
            if url.scheme == "https"
            else http.client.HTTPConnection(url.netloc, timeout=FETCH_SECONDS)
        )
        with contextlib.closing(connection):
            target = (url.path or "/") + (url.query and f"?{url.query}")
            connection.request("POST", target, urlencode(form), headers)
            with connection.getresponse() as response:
                return response.status, response.read(_LONGEST)


def _read_answer(status: int, body: bytes) -> tuple[str, float]:
    fields = _json_object(body)
    if 300 <= status < 400:
        raise TokenError("redirects, which is not followed; put the final address in `token_url`")
    if status != 200:
        code = str(fields.get("error"))
        if code in _ADVICE:
            raise TokenError(f"refuses the request ({code}); {_ADVICE[code]}")
        if status in (401, 403):
            raise TokenError(f"refuses the request (HTTP {status}); {_ADVICE['invalid_client']}")
        raise TokenError(f"answers with HTTP {status}")
    token = fields.get("access_token")
    if not isinstance(token, str) or not _TOKEN.fullmatch(token):
        raise TokenError("answers with no `access_token`; check `token_url`")
    return token, _lifetime(token, fields.get("expires_in"))


def _lifetime(token: str, expires_in: Any) -> float:
    """In seconds: as the server says, or else as the token does, if it is a JWT."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if 0 < float(expires_in) < math.inf:
            return float(expires_in)
    with contextlib.suppress(TypeError, ValueError, OverflowError, LookupError):
        claims = _json_object(base64.urlsafe_b64decode(token.split(".")[1] + "=="))
        if 0 < (left := float(claims["exp"]) - time.time()) < math.inf:
            return left
    return _UNKNOWN_LIFETIME


def _json_object(text: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(text), dict):
            return value
    return {}
