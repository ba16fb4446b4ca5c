"""What partitions say to each other and to the master: messages and aggregates.

Messages travel as record arrays. Any record type will do that names its vertex in a field `to`.
Vertex v belongs to partition `v % partitions`.
"""

import itertools
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..arrays import MESSAGE, NO_VERTICES, Ints, Records, Vertices
from ..jit import allocating_kernel, divide, power_of_two, scramble

Value = TypeVar("Value")

NO_MESSAGES: Records = np.empty(0, MESSAGE)


class Channel(NamedTuple):
    """A kind of message.

    Args:
        name: Distinguishes it from the program's other channels.
        combiner: Folds the messages for each vertex before delivery, as in Pregel.

    >>> visits = Channel("visits", keep_least)
    >>> visits.name
    'visits'
    """

    name: str
    combiner: Callable[[Records], Records] | None = None


class Aggregator(NamedTuple, Generic[Value]):
    """A value to which each partition adds its part, for the master to read.

    Args:
        name: Distinguishes it from the program's other aggregators.
        fold: Makes the total from the list of parts.
        empty: The total when no partition has added a part.

    >>> Aggregator("reached", sum, 0).fold([2, 3])
    5
    """

    name: str
    fold: Callable[[list[Value]], Value]
    empty: Value  # its value when no partition spoke


class Totals:
    """The aggregators' values over one superstep, or over several."""

    __slots__ = ("_parts",)

    def __init__(self) -> None:
        self._parts: dict[str, list[Any]] = {}

    def add(self, aggregator: Aggregator[Value], part: Value) -> None:
        self._parts.setdefault(aggregator.name, []).append(part)

    def update(self, other: "Totals") -> None:
        for name, parts in other._parts.items():
            self._parts.setdefault(name, []).extend(parts)

    def __getitem__(self, aggregator: Aggregator[Value]) -> Value:
        parts = self._parts.get(aggregator.name)
        return aggregator.fold(parts) if parts else aggregator.empty


def joined(arrays: list[Records]) -> Records:
    if len(arrays) == 1:
        return arrays[0]
    if arrays[0].dtype.hasobject:
        return np.concatenate(arrays)
    as_bytes = np.concatenate([array.view(np.uint8) for array in arrays])  # records copy slowly
    return as_bytes.view(arrays[0].dtype)


def counter(name: str) -> Aggregator[int]:
    return Aggregator(name, sum, 0)


def listing(name: str) -> Aggregator[Any]:
    """The aggregator that hands the master a list of the parts."""
    return Aggregator(name, list, [])


def vertex_list(name: str) -> Aggregator[Vertices]:
    return Aggregator(name, joined, NO_VERTICES)


def by_owner(messages: Records, partitions: int) -> list[Records]:
    """Each partition's share of the messages, in their order."""
    if partitions == 1:
        return [messages]
    grouped, stops = _group_by_owner(messages, partitions)
    return [grouped[start:stop] for start, stop in itertools.pairwise([0, *stops.tolist()])]


@allocating_kernel
def _group_by_owner(messages: Records, partitions: int) -> tuple[Records, Ints]:
    at = np.zeros(partitions + 1, np.int64)
    for message in messages:
        at[divide(message["to"], partitions)[1] + 1] += 1
    for owner in range(partitions):
        at[owner + 1] += at[owner]
    grouped = np.empty_like(messages)
    for message in messages:
        owner = divide(message["to"], partitions)[1]
        grouped[at[owner]] = message
        at[owner] += 1
    return grouped, at[:partitions]


@allocating_kernel
def keep_least(messages: Records) -> Records:
    """The combiner that keeps, for each vertex, the message of least value.

    Args:
        messages: A record array with the fields `to` and `value`.

    >>> import numpy as np
    >>> messages = np.zeros(3, MESSAGE)
    >>> messages["to"], messages["value"] = [7, 7, 8], [5, 2, 9]
    >>> keep_least(messages)[["to", "value"]].tolist()
    [(7, 2.0), (8, 9.0)]
    """
    kept, count = np.empty_like(messages), 0
    seen = np.zeros(power_of_two(2 * len(messages)), np.int32)
    for message in messages:
        at = scramble(message["to"]) & (len(seen) - 1)
        while seen[at] and kept[seen[at] - 1]["to"] != message["to"]:
            at = (at + 1) & (len(seen) - 1)
        if not seen[at]:
            kept[count] = message
            count += 1
            seen[at] = count
        elif message["value"] < kept[seen[at] - 1]["value"]:
            kept[seen[at] - 1] = message
    return kept[:count]


def addressed(vertices: Vertices, value: Any = 0.0) -> Records:
    """A message from each of these vertices to itself."""
    messages = np.empty(len(vertices), MESSAGE)
    messages["to"], messages["sender"], messages["value"] = vertices, vertices, value
    return messages
