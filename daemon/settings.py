"""The configuration's keys and their defaults."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal, Protocol, TypeVar

from msgspec import Meta, Struct

from ..connectors.settings import AnySource
from ..connectors.source import Name
from ..connectors.units import MIB, Duration, Size
from ..engine.analytics import AnyAnalytic
from ..engine.core import MAX_PARTITIONS
from ..engine.resolver import MissingVertex

HTTP_SOURCE = "http"


class GraphSettings(Struct, frozen=True):
    directed: bool = True
    partitions: Annotated[int, Meta(ge=1, le=MAX_PARTITIONS)] = 1
    backend: Literal["local"] = "local"
    on_missing_vertex: MissingVertex = "create"


class StateSettings(Struct, frozen=True):
    dir: str = "./state"
    checkpoint_interval: Duration = Duration(60)


class HttpSettings(Struct, frozen=True):
    listen: str = "127.0.0.1:8470"

    def __post_init__(self) -> None:
        self.address()

    def address(self) -> tuple[str, int]:
        match = re.fullmatch(r"(?:\[(.+)\]|([^:]+)):(\d{1,5})", self.listen)
        if not match or int(match[3]) > 65535:
            raise ValueError(f'listen is "{self.listen}"; write host:port, like 127.0.0.1:8470')
        return match[1] or match[2], int(match[3])


class Limits(Struct, frozen=True):
    queue_size: Size = Size(32 * MIB)
    body_size: Size = Size(64 * MIB)


class Settings(Struct, frozen=True):
    graph: GraphSettings = GraphSettings()
    state: StateSettings = StateSettings()
    http: HttpSettings = HttpSettings()
    limits: Limits = Limits()
    sources: tuple[AnySource, ...] = ()
    analytics: dict[Name, AnyAnalytic] = {}

    def __post_init__(self) -> None:
        if HTTP_SOURCE in by_name(self.sources):
            raise ValueError(f'the source name "{HTTP_SOURCE}" is taken by POST /v1/events')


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
