"""The times and ttls of edges, as events and records spell them, in seconds."""

import contextlib
import datetime
import functools
import math
import re
import reprlib
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import numpy as np

from ..engine.arrays import Floats
from ..engine.columns import NEVER, NO_WEIGHTS
from ..engine.expiry.steps import as_seconds
from .units import Duration

TimeUnit: TypeAlias = Literal["s", "ms", "us"]
PER_SECOND: dict[TimeUnit, int] = {"s": 1, "ms": 1000, "us": 1_000_000}
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)

_PLAIN = {int, float, type(None)}


def as_time(value: Any, unit: TimeUnit) -> float:
    """A time without a zone is in UTC. Raises ValueError, with what completes "the field ..."."""
    if isinstance(value, datetime.date):
        return as_seconds(value)
    if (number := _as_number(value)) is not None and math.isfinite(number):
        return number / PER_SECOND[unit]
    if number is None and isinstance(value, str):
        with contextlib.suppress(ValueError):
            return as_seconds(datetime.datetime.fromisoformat(value.strip().upper()))
    raise ValueError(f"is {reprlib.repr(value)}, but a time is a number, or like 2024-05-13T09:30Z")


def as_ttl(value: Any) -> float:
    """Raises ValueError as `as_time` does."""
    seconds = _as_number(value)
    if seconds is None and isinstance(value, str):
        seconds = _parse_ttl(value)
    if seconds is None or not seconds > 0:
        wanted = 'a number of seconds above 0, a duration like "15m", or "never"'
        raise ValueError(f"is {reprlib.repr(value)}, but a ttl is {wanted}")
    return seconds


def times_of(values: list[Any], unit: TimeUnit) -> Floats:
    """A column, with NaN for None; or none, if all are. Raises ValueError as `as_time` does."""
    types = set(map(type, values))
    if types <= {type(None)}:
        return NO_WEIGHTS
    if types <= _PLAIN:
        with contextlib.suppress(OverflowError):
            if not np.isinf(times := np.array(values, np.float64)).any():
                return times / PER_SECOND[unit]
    return np.array([np.nan if each is None else as_time(each, unit) for each in values])


def ttls_of(values: list[Any]) -> Floats:
    """As `times_of`."""
    types = set(map(type, values))
    if types <= {type(None)}:
        return NO_WEIGHTS
    if types <= _PLAIN:
        with contextlib.suppress(OverflowError):
            if not ((ttls := np.array(values, np.float64)) <= 0).any():
                return ttls
    return np.array([np.nan if each is None else as_ttl(each) for each in values])


def _as_number(value: Any) -> float | None:
    if isinstance(value, str):
        return float(value) if NUMBER.fullmatch(value.strip()) else None
    is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
    return float(Decimal(value)) if is_number else None


@functools.lru_cache(64)
def _parse_ttl(text: str) -> float | None:
    with contextlib.suppress(ValueError):
        return NEVER if text == "never" else Duration.parse(text)
    return None
