"""`--columns`, which describes all the files of a command, or as `FILE:ROLES` just one."""

import logging
from pathlib import Path
from typing import Any

from ..errors import UsageError

log = logging.getLogger(__name__)


def columns_by_file(given: dict[str, Any]) -> dict[str | None, str]:
    """Each `--columns` by the path of its file; under None, that for all the others."""
    paths = [
        Path(each)
        for name in ("files", "file", "pairs", "roots", "terminals")
        for each in _listed(given.get(name))
    ]
    columns: dict[str | None, str] = {}
    plain = []
    for entry in given["columns"] or ():
        named = [
            (path, entry.removeprefix(f"{name}:"))
            for path in paths
            for name in (path, f"./{path}", path.name)
            if entry.startswith(f"{name}:")
        ]
        columns |= {str(path): roles for path, roles in named}
        if not named and ":" in (start := entry.partition("=")[0]):
            name = start.rpartition(":")[0]
            raise UsageError(f'--columns {entry}: "{name}" is none of the files of this command')
        plain += [entry] * (not named)
    if len(set(plain)) > 1:
        log.warning(
            "only --columns %s counts, for every file; describe one file with --columns FILE:ROLES",
            plain[-1],
        )
    return columns | ({None: plain[-1]} if plain else {})


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]
