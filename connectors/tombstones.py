"""Tombstones whose keys look encoded. Only the graph can say whether one is an id after all."""

from collections.abc import Sequence

import numpy as np

from ..engine.arrays import NO_VERTEX
from ..engine.columns import ADD_LABEL
from ..engine.ids import IdColumn
from ..engine.numbering import Numbering
from ..engine.queries.reader import Reader
from .source import Parcel


def reject_misread_tombstones(parcels: Sequence[Parcel], reader: Reader) -> None:
    """Reject the doubtful removals of ids that neither the graph has nor these parcels add.

    Their events stay, and do nothing. Afterwards `doubtful_removals` holds just those.
    """
    ids = list({id_: None for parcel in parcels for id_, _ in parcel.doubtful_removals})
    doubtful = Numbering(IdColumn.of(ids))
    named = {id_ for id_ in ids if id_ in reader}
    for columns in (parcel.columns for parcel in parcels):
        adds = columns.adds().repeat(2)
        adds[1::2] &= columns.ops != ADD_LABEL
        found = doubtful.number(columns.ends, np.zeros(len(adds), np.bool_))[adds]
        named.update(doubtful.ids.strings(np.unique(found[found != NO_VERTEX])))
    for parcel in parcels:
        parcel.doubtful_removals = [
            each for each in parcel.doubtful_removals if each[0] not in named
        ]
        parcel.rejected += [rejection for _, rejection in parcel.doubtful_removals]
