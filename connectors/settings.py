"""The kinds of source and sink, as the configuration spells them."""

import functools
from pathlib import Path
from typing import Annotated, TypeAlias

import msgspec

from .events import Decode, decode
from .formats.options import AppliedOptions, ReadOptions
from .kafka.client import Cluster
from .kafka.layout import RecordLayout
from .mapping.documents import JsonRecords
from .mapping.mapper import Mapper
from .mapping.rules import Rules, adds_edges
from .schema import PLAIN, Schema
from .sink import Sink
from .source import Name, Source
from .units import Duration


class KafkaSourceSettings(RecordLayout, frozen=True, tag="kafka", tag_field="kind"):
    name: Name | None = None
    topics: Annotated[tuple[Name, ...], msgspec.Meta(min_length=1)] = ("graph-updates",)
    group: str = "tidegraph"

    def open(self, name: str, directed: bool, schema: Schema = PLAIN) -> Source:
        from .kafka.source import KafkaSource  # slow to import, and not everybody needs it

        return KafkaSource(name, self, self.topics, self.group or None, schema)


class FilesSourceSettings(ReadOptions, frozen=True, tag="files", tag_field="kind"):
    name: Name | None = None
    path: str = "./inbox"
    include: tuple[str, ...] = ("*",)
    settle: Duration = Duration(0.5)
    poll: Duration | None = None
    map: Rules | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for number, rule in enumerate(self.map or ()):
            for path in (path for path in rule.paths() if path.is_kafkas):
                raise ValueError(f"map[{number}]: {path.text} is Kafka's, and a file has none")

    def has_records(self) -> bool:
        return self.map is not None

    def decoding(self, schema: Schema) -> tuple[Decode, Mapper | None]:
        """How the lines of its logs become events."""
        if not self.map:
            return functools.partial(decode, schema=schema), None
        records = JsonRecords(Mapper(self.map, schema))
        return records.decode, records.mapper

    def open(self, name: str, directed: bool, schema: Schema = PLAIN) -> Source:
        from .files.folder import Folder
        from .files.source import FilesSource

        folder = Folder(Path(self.path), self.include, self.settle, self.poll)
        tells_time = bool(schema.time_unit) and adds_edges(self.map)
        settings = {key: getattr(self, key) for key in ReadOptions.__struct_fields__}
        options = AppliedOptions(**settings, delays=schema.delays, mapped=self.has_records())
        return FilesSource(name, folder, options, *self.decoding(schema), directed, tells_time)


AnySource: TypeAlias = KafkaSourceSettings | FilesSourceSettings


class KafkaSinkSettings(Cluster, frozen=True, tag="kafka", tag_field="kind"):
    name: Name | None = None
    topic: Name = "graph-changes"
    analytics: Annotated[tuple[Name, ...], msgspec.Meta(min_length=1)] | None = None
    tombstones: bool = False
    transactional_id: str | None = None

    def open(self, name: str) -> Sink:
        from .kafka.sink import ChangeTopic

        return ChangeTopic(name, self, self.topic, self.transactional_id, self.tombstones)


class KafkaDeadLetterSettings(Cluster, frozen=True, tag="kafka", tag_field="kind"):
    topic: Name = "graph-dead-letters"
    transactional_id: str | None = None

    def open(self, name: str, state: Path, size: int | None) -> Sink:
        """`size` is for a file; a topic has its own retention."""
        from .kafka.sink import DeadLetterTopic

        return DeadLetterTopic(name, self, self.topic, self.transactional_id)


class FileDeadLetterSettings(msgspec.Struct, frozen=True, tag="file", tag_field="kind"):
    path: str | None = None

    def open(self, name: str, state: Path, size: int | None) -> Sink:
        from .files.dead_letters import DeadLetterFile

        return DeadLetterFile(name, Path(self.path or state / "dead-letters.jsonl"), size)


AnySink: TypeAlias = KafkaSinkSettings
AnyDeadLetters: TypeAlias = FileDeadLetterSettings | KafkaDeadLetterSettings
