"""Kinds of value in settings that are written as text: durations, sizes and secrets."""

import re

_SECONDS = {"": 1, "ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400}
_BYTES = {"": 1, "b": 1}
for _power, _prefix in enumerate("kmgt", start=1):
    _BYTES |= {
        f"{_prefix}b": 1000**_power,
        f"{_prefix}ib": 1024**_power,
        f"{_prefix}i": 1024**_power,
    }

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30


class Duration(float):
    """Seconds."""

    @staticmethod
    def parse(text: str) -> "Duration":
        return Duration(_amount(text, _SECONDS, "a duration above zero, like 500ms, 60s or 5m"))


class Size(int):
    """Bytes."""

    @staticmethod
    def parse(text: str) -> "Size":
        return Size(_amount(text, _BYTES, "a size above zero, like 512KiB, 64MiB or 2GiB"))


class Secret:
    """Text that shows itself only to `reveal`."""

    def __init__(self, text: str) -> None:
        self._text = text

    @staticmethod
    def parse(text: str) -> "Secret":
        return Secret(text)

    def reveal(self) -> str:
        return self._text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Secret) and other._text == self._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return "<secret>"


def show_size(size: float) -> str:
    for unit, name in ((GIB, "GiB"), (MIB, "MiB"), (KIB, "KiB")):
        if size >= unit:
            return f"{size / unit:.4g} {name}"
    return f"{size:.0f} bytes"


def show_duration(seconds: float) -> str:
    whole = (unit for unit in "dhm" if seconds % _SECONDS[unit] == 0)
    unit = next(whole, "s" if seconds >= 1 else "ms")
    return f"{seconds / _SECONDS[unit]:g}{unit}"


def _amount(text: str, units: dict[str, float] | dict[str, int], wanted: str) -> float:
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?([a-z]*)", text.strip().lower())
    if not match or match[2] not in units or not float(match[1]):
        raise ValueError(f'"{text}" is not {wanted}')
    return float(match[1]) * units[match[2]]
