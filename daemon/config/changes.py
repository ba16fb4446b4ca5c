"""Telling what has changed between two readings of the configuration, its files included."""

import contextlib
import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from .loading import SUBSTITUTION
from .settings import Settings

_CERTIFICATES = ("ca_file", "cert_file", "key_file")


def needing_restart(old: Settings, new: Settings) -> list[str]:
    """The keys that differ, of those which a running daemon cannot change."""
    before, after = _fixed(old), _fixed(new)
    return [key for key in before if before[key] != after[key]]


def _fixed(settings: Settings) -> dict[str, Any]:
    graph = {f"graph.{key}": value for key, value in msgspec.structs.asdict(settings.graph).items()}
    return graph | {
        "role": settings.role,
        "state.dir": Path(settings.state.dir).resolve(),
        "http.listen": settings.http.listen,
        "http.tls": settings.http.tls is None,
    }


def signature(settings: Any) -> object:
    """Equal for a source or sink that need not be started again."""
    return settings, list(map(_digest, _certificates(settings)))


def fingerprint(config: Path, settings: Settings) -> dict[str, bytes | None]:
    """Of the configuration file, and of the files that it names."""
    paths = [str(config), *_certificates(settings), *filter(None, [settings.http.token_file])]
    with contextlib.suppress(OSError):
        text = config.read_text(errors="replace")
        paths += filter(None, (match["path"] for match in SUBSTITUTION.finditer(text)))
    return {path: _digest(path) for path in paths}


def _certificates(settings: Any) -> Iterator[str]:
    if isinstance(settings, tuple):
        for each in settings:
            yield from _certificates(each)
    elif isinstance(settings, msgspec.Struct):
        for name, value in msgspec.structs.asdict(settings).items():
            yield from [value] if value and name in _CERTIFICATES else _certificates(value)


def _digest(path: str) -> bytes | None:
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except (OSError, ValueError):
        return None
