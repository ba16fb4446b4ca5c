"""Sums of weights and prizes. Each term is finite, but a sum may overflow."""

import sys

import numpy as np

from ...arrays import Floats

LARGEST = sys.float_info.max
SHRINK = 2.0**-64
"""A factor under which no sum overflows. It is exact for all but the tiniest terms."""


def total(terms: Floats) -> float:
    """Their sum, or LARGEST if it is more: JSON has no infinity."""
    with np.errstate(over="ignore"):
        return min(float(terms.sum()), LARGEST)
