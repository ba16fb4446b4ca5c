"""How the log looks. Each entry is one line whatever it quotes, and input cannot flood it."""

import json
import logging
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

_BURST, _WINDOW_SECONDS = 20, 10.0
_LONGEST = 2000


def printable(text: str) -> str:
    """Text with its line breaks and terminal controls spelled out."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    )


class _Lines(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        record.message = printable(record.message[:_LONGEST])
        return super().formatMessage(record)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage()[:_LONGEST],
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry)


@dataclass
class _Window:
    opened: float
    entries: int = 0


class _RateLimit(logging.Filter):
    """Lets through a burst of each kind of entry in a window, and then says what it left out."""

    def __init__(self) -> None:
        super().__init__()
        self._windows: dict[tuple[str, int], _Window] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        now, kind = time.monotonic(), (record.pathname, record.lineno)
        window = self._windows.setdefault(kind, _Window(now))
        remark = ""
        if now - window.opened > _WINDOW_SECONDS:
            if window.entries > _BURST:
                remark = f" ({window.entries - _BURST} like this were not logged)"
            window.opened, window.entries = now, 0
        window.entries += 1
        if window.entries == _BURST:
            remark = " (more like this are held back for now)"
        record.msg = f"{record.msg}{remark}"
        return window.entries <= _BURST


def set_up_logging(style: Literal["plain", "text", "json"], level: str = "info") -> None:
    """`plain` is for commands; the daemon's entries carry their time and level."""
    handler = logging.StreamHandler()
    layout = (
        "tidegraph: %(message)s" if style == "plain" else "%(asctime)s %(levelname)-7s %(message)s"
    )
    handler.setFormatter(_JsonLines() if style == "json" else _Lines(layout, "%Y-%m-%d %H:%M:%S"))
    handler.addFilter(_RateLimit())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("tidegraph").setLevel(level.upper())
    # The sources report outages themselves, once; and this library can log passwords.
    logging.getLogger("kafka").setLevel(logging.CRITICAL + 1)
