"""The steps that the clock takes in an epoch. The journal stores them as they are."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..columns import Columns

UNKNOWN = -np.inf
"""The clock, before the first time is known; and the time of an add that then has none."""
MAX_AHEAD = 60.0
"""By default, how many seconds a time may be ahead of the wall clock."""


class Steps(NamedTuple):
    now: float  # after the batch
    ttl: float  # of the rows that have a time, and no ttl of their own
    horizon: float = np.inf  # an event with a later time is rejected
    clocks: Floats = np.empty(0)  # as each row is applied; rows beyond it are applied at `now`


def follow(
    times: Floats, clock: float, reached: float, limit: float, horizon: float
) -> tuple[Floats, float]:
    """The clock before each row and after the last, as it follows one stream up to `limit`.

    `reached` is the stream's greatest time so far, and is returned anew.
    """
    sound = np.where(times <= horizon, times, UNKNOWN)
    greatest = np.maximum.accumulate(np.concatenate([[reached], sound]))
    return np.maximum(np.minimum(greatest, limit), clock), greatest.item(-1)


def in_event_time(
    batch: Columns, clock: float, ttl: float, horizon: float
) -> tuple[Columns, Steps]:
    """For one stream alone, whose greatest time is the clock. Every add gets a time."""
    clocks, now = follow(batch.whole("times"), clock, clock, np.inf, horizon)
    return stamped(batch, clocks[:-1]), Steps(now, ttl, horizon, clocks[:-1])


def stamped(batch: Columns, defaults: Floats | float) -> Columns:
    """With a time for each add of an edge that lacks one."""
    lacks = np.isnan(batch.whole("times")) & batch.adds_edges()
    if not lacks.any():
        return batch
    return batch._replace(times=np.where(lacks, defaults, batch.whole("times")))


def as_seconds(value: Any) -> float:
    """A date or a datetime, in UTC unless it has a zone; a timedelta; a number; or NaN for None."""
    if value is None or value != value:  # as pandas' NaT does not
        return np.nan
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if not isinstance(value, datetime.date):
        return float(value)
    if not isinstance(value, datetime.datetime):
        value = datetime.datetime.combine(value, datetime.time())
    return float((value if value.tzinfo else value.replace(tzinfo=datetime.UTC)).timestamp())


def show_time(seconds: float) -> str:
    """In RFC 3339, if it can be."""
    try:
        time = datetime.datetime.fromtimestamp(seconds, datetime.UTC)
    except (OverflowError, OSError, ValueError):
        return f"{seconds:g} s"
    return time.isoformat().replace("+00:00", "Z")
