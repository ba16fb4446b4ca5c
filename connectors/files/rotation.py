"""What the names of rotated logs say: which belong together, and which came first."""

import re
from collections.abc import Container, Iterator
from pathlib import PurePosixPath

from .folder import Stamp

_NUMBER = r"[._-]\d[\d_.T-]*"
_ROTATION = re.compile(rf"({_NUMBER}|\.old)?(\.gz)?$")
_NUMBER_TO_THE_END = re.compile(rf"(?={_NUMBER}$)")
_GENERATION = re.compile(r"\.([1-9]\d{0,2})(\.[a-z]+)*$")


class Families:
    """A log's *family* is its name before rotation: `a.jsonl` for `a.jsonl.2.gz`.

    `a-20260131.jsonl` and `old/a.jsonl.1` could as well be logs of their own, so they are of that
    family only if `a.jsonl` is among the `known` names.
    """

    def __init__(self, known: Container[str]) -> None:
        self._known = known
        self._found: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if name not in self._found:
            bare = _ROTATION.sub("", name, count=1)
            bare = bare if PurePosixPath(bare).suffix else name
            known = (each for each in _origins(name, bare) if each in self._known)
            self._found[name] = next(known, bare)
        return self._found[name]

    def oldest_first(self, logs: dict[str, Stamp]) -> list[str]:
        """By time, but a live log never before those rotated from it.

        Ties are common, as file times are coarse. Then `.2` is older than `.1`, and other numbers,
        such as dates, count up.
        """
        newest: dict[str, int] = {}
        for name, stamp in logs.items():
            newest[self(name)] = max(stamp.modified, newest.get(self(name), stamp.modified))

        def age(name: str) -> tuple[int, list[str], bool, int, list[str]]:
            live, generation = name == self(name), _GENERATION.search(name)
            return (
                newest[name] if live else logs[name].modified,
                _counting_up(self(name)),
                live,
                -int(generation[1]) if generation else 0,
                _counting_up(name),
            )

        return sorted(logs, key=age)


def _origins(name: str, bare: str) -> Iterator[str]:
    """The names that a file may have been rotated from, the likeliest first."""
    path = PurePosixPath(bare)
    stems = [path.stem[: at.start()] for at in _NUMBER_TO_THE_END.finditer(path.stem)][::-1]
    for folder in path.parents:
        for stem in stems + [path.stem] * (bare != name):
            yield str(folder / (stem + path.suffix))


def _counting_up(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
