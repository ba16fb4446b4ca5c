"""The master's side of the runtime.

A program's master is ordinary code that holds a `Job`. It calls supersteps, and between them
reads the aggregators and decides what to broadcast, which phase is next, and when to stop.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

from ..arrays import Records
from ..stopping import StoppedError, check, new_flag
from ..store.partition import Partition
from .backend import MakeBackend
from .host import Host, Inbox, Phase
from .messages import Channel, Totals, Value, by_owner
from .threads import Threads


class Runtime:
    def __init__(self, partitions: int, directed: bool, backend: MakeBackend = Threads) -> None:
        self.partitions = partitions
        self.backend = backend(partitions, directed)
        hosts = self.backend.hosts if isinstance(self.backend, Threads) else []
        self.only_host = hosts[0] if len(hosts) == 1 else None
        """Set if the whole graph is in one partition, in this process."""
        self.capacity = 0  # a bound above every vertex number
        self.supersteps = 0
        self.messages = 0  # sent by workers
        self.stop_flag = new_flag()
        self.jobs: set[int] = set()  # the open ones, by number: a cycle would keep the graph alive
        self._numbers = itertools.count()

    def start(self, make_worker: Callable[[Partition], object]) -> "Job":
        """Put a new worker in every partition."""
        self.jobs.add(number := next(self._numbers))
        return Job(self, number, make_worker)

    def close_job(self, number: int) -> None:
        self.jobs.discard(number)
        self.backend.call(Host.uninstall, dict.fromkeys(range(self.partitions), (number,)))

    def set_stop_flag(self, raised: bool) -> None:
        """From any thread. While it is raised, supersteps and long kernels raise StoppedError."""
        self.stop_flag[0] = raised
        self.backend.call(Host.set_stop_flag, dict.fromkeys(range(self.partitions), (raised,)))


class Job:
    """A program's workers, and the messages on their way to them.

    The engine hands one to `ArrayProgram.run`; programs do not make their own. What a worker
    raises is raised by the call that ran it. `everyone` is the range of partition numbers.

    >>> RUNS = Aggregator("runs", sum, 0)
    >>> class Worker:
    ...     def __init__(self, partition):
    ...         pass
    ...     def count(self, step, amount):
    ...         step.aggregate(RUNS, amount)
    ...     def values(self, vertices):
    ...         return 0.0 * vertices
    >>> class Count(ArrayProgram):
    ...     worker = Worker
    ...     def run(self, job, graph):
    ...         job.wake(job.everyone)
    ...         self.total = job.superstep(Worker.count, 10)[RUNS]
    ...     def summary(self):
    ...         return {"total": self.total}
    >>> engine = Engine(partitions=2)
    >>> engine.add_analytic("mine", Program("__main__:Count"))
    >>> engine.summary("mine")["total"]
    20
    """

    def __init__(
        self, runtime: Runtime, number: int, make_worker: Callable[[Partition], object]
    ) -> None:
        self._runtime, self._number = runtime, number
        self._inboxes: dict[int, Inbox] = {}  # of the partitions that run next
        self._waiting = 0
        self.everyone = range(runtime.partitions)
        runtime.backend.call(Host.install, dict.fromkeys(self.everyone, (number, make_worker)))

    def close(self) -> None:
        """Remove the workers. The engine does this when the analytic is dropped."""
        self._runtime.close_job(self._number)

    @property
    def halted(self) -> bool:
        """Whether every worker has voted to halt, and no message is under way."""
        return not self._inboxes

    def owner(self, vertex: int) -> int:
        """The number of the partition that owns `vertex`."""
        return vertex % len(self.everyone)

    def wake(self, partitions: Iterable[int], work: int = 0) -> None:
        """Have partitions run in the next superstep, even without messages.

        Args:
            partitions: Their numbers.
            work: About how many items they will handle in all. Little work uses no threads.
        """
        for index in partitions:
            self._inboxes.setdefault(index, {})
        self._waiting += work

    def send(self, channel: Channel, messages: Records) -> None:
        """Send each message to its vertex's owner, for the next superstep.

        Args:
            channel: The channel on which the receiver finds them.
            messages: A record array, such as one of `MESSAGE`, whose field `to` is the vertex.
        """
        if len(messages):
            for owner, share in enumerate(by_owner(messages, len(self.everyone))):
                if len(share):
                    self._post(owner, channel.name, share)

    def drop_messages(self) -> None:
        """Halt, whatever is under way."""
        self._inboxes, self._waiting = {}, 0

    def announce(self, channel: Channel, messages: Records) -> None:
        """Send all the `messages` on `channel` to every partition."""
        for receiver in self.everyone:
            self._post(receiver, channel.name, messages)

    def superstep(self, phase: Phase, *broadcast: Any) -> Totals:
        """Run a phase once, in each partition that is awake or has messages.

        Args:
            phase: A method of the worker's class, which takes a `Step` and then `broadcast`.
            broadcast: Values that every partition is handed.

        Returns:
            The aggregators' totals, indexed by `Aggregator`.
        """
        runtime, totals = self._runtime, Totals()
        if self.halted:
            return totals
        check(runtime.stop_flag)
        inboxes, work = self._inboxes, self._waiting
        self._inboxes, self._waiting = {}, 0
        shared = (self._number, runtime.capacity, phase, broadcast)
        calls = {index: (*shared, inboxes[index]) for index in sorted(inboxes)}
        for index, step in zip(calls, runtime.backend.call(Host.step, calls, work), strict=True):
            totals.update(step.totals)
            if step.awake:
                self._inboxes.setdefault(index, {})
            for receiver, channel, messages in step.sent:
                self._post(receiver, channel, messages)
                runtime.messages += len(messages)
        runtime.supersteps += 1
        return totals

    def run(self, phase: Phase, *broadcast: Any) -> Totals:
        """Repeat `superstep` with these arguments until the program halts.

        Returns:
            The aggregators' totals over all those supersteps.
        """
        totals = self.superstep(phase, *broadcast)
        while not self.halted:
            totals.update(self.superstep(phase, *broadcast))
        return totals

    def ask(self, partition: int, question: Callable[..., Value], *arguments: Any) -> Value:
        """Call a method of one worker, between supersteps, and return its result.

        Args:
            partition: The number of the worker's partition.
            question: A method of the worker's class.
            arguments: Its arguments.
        """
        call = {partition: (self._number, self._runtime.capacity, question, arguments)}
        answer: Value = self._runtime.backend.call(Host.ask, call)[0]
        return answer

    def ask_all(
        self, question: Callable[..., Value], *arguments: Any, work: int = 0
    ) -> list[Value]:
        """Call a method of every worker, between supersteps, and return the results in order.

        Args:
            question: A method of the worker's class.
            arguments: Its arguments.
            work: As for `wake`.
        """
        call = (self._number, self._runtime.capacity, question, arguments)
        return self._runtime.backend.call(Host.ask, dict.fromkeys(self.everyone, call), work)

    def _alone(self) -> Any:
        """The worker, if it is the only one and in this process; else None.

        The master may then call it in place of a superstep, which spares it all messages.
        """
        runtime = self._runtime
        if not (host := runtime.only_host):
            return None
        if runtime.stop_flag.item():
            raise StoppedError
        if host.partition.capacity < runtime.capacity:
            host.partition.reserve(runtime.capacity)
        runtime.supersteps += 1
        return host.workers[self._number]

    def _ask_aside(self, question: Callable[..., Value], *arguments: Any) -> list[Value]:
        """As `ask_all`, from another thread. The question must touch nothing that phases do."""
        calls = dict.fromkeys(self.everyone, (self._number, question, arguments))
        return self._runtime.backend.call(Host.ask_aside, calls)

    def _post(self, receiver: int, channel: str, messages: Records) -> None:
        self._inboxes.setdefault(receiver, {}).setdefault(channel, []).append(messages)
        self._waiting += len(messages)
