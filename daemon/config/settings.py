"""The configuration's keys and their defaults."""

import ipaddress
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, Protocol, TypeVar

from msgspec import Meta, Struct
from msgspec.structs import replace

from ...connectors.client.transport import Transport
from ...connectors.kafka.client import Cluster
from ...connectors.kafka.security import Tls
from ...connectors.policy import Policy
from ...connectors.schema import Schema, schema_for
from ...connectors.settings import (
    AnyDeadLetters,
    AnySink,
    AnySource,
    FileDeadLetterSettings,
    KafkaSourceSettings,
)
from ...connectors.source import Name
from ...connectors.times import TimeUnit
from ...connectors.units import MIB, Duration, Size
from ...engine import Program, Rdcmst
from ...engine.bsp.backend import MakeBackend
from ...engine.bsp.threads import Threads
from ...engine.core import MAX_PARTITIONS
from ...engine.expiry.steps import MAX_AHEAD
from ...engine.kinds import AnyAnalytic
from ...engine.placement import Placement
from ...engine.programs.loading import load_class
from ...engine.resolver import MissingVertex
from ..errors import FatalError

HTTP_SOURCE, PROGRAM_SOURCE, DEAD_LETTERS = "http", "(programs)", "dead-letters"
CLOCK = "(clock)"
"""The source among whose positions the event clock keeps its lanes' times."""
_SEED_SILENCE_SECONDS = 30

Count = Annotated[int, Meta(ge=1, le=10**15)]


class RaySettings(Struct, frozen=True):
    address: str | None = None


class ExpirySettings(Struct, frozen=True):
    ttl: Duration
    clock: Literal["wall", "event"] = "wall"
    time_unit: TimeUnit = "s"
    idle_after: Duration = Duration(60)
    max_ahead: Duration = Duration(MAX_AHEAD)


class GraphSettings(Struct, frozen=True):
    directed: bool = True
    partitions: Annotated[int, Meta(ge=1, le=MAX_PARTITIONS)] = 1
    backend: Literal["local", "ray"] = "local"
    ray: RaySettings = RaySettings()
    on_missing_vertex: MissingVertex = "create"
    resolver: str | None = None
    expiry: ExpirySettings | None = None
    delays: bool = False
    placement: Placement = "round_robin"

    def __post_init__(self) -> None:
        self.policy()

    @property
    def schema(self) -> Schema:
        return schema_for(self.expiry.time_unit if self.expiry else None, self.delays)

    def admit(self, name: str, analytic: AnyAnalytic) -> None:
        """Raise ValueError for an analytic that needs what this graph does not keep."""
        if isinstance(analytic, Rdcmst) and analytic.limit_on == "delay" and not self.delays:
            raise ValueError(
                f'the analytic "{name}" has `limit_on: delay`, but edges have no delays; '
                "set `graph.delays: true` in the configuration"
            )

    def connect(self) -> MakeBackend:
        if self.backend == "local":
            return Threads
        if not self.ray.address:  # read at import; it keeps a cluster of our own on loopback
            os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        try:
            from ...engine.bsp import actors

            actors.connect(self.ray.address)
        except ImportError as error:
            raise FatalError(f"{error}; install Tidegraph with its extra `ray`") from None
        except (RuntimeError, ValueError) as error:
            raise FatalError(
                f"cannot use Ray at {self.ray.address or 'this machine'}: {error}"
            ) from None
        return actors.Actors

    def policy(self) -> Policy | None:
        if not self.resolver:
            return None
        try:
            policy: Policy = load_class(self.resolver)()
            policy.resolve  # noqa: B018
        except (AttributeError, TypeError) as error:
            raise ValueError(f'"{self.resolver}" will not do as a resolver: {error}') from None
        return policy


class SeedSettings(Struct, frozen=True):
    url: str
    ca_file: str | None = None
    check_hostname: bool = True

    def __post_init__(self) -> None:
        self.transport(None)

    def transport(self, token: str | None) -> Transport:
        trust = Tls(self.ca_file, check_hostname=self.check_hostname)
        return Transport(self.url, token, trust.context, _SEED_SILENCE_SECONDS, retry_for=0)


class StateSettings(Struct, frozen=True):
    dir: str = "./state"
    checkpoint_interval: Duration = Duration(60)
    seed: SeedSettings | None = None


class HttpTls(Struct, frozen=True):
    cert_file: str
    key_file: str


