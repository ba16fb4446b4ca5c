"""A source's `map`, as the configuration spells it."""

import functools
from collections.abc import Iterator
from typing import Annotated, Any, TypeAlias

import msgspec

from ...engine.columns import ATTRIBUTE_NAMES
from ...engine.ids import check_id
from ..times import as_time, as_ttl
from .templates import FieldPath, Template
from .values import as_number


class _Given(msgspec.Struct, frozen=True, omit_defaults=True):
    def __post_init__(self) -> None:
        for role, template in self.ids().items():
            if not template.paths:
                _check(role, check_id, template.pattern.format())
        for role, template in self.numbers().items():
            if not template.paths:
                _check(role, functools.partial(_as_constant, role), template.text)
            elif not template.is_one_path:
                raise ValueError(f'{role}: "{template}" must be one path in braces, or a number')

    def ids(self) -> dict[str, Template]:
        return self._templates(("src", "dst", "id", "label"))

    def numbers(self) -> dict[str, Template]:
        return self._templates(("weight", "time", "ttl", "delay", *ATTRIBUTE_NAMES))

    def _templates(self, roles: tuple[str, ...]) -> dict[str, Template]:
        return {role: getattr(self, role) for role in roles if getattr(self, role, None)}


def _as_constant(role: str, text: str) -> float:
    if role == "time":
        return as_time(text, "s")
    return as_ttl(text) if role == "ttl" else as_number(text, role)


def _check(role: str, check: Any, text: str) -> None:
    try:
        check(text)
    except ValueError as error:
        raise ValueError(
            f'{role}: {error}; a field is written in braces, like "{{name}}"'
        ) from None


class Edge(_Given, frozen=True):
    src: Template
    dst: Template
    weight: Template | None = None
    time: Template | None = None
    ttl: Template | None = None
    delay: Template | None = None


class Label(_Given, frozen=True):
    id: Template
    label: Template


class Vertex(_Given, frozen=True):
    id: Template
    x: Template | None = None
    y: Template | None = None
    lat: Template | None = None
    lon: Template | None = None
    prize: Template | None = None
    value: Template | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.x and self.lon) or (self.y and self.lat):
            raise ValueError("give x and y, or lat and lon, but not both")


class Rule(msgspec.Struct, frozen=True, omit_defaults=True):
    when: dict[str, Any] = {}
    each: str | None = None
    remove: bool = False
    edge: Edge | None = None
    vertex: Vertex | None = None
    label: Label | None = None

    def __post_init__(self) -> None:
        if [self.edge, self.vertex, self.label].count(None) != 2:
            raise ValueError(
                "a rule gives either an `edge`, a `vertex` or a `label`; write a rule for each"
            )
        if self.remove and self.given.numbers():
            raise ValueError(f"a rule that removes takes no `{min(self.given.numbers())}`")
        for path, values in self.conditions():
            if not values or any(isinstance(value, dict | list) for value in values):
                raise ValueError(
                    f"when: {path.text} needs a value or a list of values; a nested field is "
                    f"written {path.text}.FIELD"
                )
        if (each := self.each_path()) and each.steps[0] in ("$topic", "$timestamp"):
            raise ValueError(f"each: {each.text} is no array")

    @property
    def given(self) -> Edge | Vertex | Label:
        given = self.edge or self.vertex or self.label
        assert given
        return given

    def each_path(self) -> FieldPath | None:
        return None if self.each is None else _bare_path(self.each)

    def conditions(self) -> list[tuple[FieldPath, list[Any]]]:
        return [
            (_bare_path(path), values if isinstance(values, list) else [values])
            for path, values in self.when.items()
        ]

    def is_of_item(self, path: FieldPath) -> bool:
        return self.each is not None and path.steps[0] == "item"

    def paths(self) -> Iterator[FieldPath]:
        """All that lead into the record itself, or into what Kafka gives."""
        yield from filter(None, [self.each_path()])
        templates = (self.given.ids() | self.given.numbers()).values()
        paths = [path for path, _ in self.conditions()] + [p for t in templates for p in t.paths]
        yield from (path for path in paths if not self.is_of_item(path))


Rules: TypeAlias = Annotated[tuple[Rule, ...], msgspec.Meta(min_length=1)]


def adds_edges(rules: Rules | None) -> bool:
    """Whether records can; without rules they are events, and so they can."""
    return rules is None or any(rule.edge and not rule.remove for rule in rules)


def _bare_path(text: str) -> FieldPath:
    """Here braces are not needed, and do no harm."""
    return FieldPath.parse(text[1:-1] if text.startswith("{") and text.endswith("}") else text)
