"""What the clients of one source, sink or push learn about their access to a cluster."""

import contextlib
import threading
from collections.abc import Iterator

from .diagnosis import Address, answers, find_mismatch
from .security import Sasl, Tls
from .throttle import Throttle
from .tokens import TokenError, TokenFile, TokenServer

_MOST_ASKED = 3  # brokers, for one diagnosis


class Access:
    """Network threads report here how connections end, and `obstacle` makes sense of it."""

    def __init__(self, brokers: str, tls: Tls | None, sasl: Sasl | None) -> None:
        self._tls, self._sasl = tls, sasl
        self.throttle = Throttle(brokers)
        self.tokens: TokenFile | TokenServer | None = None
        if sasl and sasl.mechanism == "OAUTHBEARER":
            self.tokens = TokenFile(sasl.token_file) if sasl.token_file else TokenServer(sasl)
        self._lock = threading.Lock()
        self._clients = 0
        self._refusals: dict[Address, str] = {}
        self._hung_up: set[Address] = set()

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """The life of a client. One that starts alone forgets what the earlier ones met."""
        with self._lock:
            if not self._clients:
                if self.tokens and self._bad_credentials() in self._refusals.values():
                    self.tokens.forget()
                self._refusals.clear()
                self._hung_up.clear()
            self._clients += 1
        try:
            yield
        finally:
            with self._lock:
                self._clients -= 1

    def connected(self, address: Address) -> None:
        with self._lock:
            self._refusals.pop(address, None)

    def failed(self, address: Address, error: BaseException) -> None:
        from kafka.errors import (
            KafkaTimeoutError,
            RequestTimedOutError,
            SaslAuthenticationFailedError,
        )

        with self._lock:
            if isinstance(error, TokenError):
                self._refusals[address] = str(error)
            elif isinstance(error, SaslAuthenticationFailedError):
                self._refusals[address] = self._bad_credentials()
            elif not isinstance(error, KafkaTimeoutError | RequestTimedOutError):
                self._hung_up.add(address)

    def _bad_credentials(self) -> str:
        """Not in the broker's words, which may quote a token or change each time."""
        if self.tokens:
            return (
                f"the broker refuses {self.tokens}; "
                "check its expiry, audience and scope, and `sasl.extensions`"
            )
        assert self._sasl
        return (
            f'the broker refuses the password of "{self._sasl.username}" for '
            f"{self._sasl.mechanism}; check `sasl.username` and `sasl.password`"
        )

    def refusal(self) -> str | None:
        """Why authentication fails, if it does."""
        with self._lock:
            return min(self._refusals.values(), default=None)

    def obstacle(self) -> str | None:
        """Why connections fail, if it is more than silence. This may ask the brokers."""
        if refusal := self.refusal():
            return refusal
        try:
            if self.tokens:  # a broker ends an expired session without a word
                self.tokens.get()
        except TokenError as error:
            return str(error)
        found = (find_mismatch(address, self._tls, self._sasl) for address in self._suspects())
        return next(filter(None, found), None)

    def was_only_cut_off(self) -> bool:
        """Whether brokers have hung up, but all answer."""
        suspects = self._suspects()
        return bool(suspects) and all(answers(address, self._tls) for address in suspects)

    def _suspects(self) -> list[Address]:
        with self._lock:
            return sorted(self._hung_up)[:_MOST_ASKED]
