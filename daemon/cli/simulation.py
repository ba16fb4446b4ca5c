"""`tidegraph simulate`."""

import contextlib
import functools
import inspect
import sys
import time
from pathlib import Path
from typing import IO, Any

import msgspec

from ...engine.analytics.failure import FailureError
from ...engine.core import Core
from ...engine.interchange import graph_to_networkx
from ...engine.programs import Process, simulate
from ...engine.programs.loading import guarded, load_class
from ...engine.stopping import new_flag
from ..errors import FatalError, UsageError
from .output import in_words, show_json, show_values

_FOR_EVER = 1e6


def run_simulation(
    core: Core,
    names: list[str],
    params: dict[str, Any],
    seed: int,
    trace: Path | None,
    as_json: bool,
) -> None:
    """Each program gets those of the parameters that it has a name for."""
    try:
        classes = [load_class(name, Process) for name in names]
    except ValueError as error:
        raise FatalError(str(error)) from None
    taken = [
        {k: v for k, v in params.items() if k in inspect.signature(each).parameters}
        for each in classes
    ]
    for name in params.keys() - {name for given in taken for name in given}:
        raise UsageError(f'no program takes the parameter "{name}"')
    programs = [
        functools.partial(each, **given) for each, given in zip(classes, taken, strict=True)
    ]
    try:
        with (
            trace.open("wb") if trace else contextlib.nullcontext() as file,
            guarded(time.time() + _FOR_EVER, new_flag()),
        ):
            note = functools.partial(_write, file) if file else None
            stages = simulate(graph_to_networkx(core.graph), programs, seed, note)
    except OSError as error:
        raise FatalError(f"cannot write {trace}: {error.strerror}") from None
    except FailureError as error:
        print(error.failure.traceback, end="", file=sys.stderr)
        raise FatalError(f"the program failed: {error}") from None
    reports = [
        {
            "program": name,
            "time": stage.time,
            "messages": sum(stage.messages.values()),
            "by_kind": stage.messages,
        }
        for name, stage in zip(names, stages, strict=True)
    ]
    if as_json:
        show_json(
            {"stages": reports, "values": msgspec.to_builtins(stages[-1].values, enc_hook=repr)}
        )
        return
    for name, stage in zip(names, stages, strict=True):
        print(f"{name}: time {stage.time:.4g}; messages: {in_words(stage.messages)}")
    show_values(stages[-1].values, len(stages[-1].values))


def _write(file: IO[bytes], entry: dict[str, Any]) -> None:
    file.write(msgspec.json.encode(entry, enc_hook=repr) + b"\n")
