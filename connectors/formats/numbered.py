"""For the formats whose vertices are 1 to n, with n in the header."""

import numpy as np

from ...engine.arrays import Ints
from ...engine.ids import IdColumn
from .fields import Fields
from .text import Text

_ISOLATED = 1_000_000  # vertices that a header may declare beyond those its file could mention


def one_to(text: Text, declared: bytes) -> IdColumn:
    if len(declared) > 10 or int(declared) > _ISOLATED + len(text.content):
        raise text.error(
            None, f"{declared.decode()[:20]} vertices are too many for so short a file"
        )
    return IdColumn(np.arange(1, int(declared) + 1))


def ends_within(fields: Fields, vertices: IdColumn, *columns: Ints) -> IdColumn:
    """The ids in these columns, row by row, which must be among the vertices."""
    ids, count = fields.ids(*columns), len(vertices.keys)
    if (outside := (ids.keys < 1) | (ids.keys > count)).any():
        row, column = divmod(int(outside.argmax()), len(columns))
        field = columns[column][row]
        cause = f'the vertex "{fields.word(field)[:80]}" is not a number from 1 to {count}'
        raise fields.text.error(fields.starts[field], cause)
    return ids
