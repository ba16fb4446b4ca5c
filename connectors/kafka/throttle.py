"""Quotas. A broker enforces one by leaving a connection unread for a time that it announces."""

import logging
import math
import time
from collections.abc import Callable
from typing import TypeVar

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_CALM_SECONDS = 30.0  # a client at its quota is throttled on and off, which is one spell


class Throttle:
    """Until when the brokers hold back the clients of one source, sink or push."""

    def __init__(self, brokers: str) -> None:
        self.until = -math.inf  # by the monotonic clock
        self.message = (
            f"Kafka at {brokers} throttles this client, which is over a quota; "
            "it goes on at the rate that the quota allows"
        )

    def extend(self, until: float) -> None:
        if not self.warning():
            log.warning("%s", self.message)
        self.until = max(self.until, until)

    def warning(self) -> str | None:
        return self.message if self.ended_within(_CALM_SECONDS) else None

    def ended_within(self, seconds: float) -> bool:
        """Or has not ended."""
        return time.monotonic() < self.until + seconds

    def outlast(self, call: Callable[..., Result], *arguments: object) -> Result:
        """Make a call that has a timeout, and make it again if a throttle took up its time."""
        from kafka.errors import KafkaTimeoutError

        while True:
            started = time.monotonic()
            try:
                return call(*arguments)
            except KafkaTimeoutError:
                if self.until < started:
                    raise
