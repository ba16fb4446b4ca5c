"""A simulator for asynchronous programs, in which each vertex knows only its own edges.

Messages take seeded random delays, and each link keeps their order. The whole of it is one heap of
deliveries, which needs no simulation library.
"""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .loading import program_error

if TYPE_CHECKING:
    import networkx as nx


class Process:
    """Subclass this for what runs at each vertex. A message of the kind `k` calls `on_k`.

    >>> import networkx as nx
    >>> from tidegraph.engine.programs import Process, simulate
    >>> class Greet(Process):
    ...     def start(self):
    ...         self.value = 0
    ...         for neighbour in self.edges:
    ...             self.send(neighbour, "hello")
    ...     def on_hello(self, sender):
    ...         self.value += 1
    >>> [stage] = simulate(nx.path_graph("abc"), [Greet])
    >>> stage.values, stage.messages
    ({'a': 1, 'b': 2, 'c': 1}, {'hello': 4})
    """

    id: str
    edges: dict[str, float]
    """The weight of each link, by neighbour."""
    attributes: dict[str, Any]
    previous: Any
    """The value that the program before this one left at the vertex."""
    value: Any = None
    _post: Callable[[str, str, str, tuple[Any, ...]], None]

    def start(self) -> None:
        """Called once, at a random early time or just before the first message."""

    def send(self, neighbour: str, kind: str, *content: Any) -> None:
        """Send a message, which arrives after a random delay and in order on its link.

        Args:
            neighbour: The id of the receiver.
            kind: The receiver's `on_<kind>(sender, *content)` will be called.
            content: The further arguments of that call.

        Raises:
            KeyError: If this vertex has no edge to `neighbour`.
        """
        if neighbour not in self.edges:
            raise KeyError(f"{self.id} has no edge to {neighbour}")
        self._post(self.id, neighbour, kind, content)


@dataclass(frozen=True)
class Stage:
    """What one program of a chain did."""

    values: dict[str, Any]
    messages: dict[str, int]  # by kind
    time: float  # until its last delivery, where a message takes at most 1


def simulate(
    graph: "nx.Graph[str]",
    programs: Sequence[Callable[[], Process]],
    seed: int = 0,
    trace: Callable[[dict[str, Any]], None] | None = None,
    max_messages: int = 10_000_000,
) -> list[Stage]:
    """Run programs one after another, each until no message is left.

    Args:
        graph: A NetworkX graph. Its edges are links that run both ways.
        programs: Each makes the `Process` of one vertex; usually it is the class itself.
        seed: For the delays. The same seed gives the same run.
        trace: Called with a description of each delivery.
        max_messages: How many messages each program may send.

    Returns:
        For each program: its `values` by vertex, its `messages` by kind, and its `time`.

    Raises:
        Exception: If a program sends more than `max_messages`. Whatever a process raises
            is passed on as it is.

    >>> import networkx as nx
    >>> from tidegraph.engine.programs import Process, simulate
    >>> class Degree(Process):
    ...     def start(self):
    ...         self.value = len(self.edges)
    >>> class Double(Process):
    ...     def start(self):
    ...         self.value = 2 * self.previous
    >>> simulate(nx.path_graph("abc"), [Degree, Double])[-1].values
    {'a': 2, 'b': 4, 'c': 2}
    """
    links, delays = graph.to_undirected(), random.Random(seed)
    stages: list[Stage] = []
    for number, program in enumerate(programs):
        processes = {vertex: program() for vertex in links}
        for vertex, process in processes.items():
            process.id, process.attributes = vertex, dict(links.nodes[vertex])
            process.edges = {
                other: data.get("weight", 1.0)
                for other, data in sorted(links[vertex].items())
                if other != vertex
            }
            process.previous = stages[-1].values[vertex] if stages else None
        stages.append(_run(number, processes, delays, trace, max_messages))
    return stages


def _run(
    stage: int,
    processes: dict[str, Process],
    delays: random.Random,
    trace: Callable[[dict[str, Any]], None] | None,
    most: int,
) -> Stage:
    now, order, counts = 0.0, itertools.count(), Counter[str]()
    last: dict[tuple[str, str], float] = {}  # by link: its latest delivery, which none may pass
    pending: list[tuple[float, int, str, str, str | None, tuple[Any, ...]]] = [
        (delays.random(), next(order), vertex, vertex, None, ()) for vertex in processes
    ]
    heapq.heapify(pending)

    def post(sender: str, receiver: str, kind: str, content: tuple[Any, ...]) -> None:
        counts[kind] += 1
        if (number := next(order)) >= most + len(processes):
            raise program_error(f"it did not come to rest within {most:,} messages")
        due = last[sender, receiver] = max(now + delays.random(), last.get((sender, receiver), 0))
        heapq.heappush(pending, (due, number, sender, receiver, kind, content))

    asleep = set(processes)
    while pending:
        now, _, sender, receiver, kind, content = heapq.heappop(pending)
        process = processes[receiver]
        if receiver in asleep:
            asleep.remove(receiver)
            process._post = post
            process.start()
        if kind is not None:
            if trace:
                trace(
                    {
                        "stage": stage,
                        "time": now,
                        "from": sender,
                        "to": receiver,
                        "kind": kind,
                        "content": content,
                    }
                )
            getattr(process, f"on_{kind}")(sender, *content)
    return Stage(
        {vertex: process.value for vertex, process in processes.items()}, dict(counts), now
    )
