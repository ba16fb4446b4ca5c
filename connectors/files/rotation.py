"""What the names of rotated logs say: which belong together, and which came first."""

import re
from pathlib import Path

from .folder import Stamp

_ROTATION = re.compile(r"([._-]\d[\d_.T-]*|\.old)?(\.gz)?$")
_GENERATION = re.compile(r"\.([1-9]\d{0,2})(\.gz)?$")


def family(name: str) -> str:
    """A log's name before rotation: `a.jsonl` for `a.jsonl.2.gz` and `a.jsonl-20260131`."""
    live = _ROTATION.sub("", name, count=1)
    return live if Path(live).suffix else name


def oldest_first(logs: dict[str, Stamp]) -> list[str]:
    """By time, but a live log never before those rotated from it.

    Ties are common, as file times are coarse. Then `.2` is older than `.1`, and other numbers, such
    as dates, count up.
    """
    newest: dict[str, int] = {}
    for name, stamp in logs.items():
        newest[family(name)] = max(stamp.modified, newest.get(family(name), stamp.modified))

    def age(name: str) -> tuple[int, list[str], bool, int, list[str]]:
        live, generation = name == family(name), _GENERATION.search(name)
        return (
            newest[name] if live else logs[name].modified,
            _counting_up(family(name)),
            live,
            -int(generation[1]) if generation else 0,
            _counting_up(name),
        )

    return sorted(logs, key=age)


def _counting_up(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
