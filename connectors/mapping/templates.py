"""Paths into a record, like `by.phones.0`, and templates of them, like `acct:{by.account}`."""

import re
from typing import NamedTuple

KAFKA_ROOTS = ("$key", "$topic", "$timestamp")

_STEP = r"(?:[^.\\{}]|\\.)+"
_PIECE = re.compile(r"\{\{|\}\}|\{((?:[^\\{}]|\\.)*)\}|[{}]")


class FieldPath(NamedTuple):
    text: str
    steps: tuple[str, ...]
    is_kafkas: bool  # whether it starts at one of KAFKA_ROOTS

    @staticmethod
    def parse(text: str) -> "FieldPath":
        """A backslash takes the next character as it is, such as a dot within a field's name."""
        if not re.fullmatch(rf"{_STEP}(\.{_STEP})*", text):
            raise ValueError(f'"{text}" is not a path; write names with dots between, like a.b.0')
        steps = tuple(re.sub(r"\\(.)", r"\1", step) for step in re.findall(_STEP, text))
        is_kafkas = text.startswith("$")
        if is_kafkas and (steps[0] not in KAFKA_ROOTS or (len(steps) > 1 and steps[0] != "$key")):
            raise ValueError(
                f'"{text}" is unknown; Kafka gives $key, $key.FIELD, $topic and $timestamp, and '
                f"a field of that name is written \\{text}"
            )
        return FieldPath(text, steps, is_kafkas)


class Template:
    """Text with paths in braces. `{{` and `}}` are braces."""

    def __init__(self, text: str) -> None:
        self.text, self.paths = text, list[FieldPath]()

        def replace(piece: re.Match[str]) -> str:
            if piece[0] in ("{", "}"):
                raise ValueError(
                    f'"{text}" has a lone {piece[0]}; a brace is written {piece[0] * 2}'
                )
            if piece[1] is None:
                return piece[0]
            self.paths.append(FieldPath.parse(piece[1].strip()))
            return "{}"

        # Only bare `{}` is left of the user's text, so `format` can reach nothing.
        self.pattern = _PIECE.sub(replace, text)

    @staticmethod
    def parse(text: str) -> "Template":
        return Template(text)

    @property
    def is_one_path(self) -> bool:
        return self.pattern == "{}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Template) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return self.text
