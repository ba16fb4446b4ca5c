"""What has become of one source's events since the daemon started."""

import logging
import math
import time
from collections import deque
from typing import Any

from ...connectors.mapping.mapper import SKIPS
from ...connectors.source import Rejection
from ..pipeline.injector import Receipt

log = logging.getLogger(__name__)

_LONGEST_TEXT = 1000
_WARN_EVERY_SECONDS = 60
_RECENT, _FEWEST_REJECTED, _NEARLY_ALL = 20, 3, 0.9


class Tally:
    def __init__(self, source: str) -> None:
        self._source = source
        self.counts = {"applied": 0, "rejected": 0, "late": 0}
        self._last_rejection: Rejection | None = None
        self._warned = -math.inf
        self._recent: deque[tuple[int, int]] = deque()  # events and rejections, by delivery
        self._totals = 0, 0

    def add(self, receipt: Receipt) -> None:
        self.counts["applied"] += receipt.accepted - receipt.late
        self.counts["rejected"] += len(receipt.rejected)
        self.counts["late"] += receipt.late
        self._recent.append((receipt.accepted + len(receipt.rejected), len(receipt.rejected)))
        events, rejected = map(sum, zip(self._totals, self._recent[-1], strict=True))
        while events - self._recent[0][0] >= _RECENT:
            oldest = self._recent.popleft()
            events, rejected = events - oldest[0], rejected - oldest[1]
        self._totals = events, rejected
        if receipt.rejected:
            self._last_rejection = receipt.rejected[-1]._replace(original=b"")
        if receipt.late and time.monotonic() > self._warned + _WARN_EVERY_SECONDS:
            self._warned = time.monotonic()
            hint = "; none has been applied, so check `time_unit`" * (not self.counts["applied"])
            log.warning(
                "source %s: %d adds so far were already past their deadline%s",
                self._source,
                self.counts["late"],
                hint,
            )

    def describe(self, status: dict[str, Any]) -> dict[str, Any]:
        """A source's own status, with these counts, and a problem if it rejects nearly all."""
        last, (recent, rejected) = self._last_rejection, self._totals
        shown = last and {"origin": last.origin, "reason": last.reason[:_LONGEST_TEXT]}
        problem = status.get("problem")
        if shown and not problem and rejected >= max(_FEWEST_REJECTED, _NEARLY_ALL * recent):
            problem = f"{rejected:,} of its last {recent:,} events were rejected: {shown['reason']}"
        skipped = status.get("skipped", dict.fromkeys(SKIPS, 0))
        return (
            status | self.counts | {"skipped": skipped, "last_rejection": shown, "problem": problem}
        )
