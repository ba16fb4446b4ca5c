"""The Ray backend: each partition in an actor of its own. Only this module imports Ray.

Large arrays of messages go from actor to actor through Ray's object store, and the master sees
only their references. Everything else is pickled here, because Ray would hand back arrays that
cannot be written to.
"""

import contextlib
import io
import logging
import os
import pickle
import sys
import tempfile
import time
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")

import ray
from ray.exceptions import RayError

from ..stopping import StoppedError
from .backend import PartitionLostError
from .host import Host, Step
from .messages import Value

log = logging.getLogger(__name__)

_BULK_BYTES = 16 << 10  # less than this is quicker by way of the master
_CPUS = 0.1  # next to nothing, but it keeps partitions off nodes that offer no CPUs

_idle: list[Any] = []  # actors that an engine is done with, since a new one takes a second


def connect(address: str | None) -> None:
    """Attach to a cluster, or start one on this machine. Waits for one that is not there yet."""
    if ray.is_initialized():
        return
    options = {"logging_level": logging.ERROR, "log_to_driver": False}
    while address:
        try:
            ray.init(address, **options)
            return
        except ConnectionError as error:
            log.warning(
                "no answer from Ray at %s: %s", address, str(error).strip().splitlines()[-1]
            )
            ray.shutdown()
            time.sleep(1)
    with _private_home():
        ray.init("local", include_dashboard=False, _node_ip_address="127.0.0.1", **options)


@contextlib.contextmanager
def _private_home() -> Iterator[None]:
    """A new head asks cloud metadata addresses where it is, unless its home holds this file."""
    home = Path(tempfile.mkdtemp(prefix="tidegraph-ray-"))
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    before = str(Path.home())
    os.environ.setdefault("XDG_CACHE_HOME", f"{before}/.cache")  # the kernels stay where they are
    os.environ["HOME"] = str(home)
    try:
        yield
    finally:
        os.environ["HOME"] = before


class _Bulk:
    """Stands for an array of messages that lies in the object store."""

    def __init__(self, reference: Any, count: int) -> None:
        self.reference, self._count = reference, count

    def __len__(self) -> int:
        return self._count


class _Packet(NamedTuple):
    """Ray must see references to keep their objects alive, so they travel beside the pickle."""

    content: bytes
    bulk: list[tuple[Any, int]]

    @staticmethod
    def of(value: Any) -> "_Packet":
        file, bulk = io.BytesIO(), []

        class Pickler(pickle.Pickler):
            def persistent_id(self, item: Any) -> int | None:
                if type(item) is not _Bulk:
                    return None
                bulk.append((item.reference, len(item)))
                return len(bulk) - 1

        Pickler(file, pickle.HIGHEST_PROTOCOL).dump(value)
        return _Packet(file.getvalue(), bulk)

    def open(self, stand_ins: list[Any]) -> Any:
        class Unpickler(pickle.Unpickler):
            def persistent_load(self, index: int) -> Any:
                return stand_ins[index]

        return Unpickler(io.BytesIO(self.content)).load()


class _Partition:
    def hold(self, layout: tuple[int, int, bool], paths: list[str]) -> None:
        sys.path += [path for path in paths if path not in sys.path]  # for users' programs
        self._host = Host(*layout)

    def call(self, request: _Packet) -> _Packet:
        arrays = ray.get([reference for reference, _ in request.bulk]) if request.bulk else []
        try:
            method, arguments = request.open([array.copy() for array in arrays])
            result = method(self._host, *arguments)
            return _Packet.of((True, _in_bulk(result) if isinstance(result, Step) else result))
        except (Exception, StoppedError) as error:
            return _Packet.of((False, error))


def _in_bulk(step: Step) -> Step:
    stored: dict[int, _Bulk] = {}  # an announcement is one array, sent many times
    for at, (receiver, channel, messages) in enumerate(list(step.sent)):
        if messages.nbytes >= _BULK_BYTES:
            if id(messages) not in stored:
                stored[id(messages)] = _Bulk(ray.put(messages), len(messages))
            step.sent[at] = receiver, channel, stored[id(messages)]  # type: ignore[assignment]
    return step


# One thread serves supersteps, one writes checkpoints; the third takes calls that are brief.
_Actor = ray.remote(num_cpus=_CPUS, max_concurrency=3, scheduling_strategy="SPREAD")(_Partition)


class Actors:
    def __init__(self, partitions: int, directed: bool) -> None:
        self._actors = [_idle.pop() if _idle else _Actor.remote() for _ in range(partitions)]
        self._retire = weakref.finalize(self, _idle.extend, self._actors)
        self._retire.atexit = False
        self._loss: PartitionLostError | None = None
        self._pings: list[Any] = []
        self.bytes = 0  # that have passed through the master
        layouts = [(index, partitions, directed) for index in range(partitions)]
        self._get(
            [
                actor.hold.remote(layout, sys.path)
                for actor, layout in zip(self._actors, layouts, strict=True)
            ]
        )

    def call(
        self, method: Callable[..., Value], arguments: dict[int, tuple[Any, ...]], work: int = 0
    ) -> list[Value]:
        requests = {index: _Packet.of((method, given)) for index, given in arguments.items()}
        answers = self._get(
            [self._actors[index].call.remote(each) for index, each in requests.items()]
        )
        self.bytes += sum(len(packet.content) for packet in (*requests.values(), *answers))
        outcomes = [answer.open([_Bulk(*each) for each in answer.bulk]) for answer in answers]
        for succeeded, outcome in outcomes:
            if not succeeded:
                raise outcome
        return [outcome for _, outcome in outcomes]

    def check(self) -> None:
        done, self._pings = (
            ray.wait(self._pings, num_returns=len(self._pings), timeout=0)
            if self._pings
            else ([], [])
        )
        self._get(done)
        self._pings = self._pings or [actor.__ray_ready__.remote() for actor in self._actors]

    def _get(self, references: list[Any]) -> list[Any]:
        if self._loss is None:
            try:
                return list(ray.get(references))
            except RayError as error:
                self._loss = PartitionLostError(str(error).strip().splitlines()[0])
                self._retire.detach()
                for actor in self._actors:  # a call that failed may have run, so none is sound
                    ray.kill(actor)
        raise self._loss
