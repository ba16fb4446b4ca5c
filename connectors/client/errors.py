"""What the client raises. There is a class for each thing that a caller can do about it."""


class ClientError(Exception):
    """A request failed. This class itself means that it would fail again as it is.

    The message is the daemon's own, where it gave one. `status` is the answer's HTTP status, or
    None if there was no answer.
    """

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class NotFoundError(ClientError, LookupError):
    """There is no such vertex, analytic or source."""


class AccessError(ClientError):
    """The token is missing or wrong, or the daemon does not allow this."""


class UnavailableError(ClientError):
    """The daemon does not answer, or is not ready. Nothing was applied, so try again later."""


class OutcomeUnknownError(ClientError):
    """A write was sent and not answered, so it may or may not have been applied."""
