"""Choosing vertices by their values, for each kind of value."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from ..analytics.base import ValueKind
from ..arrays import Bools, Floats
from ..ids import Id
from ..numbering import Numbering

_STARTS_A_NUMBER: Bools = np.isin(np.arange(256), list(b"-0123456789"))


class ValueKindError(ValueError):
    """The question does not suit the analytic's kind of value."""


class Filter(NamedTuple):
    """A vertex passes if it meets all that is given. A null value meets only `label`."""

    min: float | None = None
    max: float | None = None
    equals: str | None = None  # a number, an id, or a program's string or JSON
    label: Id | None = None

    def passes(self, name: str, values: Floats, kind: ValueKind, numbering: Numbering) -> Bools:
        """Whether each of an analytic's values is within the bounds, and equal."""
        passes = np.ones(len(values), np.bool_)
        if self.min is not None or self.max is not None:
            require_numbers(name, kind, "min and max do not apply; equals does")
            numbers = as_numbers(values, kind)
            passes &= numbers >= (-math.inf if self.min is None else self.min)
            passes &= numbers <= (math.inf if self.max is None else self.max)
        if self.equals is not None:
            passes &= _are_equal(name, values, kind, self.equals, numbering)
        return passes


def require_numbers(name: str, kind: ValueKind, consequence: str) -> None:
    if kind == "vertex":
        raise ValueKindError(f'the values of "{name}" are ids, not numbers, so {consequence}')


def as_numbers(values: Floats, kind: ValueKind) -> Floats:
    """The values, with NaN for a program's that are not numbers."""
    if kind != "json":
        return values
    are_numbers = _STARTS_A_NUMBER[values.astype("S1").view(np.uint8)]
    numbers = np.full(len(values), np.nan)
    numbers[are_numbers] = values[are_numbers].astype(np.float64)
    return numbers


def _are_equal(
    name: str, values: Floats, kind: ValueKind, text: str, numbering: Numbering
) -> Bools:
    try:
        number = numbering.find(text) if kind == "vertex" else float(text)
    except ValueError:
        number = math.nan
    if kind != "json" and math.isnan(number):
        raise ValueKindError(f'equals is "{text}", but the values of "{name}" are numbers')
    equal: Bools = as_numbers(values, kind) == number
    if kind == "json":
        equal |= (values == msgspec.json.encode(text)) | (values == np.array(text.encode(), object))
    return equal
