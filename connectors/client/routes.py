"""`Client`: a method for each route."""

import copy
import ssl
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import IO, Any, Literal, TypeAlias, cast

import msgspec

from . import answers
from .changes import ChangeFeed
from .errors import UnavailableError
from .transport import BACKUP, Request, Transport

Id: TypeAlias = str | int


class Client:
    """Talks to a running daemon. Threads may share one, and it needs no closing.

    `url` is where the daemon listens, and `token` is the text of its `http.token_file`. `ca_file`
    holds the certificates to trust in place of the system's. `timeout` is how many seconds the
    daemon may stay silent. While it answers that it is busy, a request is repeated for up to
    `retry_for` seconds. A write that may have been applied is never repeated.

    Raises ValueError for a URL, token or CA file that cannot be used; nothing is sent yet. Methods
    raise `ClientError` or a subclass, and pass the daemon's warnings on as `UserWarning`. Most
    return the route's JSON as a dictionary, which names its `epoch`.

        client = Client("http://127.0.0.1:8470")
        client.send([{"op": "add_edge", "src": "a", "dst": "b"}])
        client.values("reach")  # {"a": 0, "b": 1}
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8470",
        token: str | None = None,
        *,
        ca_file: str | PathLike[str] | None = None,
        timeout: float = 330,
        retry_for: float = 30,
    ) -> None:
        def trust() -> ssl.SSLContext:
            try:
                return ssl.create_default_context(cafile=ca_file)
            except OSError as error:
                raise ValueError(f"cannot use the CA file {ca_file}: {error.strerror}") from None

        self._transport = Transport(url, token, trust, timeout, retry_for)

    def __repr__(self) -> str:
        return f"Client({self._transport.url!r})"

    def after(self, *records: str) -> "Client":
        """A client whose queries wait until these Kafka records have been applied.

        Each is "TOPIC:PARTITION:OFFSET". So a producer reads its own writes, from any replica.
        """
        waiting = copy.copy(self)
        waiting._transport = copy.copy(self._transport)
        waiting._transport.after += records
        return waiting

    def value(self, analytic: str, id: Id) -> Any:
        """A vertex's value, which may be None. Raises NotFoundError if it is not in the graph."""
        return self.lookup(analytic, id)["value"]

    def path(self, analytic: str, id: Id) -> list[str] | None:
        """The ids along a vertex's path, or None if it has none. Raises as `value` does."""
        return self.lookup(analytic, id).get("path")

    def lookup(self, analytic: str, id: Id) -> answers.Lookup:
        """A vertex's `value`, and its `path` where there is one, both of one `epoch`."""
        return cast(answers.Lookup, self._get("analytics", analytic, "vertices", id))

    def values(
        self,
        analytic: str,
        *,
        min: float | None = None,
        max: float | None = None,
        equals: Id | float | None = None,
        label: Id | None = None,
    ) -> answers.Values:
        """`{id: value}`, with the attribute `epoch`, for the vertices that pass every filter.

        `min` and `max` are inclusive. `equals` gives the members of a component, for example.
        """
        filters = {"min": min, "max": max, "equals": equals, "label": label}
        values, transport = answers.Values(), self._transport
        with transport.open(_values_request(analytic, filters)) as response:
            values.epoch = transport.epoch_of(response)
            for row in map(transport.decode, transport.lines(response)):
                values[row["id"]] = row["value"]
        return values

    def iter_values(
        self,
        analytic: str,
        *,
        min: float | None = None,
        max: float | None = None,
        equals: Id | float | None = None,
        label: Id | None = None,
    ) -> Iterator[tuple[str, Any]]:
        """As `values`, but each id with its value as it arrives, for more than memory holds."""
        filters = {"min": min, "max": max, "equals": equals, "label": label}
        with self._transport.open(_values_request(analytic, filters)) as response:
            for row in map(self._transport.decode, self._transport.lines(response)):
                yield row["id"], row["value"]

    def top(
        self,
        analytic: str,
        k: int = 10,
        *,
        order: Literal["desc", "asc"] = "desc",
        label: Id | None = None,
    ) -> answers.Top:
        """The `rows` of `id` and `value` with the `k` greatest values, or for `asc` the least.

        Nulls are left out, and ties go by id. With a `label`, only vertices that have it count.
        """
        found = self._get("analytics", analytic, "top", k=k, order=order, label=label)
        return cast(answers.Top, found)

    def histogram(
        self, analytic: str, *, scale: Literal["linear", "log"] = "linear"
    ) -> answers.Histogram:
        """How numeric values are spread: `bins` of `from`, `to` and `count`, and the `nulls`."""
        return cast(answers.Histogram, self._get("analytics", analytic, "histogram", scale=scale))

    def tree(self, analytic: str, format: Literal["csv", "geojson", "svg"] = "csv") -> str:
        """The tree of an `rdcmst` or a `pcst`, as the text of a file."""
        request = Request("GET", ("v1", "analytics", analytic, "tree"), {"format": format})
        return self._transport.read(request).decode()

    def vertex(self, id: Id, *, edges: bool = True) -> answers.Vertex:
        """A vertex's `attributes`, `labels`, `edges`, `in_edges`, and `values` by analytic.

        Without `edges` it gives only the degrees, which is quick even for a hub.
        """
        return cast(answers.Vertex, self._get("vertices", id, edges=None if edges else False))

    def neighbours(
        self,
        id: Id,
        depth: int = 1,
        *,
        direction: Literal["out", "in", "both"] = "out",
        limit: int = 1000,
        labels: bool = False,
    ) -> answers.Neighbourhood:
        """The `vertices` within `depth` hops, each with its `id` and `hops`, and their `edges`.

        The vertex itself is at 0 hops. The answer is `truncated` if there are over `limit`.
        With `labels`, it also lists each pair of an id and a label.
        """
        found = self._get(
            "neighbours", id=id, depth=depth, direction=direction, limit=limit, labels=labels
        )
        return cast(answers.Neighbourhood, found)

    def search(
        self, source: Id, target: Id, *, weighted: bool = False, max_depth: float | None = None
    ) -> answers.Search:
        """Whether a path is `found`, and a shortest one's `distance` and `path`.

        Distances and `max_depth` are in hops unless `weighted`. `missing` lists an absent end.
        """
        ends = {"source": source, "target": target}
        found = self._get("search", **ends, weighted=weighted, max_depth=max_depth)
        return cast(answers.Search, found)

    def features(self, pairs: Iterable[tuple[Id, Id]]) -> answers.Features:
        """The link features of each pair of ids, as `rows`."""
        request = Request("POST", ("v1", "features"), body=_encode({"pairs": list(pairs)}))
        return cast(answers.Features, self._transport.ask(request))

    def changes(
        self, analytic: str | None = None, *, since: int | None = None, reconnect: bool = True
    ) -> ChangeFeed:
        """Each `Change` from this call on, to one analytic or to all.

        It reconnects for as long as it takes, and gives a `Gap` if it missed changes meanwhile.
        Without `reconnect` it raises UnavailableError instead. `since` is the last epoch that the
        caller knows; a `Gap` comes first if there have been changes after it.

            with client.changes("reach") as feed:
                values = client.values("reach")
                for item in feed:
                    if isinstance(item, Gap):
                        values = client.values("reach")
                    elif item.epoch > values.epoch:
                        values[item.id] = item.new
        """
        return ChangeFeed(self._transport, analytic, since, reconnect)

    def send(
        self, events: Mapping[str, Any] | Iterable[Mapping[str, Any]] | str | bytes
    ) -> answers.Receipt:
        """Apply an event, several, or their JSON, and return once they are durable and visible.

        A bad event raises nothing: the others are `accepted`, and it is listed in `rejected` with
        its `index` and `error`.
        """
        events = events.encode() if isinstance(events, str) else events
        body = events if isinstance(events, bytes) else _encode(events)
        return cast(answers.Receipt, self._write("POST", "events", body=body))

    def analytic(self, name: str) -> answers.Analytic:
        """An analytic's `kind`, `state`, `parameters` and `summary`."""
        return cast(answers.Analytic, self._get("analytics", name))

    def add_analytic(
        self, name: str, analytic: Mapping[str, Any] | msgspec.Struct
    ) -> answers.Analytic:
        """Add or replace an analytic, and describe it once it is computed; see its `state`.

        It is given as in the configuration, `{"kind": "bfs", "source": "a"}`, or as to an `Engine`.
        """
        return cast(answers.Analytic, self._write("PUT", "analytics", name, body=_encode(analytic)))

    def drop_analytic(self, name: str) -> int:
        """Drop an analytic, and return the first epoch without it."""
        return int(self._write("DELETE", "analytics", name)["epoch"])

    def checkpoint(self) -> int:
        """Write a checkpoint, and return its epoch."""
        return int(self._write("POST", "checkpoint")["epoch"])

    def reload(self) -> int:
        """Have the configuration read again, and return the epoch from which it holds."""
        return int(self._write("POST", "reload")["epoch"])

    def backup(self, file: IO[bytes]) -> None:
        """Write the daemon's state folder to `file`, as a tar archive."""
        with self._transport.open(BACKUP) as response:
            file.writelines(self._transport.blocks(response))

    def reset_source(self, name: str, to: Literal["earliest", "latest"]) -> None:
        """Resume a source that has stopped, giving up the records that it cannot read."""
        self._write("POST", "sources", name, "reset", to=to)

    def status(self) -> answers.Status:
        """The graph's size, and the `sources`, `sinks` and `analytics` by name."""
        return cast(answers.Status, self._get("status"))

    def healthy(self) -> bool:
        """Whether the daemon answers and is not stuck, though it may be recovering. Asks once."""
        return self._probe("healthz")

    def ready(self) -> bool:
        """Whether the daemon has recovered and serves queries. Asks once."""
        return self._probe("readyz")

    def metrics(self) -> str:
        """The metrics, in Prometheus' text format."""
        return self._transport.read(Request("GET", ("metrics",))).decode()

    def openapi(self) -> dict[str, Any]:
        """The OpenAPI document, which describes every answer."""
        return cast(dict[str, Any], self._transport.ask(Request("GET", ("openapi.json",))))

    def _get(self, *path: Id, **query: object) -> Any:
        return self._transport.ask(Request("GET", ("v1", *path), query))

    def _write(self, method: str, *path: str, body: bytes | None = None, **query: object) -> Any:
        return self._transport.ask(Request(method, ("v1", *path), query, body, writes=True))

    def _probe(self, name: str) -> bool:
        try:
            self._transport.open_once(Request("GET", (name,))).close()
        except UnavailableError:
            return False
        return True


def _values_request(analytic: str, filters: Mapping[str, object]) -> Request:
    return Request("GET", ("v1", "analytics", analytic, "values"), filters)


def _encode(content: object) -> bytes:
    return msgspec.json.encode(content, enc_hook=_plain)


def _plain(value: Any) -> Any:
    """What JSON can hold, for NumPy's numbers and arrays, and for any mapping or iterable."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
