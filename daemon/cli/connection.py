"""The client as commands use it: its errors get exit codes, and its warnings are logged."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

from ...connectors import Client, ClientError, OutcomeUnknownError, UnavailableError
from ..config.token_file import read_token
from ..errors import FatalError

log = logging.getLogger(__name__)


class UnreachableError(FatalError):
    """The daemon does not answer, or is not ready."""

    exit_code = 3


@contextlib.contextmanager
def connected(
    url: str, token_file: Path | None, ca_file: Path | None, retry_for: float
) -> Iterator[Client]:
    token = read_token(token_file) if token_file else None
    try:
        client = Client(url, token, ca_file=ca_file, retry_for=retry_for)
    except ValueError as error:
        raise FatalError(str(error)) from None
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
            yield client
    except (UnavailableError, OutcomeUnknownError) as error:
        raise (FatalError if error.status == 500 else UnreachableError)(str(error)) from None
    except ClientError as error:
        raise FatalError(str(error) + "; use --token-file" * (error.status == 401)) from None
