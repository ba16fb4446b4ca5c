"""Telling systemd how the service is doing, if it is listening (`Type=notify`)."""

import contextlib
import os
import socket

_WITHOUT_WATCHDOG_SECONDS = 5.0


def notify(*states: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as out:
            abstract = address.startswith("@")
            out.sendto(
                "\n".join(states).encode(),
                socket.MSG_DONTWAIT,
                "\0" + address[1:] if abstract else address,
            )


def heartbeat_seconds() -> float:
    """Often enough that the watchdog can miss two."""
    watchdog = os.environ.get("WATCHDOG_USEC", "")
    return (
        min(_WITHOUT_WATCHDOG_SECONDS, int(watchdog) / 3e6)
        if watchdog.isdigit() and int(watchdog)
        else _WITHOUT_WATCHDOG_SECONDS
    )
