"""What commands print: tables for people, JSON for scripts. Users' text stays text in both."""

import heapq
import itertools
import sys
from typing import Any, Literal, TypeAlias

import msgspec
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..monitoring.logs import printable

Order: TypeAlias = Literal["asc", "desc"]

VALUES_SHOWN = 20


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


def show_values(values: dict[str, Any], count: int, order: Order | None = None) -> None:
    """The first few of `count`. In an `order` the values are numbers, and nulls come last."""

    def place(row: tuple[str, Any]) -> tuple[bool, float, str]:
        id_, value = row
        return value is None, (value or 0) * (-1 if order == "desc" else 1), id_

    rows = list(itertools.islice(values.items(), VALUES_SHOWN))
    if order:
        rows = heapq.nsmallest(VALUES_SHOWN, values.items(), key=place)
    show_rows([{"vertex": id_, "value": value} for id_, value in rows], as_json=False)
    if count > VALUES_SHOWN:
        print(f"and {count - VALUES_SHOWN:,} more; --json prints them all")
