"""The sources, each on a thread of its own: starting them, replacing them, and their progress."""

import contextlib
import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from ...connectors.kafka.retired import RetiredTable
from ...connectors.source import EndedError, Parcel, Position, Source
from ..config.changes import signature
from ..config.settings import Settings
from .injector import Entry, Injector
from .pause import Pause, work_of

_PAUSE_SECONDS = 0.25


@dataclass(slots=True)
class _Slot:
    source: Source
    signature: object  # None for a table that is no longer configured
    is_started: bool = False
    is_retired: bool = False
    gate: threading.Lock = field(default_factory=threading.Lock)  # held while it delivers


class Intake:
    def __init__(
        self, injector: Injector, pause: Pause, spawn: Callable[[str, Callable[[], None]], object]
    ) -> None:
        self._injector, self._pause, self._spawn = injector, pause, spawn
        self._slots: dict[str, _Slot] = {}

    @property
    def sources(self) -> dict[str, Source]:
        return {name: slot.source for name, slot in self._slots.items()}

    def timed(self) -> list[str]:
        return [name for name, source in self.sources.items() if source.tells_time]

    def switch(self, settings: Settings) -> bool:
        """Open the sources that are new or changed, and end those that they replace.

        Returns whether there were any. All that the ended ones delivered is then in the queue.
        """
        old, graph = self._slots, settings.graph
        slots = {name: slot for name, slot in old.items() if slot.signature is None}
        for name, each in settings.sources_to_read().items():
            slot, wanted = old.get(name), signature(each)
            if not slot or slot.signature != wanted:
                slot = _Slot(each.open(name, graph.directed, graph.schema), wanted)
            slots[name] = slot
        ended = [slot for name, slot in old.items() if slots.get(name) is not slot]
        for slot in ended:
            with slot.gate:
                slot.is_retired = True
            slot.source.stop()
        self._slots = slots
        return bool(ended) or any(not slot.is_started for slot in slots.values())

    def start(self, positions: dict[str, Position]) -> None:
        """Those that are not running yet, once the queue holds nothing of their forerunners."""
        self._slots = self._slots | {
            name: _Slot(RetiredTable(name), None)
            for name, position in positions.items()
            if name not in self._slots and RetiredTable.is_needed(position)
        }
        for name, slot in self._slots.items():
            if not slot.is_started:
                slot.is_started, slot.source.applied = True, positions.get(name, {})
                self._spawn(str(slot.source), functools.partial(self._feed, slot))

    def advance(self, positions: dict[str, Position]) -> None:
        for name, slot in self._slots.items():
            slot.source.applied = positions.get(name, {})

    def stop(self) -> None:
        for source in self.sources.values():
            source.stop()

    def _feed(self, slot: _Slot) -> None:
        source = slot.source

        def deliver(parcel: Parcel) -> None:
            work = work_of(parcel)
            while self._pause.holds(work) and not source.stopping.wait(_PAUSE_SECONDS):
                pass
            with slot.gate:
                if slot.is_retired:
                    raise EndedError
                self._injector.put(Entry(source.name, parcel))

        with contextlib.suppress(EndedError):
            source.run(source.applied, deliver)
