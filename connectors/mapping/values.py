"""What a record's values are as ids, as numbers, and in conditions."""

import datetime
import math
import re
import reprlib
import uuid
from decimal import Decimal
from typing import Any, NamedTuple

from ...engine.expiry.steps import as_seconds
from ..formats.data import BOUNDS
from ..times import NUMBER

_KINDS = {
    bool: "a boolean",
    bytes: "bytes",
    dict: "an object",
    float: "a number",
    int: "a number",
    list: "an array",
    str: "a string",
}


class Fault(NamedTuple):
    """Stands in a column for a value that cannot be had. It is an error only where it is used."""

    reason: str
    is_unknown: bool = False  # there is a value, so a condition can neither hold nor fail


def describe(value: Any) -> str:
    shown = "" if isinstance(value, dict | list) else f" ({reprlib.repr(value)})"
    return _KINDS.get(type(value), "a value") + shown


def as_id(value: Any) -> str:
    """Raises ValueError, with what completes "the field ..."."""
    if isinstance(value, Decimal):
        return str(int(value)) if value == value.to_integral_value() else str(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, str | int | uuid.UUID) and not isinstance(value, bool):
        return str(value)
    raise ValueError(_misuse(value, "an id is a string or an integer"))


def as_number(value: Any, role: str) -> float:
    """A point in time is in Unix seconds. Raises ValueError as `as_id` does."""
    if isinstance(value, datetime.date):
        value = as_seconds(value)
    is_text = isinstance(value, str) and NUMBER.fullmatch(value.strip())
    if not is_text and (isinstance(value, bool) or not isinstance(value, int | float | Decimal)):
        raise ValueError(_misuse(value, f"{role} is a number"))
    number, (lowest, highest) = float(Decimal(value)), bounds_of(role)
    if not (math.isfinite(number) and lowest <= number <= highest):
        limits = f"from {lowest:g} to {highest:g}" if highest < math.inf else f"at least {lowest:g}"
        wanted = "finite" if lowest == -math.inf else f"finite and {limits}"
        raise ValueError(f"is {reprlib.repr(value)}, but {role} must be {wanted}")
    return number


def bounds_of(role: str) -> tuple[float, float]:
    return BOUNDS.get("weight" if role == "delay" else role, (-math.inf, math.inf))


def comparable(value: Any) -> Any:
    """What a condition compares. A number equals its own text, and so does a boolean."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.date | datetime.time | uuid.UUID):
        return as_id(value)
    if isinstance(value, Decimal):
        return float(value) if value != value.to_integral_value() else int(value)
    return Fault("is no single value") if isinstance(value, dict | list) else value


def spellings(value: Any) -> set[Any]:
    """All that a condition's value is equal to, once `comparable`."""
    if isinstance(value, str):
        return {value, int(value)} if re.fullmatch(r"0|-?[1-9][0-9]{0,99}", value) else {value}
    return {value} if value is None else {comparable(value), str(comparable(value))}


def _misuse(value: Any, rule: str) -> str:
    return value.reason if isinstance(value, Fault) else f"is {describe(value)}, but {rule}"
