"""The partition's side of the runtime.

A program has one *worker* in each partition: an object, made from the partition, whose methods
are the program's phases. A phase sees its own partition and its `Step`, and nothing else.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from ..arrays import Records
from ..store.partition import Partition
from .messages import NO_MESSAGES, Aggregator, Channel, Totals, Value, by_owner, joined

Inbox: TypeAlias = dict[str, list[Records]]  # by channel
Phase: TypeAlias = Callable[..., None]
"""A worker's method that takes a `Step`, and then the values that the master broadcast."""


class Step:
    """One partition's view of one superstep, and afterwards its outcome.

    The runtime hands one to each phase. Here every vertex sends a message along each of its
    out-edges, and counts those that it receives:

    >>> import numpy as np
    >>> VOTES = Channel("votes")
    >>> class Worker:
    ...     def __init__(self, partition):
    ...         self.partition = partition
    ...     def vote(self, step):
    ...         self.votes = np.zeros(self.partition.capacity)
    ...         step.send(VOTES, edges_of(self.partition.shard.out, self.partition.vertices()))
    ...     def count(self, step):
    ...         np.add.at(self.votes, step.received(VOTES)["to"], 1)
    ...     def values(self, vertices):
    ...         return self.votes[vertices]
    >>> class InDegree(ArrayProgram):
    ...     worker = Worker
    ...     def run(self, job, graph):
    ...         job.wake(job.everyone)
    ...         job.superstep(Worker.vote)
    ...         job.superstep(Worker.count)
    >>> engine = Engine()
    >>> _ = engine.apply(Batch.from_edges(["a", "b"], ["b", "c"]))
    >>> engine.add_analytic("mine", Program("__main__:InDegree"))
    >>> engine.values("mine")
    {'a': 0.0, 'b': 1.0, 'c': 1.0}
    """

    __slots__ = ("_inbox", "_index", "_partitions", "awake", "sent", "totals")

    def __init__(self, index: int, partitions: int, inbox: Inbox) -> None:
        self._index, self._partitions, self._inbox = index, partitions, inbox
        self.sent: list[tuple[int, str, Records]] = []
        self.totals = Totals()
        self.awake = False

    def received(self, channel: Channel, otherwise: Records = NO_MESSAGES) -> Records:
        """Take the channel's messages, which may be shared and must not be written to.

        Args:
            channel: The channel to read. Its combiner, if any, is applied.
            otherwise: What to return if no message came.
        """
        arrays = self._inbox.pop(channel.name, None)
        if arrays is None:
            return otherwise
        return channel.combiner(joined(arrays)) if channel.combiner else joined(arrays)

    def send(self, channel: Channel, messages: Records) -> None:
        """Send each message to its vertex's owner, for the next superstep.

        Args:
            channel: The channel on which the receiver finds them.
            messages: A record array, such as one of `MESSAGE`, whose field `to` is the vertex.
        """
        if len(messages):
            for owner, share in enumerate(by_owner(messages, self._partitions)):
                if len(share):
                    self.sent.append((owner, channel.name, share))

    def tell(self, partition: int, channel: Channel, messages: Records) -> None:
        """Send all the messages to one partition, whoever owns their vertices."""
        if len(messages):
            self.sent.append((partition, channel.name, messages))

    def announce(self, channel: Channel, messages: Records) -> None:
        """Send all the messages to every other partition."""
        if len(messages):
            others = (other for other in range(self._partitions) if other != self._index)
            self.sent.extend((other, channel.name, messages) for other in others)

    def aggregate(self, aggregator: Aggregator[Value], part: Value) -> None:
        """Add `part` to `aggregator`, whose total the master reads after this superstep."""
        self.totals.add(aggregator, part)

    def stay_awake(self) -> None:
        """Run again even without messages. A worker that does not ask this votes to halt."""
        self.awake = True


class Host:
    """A partition with its workers: all that a backend has to place somewhere."""

    def __init__(self, index: int, partitions: int, directed: bool) -> None:
        self.partition = Partition(index, partitions, directed)
        self.workers: dict[int, Any] = {}

    def install(self, job: int, make_worker: Callable[[Partition], object]) -> None:
        self.workers[job] = make_worker(self.partition)

    def set_stop_flag(self, raised: bool) -> None:
        """This may run during a superstep."""
        self.partition.stop_flag[0] = raised

    def uninstall(self, job: int) -> None:
        self.workers.pop(job, None)  # making it may have failed

    def step(
        self, job: int, capacity: int, phase: Phase, broadcast: tuple[Any, ...], inbox: Inbox
    ) -> Step:
        partition = self.partition
        partition.reserve(capacity)
        step = Step(partition.index, partition.partitions, inbox)
        phase(self.workers[job], step, *broadcast)
        inbox.clear()
        return step

    def ask(
        self, job: int, capacity: int, question: Callable[..., Value], arguments: tuple[Any, ...]
    ) -> Value:
        self.partition.reserve(capacity)
        return question(self.workers[job], *arguments)

    def ask_aside(
        self, job: int, question: Callable[..., Value], arguments: tuple[Any, ...]
    ) -> Value:
        """As `ask`, but it may run during a superstep, and so leaves the partition alone."""
        return question(self.workers[job], *arguments)
