"""What all of kafka-python's clients get wrong, or do not offer.

tests/connectors/test_client_workarounds.py has a test for each.
"""

import functools
import threading
import time
from collections.abc import Callable
from typing import Any

from kafka import KafkaProducer
from kafka.errors import KafkaTimeoutError
from kafka.future import Future
from kafka.net.compat import KafkaNetClient
from kafka.net.connection import KafkaConnection
from kafka.net.manager import KafkaConnectionManager
from kafka.net.sasl.oauth import AbstractTokenProvider
from kafka.net.selector import NetworkSelector
from kafka.protocol.api_header import ResponseClassRegistry

from ..access import Access

_PREPARING = threading.Lock()
_NEVER_MS = 1 << 31


def start_client(client_class: Any, access: Access, options: dict[str, Any]) -> Any:
    """A client that reports to `access`, waits out quotas, and creates no topic."""
    prepare_protocol()
    networks = []

    def make_network(**config: Any) -> Any:
        selector = NetworkSelector(**config)
        networks.append(KafkaNetClient(selector, _Manager(selector, access, config)))
        # The clients take an option of this name, but do not pass it on.
        networks[-1].cluster.config["allow_auto_create_topics"] = False
        return networks[-1]

    try:
        client = client_class(kafka_client=make_network, **options)
    except BaseException:
        for network in networks:  # its thread would run for ever
            network.close()
        raise
    if isinstance(client, KafkaProducer):
        networks[-1]._manager.batching = client._accumulator.config
    return client


def prepare_protocol() -> None:
    """Have kafka-python make its classes of response now, on one thread.

    It makes each on first use and registers it weakly. When two clients race to make one, the
    loser's can be the one registered, and then every client in the process fails for ever.
    """
    with _PREPARING:
        for response in list(ResponseClassRegistry._response_class_registry.values()):
            for version in range(response.min_version, response.max_version + 1):
                response[version]


class TokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    """The clients take no plain function."""

    def __init__(self, token: Callable[[], str], extensions: dict[str, str]) -> None:
        self._token, self._extensions = token, extensions

    def token(self) -> str:
        return self._token()

    def extensions(self) -> dict[str, str]:
        return self._extensions


class _Manager(KafkaConnectionManager):  # type: ignore[misc]
    def __init__(self, selector: Any, access: Access, config: dict[str, Any]) -> None:
        super().__init__(selector, **config)
        self._access, self._last_throttle = access, 0.0
        self._delivery_ms = config.get("delivery_timeout_ms", 0)
        self.batching: dict[str, Any] | None = None  # a producer's settings, which it rereads

    async def _connect(self, node: Any, conn: Any, timeout_at: float, **options: Any) -> None:
        """Report how the connection fares: the clients only log that, and raise a timeout."""
        address = (node.host, node.port)
        conn.__class__ = _Connection  # there is no option for the class
        conn.on_throttle = self._on_throttle
        conn.on_failure = functools.partial(self._access.failed, address)
        conn.init_future.add_callback(lambda _: self._access.connected(address))

        def give_up() -> None:  # a TLS handshake has no timeout
            if conn.initializing and not conn.transport:
                conn.close(KafkaTimeoutError("TLS handshake timed out"))

        self._net.call_at(timeout_at, give_up)
        await super()._connect(node, conn, timeout_at=timeout_at, **options)

    def least_loaded_node(self) -> Any:
        """A throttled broker rather than none, which would fail the request."""
        if (node := super().least_loaded_node()) is not None:
            return node
        throttled = (node for node, conn in self._conns.copy().items() if "throttle" in conn.paused)
        return next(throttled, None)

    def _on_throttle(self, until: float) -> None:
        """Records that wait behind a throttle would expire, and be sent and throttled again."""
        self._access.throttle.extend(until)
        if (batching := self.batching) is None:
            return
        batching["delivery_timeout_ms"], self._last_throttle = (
            _NEVER_MS,
            max(until, self._last_throttle),
        )

        def restore() -> None:
            if self._last_throttle == until:
                batching["delivery_timeout_ms"] = self._delivery_ms

        self._net.call_at(until + self._delivery_ms / 1000, restore)


class _Connection(KafkaConnection):  # type: ignore[misc]
    """Reports its failures. While it is throttled, requests wait and their time does not run."""

    on_failure: Callable[[BaseException], None]
    on_throttle: Callable[[float], None]
    _throttled_until = 0.0

    def connection_made(self, transport: Any) -> None:
        """What arrives together with the end of the stream is dropped, as a refusal often does."""
        receive = transport._sock_recv

        def receive_before_failing() -> tuple[bytes, Exception | None]:
            received, error = receive()
            return received, None if received else error  # the next read fails again

        transport._sock_recv = receive_before_failing
        super().connection_made(transport)

    def connection_lost(self, error: BaseException | None) -> None:
        if error:  # perhaps a second, and then the more telling: a refusal read after the close
            self.on_failure(error)
        super().connection_lost(error)

    def _maybe_throttle(self, response: Any) -> None:
        super()._maybe_throttle(response)
        if self._throttle_time > self._throttled_until:
            self._throttled_until = self._throttle_time
            self.on_throttle(self._throttled_until)

    def send_request(self, request: Any, request_timeout_ms: int | None = None) -> Any:
        if "throttle" not in self.paused or self.closed:
            return super().send_request(request, request_timeout_ms)
        answer = Future()

        def send() -> None:
            sent = self.send_request(request, request_timeout_ms)
            sent.add_callback(answer.success).add_errback(answer.failure)

        self.net.call_at(max(self._throttled_until, time.monotonic()) + 0.001, send)
        return answer

    def _request_timed_out(self, future: Any, sent_at: float, timeout_at: float) -> None:
        allowed = timeout_at - sent_at
        if (until := self._throttled_until) > sent_at and not future.is_done:
            later = until + allowed
            self.net.call_at(later, lambda: self._request_timed_out(future, until, later))
        else:
            super()._request_timed_out(future, sent_at, timeout_at)
