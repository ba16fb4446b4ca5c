"""Query strings: reading the parameters that a route knows, and warning of the others."""

import math
import re
from collections.abc import Sequence
from typing import TypeVar
from urllib.parse import quote

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import Request

from ..config.loading import nearest

Choice = TypeVar("Choice", bound=str)

_MOST_WARNINGS, _LONGEST_NAME = 5, 40  # proxies refuse an answer with large headers
_MOST_DIGITS = 18


class Query:
    """A query string. A parameter that is empty counts as absent."""

    def __init__(self, request: Request) -> None:
        self._given = {name: value for name, value in request.query_params.items() if value}

    def get(self, name: str) -> str | None:
        return self._given.get(name)

    def text(self, name: str, default: str | None = None) -> str:
        value = self._given.get(name, default)
        if value is None:
            raise HTTPException(400, f'the parameter "{name}" is missing')
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        value = self.text(name, str(default)).lower()
        if value not in ("true", "1", "yes", "false", "0", "no"):
            raise self._refusal(name, "true or false")
        return value in ("true", "1", "yes")

    def choice(self, name: str, choices: Sequence[Choice]) -> Choice:
        """The first is the default."""
        for choice in choices:
            if choice == self.text(name, choices[0]):
                return choice
        raise self._refusal(name, f"{', '.join(choices[:-1])} or {choices[-1]}")

    def count(self, name: str, default: int, least: int = 0) -> int:
        """One too large for 64 bits is cut down, and is still more than a graph has of anything."""
        if re.fullmatch("[0-9]+", text := self.text(name, str(default))):
            value = int(text.lstrip("0")[:_MOST_DIGITS] or "0")
            if value >= least:
                return value
        raise self._refusal(name, f"a whole number, {least} or more")

    def number(self, name: str, least: float = -math.inf) -> float | None:
        if name not in self._given:
            return None
        try:
            value = float(self._given[name])
        except ValueError:
            value = math.nan
        if not value >= least:
            raise self._refusal(name, "a number" if least == -math.inf else f"{least} or more")
        return value

    def _refusal(self, name: str, wanted: str) -> HTTPException:
        return HTTPException(400, f'{name} is "{self._given[name]}"; it must be {wanted}')


def warnings_of(query_string: bytes, known: Sequence[str]) -> list[tuple[bytes, bytes]]:
    """A `Warning` header for each unknown parameter, whose name is percent-encoded there."""
    unknown = [name[:_LONGEST_NAME] for name in QueryParams(query_string) if name not in known]
    headers = []
    for name in unknown[:_MOST_WARNINGS]:
        hint = nearest(name.lower(), known) if known else "this route takes none"
        text = f'unknown parameter "{quote(name, safe="")}" is ignored; {hint}'
        headers.append((b"warning", b'299 tidegraph "%s"' % text.replace('"', r"\"").encode()))
    return headers
