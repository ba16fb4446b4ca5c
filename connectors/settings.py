"""The kinds of source, as the configuration spells them."""

from pathlib import Path
from typing import Annotated, TypeAlias

import msgspec

from .formats.options import ReadOptions
from .kafka.client import Cluster
from .source import Name, Source
from .units import Duration


class KafkaSourceSettings(Cluster, frozen=True, tag="kafka", tag_field="kind"):
    name: Name | None = None
    topics: Annotated[tuple[Name, ...], msgspec.Meta(min_length=1)] = ("graph-updates",)

    def open(self, name: str, directed: bool) -> Source:
        from .kafka.source import KafkaSource  # slow to import, and not everybody needs it

        return KafkaSource(name, self, self.topics)


class FilesSourceSettings(ReadOptions, frozen=True, tag="files", tag_field="kind"):
    name: Name | None = None
    path: str = "./inbox"
    include: tuple[str, ...] = ("*",)
    settle: Duration = Duration(0.5)
    poll: Duration | None = None

    def open(self, name: str, directed: bool) -> Source:
        from .files.folder import Folder
        from .files.source import FilesSource

        folder = Folder(Path(self.path), self.include, self.settle, self.poll)
        return FilesSource(name, folder, self, directed)


AnySource: TypeAlias = KafkaSourceSettings | FilesSourceSettings
