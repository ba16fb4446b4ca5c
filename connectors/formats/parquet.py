"""Parquet, which PyArrow reads for us: a table, without its nested columns."""

import io
from collections.abc import Iterator

from .cells import as_csv, parse_csv
from .data import GraphData
from .text import Text, require_size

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
        names = [
            field.name
            for field in file.schema_arrow
            if not pyarrow.types.is_nested(field.type)
            and field.name not in ("geometry", "__index_level_0__")  # of GeoPandas and pandas
        ]
        yield from as_csv([names])
        for batch in file.iter_batches(_ROWS_A_BATCH, columns=names, use_threads=False):
            csv.write_csv(batch, out := io.BytesIO(), csv.WriteOptions(include_header=False))
            yield out.getvalue()
    except MemoryError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise text.error(None, f"not Parquet that PyArrow can read: {error}") from None
