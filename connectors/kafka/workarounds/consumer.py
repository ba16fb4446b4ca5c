"""What kafka-python's consumer gets wrong, or does not offer."""

from typing import Any

from kafka import TopicPartition
from kafka.consumer.fetcher import Fetcher
from kafka.errors import IncompatibleBrokerVersion, UnsupportedVersionError, for_code
from kafka.protocol.consumer import OffsetForLeaderEpochRequest

contains_abort_marker = Fetcher.PartitionRecords._contains_abort_marker


def tolerate_empty_control_batches() -> None:
    """The log cleaner leaves a transaction's marker as an empty batch, on which `poll` raises."""

    def contains_marker(records: Any, batch: Any) -> bool:
        return bool(batch.records_count and contains_abort_marker(records, batch))

    Fetcher.PartitionRecords._contains_abort_marker = contains_marker


def end_of_leader_epoch(admin: Any, leader: int, part: TopicPartition, epoch: int) -> int | None:
    """Where this epoch ends in the leader's log: -1 if it is unknown, None if it cannot say.

    The consumer asks this itself to detect truncation. But `seek` takes no epoch, and it forgets
    the one that it has at each empty fetch.
    """
    topic = OffsetForLeaderEpochRequest.OffsetForLeaderTopic
    asked = topic.OffsetForLeaderPartition(
        partition=part.partition, current_leader_epoch=-1, leader_epoch=epoch
    )
    request = OffsetForLeaderEpochRequest(replica_id=-1, topics=[(part.topic, [asked])])

    async def ask() -> Any:
        return await admin._manager.send(request, node_id=leader)

    try:
        answer = admin._manager.run(ask).topics[0].partitions[0]
    except (IncompatibleBrokerVersion, UnsupportedVersionError):
        return None
    if answer.error_code:
        raise for_code(answer.error_code)(str(part))
    return int(answer.end_offset)
