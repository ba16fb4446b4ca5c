"""A client for the daemon, and the formats, sources and sinks that the daemon itself uses.

The names below are public, and need neither NumPy nor Numba. The modules are not public.
"""

from .client.changes import Change, ChangeFeed, Gap
from .client.errors import (
    AccessError,
    ClientError,
    NotFoundError,
    OutcomeUnknownError,
    UnavailableError,
)
from .client.routes import Client

__all__ = [
    "AccessError",
    "Change",
    "ChangeFeed",
    "Client",
    "ClientError",
    "Gap",
    "NotFoundError",
    "OutcomeUnknownError",
    "UnavailableError",
]
