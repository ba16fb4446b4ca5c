"""JSON records, in an array or one on each line: a table whose headings are the keys."""

import itertools
import re
from typing import Any

from .cells import as_csv, parse_csv
from .data import GraphData
from .headings import ends_of, role_of
from .json_documents import load_documents, require
from .text import Text

_KEY = re.compile(rb'"([^"\\]{1,100})"\s*:')
_MOST_KEYS = 1000


def recognises(text: Text) -> bool:
    """By two ends in the first record and no event's `op`. An array may also list places."""
    head = text.head
    first = re.match(rb'\s*(\[\s*)?\{((?:"(?:[^"\\]|\\.)*+"|\{[^{}]*+\}|[^"{}])*+)\}', head)
    if not first or re.search(rb'"op"\s*:', head):
        return False
    keys = [key.decode(errors="ignore") for key in _KEY.findall(first[2])]
    given = text.options.roles_by_heading()
    roles = {given.get(key.lower()) or role_of(key) for key in keys}
    placed = {"x", "y"} <= roles or {"lat", "lon"} <= roles
    return bool(ends_of(keys) or {"source", "target"} <= roles or (first[1] and placed))


def parse(text: Text) -> GraphData:
    documents = load_documents(text)
    listed = (each for one in documents for each in _records_in(one, alone=len(documents) == 1))
    records = [
        _flattened(require(text, "JSON records", each, dict, f"record {number}"))
        for number, each in enumerate(listed, start=1)
    ]
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) > _MOST_KEYS:
        raise text.error(None, f"its records have over {_MOST_KEYS} different keys")
    if "op" in keys and text.options.format == "auto":
        cause = 'it starts as records of edges, but some have an "op", as events do'
        raise text.error(None, f"{cause}; set `format` to events or records")
    rows = ([record.get(key) for key in keys] for record in records)
    data = parse_csv(text, as_csv(itertools.chain([keys], rows)), "record", headed=True)
    used = [key for key, role in text.columns if role != "skip"]
    for (number, record), key in itertools.product(enumerate(records, start=1), used):
        if isinstance(record.get(key), list | dict | bool):
            raise text.error(None, f'the "{key}" of record {number} is no string or number')
    return data


def _records_in(document: Any, alone: bool) -> list[Any]:
    """A file's one object may just wrap the list, as the answer of a web service does."""
    if alone and isinstance(document, dict) and (columns := _as_columns(document)):
        return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
    if alone and isinstance(document, dict) and not ends_of(list(document)):
        lists = [it for it in document.values() if isinstance(it, list) and it]
        document = lists[0] if len(lists) == 1 and isinstance(lists[0][0], dict) else document
    return document if isinstance(document, list) else [document]


def _as_columns(document: dict[str, Any]) -> list[list[Any]] | None:
    """Its values, if they are lists of one length, or go by the row's number as pandas' do."""
    values = list(document.values())
    if len(values) < 2:
        return None
    if all(isinstance(each, list) and len(each) == len(values[0]) for each in values):
        return values
    if all(isinstance(each, dict) and each.keys() == values[0].keys() for each in values):
        rows = list(values[0])
        return [[each[row] for row in rows] for each in values] if "".join(rows).isdigit() else None
    return None


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """The members of an object within it become keys like `source.id`."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": each for inner, each in value.items()}
        else:
            flat[key] = value
    return flat