class HttpSettings(Struct, frozen=True):
    listen: str = "127.0.0.1:8470"
    token_file: str | None = None
    allow_unauthenticated: bool = False
    tls: HttpTls | None = None
    read_only: bool = False
    ready_lag: Annotated[int, Meta(ge=0)] | None = None

    def __post_init__(self) -> None:
        host, _ = self.address()
        try:
            is_loopback = ipaddress.ip_address(host).is_loopback
        except ValueError:
            is_loopback = host == "localhost"
        if not (is_loopback or self.token_file or self.allow_unauthenticated):
            raise ValueError(
                f"on {self.listen} other machines could read and change the graph; set "
                "`token_file`, or `allow_unauthenticated: true`"
            )

    def address(self) -> tuple[str, int]:
        match = re.fullmatch(r"(?:\[(.+)\]|([^:]+)):(\d{1,5})", self.listen)
        if not match or int(match[3]) > 65535:
            raise ValueError(f'listen is "{self.listen}"; write host:port, like 127.0.0.1:8470')
        return match[1] or match[2], int(match[3])


class LogSettings(Struct, frozen=True):
    format: Literal["text", "json"] = "text"
    level: Literal["info", "warning", "error"] = "info"


class Limits(Struct, frozen=True):
    queue_size: Size = Size(32 * MIB)
    body_size: Size = Size(32 * MIB)
    memory: Size | None = None
    outbox_size: Size | None = None
    dead_letters_size: Size | None = None
    analytics: Count = 64
    analytic_time: Duration = Duration(300)
    query_time: Duration = Duration(300)
    search_edges: Count = 200_000_000
    feature_pairs: Count = 100_000
    followers: Count = 100
    follower_backlog: Count = 1_000_000


class Settings(Struct, frozen=True):
    role: Literal["primary", "replica"] = "primary"
    reload_interval: Duration | None = None
    graph: GraphSettings = GraphSettings()
    state: StateSettings = StateSettings()
    http: HttpSettings = HttpSettings()
    log: LogSettings = LogSettings()
    limits: Limits = Limits()
    sources: tuple[AnySource, ...] = ()
    sinks: tuple[AnySink, ...] = ()
    dead_letters: AnyDeadLetters = FileDeadLetterSettings()
    analytics: dict[Name, AnyAnalytic] = {}

    def __post_init__(self) -> None:
        if HTTP_SOURCE in by_name(self.sources):
            raise ValueError(f'the source name "{HTTP_SOURCE}" is taken by POST /v1/events')
        if DEAD_LETTERS in by_name(self.sinks):
            raise ValueError(f'the sink name "{DEAD_LETTERS}" is taken by the dead letters')
        if len(self.analytics) > self.limits.analytics:
            raise ValueError(
                f"there are over {self.limits.analytics} analytics (`limits.analytics`)"
            )
        self._refuse_loops()
        for name, analytic in self.analytics.items():
            self.graph.admit(name, analytic)
            if isinstance(analytic, Program):
                analytic.load()

    @property
    def is_replica(self) -> bool:
        return self.role == "replica"

    def sources_to_read(self) -> dict[str, AnySource]:
        """By name. A replica publishes no offsets."""
        return {
            name: replace(source, group="")
            if self.is_replica and isinstance(source, KafkaSourceSettings)
            else source
            for name, source in by_name(self.sources).items()
        }

    def sinks_to_feed(self) -> dict[str, AnySink]:
        return {} if self.is_replica else by_name(self.sinks)

    def _refuse_loops(self) -> None:
        """What is written where a source reads would be rejected, and written again, for ever."""
        letters = self.dead_letters
        for source in self.sources:
            if isinstance(source, KafkaSourceSettings):
                for sink in (*self.sinks, letters):
                    if (
                        isinstance(sink, Cluster)
                        and sink.topic in source.topics
                        and {*sink.brokers} & {*source.brokers}
                    ):
                        raise ValueError(f'the topic "{sink.topic}" is both read and written')
                continue
            for written in filter(None, (self.state.dir, getattr(letters, "path", None))):
                if Path(written).resolve().is_relative_to(Path(source.path).resolve()):
                    raise ValueError(f"{written} lies within the watched folder {source.path}")


class _Nameable(Protocol):
    @property
    def name(self) -> str | None: ...


Nameable = TypeVar("Nameable", bound=_Nameable)


def by_name(connectors: Sequence[Nameable]) -> dict[str, Nameable]:
    """Those without a name are called by their kind: `kafka`, `kafka-2`, and so on."""
    named: dict[str, Nameable] = {}
    unnamed: Counter[str] = Counter()
    for connector in connectors:
        name = connector.name
        if name is None:
            kind = connector.__struct_config__.tag  # type: ignore[attr-defined]
            unnamed[kind] += 1
            name = kind if unnamed[kind] == 1 else f"{kind}-{unnamed[kind]}"
        if name in named:
            raise ValueError(f'two entries are named "{name}"; give each its own `name`')
        named[name] = connector
    return named
