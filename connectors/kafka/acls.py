"""Naming the ACL that is missing. Read and Write each imply Describe, so that is never named."""

from collections.abc import Sequence
from typing import Any

from kafka.errors import (
    GroupAuthorizationFailedError,
    TopicAuthorizationFailedError,
    TransactionalIdAuthorizationFailedError,
)

from .workarounds.producer import is_caused_by

SOURCE_NEEDS, SINK_NEEDS = ("Read",), ("Read", "Write")  # on a topic


def missing_on_topic(topic: dict[str, Any], needs: Sequence[str]) -> str | None:
    """Given a topic as the admin client describes it. Some brokers do not say what they allow."""
    allowed = topic.get("authorized_operations") or ()
    if topic["error_code"] != TopicAuthorizationFailedError.errno and "DESCRIBE" not in allowed:
        return None
    missing = [operation for operation in needs if operation.upper() not in allowed]
    return _name(missing, "Topic", topic["name"]) if missing else None


def missing_for_source(
    error: Exception, topics: Sequence[str], group: str | None = None
) -> str | None:
    """None unless the error is for want of an ACL."""
    if isinstance(error, TopicAuthorizationFailedError):
        refused = error.args[0] if error.args and isinstance(error.args[0], set) else topics
        return "; ".join(_name(SOURCE_NEEDS, "Topic", topic) for topic in sorted(refused))
    if group and isinstance(error, GroupAuthorizationFailedError):
        return _name(["Read"], "Group", group)
    return None


def missing_for_sink(error: Exception, topic: str, transactional_id: str) -> str | None:
    """None unless the error is for want of an ACL."""
    if is_caused_by(error, TransactionalIdAuthorizationFailedError):
        return _name(["Write"], "TransactionalId", transactional_id)
    if is_caused_by(error, GroupAuthorizationFailedError):
        return _name(["Read"], "Group", transactional_id)
    if is_caused_by(error, TopicAuthorizationFailedError):
        return _name(["Read" if "TxnOffsetCommit" in str(error) else "Write"], "Topic", topic)
    return None


def _name(operations: Sequence[str], resource_type: str, name: str) -> str:
    return f'missing ACL: {" and ".join(operations)} on {resource_type} "{name}"'
