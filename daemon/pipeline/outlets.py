"""The sinks and the dead letters, each with a publisher on a thread of its own."""

import sys
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from ...connectors.sink import Sink
from ..config.changes import signature
from ..config.settings import DEAD_LETTERS, Settings
from ..state.checkpoints import Configured
from ..state.feeds import Feed
from ..state.folder import StateFolder
from .publisher import Publisher

_LAST_PUBLISHING_SECONDS = 5  # what a sink has not taken by then waits in the outbox


class _Slot(NamedTuple):
    publisher: Publisher
    thread: threading.Thread
    signature: object


class Outlets:
    def __init__(
        self, folder: StateFolder, spawn: Callable[[str, Callable[[], None]], threading.Thread]
    ) -> None:
        self._folder, self._spawn = folder, spawn
        self._slots: dict[str, _Slot] = {}
        self._wanted: dict[str, object] | None = {}  # signatures, until `start` has seen to them
        self.publishers: list[Publisher] = []

    def needless(self) -> int:
        """The epoch up to which the outbox may be cut."""
        if self._wanted is not None:
            return -1
        return min((each.needless() for each in self.publishers), default=sys.maxsize)

    def switch(self, settings: Settings) -> bool:
        """Retire those that have changed or gone. Returns whether `start` will have work."""
        wanted = {name: signature(each) for name, each in settings.sinks_to_feed().items()}
        if not settings.is_replica:
            letters = settings.dead_letters, settings.limits.dead_letters_size
            wanted[DEAD_LETTERS] = signature(letters)
        self._wanted = wanted
        for name, slot in self._slots.items():
            if wanted.get(name) != slot.signature:
                slot.publisher.stop(drain=False)
        return wanted != {name: slot.signature for name, slot in self._slots.items()}

    def start(self, settings: Settings, configured: Configured, epoch: Callable[[], int]) -> None:
        """After `switch`. Each waits for its forerunner, whose note it takes over."""
        wanted, slots = self._wanted or {}, {}
        feeds = configured.sinks | {DEAD_LETTERS: Feed.of_everything("", configured.letters_since)}
        for name, slot in self._slots.items():
            if wanted.get(name) == slot.signature:
                slots[name] = slot
            else:
                slot.thread.join()
        for name in [name for name in wanted if name not in slots]:
            sink, feed = self._open(name, settings), feeds[name]
            publisher = Publisher(sink, self._folder, feed, epoch())
            slots[name] = _Slot(publisher, self._spawn(str(sink), publisher.run), wanted[name])
        self._slots = {name: slots[name] for name in wanted}
        self.publishers[:] = [slot.publisher for slot in self._slots.values()]
        self._wanted = None

    def _open(self, name: str, settings: Settings) -> Sink:
        if name != DEAD_LETTERS:
            return settings.sinks_to_feed()[name].open(name)
        return settings.dead_letters.open(
            name, self._folder.path, settings.limits.dead_letters_size
        )

    def stop(self) -> None:
        """Give them a moment to publish what waits."""
        deadline = time.monotonic() + _LAST_PUBLISHING_SECONDS
        for publisher in self.publishers:
            if not publisher.sink.stopping.is_set():
                publisher.stop(drain=True)
        for publisher, thread, _ in self._slots.values():
            if publisher.sink.state == "running":
                thread.join(deadline - time.monotonic())
