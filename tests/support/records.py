"""Kafka's records without a broker, and what a source makes of them."""

import json
from typing import NamedTuple

import yaml

from tidegraph.connectors.event_writer import encode, to_events
from tidegraph.connectors.kafka.records import RecordDecoder
from tidegraph.connectors.schema import schema_for
from tidegraph.daemon.config.loading import load_settings


class Record(NamedTuple):
    key: bytes | None
    value: bytes | None
    topic: str = "t"
    partition: int = 0
    offset: int = 0
    timestamp: int = 1_700_000_000_000


def record(value, key=None, **place):
    """What is not bytes or None is written as JSON."""
    key, value = (
        each if each is None or isinstance(each, bytes) else json.dumps(each).encode()
        for each in (key, value)
    )
    return Record(key, value, **place)


def source_settings(folder, text):
    """`text` has the keys of a Kafka source, in YAML."""
    path = folder / "source.yaml"
    path.write_text(
        f"sources:\n- kind: kafka\n{''.join(f'  {it}' for it in text.splitlines(True))}"
    )
    return load_settings(path).sources[0]


def decoder_of(folder, time_unit=None, delays=False, **settings):
    layout = source_settings(folder, yaml.safe_dump({"name": "s"} | settings))
    return RecordDecoder(layout, schema=schema_for(time_unit, delays))


def events_of(columns):
    return [json.loads(encode(event)) for event in to_events(columns)]
