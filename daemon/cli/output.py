"""What commands print: tables for people, JSON for scripts. Users' text stays text in both."""

import itertools
import sys
from typing import Any

import msgspec
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..monitoring.logs import printable

_VALUES_SHOWN = 20


def show_json(content: Any) -> None:
    sys.stdout.buffer.write(msgspec.json.encode(content) + b"\n")
    sys.stdout.buffer.flush()


def cell(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3%}" if name == "gap" else f"{value:.8g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else printable(str(value))


def in_words(fields: dict[str, Any]) -> str:
    return ", ".join(f"{name} {cell(name, value)}" for name, value in fields.items())


def show_fields(fields: dict[str, Any], as_json: bool) -> None:
    if as_json:
        show_json(fields)
    else:
        print(in_words(fields))


def show_rows(rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        show_json(rows)
    elif rows:
        table = Table(box=None, pad_edge=False)
        for name in rows[0]:
            table.add_column(name, overflow="fold")
        for row in rows:
            table.add_row(*(Text(cell(name, value)) for name, value in row.items()))
        Console(highlight=False, width=None if sys.stdout.isatty() else 1000).print(table)


def show_values(values: dict[str, Any]) -> None:
    rows = itertools.islice(values.items(), _VALUES_SHOWN)
    show_rows([{"vertex": id_, "value": value} for id_, value in rows], as_json=False)
    if len(values) > _VALUES_SHOWN:
        print(f"and {len(values) - _VALUES_SHOWN:,} more; --json prints them all")
