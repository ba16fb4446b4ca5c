"""Whether what is offered now still serves all who used a release."""

import ast
import re
from typing import NamedTuple

_LOWER_BOUNDS, _UPPER_BOUNDS = ("ge", "gt", "min_length"), ("le", "lt", "max_length")


def breaks(released, current):
    """What has gone from one section of the surface, or changed in a way that callers notice."""
    found = []
    for name, old in released.items():
        if name in current:
            found += [f"{name}: {change}" for change in _changes(old, current[name])]
        else:
            found.append(f"{name}: is gone")
    for name, new in current.items():
        parent = re.sub(r"(^|[. ])[^. ]+$", "", name)
        if new.get("required") and name not in released and (not parent or parent in released):
            found.append(f"{name}: is new and required")
    return found


def _changes(old, new):
    for fact in sorted(old.keys() | new.keys()):
        was, now = old.get(fact), new.get(fact)
        if fact == "signature" and was and now:
            yield from _signature_changes(_parameters(was), _parameters(now))
            continue
        if fact == "required":
            kept = was or not now
        elif fact in ("choices", "accepts", *_LOWER_BOUNDS, *_UPPER_BOUNDS):
            kept = now is None or (was is not None and _is_as_wide(fact, was, now))
        elif fact == "labels":
            kept = set(was) <= set(now or ())
        else:
            kept = fact not in old or (fact in new and was == now)
        if not kept:
            yield f"{fact} was {was!r} and is {now!r}"


def _is_as_wide(fact, was, now):
    if fact in _LOWER_BOUNDS:
        return now <= was
    return now >= was if fact in _UPPER_BOUNDS else set(was) <= set(now)


class _Parameter(NamedTuple):
    position: int | None
    by_name: bool
    default: str | None


def _parameters(signature):
    given = ast.parse(f"def f{signature}: ...").body[0].args
    positional = given.posonlyargs + given.args
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults + given.kw_defaults
    found = {}
    for at, (each, default) in enumerate(zip(positional + given.kwonlyargs, defaults, strict=True)):
        found[each.arg] = _Parameter(
            at if each in positional else None,
            each not in given.posonlyargs,
            default and ast.unparse(default),
        )
    if given.vararg:
        found["*args"] = _Parameter(len(positional), False, "()")
    if given.kwarg:
        found["**kwargs"] = _Parameter(None, False, "{}")
    return found


def _signature_changes(old, new):
    for name, was in old.items():
        if not (now := new.get(name)):
            yield f"{name} is gone"
        elif was.position not in (None, now.position):
            yield f"{name} has lost its position"
        elif was.by_name and not now.by_name:
            yield f"{name} can no longer be given by name"
        elif was.default not in (None, now.default):
            yield f"{name} has lost its default, {was.default}"
    for name, now in new.items():
        if name not in old and now.default is None:
            yield f"{name} is new and required"
