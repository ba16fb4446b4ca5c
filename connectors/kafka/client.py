"""How to reach a Kafka cluster, and making kafka-python's clients for it."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Annotated, Any

import msgspec

from .access import Access
from .security import Sasl, Tls

TIMEOUT_MS = 5000
RETRY_SECONDS = 1.0


class Cluster(msgspec.Struct, frozen=True, kw_only=True, dict=True):
    brokers: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)] = ("localhost:9092",)
    tls: Tls | None = None
    sasl: Sasl | None = None

    @functools.cached_property
    def access(self) -> Access:
        """The token, refusals and throttle that all clients made from these settings share."""
        return Access(", ".join(self.brokers), self.tls, self.sasl)

    @contextlib.contextmanager
    def connect(self, client_class: Any, **options: Any) -> Iterator[Any]:
        """A kafka-python client, closed on leaving even if it never got as far as connecting."""
        from .workarounds.clients import start_client

        with self.access.attempt():
            if self.access.tokens:
                self.access.tokens.get()  # here, where it takes none of the connection's time
            client = start_client(client_class, self.access, self._options() | options)
            try:
                yield client
            finally:
                client.close(**({"timeout": 0} if hasattr(client, "flush") else {}))

    def _options(self) -> dict[str, Any]:
        from .workarounds.clients import TokenProvider

        protocol = "SSL" if self.tls else "PLAINTEXT"
        options: dict[str, Any] = {
            "bootstrap_servers": list(self.brokers),
            "bootstrap_timeout_ms": TIMEOUT_MS,
            "client_id": "tidegraph",
            "reconnect_backoff_max_ms": 1000,
            "request_timeout_ms": 2 * TIMEOUT_MS,
            "security_protocol": f"SASL_{protocol}" if self.sasl else protocol,
        }
        if self.tls:
            options |= {
                "ssl_context": self.tls.context(),
                "ssl_check_hostname": self.tls.check_hostname,
            }
        if self.sasl:
            options["sasl_mechanism"] = self.sasl.mechanism
            if tokens := self.access.tokens:
                provider = TokenProvider(tokens.get, self.sasl.extensions or {})
                options["sasl_oauth_token_provider"] = provider
            elif self.sasl.password:
                options["sasl_plain_username"] = self.sasl.username
                options["sasl_plain_password"] = self.sasl.password.reveal()
        return options

    def describe_failure(self, error: Exception) -> str:
        """In words that hold no secret, and that stay the same while the cause does."""
        brokers = ", ".join(self.brokers)
        if not _is_about_connecting(error):
            return f"Kafka at {brokers}: {error}"
        if obstacle := self.access.obstacle():
            return f"Kafka at {brokers}: {obstacle}"
        if self.access.throttle.ended_within(TIMEOUT_MS / 1000):
            return self.access.throttle.message
        if "Timeout" not in type(error).__name__ and self.access.was_only_cut_off():
            return f"Kafka at {brokers} is up, but closed the connection"
        return f"no answer from Kafka at {brokers}; check the address, and that it is up"


def _is_about_connecting(error: Exception) -> bool:
    """Which of these a client raises depends on the moment, not on the cause."""
    from kafka import errors

    kinds = (
        TimeoutError,
        ConnectionError,
        errors.Cancelled,
        errors.IllegalSaslStateError,
        errors.InvalidReceiveError,
        errors.KafkaConnectionError,
        errors.KafkaTimeoutError,
        errors.NodeNotReadyError,
        errors.RequestTimedOutError,
        errors.SaslAuthenticationFailedError,
        errors.UnsupportedSaslMechanismError,
    )
    return isinstance(error, kinds) or "Timeout" in type(error).__name__


def id_of(topic: dict[str, Any]) -> str | None:
    """A described topic's id. Brokers before Kafka 2.8 have none, and some give all zeros."""
    topic_id = str(topic.get("topic_id") or "")
    return topic_id if topic_id.strip("0-") else None


def describe_topics(admin: Any, names: tuple[str, ...]) -> tuple[dict[str, Any], str | None]:
    """The topics that exist, by name, and what is wrong with the others. Creates none."""
    from kafka.errors import UnknownTopicOrPartitionError, for_code

    from .acls import SOURCE_NEEDS, missing_on_topic

    found, problems = {}, []
    for topic in admin.describe_topics(list(names)):
        if not topic["error_code"]:
            found[topic["name"]] = topic
        elif topic["error_code"] == UnknownTopicOrPartitionError.errno:
            problems.append(f'the topic "{topic["name"]}" does not exist')
        elif missing := missing_on_topic(topic, SOURCE_NEEDS):
            problems.append(missing)
        else:
            problems.append(f'the topic "{topic["name"]}": {for_code(topic["error_code"]).message}')
    return found, "; ".join(sorted(problems)) or None
