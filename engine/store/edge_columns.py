"""The numbers that an edge may have. A graph pays for a column only while it keeps it."""

from typing import NamedTuple

import numpy as np


class EdgeColumn(NamedTuple):
    name: str  # in a checkpoint's parts, so it belongs to the state format
    default: float | None  # for the edges that are there when it is first kept; None is the weight
    at_both_ends: bool  # or else with the out-edges alone
    only_grows: bool = False  # a new value counts only if it is greater


WEIGHT = EdgeColumn("weights", 1.0, at_both_ends=True)
"""It comes with the edge's own message, and is kept from the first that is not 1."""
DEADLINE = EdgeColumn("deadlines", np.inf, at_both_ends=False, only_grows=True)
DELAY = EdgeColumn("delays", None, at_both_ends=True)
EDGE_COLUMNS = (WEIGHT, DEADLINE, DELAY)

NO_VALUE = np.nan
"""In a column other than the weight: of an empty slot, and of a new edge until it is assigned."""
