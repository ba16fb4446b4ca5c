"""Changes to a table's rows. The journal stores them as they are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints
from ..columns import Columns
from ..ids import IdColumn

NO_POSITION = -1
EVERYTHING = 2**63 - 1
"""As a truncate's position: withdraw every row, and forget the truncates before."""

_NONE: Ints = np.empty(0, np.int64)


class RowChanges(NamedTuple):
    """Each row replaces what its key gave before. One that gives nothing is thereby withdrawn."""

    table: str
    keys: IdColumn = IdColumn(_NONE)
    gives: Columns = Columns.empty()  # additions alone, without times
    owners: Ints = _NONE  # for each row of `gives`, its place in `keys`
    positions: Ints = _NONE  # in the database's log, by key; or none
    truncate: int = NO_POSITION
    """Rows from before this position are withdrawn, even those that have yet to arrive."""

    @staticmethod
    def from_stored(stored: Sequence[Any]) -> "RowChanges":
        table, keys, gives, *rest = stored
        return RowChanges(table, IdColumn(*keys), Columns.from_stored(gives), *rest)

    @property
    def nbytes(self) -> int:
        arrays = (*self.keys, self.owners, self.positions)
        return self.gives.nbytes + sum(array.nbytes for array in arrays)
