"""What kafka-python's transactional producer gets wrong, or does not offer."""

from typing import Any

from kafka import KafkaProducer
from kafka.errors import KafkaTimeoutError

from ..throttle import Throttle


class Producer(KafkaProducer):  # type: ignore[misc]
    """A producer whose waits end unless a quota holds it. It leaves recovery to its caller.

    After any error it is good only for closing.
    """

    _is_closing = False

    def __init__(self, throttle: Throttle, **options: Any) -> None:
        self._outlast = throttle.outlast
        super().__init__(**options)
        # Its recovery from a stale epoch can end in a fresh start, which fences the newer producer.
        self._transaction_manager._supports_epoch_bump = lambda: False
        # It splits a batch that is too large, whereupon `flush` raises "Future not done".
        self._sender._can_split = lambda *_: False

    def send_offsets_to_transaction(self, offsets: Any, group_metadata: str) -> None:
        self._await(self._transaction_manager.send_offsets_to_transaction(offsets, group_metadata))

    def commit_transaction(self) -> None:
        """After a timeout, the transaction may be committed or not."""
        self._await(self._transaction_manager.begin_commit())

    def _await(self, result: Any) -> None:
        def wait() -> None:
            if not result.wait(self.config["delivery_timeout_ms"]):
                raise KafkaTimeoutError("the transaction's coordinator does not answer")

        self._sender.wakeup()
        self._outlast(wait)

    def flush(self, timeout: float | None = None) -> None:
        if not self._is_closing:
            self._outlast(super().flush, timeout)

    def close(self, timeout: float | None = None, null_logger: bool = False) -> None:
        """Drops what is unsent. Otherwise a flush that times out leaves the producer running."""
        self._is_closing = True
        super().close(timeout, null_logger)

    def await_closed(self) -> None:
        """Until then its thread can still send a request, which could fence its successor."""
        self._sender.join(self.config["delivery_timeout_ms"] / 1000)


def is_caused_by(error: BaseException, *kinds: type[BaseException]) -> bool:
    """The producer wraps many errors in a plain KafkaError, which keeps only their text."""
    return any(isinstance(error, kind) or kind.__name__ in repr(error) for kind in kinds)
