"""How to reach a Kafka cluster, and making kafka-python's clients for it."""

import contextlib
import ssl
import threading
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import msgspec

from ..units import Secret

TIMEOUT_MS = 5000
RETRY_SECONDS = 1.0
_PREPARING = threading.Lock()


class Tls(msgspec.Struct, frozen=True):
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    check_hostname: bool = True

    def __post_init__(self) -> None:
        try:
            self.context()
        except OSError as error:
            files = ", ".join(filter(None, (self.ca_file, self.cert_file, self.key_file)))
            raise ValueError(f"cannot load {files}: {error.strerror}") from None

    def context(self) -> ssl.SSLContext:
        context = ssl.create_default_context(cafile=self.ca_file)
        context.check_hostname = self.check_hostname
        if self.cert_file:
            context.load_cert_chain(self.cert_file, self.key_file)
        return context


class Sasl(msgspec.Struct, frozen=True):
    username: str
    password: Secret
    mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"


class Cluster(msgspec.Struct, frozen=True, kw_only=True):
    brokers: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)] = ("localhost:9092",)
    tls: Tls | None = None
    sasl: Sasl | None = None

    @contextlib.contextmanager
    def connect(self, client_class: Any, **options: Any) -> Iterator[Any]:
        """A kafka-python client, closed on leaving even if it never got as far as connecting."""
        _prepare_protocol()
        networks = []

        def make_network(**config: Any) -> Any:
            networks.append(client_class.DEFAULT_CONFIG["kafka_client"](**config))
            # The clients take an option of this name, but do not pass it on.
            networks[-1].cluster.config["allow_auto_create_topics"] = False
            return networks[-1]

        try:
            client = client_class(kafka_client=make_network, **self._options(), **options)
        except BaseException:
            for network in networks:  # its thread would run for ever
                network.close()
            raise
        try:
            yield client
        finally:
            client.close(**({"timeout": 0} if hasattr(client, "flush") else {}))

    def _options(self) -> dict[str, Any]:
        protocol = "SSL" if self.tls else "PLAINTEXT"
        options = {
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
            options |= {
                "sasl_mechanism": self.sasl.mechanism,
                "sasl_plain_username": self.sasl.username,
                "sasl_plain_password": self.sasl.password.reveal(),
            }
        return options

    def describe_failure(self, error: Exception) -> str:
        brokers = ", ".join(self.brokers)
        if "Timeout" in type(error).__name__ or "Connection" in type(error).__name__:
            return f"no answer from Kafka at {brokers}; check that it is up, and tls and sasl"
        return f"Kafka at {brokers}: {error}"


def _prepare_protocol() -> None:
    """Have kafka-python make its classes of response now, on one thread.

    It makes each on first use and registers it weakly. When two clients race to make one, the
    loser's can be the one registered, and then every client in the process fails for ever.
    """
    from kafka.protocol.api_header import ResponseClassRegistry

    with _PREPARING:
        for response in list(ResponseClassRegistry._response_class_registry.values()):
            for version in range(response.min_version, response.max_version + 1):
                response[version]


def id_of(topic: dict[str, Any]) -> str | None:
    """A described topic's id. Brokers before Kafka 2.8 have none, and some give all zeros."""
    topic_id = str(topic.get("topic_id") or "")
    return topic_id if topic_id.strip("0-") else None


def describe_topics(admin: Any, names: tuple[str, ...]) -> tuple[dict[str, Any], str | None]:
    """The topics that exist, by name, and what is wrong with the others. Creates none."""
    from kafka.errors import UnknownTopicOrPartitionError, for_code

    found, problems = {}, []
    for topic in admin.describe_topics(list(names)):
        if not topic["error_code"]:
            found[topic["name"]] = topic
        elif topic["error_code"] == UnknownTopicOrPartitionError.errno:
            problems.append(f'the topic "{topic["name"]}" does not exist')
        else:
            problems.append(f'the topic "{topic["name"]}": {for_code(topic["error_code"]).message}')
    return found, "; ".join(sorted(problems)) or None
