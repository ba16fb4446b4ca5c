"""The `tls` and `sasl` settings of a Kafka cluster."""

import re
import ssl
from typing import Literal
from urllib.parse import urlsplit

import msgspec

from ..units import Secret

_PASSWORD_KEYS = ("username", "password")
_CLIENT_KEYS = ("token_url", "client_id", "client_secret", "scope", "ca_file")
_OAUTH_KEYS = ("token_file", *_CLIENT_KEYS, "extensions")


class Tls(msgspec.Struct, frozen=True):
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    check_hostname: bool = True

    def __post_init__(self) -> None:
        self.context()

    def context(self) -> ssl.SSLContext:
        """From the files as they are now. Raises ValueError if they cannot be loaded."""
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            context.check_hostname = self.check_hostname
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file)
        except OSError as error:
            files = ", ".join(filter(None, (self.ca_file, self.cert_file, self.key_file)))
            raise ValueError(f"cannot load {files}: {error.strerror}") from None
        return context


def certificate_fault(error: ssl.SSLCertVerificationError, ca_key: str) -> str:
    """What is wrong with a server's certificate, to follow the words "its certificate"."""
    match error.verify_code:  # OpenSSL's X509_V_ERR_*
        case 9:
            return "is not valid yet; check the clocks"
        case 10:
            return "has expired"
        case 62 | 64:
            return "is for another host name; use a name that it lists"
    return f"is not trusted ({error.verify_message}); check `{ca_key}`"


class Sasl(msgspec.Struct, frozen=True):
    username: str | None = None
    password: Secret | None = None
    mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] = "PLAIN"
    token_file: str | None = None
    token_url: str | None = None
    client_id: str | None = None
    client_secret: Secret | None = None
    scope: str | None = None
    ca_file: str | None = None
    extensions: dict[str, str] | None = None

    def __post_init__(self) -> None:
        if self.mechanism != "OAUTHBEARER":
            self._refuse(_OAUTH_KEYS, f"needs `mechanism: OAUTHBEARER`, not {self.mechanism}")
            self._require(_PASSWORD_KEYS)
            return
        self._refuse(_PASSWORD_KEYS, "does not go with OAUTHBEARER, which takes a token")
        if self.token_file:
            self._refuse(_CLIENT_KEYS, "does not go with `token_file`")
        elif self.token_url:
            self._require(("client_id", "client_secret"))
            self._check_token_server(self.token_url)
        else:
            raise ValueError("OAUTHBEARER needs `token_file` or `token_url`")
        for name, value in (self.extensions or {}).items():  # RFC 7628, section 3.1
            if name == "auth" or not re.fullmatch("[A-Za-z]+", name):
                raise ValueError(f'`extensions`: "{name}" must be letters only, and not "auth"')
            if not re.fullmatch("[ -~]+", value):
                raise ValueError(f'`extensions`: the value of "{name}" must be printable ASCII')

    def _refuse(self, keys: tuple[str, ...], reason: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise ValueError(f"`{key}` {reason}")

    def _require(self, keys: tuple[str, ...]) -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise ValueError(f"`{key}` is missing")

    def _check_token_server(self, text: str) -> None:
        try:
            url = urlsplit(text)
            is_sound = url.scheme in ("http", "https") and url.hostname and url.port != 0
        except ValueError:
            is_sound = False
        if not is_sound or not re.fullmatch("[!-~]+", text):
            raise ValueError("`token_url` must be like https://login.example.com/token")
        if url.username is not None:
            raise ValueError("`token_url` must hold no credentials; use `client_secret`")
        if url.scheme == "http":
            self._refuse(("ca_file",), "needs a `token_url` that starts with https://")
        elif self.ca_file:
            try:
                Tls(self.ca_file)
            except ValueError as error:
                raise ValueError(f"`ca_file`: {error}") from None
