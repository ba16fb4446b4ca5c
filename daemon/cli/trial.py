"""`tidegraph check-config --try`: the events that sample records would give."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec

from ...connectors.event_writer import encode, to_events
from ...connectors.events import is_json, spans_lines
from ...connectors.kafka.records import RecordDecoder
from ...connectors.mapping.mapper import Mapper
from ...connectors.schema import Schema
from ...connectors.settings import AnySource, KafkaSourceSettings
from ...connectors.source import Parcel
from ...engine.tables.changes import NO_POSITION
from ..config.loading import nearest
from ..config.settings import Settings, by_name
from ..errors import FatalError, UsageError
from ..monitoring.logs import printable
from .inputs import read_text


class _Sample(NamedTuple):
    """As much of a Kafka record as decoding looks at."""

    key: bytes | None
    value: bytes | None
    offset: int  # its line
    topic: str = ""
    timestamp: int = 0
    partition: int = 0


def try_samples(settings: Settings, name: str | None, path: Path) -> None:
    """Events go to standard output, and what became of each record to standard error."""
    source = _chosen(by_name(settings.sources), name)
    mapper, to_parcel = _decoding(source, settings.graph.schema)
    outcomes: Counter[str] = Counter()
    for sample in _samples(read_text(path)):
        skipped = mapper.skipped.copy() if mapper else Counter()
        parcel = to_parcel(sample)
        given = [parcel.columns, *(each.gives for each in parcel.rows)]
        events = [encode(event) + b"\n" for columns in given for event in to_events(columns)]
        remarks = [f"a dead letter: {each.reason}" for each in parcel.rejected]
        if mapper and mapper.skipped["no_match"] > skipped["no_match"]:
            remarks.append("no rule matches")
        if mapper and mapper.skipped["null_id"] > skipped["null_id"]:
            remarks.append(f"{mapper.last_null} is null or missing, so that rule is skipped")
        for rows in parcel.rows if not events else ():
            if rows.truncate != NO_POSITION:
                remarks.append("it truncates the table")
            elif len(rows.keys.keys):
                remarks.append("it withdraws what its key gave")
        count = f"{len(events)} event{'s' * (len(events) != 1)}"
        _say(f"line {sample.offset}: {'; '.join([count, *remarks])}")
        sys.stdout.buffer.writelines(events)
        sys.stdout.buffer.flush()
        outcomes.update(records=1, events=len(events), rejected=bool(parcel.rejected))
    if outcomes["rejected"]:
        raise FatalError(f"{outcomes['rejected']} of {outcomes['records']} would be dead letters")
    if not outcomes["events"]:
        _say(f"none of the {outcomes['records']} records gives an event")


def _say(text: str) -> None:
    """Not through the log, which would hold back all but the first few."""
    print(printable(text), file=sys.stderr, flush=True)


def _chosen(sources: dict[str, AnySource], name: str | None) -> AnySource:
    if name is not None:
        if name not in sources:
            raise UsageError(f'there is no source named "{name}"; {nearest(name, sources)}')
        return sources[name]
    candidates = {name: each for name, each in sources.items() if each.map} or sources
    if len(candidates) != 1:
        choices = (
            f"name one of {', '.join(candidates)} with --source" if sources else "there is none"
        )
        raise UsageError(f"--try needs a source: {choices}")
    return next(iter(candidates.values()))


def _decoding(
    source: AnySource, schema: Schema
) -> tuple[Mapper | None, Callable[[_Sample], Parcel]]:
    if not isinstance(source, KafkaSourceSettings):
        to_events, mapper = source.decoding(schema)
        return mapper, lambda sample: Parcel.of(
            to_events([sample.value or b""], source.max_line_size), str, {}
        )
    decoder, now = (
        RecordDecoder(source, samples_are_json=True, schema=schema),
        int(1000 * time.time()),
    )
    paths = [path for rule in source.map or () for path in rule.paths()]
    makes_up_keys = source.is_table and not any(path.steps[0] == "$key" for path in paths)

    def to_parcel(sample: _Sample) -> Parcel:
        key = sample.key or (b"%d" % sample.offset if makes_up_keys else None)
        return decoder.parcel([[sample._replace(key=key, topic=source.topics[0], timestamp=now)]])

    return decoder.mapper, to_parcel


def _samples(text: bytes) -> Iterator[_Sample]:
    """A value on each line, perhaps after a key and a tab; or one JSON value over many lines."""
    if spans_lines(text) and is_json(text):
        is_array = text.lstrip().startswith(b"[")
        records = msgspec.json.decode(text, type=list[msgspec.Raw]) if is_array else [text]
        start = 0
        for record in map(bytes, records):
            start = text.index(record, start)
            yield _Sample(None, record, 1 + text.count(b"\n", 0, start))
            start += len(record)
        return
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip():
            key, tab, value = (b"", b"", line) if is_json(line) else line.partition(b"\t")
            key, value = (key, value) if tab else (b"null", line)
            is_tombstone = value.strip() in (b"", b"null")
            yield _Sample(None if key == b"null" else key, None if is_tombstone else value, number)
