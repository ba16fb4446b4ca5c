"""The API's token and certificate, as their files held them at one moment."""

import ssl
from pathlib import Path

from ..config.settings import HttpSettings
from ..config.token_file import read_token
from ..errors import FatalError


class Credentials:
    def __init__(self, settings: HttpSettings) -> None:
        file = settings.token_file
        self.token = read_token(Path(file)).encode() if file else None
        self.checks_host = not (self.token or settings.allow_unauthenticated)
        self.tls: ssl.SSLContext | None = None
        if settings.tls:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            try:  # with a password, an encrypted key is an error and not a prompt
                self.tls.load_cert_chain(settings.tls.cert_file, settings.tls.key_file, "")
            except OSError as error:
                raise FatalError(
                    f"cannot load the certificate and key of `http.tls`: {error.strerror}"
                ) from None
