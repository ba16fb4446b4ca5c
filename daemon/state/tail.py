"""Reading a journal while it is being written."""

from typing import Any

from ...engine import frames
from . import disk
from .journal import MARK, DamageError, Journal


class Tail:
    """Gives each durable record after an epoch, once. For one thread, beside the writer's."""

    def __init__(self, journal: Journal, after: int) -> None:
        self._journal, self._after = journal, after
        segments = disk.numbered(journal.folder)
        self._segment = max(
            (first for first in segments if first <= after + 1), default=min(segments)
        )
        self._offset = 0

    @property
    def position(self) -> tuple[int, int]:
        return self._segment, self._offset

    def next(self) -> dict[str, Any] | None:
        """The next record, if there is one yet."""
        journal = self._journal
        while journal.end > self.position:
            last, size = journal.end
            path = journal.folder / disk.name_for(self._segment)
            if self._segment < last:
                size = path.stat().st_size if path.exists() else 0
            if self._offset >= size:
                self._segment = min(
                    at for at in disk.numbered(journal.folder) if at > self._segment
                )
                self._offset = 0
                continue
            with path.open("rb") as file:
                file.seek(self._offset)
                try:
                    record: dict[str, Any] = frames.read(file, size)
                except frames.BadFrameError as error:
                    raise DamageError(
                        f"{path} is damaged at byte {self._offset}: {error}"
                    ) from None
                self._offset = file.tell() + len(MARK)
            if record["epoch"] > self._after:
                return record
        return None
