"""The types of the daemon's answers. They are plain dictionaries, which may gain keys."""

from typing import Any, Literal, NotRequired, TypedDict


class Values(dict[str, Any]):
    """Values by id, all of one `epoch`."""

    epoch: int


class Analytic(TypedDict):
    epoch: NotRequired[int]
    kind: str
    state: Literal["ok", "failed"]
    parameters: dict[str, Any]
    summary: dict[str, Any]


class Expiry(TypedDict):
    mode: Literal["wall", "event"]
    ttl: float | None
    clock: float | None
    lag: float | None
    held_by: str | None


class Status(TypedDict):
    epoch: int
    vertices: int
    edges: int
    directed: bool
    delays: bool
    role: Literal["primary", "replica"]
    reload_error: str | None
    paused: str | None
    expiry: Expiry | None
    sources: dict[str, dict[str, Any]]
    posted: dict[str, Any]
    sinks: dict[str, dict[str, Any]]
    analytics: dict[str, Analytic]


class Rejection(TypedDict):
    index: int
    error: str


class Receipt(TypedDict):
    epoch: int
    accepted: int
    rejected: list[Rejection]
    late: NotRequired[int]


class Vertex(TypedDict):
    epoch: int
    id: str
    attributes: dict[str, float]
    labels: list[str]
    edges: NotRequired[list[list[Any]]]
    in_edges: NotRequired[list[list[Any]]]
    in_degree: int
    out_degree: int
    values: dict[str, Any]


class Row(TypedDict):
    id: str
    value: Any


class Lookup(Row):
    epoch: int
    path: NotRequired[list[str]]


class Top(TypedDict):
    epoch: int
    rows: list[Row]


Bin = TypedDict("Bin", {"from": float, "to": float, "count": int})


class Histogram(TypedDict):
    epoch: int
    bins: list[Bin]
    nulls: int


class Neighbour(TypedDict):
    id: str
    hops: int


class Neighbourhood(TypedDict):
    epoch: int
    vertices: list[Neighbour]
    edges: list[list[Any]]
    truncated: bool
    labels: NotRequired[list[list[str]]]


class Search(TypedDict):
    epoch: int
    found: bool
    distance: float | None
    path: list[str] | None
    missing: NotRequired[list[str]]


class PairFeatures(TypedDict):
    a: str
    b: str
    in_a: int
    in_b: int
    out_a: int
    out_b: int
    forward: int | None
    backward: int | None


class Features(TypedDict):
    epoch: int
    rows: list[PairFeatures]
