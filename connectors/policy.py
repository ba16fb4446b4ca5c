"""A user's own resolver policy, which sees each event before the resolver does.

It runs before the journal is written, so a recovery needs neither its code nor its luck.
"""

import bisect
from typing import Any, Protocol

import msgspec

from ..engine.columns import ATTRIBUTE_NAMES
from ..engine.queries.reader import Reader
from .event_writer import encode, to_events
from .events import decode
from .schema import schema_for
from .source import Parcel


class Vertices:
    """The graph's vertices as the events so far leave them."""

    def __init__(self, reader: Reader, creates_ends: bool) -> None:
        self._reader, self._creates_ends = reader, creates_ends
        self._changed: dict[str, dict[str, float] | None] = {}

    def get(self, id_: str) -> dict[str, float] | None:
        """A vertex's attributes, or None if there is no such vertex."""
        id_ = str(id_)
        if id_ not in self._changed:
            self._changed[id_] = self._reader.attributes(id_)
        found = self._changed[id_]
        return None if found is None else dict(found)

    def __contains__(self, id_: str) -> bool:
        return self.get(id_) is not None

    def _note(self, event: dict[str, Any]) -> None:
        if event["op"] == "remove_vertex":
            self._changed[str(event["id"])] = None
        elif event["op"] == "add_label":
            if self._creates_ends:
                self._changed[str(event["id"])] = self.get(event["id"]) or {}
        elif event["op"] in ("add_edge", "add_vertex"):
            own = [str(event["id"])] if event["op"] == "add_vertex" else []
            ends = (
                [edge[0] for edge in event.get("edges") or ()]
                if own
                else [event["src"], event["dst"]]
            )
            if self._creates_ends or all(str(end) in own or end in self for end in ends):
                self._changed |= {str(end): self.get(end) or {} for end in (*own, *ends)}
                given = {
                    name: event[name] for name in ATTRIBUTE_NAMES if event.get(name) is not None
                }
                self._changed |= {id_: (self.get(id_) or {}) | given for id_ in own}


class Policy(Protocol):
    def resolve(self, event: dict[str, Any], vertices: Vertices) -> dict[str, Any] | None:
        """The event to apply, or None to ignore it. An exception rejects it."""


def apply_policy(policy: Policy, parcel: Parcel, vertices: Vertices) -> None:
    """Rewrite a parcel's events."""
    documents, places, describe = [], [], parcel.reject
    schema = schema_for(None if parcel.lanes is None else "s", len(parcel.columns.delays) > 0)
    for place, event in enumerate(to_events(parcel.columns, in_seconds=True)):
        given = msgspec.json.decode(encode(event))
        if given["op"] == "add_edge":
            given.setdefault("weight", 1.0)
        try:
            if (resolved := policy.resolve(given, vertices)) is None:
                continue
            document = encode(resolved)
            check = decode([document], schema=schema)
            if check.rejected or not isinstance(resolved, dict):
                raise ValueError(f"it returned no good event, but {resolved!r}")
        except Exception as error:
            parcel.rejected.append(describe(place, f"the resolver policy refused it: {error!r}"))
        else:
            vertices._note(resolved)
            documents.append(document)
            places.append(place)
    parcel.columns = decode(documents, schema=schema).columns
    if parcel.lanes:
        parcel.lanes = [
            lane._replace(stop=bisect.bisect_left(places, lane.stop)) for lane in parcel.lanes
        ]
    parcel.reject = lambda event, reason: describe(places[event], reason)
