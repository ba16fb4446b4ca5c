"""Finding out why a broker hangs up, by asking it.

A mismatch of TLS or SASL shows to a client as a closed connection, as an outage does, or as one
of several errors, by chance. So a mismatch is named only when a connection of our own shows it.
That connection carries no password or token.
"""

import contextlib
import socket
import ssl
import struct
from typing import TypeAlias

from .security import Sasl, Tls, certificate_fault

Address: TypeAlias = tuple[str, int]

_TIMEOUT_SECONDS = 3.0
_SASL_HANDSHAKE, _API_VERSIONS = 17, 18
_UNSUPPORTED_SASL_MECHANISM, _ILLEGAL_SASL_STATE = 33, 34
_LONGEST_ANSWER = 1 << 16
_CERTIFICATE_ALERTS = ("CERTIFICATE", "UNKNOWN_CA", "ACCESS_DENIED")


def find_mismatch(address: Address, tls: Tls | None, sasl: Sasl | None) -> str | None:
    """What keeps a client with these settings from this broker, if that can be told."""
    try:
        offered = _mechanisms(address, tls.context() if tls else None)
    except ssl.SSLCertVerificationError as error:
        return f"the broker's certificate {certificate_fault(error, 'tls.ca_file')}"
    except (TimeoutError, ConnectionRefusedError):
        return None
    except ValueError as error:
        return str(error)
    except OSError as error:
        return _tls_mismatch(address, tls, error)
    if offered is None:
        return "the broker does not use SASL on this port; remove `sasl`" if sasl else None
    choices = ", ".join(sorted(offered))
    if not sasl:
        return f"the broker wants SASL ({choices}); set `sasl`"
    if sasl.mechanism not in offered:
        return f"the broker does not offer the mechanism {sasl.mechanism}, only {choices}"
    return None


def answers(address: Address, tls: Tls | None) -> bool:
    with contextlib.suppress(OSError, ValueError):
        _mechanisms(address, tls.context() if tls else None)
        return True
    return False


def _tls_mismatch(address: Address, tls: Tls | None, error: OSError) -> str | None:
    if not tls:
        return "the broker wants TLS on this port; set `tls`" if _speaks_tls(address) else None
    if alert := _alert(error):
        if not any(word in alert for word in _CERTIFICATE_ALERTS):
            return f"the broker refuses the TLS handshake ({alert}); it may want `tls.cert_file`"
        if tls.cert_file:
            return f"the broker refuses our certificate, {tls.cert_file}"
        return "the broker wants a certificate of ours; set `tls.cert_file` and `tls.key_file`"
    with contextlib.suppress(OSError):
        _mechanisms(address, None)
        return "the broker does not use TLS on this port; remove `tls`"
    return None


def _alert(error: OSError) -> str | None:
    """The TLS alert that the other side sent, if it sent one."""
    reason = getattr(error, "reason", None) or ""
    return reason if "_ALERT_" in reason else None


def _speaks_tls(address: Address) -> bool:
    try:
        with _connect(address, ssl.create_default_context()):
            return True
    except OSError as error:
        return isinstance(error, ssl.SSLCertVerificationError) or bool(_alert(error))


def _connect(address: Address, context: ssl.SSLContext | None) -> socket.socket:
    plain = socket.create_connection(address, _TIMEOUT_SECONDS)
    return context.wrap_socket(plain, server_hostname=address[0].rstrip(".")) if context else plain


def _mechanisms(address: Address, context: ssl.SSLContext | None) -> list[str] | None:
    """Those that the listener offers, or None if it has no SASL. Raises OSError unless it says."""
    with _connect(address, context) as connection:
        _ask(connection, _API_VERSIONS, 0, b"")
        answer = _ask(connection, _SASL_HANDSHAKE, 1, _string(b"NONE"))
    with contextlib.suppress(struct.error):
        code, count = struct.unpack_from(">hi", answer)
        if code == _ILLEGAL_SASL_STATE:
            return None
        names, at = [], 6
        for _ in range(count):
            (size,) = struct.unpack_from(">H", answer, at)
            names.append(answer[at + 2 : at + 2 + size].decode("ascii", "replace"))
            at += 2 + size
        if code == _UNSUPPORTED_SASL_MECHANISM and names:
            return names
    raise ConnectionError("not the answer of a broker")


def _ask(connection: socket.socket, key: int, version: int, body: bytes) -> bytes:
    request = struct.pack(">hhi", key, version, key) + _string(b"tidegraph") + body
    with contextlib.suppress(ConnectionError, ssl.SSLEOFError):  # an alert may wait to be read
        connection.sendall(struct.pack(">i", len(request)) + request)
    size, correlation = struct.unpack(">ii", _receive(connection, 8))
    if correlation != key or not 4 <= size <= _LONGEST_ANSWER:
        raise ConnectionError("not the answer of a broker")
    return _receive(connection, size - 4)


def _receive(connection: socket.socket, size: int) -> bytes:
    received = b""
    while len(received) < size:
        if not (more := connection.recv(size - len(received))):
            raise ConnectionError("closed")
        received += more
    return received


def _string(text: bytes) -> bytes:
    return struct.pack(">h", len(text)) + text
