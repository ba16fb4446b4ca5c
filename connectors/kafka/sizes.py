"""How large a record and a batch may be on a topic.

The topic's `max.message.bytes` bounds a batch, and a record as a batch of one. Reading it takes an
ACL that a sink need not have, so the limit is also learnt from what the broker refuses.
"""

import math
import time
from typing import Any, NamedTuple

from kafka.admin import ConfigResource

from ..units import KIB, MIB

MAX_REQUEST_SIZE = MIB
_BATCH_SIZE = 256 * KIB
_RECORD_OVERHEAD, _HEADER_OVERHEAD = 96, 6  # at most, with the batch's own header
_LOOK_SECONDS, _FORGET_SECONDS = 60.0, 600.0  # since an operator may raise the limit
_EXACT_REFUSALS = 16  # each costs a transaction, so after these the limit is lowered in strides


class Record(NamedTuple):
    value: bytes | None
    key: bytes
    headers: list[tuple[str, bytes]] | None = None

    def size(self) -> int:
        size = _RECORD_OVERHEAD + len(self.key) + len(self.value or b"")
        for name, value in self.headers or ():
            size += _HEADER_OVERHEAD + len(name) + len(value)
        return size


class SizeLimit:
    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._configured: int | None = None
        self._learnt, self._refusals = MAX_REQUEST_SIZE, 0
        self._looked_at = self._refused_at = -math.inf
        self.accepted = 0  # the largest record that was sent alone

    @property
    def record(self) -> int:
        """Nothing larger can be sent."""
        return min(self._learnt, self._configured or MAX_REQUEST_SIZE)

    @property
    def likely(self) -> int:
        """A size that should get through, for stand-ins and batches."""
        if self.record < self._learnt or not self._refusals:
            return self.record
        return min(self.record, max(self.accepted, self.record // 2))

    @property
    def batch(self) -> int:
        return min(_BATCH_SIZE, self.likely)

    def look(self, admin: Any, at_once: bool = False) -> None:
        now = time.monotonic()
        if now - self._refused_at > _FORGET_SECONDS:
            self._learnt, self._refusals = MAX_REQUEST_SIZE, 0
        if at_once or now - self._looked_at > _LOOK_SECONDS:
            topic = ConfigResource("TOPIC", self._topic)
            configs = admin.describe_configs([topic], config_filter="all")["topic"][self._topic]
            value = configs.get("max.message.bytes", {}).get("value")
            self._configured, self._looked_at = int(value) if value else None, now

    def learn(self, failed: list[Record], batch_size: int) -> None:
        """The broker has refused a batch of some of these records as too large."""
        sizes = [record.size() for record in failed]
        refused = min(sum(sizes), max(batch_size, *sizes))
        self._refusals, self._refused_at = self._refusals + 1, time.monotonic()
        if self.accepted >= refused:  # the limit has been lowered
            self.accepted = 0
        below = refused - 1 if self._refusals <= _EXACT_REFUSALS else refused * 3 // 4
        self._learnt = min(self._learnt, max(self.accepted, below))
