"""A table source that has left the configuration, or been renamed, while its rows are in the graph.

Nothing would ever withdraw them, so it stays as a stopped source until an operator decides.
"""

from typing import Any

from ...engine.tables.changes import EVERYTHING, RowChanges
from ..source import Deliver, Parcel, Position, Source
from .bookmarks import Bookmarks


class RetiredTable(Source):
    def __init__(self, name: str) -> None:
        super().__init__(name, "kafka")

    @staticmethod
    def is_needed(position: Position) -> bool:
        bookmarks = Bookmarks(position)
        return bool(bookmarks.table() and bookmarks.topics())

    def progress(self) -> dict[str, Any]:
        return {"lag": 0}

    def run(self, position: Position, deliver: Deliver) -> None:
        to = self.await_reset(
            "it is no longer configured, but the graph holds what its rows gave; POST "
            f"/v1/sources/{self.name}/reset?to=earliest withdraws them, and to=latest keeps them",
        )
        bookmarks = Bookmarks(position)
        for topic in bookmarks.topics() if to == "earliest" else ():
            bookmarks.forget(topic)
        bookmarks.set_table(None)
        changes, forgotten = bookmarks.take_changes()
        rows = [RowChanges(topic, truncate=EVERYTHING) for topic in forgotten]
        deliver(Parcel(position=changes, rows=rows))
        self.report("running")
        self.stopping.wait()
