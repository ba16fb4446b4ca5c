"""Parquet, which PyArrow reads for us: a table, without its nested columns."""

import contextlib
import io
import re
from collections.abc import Iterator
from typing import Any

from .cells import as_csv, parse_csv
from .data import GraphData
from .text import Text, require_size

_UNNAMED_INDEX = "__index_level_0__"
_ROWS_A_BATCH = 2048  # few, since one long value may be repeated in every row


def recognises(text: Text) -> bool:
    return text.content.startswith(b"PAR1\x15")


def parse(text: Text) -> GraphData:
    text.require_extra("pyarrow", "parquet")
    return parse_csv(text, _blocks(text), "row", headed=True)


def _blocks(text: Text) -> Iterator[bytes]:
    import pyarrow
    from pyarrow import csv, parquet

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(text.content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
        require_size(text.path, text.options, unpacked, len(text.content))
        names = _names(file.schema_arrow)
        yield from as_csv([["" if name == _UNNAMED_INDEX else name for name in names]])
        for batch in file.iter_batches(_ROWS_A_BATCH, columns=names, use_threads=False):
            table = pyarrow.table([_printable(batch[name]) for name in names], names=names)
            csv.write_csv(table, out := io.BytesIO(), csv.WriteOptions(include_header=False))
            yield out.getvalue()
    except MemoryError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise text.error(None, f"not Parquet that PyArrow can read: {error}") from None


def _names(schema: Any) -> list[str]:
    """Of the columns that are read. The index of pandas comes first, as it does in CSV."""
    from pyarrow import types

    names = [field.name for field in schema if not types.is_nested(field.type)]
    index = re.search(
        rb'"index_columns": ?\["([^"]*)"\]', (schema.metadata or {}).get(b"pandas", b"")
    )
    return sorted(names, key=lambda name: not index or name.encode() != index[1])


def _printable(column: Any) -> Any:
    """Whole numbers lose their point and exponent, since they may be ids. Blobs are left empty."""
    import pyarrow
    from pyarrow import types

    if types.is_floating(column.type):
        with contextlib.suppress(pyarrow.ArrowException):
            return column.cast(pyarrow.int64())
    elif "binary" in str(column.type):
        with contextlib.suppress(pyarrow.ArrowException):
            return column.cast(pyarrow.string())
        return pyarrow.nulls(len(column), pyarrow.string())
    return column
