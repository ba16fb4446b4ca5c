"""What the installed Tidegraph offers to its users, as plain data.

To record a release, run this from the root of this checkout with the Python of that release:

    ../release/.venv/bin/python -m tests.release.surface > tests/release/surfaces/COMMIT.yaml

Each section maps a name to its facts. `compatibility.py` says how those may change.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import sys
import tempfile
import textwrap
import typing

import msgspec
import numpy as np
import typer.main
import yaml
from msgspec import inspect as types

from tests.release.served import served
from tests.support.broker import Broker
from tests.support.daemon import Daemon

PUBLIC_MODULES = "tidegraph.engine", "tidegraph.engine.programs", "tidegraph.connectors"
_OPERATORS = "add call contains enter exit getitem iter len next"
_BOUNDS = "ge", "gt", "le", "lt", "min_length", "max_length"


def python():
    found = {}
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            found |= describe(f"{module.__name__}.{name}", getattr(module, name))
    # Programs reach these through a partition, though their classes have no public name.
    partition = importlib.import_module(PUBLIC_MODULES[1]).Partition(0, 1, True)
    for field, names in {
        "shard": partition.shard._fields,
        "changes": partition.changes.dtype.names,
    }.items():
        for name in names:
            found[f"{PUBLIC_MODULES[1]}.Partition.{field}.{name}"] = {"is": "attribute"}
    return found


def describe(name, thing):
    if isinstance(thing, np.dtype):
        return {name: {"is": "dtype", "value": str(thing)}}
    if not callable(thing):
        return {name: {"is": "constant", "value": _plain(thing)}}
    if not inspect.isclass(thing):
        return {name: {"is": "function", "signature": _signature(thing)}}

    found = {name: {"is": "class"}}
    if typing.Protocol not in thing.__bases__:
        found[name]["signature"] = _signature(thing)
    if issubclass(thing, tuple):  # callers unpack it, so even a further field would break them
        found[name]["unpacks_to"] = list(thing._fields)
    members = {field: {"is": "attribute"} for field in _fields(thing)}
    operators = [f"__{each}__" for each in _OPERATORS.split()]
    for base in reversed(_own_classes(thing)):
        for member, value in vars(base).items():
            if member.startswith("_") and member not in operators:
                continue
            if isinstance(value, staticmethod | classmethod):
                signature = _signature(getattr(thing, member))
                members[member] = {"is": "class method", "signature": signature}
            elif inspect.isfunction(value):
                members[member] = {"is": "method", "signature": _signature(value, skip=1)}
            else:
                members[member] = {"is": "attribute"}
    return found | {f"{name}.{member}": facts for member, facts in sorted(members.items())}


def _own_classes(cls):
    package = cls.__module__.partition(".")[0]
    return [base for base in cls.__mro__ if base.__module__.partition(".")[0] == package]


def _fields(cls):
    """Those that are declared, and those that a method sets on `self`."""
    if issubclass(cls, tuple):
        return sorted(cls._fields)
    names = set()
    for base in _own_classes(cls):
        names |= inspect.get_annotations(base).keys()
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
            match node:
                case ast.Attribute(ast.Name("self"), name, ast.Store()):
                    names.add(name)
    return sorted(name for name in names if not name.startswith("_"))


def _signature(thing, skip=0):
    """Without annotations and private parameters."""
    made = {}
    if inspect.isclass(thing) and issubclass(thing, msgspec.Struct):
        made = {each.name: each.default_factory for each in msgspec.structs.fields(thing)}
    elif dataclasses.is_dataclass(thing):
        made = {each.name: each.default_factory for each in dataclasses.fields(thing)}
    parameters = []
    for each in list(inspect.signature(thing).parameters.values())[skip:]:
        default = made[each.name]() if callable(made.get(each.name)) else each.default
        if default is not each.empty:
            default = _plain(default)
        if not each.name.startswith("_"):
            parameters.append(each.replace(annotation=each.empty, default=default))
    return str(inspect.Signature(parameters))


def _plain(value):
    def simpler(other):
        if isinstance(other, int | float):  # a size or a duration
            return other + 0
        return other.tolist() if isinstance(other, np.ndarray | np.generic) else str(other)

    return json.loads(json.dumps(msgspec.to_builtins(value, enc_hook=simpler)))


def commands():
    from tidegraph.daemon.cli import app

    return dict(_command("tidegraph", typer.main.get_command(app)))


def _command(name, command):
    yield name, {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        facts = {"required": True} if each.required else {"default": _plain(each.default)}
        hint = typing.get_type_hints(command.callback)[each.name]
        facts |= _accepted(types.type_info(hint))
        if getattr(each, "multiple", False):  # a flag that may repeat may still be given once
            (item,) = typing.get_args(typing.get_args(hint)[0])
            facts["accepts"] = sorted(
                {*facts["accepts"], *_accepted(types.type_info(item))["accepts"]}
            )
        if each.envvar:
            facts["environment"] = each.envvar
        limits = getattr(each, "type", each)  # it depends on the version of Typer
        for bound, fact in (("min", "ge"), ("max", "le")):
            if getattr(limits, bound, None) is not None:
                facts[fact] = getattr(limits, bound)
        if each in arguments:
            yield f"{name} argument-{arguments.index(each) + 1}", facts
        else:
            yield from ((f"{name} {flag}", dict(facts)) for flag in each.opts + each.secondary_opts)
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", subcommand)


def configuration():
    try:
        from tidegraph.daemon.config.settings import Settings
    except ModuleNotFoundError:
        from tidegraph.daemon.settings import Settings

    return dict(_keys("", types.type_info(Settings)))


def _keys(name, info):
    """The keys within a value of this type. Those of one `kind` are under `name[kind]`."""
    for each in _alternatives(info):
        if isinstance(each, types.CollectionType):
            yield from _keys(name, each.item_type)
        elif isinstance(each, types.DictType):
            yield from _keys(f"{name}.*", each.value_type)
        elif isinstance(each, types.StructType):
            parent = f"{name}[{each.tag}]" if each.tag else name
            if each.tag:
                yield parent, {"chosen_by": each.tag_field}
            for field in each.fields:
                key = f"{parent}.{field.encode_name}".removeprefix(".")
                yield key, _key(field)
                yield from _keys(key, field.type)


def _alternatives(info):
    if isinstance(info, types.Metadata):
        return _alternatives(info.type)
    if isinstance(info, types.UnionType):
        return [each for member in info.types for each in _alternatives(member)]
    return [info]


def _key(field):
    default = field.default_factory() if callable(field.default_factory) else field.default
    if field.required:
        facts = {"required": True}
    elif isinstance(default, msgspec.Struct):  # its own keys have their defaults
        facts = {"default": {"kind": tag} if (tag := default.__struct_config__.tag) else {}}
    else:
        facts = {"default": _plain(default)}
    return facts | _accepted(field.type)


def _accepted(info):
    facts, accepted = {}, set()
    for each in _alternatives(info):
        if isinstance(each, types.LiteralType):
            facts.setdefault("choices", []).extend(each.values)
            accepted |= {type(value).__name__ for value in each.values}
        elif isinstance(each, types.CustomType):
            accepted.add(each.cls.__name__.lower())
        elif isinstance(each, types.CollectionType):
            accepted.add("list")
        elif isinstance(each, types.StructType | types.DictType):
            accepted.add("mapping")
        else:
            accepted.add(type(each).__name__.removesuffix("Type").lower())
        facts |= {b: getattr(each, b) for b in _BOUNDS if getattr(each, b, None) is not None}
    return facts | {"accepts": sorted(accepted)}


def main():
    surface = {"python": python(), "commands": commands(), "configuration": configuration()}
    with tempfile.TemporaryDirectory() as folder, Broker(folder) as broker:
        daemon = Daemon(folder)
        try:
            surface |= served(daemon, broker)
        finally:
            daemon.kill()
    print("# Recorded from a release by tests/release/surface.py. Do not edit.")
    for section, entries in surface.items():
        print(f"\n{section}:")
        for name, facts in sorted(entries.items()):
            line = yaml.safe_dump(facts, default_flow_style=True, width=sys.maxsize)
            print(f"  {json.dumps(name)}: {line.strip()}")


if __name__ == "__main__":
    main()
