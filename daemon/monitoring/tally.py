"""What has become of one source's events since the daemon started."""

import logging
import math
import time
from typing import Any

from ...connectors.source import Rejection
from ..pipeline.injector import Receipt

log = logging.getLogger(__name__)

_LONGEST_TEXT = 1000
_WARN_EVERY_SECONDS = 60


class Tally:
    def __init__(self, source: str) -> None:
        self._source = source
        self.counts = {"applied": 0, "rejected": 0, "late": 0}
        self._last_rejection: Rejection | None = None
        self._warned = -math.inf

    def add(self, receipt: Receipt) -> None:
        self.counts["applied"] += receipt.accepted - receipt.late
        self.counts["rejected"] += len(receipt.rejected)
        self.counts["late"] += receipt.late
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

    def status(self) -> dict[str, Any]:
        last = self._last_rejection
        shown = last and {"origin": last.origin, "reason": last.reason[:_LONGEST_TEXT]}
        return self.counts | {"last_rejection": shown}
