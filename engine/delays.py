"""Delays: a second length for each edge, which is its weight unless it is given."""

import numpy as np
from msgspec.structs import replace

from .arrays import MESSAGE
from .columns import ADD_EDGE, LISTED_EDGE, Columns
from .resolver import Rows
from .store.edge_columns import DELAY
from .store.mutations import Mutations


def with_delays(batch: Columns, directed: bool, rows: Rows, mutations: Mutations) -> Mutations:
    """The delay of every add goes to the store, in order, and so the last one counts."""
    adds = (rows.ops == ADD_EDGE) | (rows.ops == LISTED_EDGE)
    ends, given = rows.ends.reshape(-1, 2)[adds], batch.whole("delays")[adds]
    delays = np.empty(len(ends), MESSAGE)
    delays["sender"], delays["to"] = (ends if directed else np.sort(ends, axis=1)).T
    delays["value"] = np.where(np.isnan(given), batch.whole("weights")[adds], given)
    return replace(mutations, columns=[*mutations.columns, (DELAY, delays)])
