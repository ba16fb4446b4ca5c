"""What the engine answers with."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Applied:
    """The outcome of a batch, as `Engine.apply` returns it.

    Attributes:
        epoch: The number of the epoch that the batch became.
        rejected: The reason for each event that was left out, by its index in the batch.
        late: How many adds changed nothing, since they were already past their deadline.

    >>> from tidegraph.engine import Batch, Engine
    >>> applied = Engine(on_missing_vertex="reject").apply(Batch.from_edges(["a"], ["b"]))
    >>> applied.epoch, list(applied.rejected)
    (1, [0])
    """

    epoch: int
    rejected: dict[int, str]
    late: int = field(default=0, repr=False)


@dataclass(frozen=True, slots=True)
class Route:
    """A shortest path, as `Engine.search` returns it.

    Attributes:
        distance: Its length: in hops, or in total weight if the search was weighted.
        path: The ids along it, from the source's to the target's.

    >>> from tidegraph.engine import Batch, Engine
    >>> engine = Engine()
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.search("a", "c")
    Route(distance=2, path=['a', 'b', 'c'])
    """

    distance: float
    path: list[str]
