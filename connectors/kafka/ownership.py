"""Who may write under a transactional id: whoever started last, from the newest state.

Starting a producer fences every other with its id, so a sink must know beforehand that the id is
still its own. Kafka's errors cannot tell it: a transaction that timed out is "fenced" too. There
are two witnesses:

- The *mark*, which every transaction commits, names the run of the daemon that wrote it. The note
  lists this folder's runs, each with the last epoch that it can have written from this folder. Any
  other mark is from a copy, or from another daemon.
- From Kafka 3.0 the coordinator gives the id's producer epoch, which any other producer moves.
"""

import secrets
from typing import Any, NamedTuple, NoReturn

from kafka import OffsetAndMetadata, TopicPartition
from kafka.errors import (
    IncompatibleBrokerVersion,
    TransactionalIdNotFoundError,
    UnsupportedVersionError,
)

from ..sink import CannotGoOnError, Note

_ANYONE = "*"  # stands for the earlier runs, until this folder has first written a mark
_ABORTED = ("PrepareEpochFence", "PrepareAbort", "CompleteAbort")


class Mark(NamedTuple):
    """How far a topic has got. It is kept as the offset of a group named like the id."""

    identity: str
    run: str
    epoch: int
    rows: int = 0  # of that epoch, if only so many are committed
    unsendable: int = 0  # records so far

    @property
    def author(self) -> str:
        return f"{self.identity} {self.run}"

    @property
    def whole_epoch(self) -> int:
        return self.epoch - bool(self.rows)

    def to_offset(self) -> Any:
        return OffsetAndMetadata(max(0, self.epoch), " ".join(map(str, self)), -1)

    @staticmethod
    def from_offset(offset: Any) -> "Mark":
        try:
            identity, run, epoch, rows, unsendable = (offset.metadata or "").split(" ")
            return Mark(identity, run, int(epoch), int(rows), int(unsendable))
        except ValueError:  # earlier releases wrote the identity alone
            return Mark(offset.metadata or "", "", offset.offset)


class Ownership:
    """One run's hold on a transactional id."""

    def __init__(self, transactional_id: str, topic: str, identity: str, note: Note) -> None:
        self.id, self.partition = transactional_id, TopicPartition(topic, 0)
        self._identity, self._note, self.run = identity, note, secrets.token_hex(6)
        self._author = Mark(identity, self.run, 0).author
        self._producer: tuple[int, int] | None = None  # our id and epoch, if they are known
        self.in_transaction = False  # whether one of ours may be open, and so may time out
        if note.get("owner", {}).get("id") != self.id:
            note["owner"] = {"id": self.id, "runs": {_ANYONE: None}, "fenced": False}
        self._owner = note["owner"]
        self._owner["runs"] = {
            author: note.started_at if last is None else last
            for author, last in self._owner["runs"].items()
        } | {self._author: None}

    @property
    def is_watched(self) -> bool:
        """Whether `check` sees any other producer, and not only one that writes a mark."""
        return self._producer is not None

    def require_unfenced(self) -> None:
        if self._owner["fenced"]:
            self.give_up()

    def check(self, admin: Any) -> Mark | None:
        """The mark, if there is one. Raises CannotGoOnError if the id is another's."""
        if self._producer and self._is_taken(admin, *self._producer):
            self.give_up()
        offset = admin.list_group_offsets(self.id)[self.id].get(self.partition)
        if offset is None or offset.offset < 0:
            return None
        mark, runs = Mark.from_offset(offset), self._owner["runs"]
        last = runs.get(mark.author, runs.get(_ANYONE))
        if mark.author not in runs and _ANYONE not in runs:
            self.give_up()
        if mark.identity == self._identity and last is not None and mark.epoch > last:
            self.give_up(f"it holds epoch {mark.epoch}, from a newer state than this")
        return mark

    def _is_taken(self, admin: Any, producer_id: int, epoch: int) -> bool:
        if not (now := self._describe(admin)):
            return False
        if now.producer_id != producer_id:
            return True
        # The coordinator moves the epoch itself, by up to two, to abort what has timed out.
        has_timed_out = self.in_transaction and now.state in _ABORTED
        return bool(now.producer_epoch > epoch + 2 * has_timed_out)

    def _describe(self, admin: Any) -> Any:
        try:
            return admin.describe_transactions([self.id])[self.id]
        except (IncompatibleBrokerVersion, UnsupportedVersionError, TransactionalIdNotFoundError):
            return None

    def before_start(self) -> None:
        """Our own start moves the producer epoch, even if no answer comes."""
        self._producer = None

    def after_start(self, admin: Any) -> None:
        now = self._describe(admin)
        self._producer, self.in_transaction = now and (now.producer_id, now.producer_epoch), False

    def after_claim(self, replaced: Mark | None) -> None:
        """Forget the earlier runs, but for the last: a commit takes a moment to show."""
        if not replaced or replaced.author != self._author:
            earlier = {replaced.author: replaced.epoch} if replaced else {}
            self._owner["runs"] = earlier | {self._author: None}
        self._owner["runs"].pop(_ANYONE, None)
        self._note.save()

    def give_up(self, reason: str | None = None) -> NoReturn:
        """For good: the note keeps a restart from taking the id back."""
        fenced = f'it is fenced: another producer has used the transactional id "{self.id}"'
        self._owner["fenced"] = self._owner["fenced"] or reason or fenced
        raise CannotGoOnError(
            self._owner["fenced"],
            "if another daemon writes to the topic, as one on a copy of this state folder does, "
            "stop one of the two or give this one its own `topic`; then set a new "
            "`transactional_id`, to go on after the last epoch published from this folder, and for "
            "a change feed that has moved on since, a new `name` too, to start it afresh",
        )
