"""The local backend: partitions in this process, and threads for the supersteps worth them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from .host import Host
from .messages import Value

INLINE_WORK = 4096
"""A superstep with fewer items than this is over before a thread would have woken."""


class Threads:
    def __init__(self, partitions: int, directed: bool) -> None:
        self.hosts = [Host(index, partitions, directed) for index in range(partitions)]
        self._pool = ThreadPoolExecutor(max(1, partitions - 1), "partition")

    def call(
        self, method: Callable[..., Value], arguments: dict[int, tuple[Any, ...]], work: int = 0
    ) -> list[Value]:
        """Call a method of `Host` on the partitions that `arguments` names, and await them all."""
        hosts = self.hosts
        if work < INLINE_WORK or len(arguments) <= 1:
            return [method(hosts[index], *given) for index, given in arguments.items()]
        (first, first_given), *rest = arguments.items()
        futures = [self._pool.submit(method, hosts[index], *given) for index, given in rest]
        try:
            own = method(hosts[first], *first_given)
        finally:
            wait(futures)
        return [own, *(future.result() for future in futures)]

    def check(self) -> None:
        """A partition in this process is lost only with it."""
