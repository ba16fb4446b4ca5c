"""Reading settings from YAML or from flags, with errors that name the place and the key.

A scalar is read as the type that its key wants, not as YAML would guess it: so `source: 007` and
`source: no` name the vertices "007" and "no".
"""

import difflib
import operator
import os
import re
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar

import yaml
from msgspec import inspect as shapes

from ...connectors.mapping.templates import Template
from ...connectors.source import NAME_RULE
from ..errors import FatalError, UsageError
from .json_or_text import json_or_text
from .settings import Settings

Struct = TypeVar("Struct")

SUBSTITUTION = re.compile(r"(?P<escape>\$)?\$\{(?:(?P<name>\w+)|file:(?P<path>[^}\n]+))\}")

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def load_settings(path: Path) -> Settings:
    try:
        if str(path.parent.absolute()) not in sys.path:  # for the programs beside it
            sys.path.append(str(path.parent.absolute()))
        loader = yaml.SafeLoader(path.read_bytes())
        root = loader.get_single_node()
        if root is None:
            return Settings()
        settings: Settings = _Reader(path, loader).read(root, shapes.type_info(Settings), "")
    except OSError as error:
        raise FatalError(f"cannot read {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f" line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = '; inside { } or [ ], put "${NAME}" in quotes' * (
            "but got '{'" in str(error.problem)
        )
        raise FatalError(f"{path}{line}: not valid YAML: {error.problem}{hint}") from None
    except yaml.reader.ReaderError as error:
        cause = "not YAML text: it is not UTF-8, or holds a control character"
        raise FatalError(f"{path} at offset {error.position}: {cause}") from None
    except RecursionError:
        raise FatalError(f"{path}: nested too deeply") from None
    return settings


def from_flags(struct: type[Struct], flags: dict[str, Any]) -> Struct:
    """Settings from the command-line flags of the same names. A list is written with commas."""
    shape = shapes.type_info(struct)
    assert isinstance(shape, shapes.StructType)
    fields, values = {field.name: field for field in shape.fields}, dict[str, Any]()
    for name in flags.keys() | fields.keys():
        flag, given = f"--{name.strip('_').replace('_', '-')}", flags.get(name)
        if given is None:
            if name in fields and fields[name].required:
                raise UsageError(f"{shape.tag} needs {flag}")
            continue
        if name not in fields:
            raise UsageError(f"{shape.tag} takes no {flag}")
        options = _options(fields[name].type)
        try:
            if isinstance(given, dict | tuple):
                values[name] = given
            elif isinstance(options[0], shapes.VarTupleType):
                item = _options(options[0].item_type)
                values[name] = tuple(_scalar(word.strip(), item) for word in given.split(","))
            else:
                values[name] = _scalar(str(given), options)
        except ValueError as error:
            raise UsageError(f"{flag}: {error}") from None
    try:
        return struct(**values)
    except ValueError as error:
        raise UsageError(str(error)) from None


def _options(shape: shapes.Type) -> tuple[shapes.Type, ...]:
    return shape.types if isinstance(shape, shapes.UnionType) else (shape,)


def nearest(word: str, choices: Collection[str]) -> str:
    if close := difflib.get_close_matches(word, choices, n=1, cutoff=0.5):
        return f'did you mean "{close[0]}"?'
    return f"the choices are {', '.join(choices)}"


class _Reader:
    def __init__(self, path: Path, loader: yaml.SafeLoader) -> None:
        self._path, self._loader = path, loader

    def _error(self, node: yaml.Node, place: str, cause: str) -> FatalError:
        where = f"{self._path} line {node.start_mark.line + 1}"
        return FatalError(": ".join(filter(None, (where, place, " ".join(cause.split())))))

    def read(self, node: yaml.Node, shape: shapes.Type, place: str) -> Any:
        options = _options(shape)
        if isinstance(shape, shapes.AnyType):
            return self._anything(node, place)
        if structs := [each for each in options if isinstance(each, shapes.StructType)]:
            return self._struct(node, structs, place)
        first = options[0]
        if isinstance(first, shapes.DictType):
            return {
                self.read(key, first.key_type, place): self.read(
                    value, first.value_type, f"{place}.{name}"
                )
                for name, (key, value) in self._entries(node, place).items()
            }
        if isinstance(first, shapes.VarTupleType | shapes.ListType):
            items = node.value if isinstance(node, yaml.SequenceNode) else [node]
            if len(items) < (first.min_length or 0):
                raise self._error(node, place, "the list must not be empty")
            return tuple(
                self.read(item, first.item_type, f"{place}[{at}]") for at, item in enumerate(items)
            )
        if not isinstance(node, yaml.ScalarNode):
            is_template = getattr(first, "cls", None) is Template
            hint = '; put a path in quotes, like "{name}"' * is_template
            raise self._error(
                node, place, f"expected a single value, not a list or a mapping{hint}"
            )
        try:
            return _scalar(_expanded(node.value), options)
        except ValueError as error:
            raise self._error(node, place, str(error)) from None

    def _anything(self, node: yaml.Node, place: str) -> Any:
        """A program's parameter, which is read as JSON would be, and failing that as text."""
        if isinstance(node, yaml.SequenceNode):
            return [self._anything(item, place) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return {
                name: self._anything(value, place)
                for name, (_, value) in self._entries(node, place).items()
            }
        text = self.read(node, shapes.StrType(), place)
        return text if getattr(node, "style", None) else json_or_text(text)

    def _entries(self, node: yaml.Node, place: str) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node, place, "expected keys with values")
        written = [str(key.value) for key, _ in node.value]
        for at, name in enumerate(written):
            if name in written[:at]:
                raise self._error(node.value[at][0], place, f'the key "{name}" is given twice')
        self._loader.flatten_mapping(node)  # YAML's `<<`
        return {str(key.value): (key, value) for key, value in node.value}

    def _struct(self, node: yaml.Node, structs: list[shapes.StructType], place: str) -> Any:
        entries, struct = self._entries(node, place), structs[0]
        if struct.tag_field:
            kinds = {str(each.tag): each for each in structs}
            if "kind" not in entries:
                raise self._error(node, place, f"`kind` is missing; {nearest('', kinds)}")
            kind = entries.pop("kind")[1]
            choice = shapes.LiteralType(tuple(kinds))
            struct = kinds[self.read(kind, choice, f"{place}.kind")]
        fields, values = {field.encode_name: field for field in struct.fields}, {}
        for name, (key, value) in entries.items():
            if name not in fields:
                raise self._error(key, place, f'unknown key "{name}"; {nearest(name, fields)}')
            if not value.tag.endswith(":null"):
                inner = f"{place}.{name}".lstrip(".")
                values[fields[name].name] = self.read(value, fields[name].type, inner)
        for name, field in fields.items():
            if field.required and field.name not in values:
                raise self._error(node, place, f"`{name}` is missing")
        try:
            return struct.cls(**values)
        except ValueError as error:
            raise self._error(node, place, str(error)) from None


def _expanded(text: str) -> str:
    """`${NAME}` is that environment variable, `${file:PATH}` that file's text, and `$$` a `$`."""

    def substitute(match: re.Match[str]) -> str:
        if match["escape"]:
            return match[0][1:]
        if path := match["path"]:
            try:
                return Path(path).read_bytes().decode().removesuffix("\n").removesuffix("\r")
            except (OSError, UnicodeError) as error:
                reason = getattr(error, "strerror", "it is not UTF-8 text")
                raise ValueError(f"cannot read {path}: {reason}") from None
        if match["name"] not in os.environ:
            raise ValueError(f"the environment variable {match['name']} is not set")
        return os.environ[match["name"]]

    return SUBSTITUTION.sub(substitute, text)


def _scalar(text: str, options: tuple[shapes.Type, ...]) -> Any:
    words = [
        word for each in options if isinstance(each, shapes.LiteralType) for word in each.values
    ]
    if text in words:
        return text
    for shape in sorted(options, key=lambda each: not isinstance(each, shapes.StrType)):
        if isinstance(shape, shapes.StrType):
            if shape.pattern and not re.search(shape.pattern, text):
                raise ValueError(f'"{text}" will not do: {NAME_RULE}')
            return text
        if isinstance(shape, shapes.CustomType):
            return shape.cls.parse(text)  # type: ignore[attr-defined]
        if isinstance(shape, shapes.BoolType):
            if text.lower() not in _BOOLEANS:
                raise ValueError(f'"{text}" is neither true nor false')
            return _BOOLEANS[text.lower()]
        if isinstance(shape, shapes.IntType | shapes.FloatType):
            return _number(text, shape)
    raise ValueError(f'"{text}" is unknown; {nearest(text, list(map(str, words)))}')


def _number(text: str, shape: shapes.IntType | shapes.FloatType) -> float:
    whole = isinstance(shape, shapes.IntType)
    try:
        number = int(text) if whole else float(text)
    except ValueError:
        raise ValueError(f'"{text}" is not a {"whole " * whole}number') from None
    for bound, holds, wanted in (
        (shape.ge, operator.ge, "at least"),
        (shape.gt, operator.gt, "above"),
        (shape.le, operator.le, "at most"),
        (shape.lt, operator.lt, "below"),
    ):
        if bound is not None and not holds(number, bound):
            raise ValueError(f"{text} is out of range; it must be {wanted} {bound}")
    return number
