"""`tidegraph compute`: one analytic over files, with no daemon."""

import contextlib
import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from ...connectors.geography.crs import to_degrees
from ...connectors.tree_export import EXPORTS
from ...engine import Bfs, Pagerank, Program, Rdcmst, Sssp
from ...engine.columns import Columns
from ...engine.core import Core
from ...engine.kinds import KINDS
from ...engine.queries.filters import Filter
from ..config.loading import from_flags, nearest
from ..errors import FatalError, UsageError
from ..monitoring.compiling import announce_compiling
from ..warm_up import warm_up
from .design import Design
from .inputs import Extras, read_tree
from .output import VALUES_SHOWN, Order, in_words, show_json, show_rows, show_values
from .sites import some_of

log = logging.getLogger(__name__)

_NAME = "result"
_PROGRESS, _PROGRESS_SECONDS = ("objective", "cost", "gap", "moves"), 1.0
_SHARES = {"left": 0.25, "medium": 0.5, "right": 0.75}


class Computation:
    def __init__(
        self, kind: str, flags: dict[str, Any], design: Design, exports: list[Path]
    ) -> None:
        """`flags` are named as the analytic's parameters are."""
        if kind not in KINDS:
            raise UsageError(
                f'unknown kind "{kind}"; {nearest(kind, [*KINDS, "apsp", "features"])}'
            )
        for path in exports:
            if path.suffix[1:].lower() not in EXPORTS:
                raise UsageError(f"--export {path}: the name must end in .{', .'.join(EXPORTS)}")
        _check_sources(kind, flags)
        self._share = _SHARES.get(flags.get("max_distance", "")) if kind == "rdcmst" else None
        self._flags, self._design, self._exports = flags, design, exports
        unlimited = {"max_distance": sys.float_info.max} if self._share else {}
        self._analytic = from_flags(KINDS[kind], design.provisional(kind, flags) | unlimited)
        if isinstance(self._analytic, Program):
            try:
                self._analytic.load()
            except ValueError as error:
                raise FatalError(str(error)) from None
        announce_compiling()

    def load(self, core: Core, extras: Extras) -> None:
        self._core = core
        self._analytic = self._design.settle(self._analytic, core, extras)
        if isinstance(self._analytic, Bfs | Sssp):
            _warn_of_absent_sources(self._analytic, core)

    def solve(self, start_tree: Path | None, time_limit: float | None) -> None:
        core = self._core
        if start_tree and not isinstance(self._analytic, Rdcmst):
            raise UsageError(f"{self._analytic.kind} takes no --start-tree")
        if isinstance(self._analytic, Program):  # with no limit unless one is asked for
            self._analytic = msgspec.structs.replace(self._analytic, time_limit=time_limit or 1e6)
        elif time_limit is not None:  # the limit is for solving, not for compiling
            warm_up(type(self._analytic), core.graph.runtime.partitions)
        deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        with _interruption() as interrupted:
            if isinstance(self._analytic, Rdcmst):
                self._analytic = self._complete(self._analytic, start_tree)
            core.set_analytic(_NAME, self._analytic)
            core.grant_requests()
            if time_limit is not None:
                core.persevere()
            while core.refining and time.monotonic() < deadline and not interrupted.is_set():
                summary = core.reader.summary(_NAME)
                log.info(
                    "%s; Ctrl-C takes the best so far",
                    in_words({name: summary[name] for name in _PROGRESS if name in summary}),
                )
                until = min(deadline, time.monotonic() + _PROGRESS_SECONDS)
                while core.refining and time.monotonic() < until and not interrupted.is_set():
                    core.refine()
                core.apply(Columns.empty())

    def _complete(self, analytic: Rdcmst, start_tree: Path | None) -> Rdcmst:
        """Fill in the parameters that depend on the input."""
        core, replace = self._core, msgspec.structs.replace
        if "over" not in self._flags and not core.graph.edge_count:
            analytic = replace(analytic, over="points")
        if self._share:
            core.set_analytic(_NAME, analytic)
            free = core.reader.summary(_NAME)
            limit = free["smallest_limit"] + self._share * (
                free["farthest"] - free["smallest_limit"]
            )
            analytic = replace(analytic, max_distance=max(limit, free["smallest_limit"]))
        if start_tree:
            tree = read_tree(start_tree)
            for id_ in (id_ for id_ in (*tree, *tree.values()) if id_ not in core.reader):
                raise FatalError(f'{start_tree}: the graph has no vertex "{id_}"')
            analytic = replace(analytic, tree=tree)
        return analytic

    def export(self) -> None:
        core = self._core
        for path in self._exports:
            try:
                kind, view = path.suffix[1:].lower(), core.reader.tree(_NAME)
                if kind == "geojson" and (crs := self._design.options.crs) and not view.geographic:
                    x, y = to_degrees(np.stack([view.x, view.y], axis=1), crs).T
                    view = view._replace(x=x, y=y, geographic=True)
                path.write_bytes(b"".join(EXPORTS[kind].pieces(view, self._design.ground)))
                if kind == "geojson" and not view.geographic:
                    log.warning(
                        "%s has x and y, which a GIS will take for longitude and latitude; "
                        "name their system with --crs, like EPSG:25832",
                        path,
                    )
            except (ValueError, OSError) as error:
                raise FatalError(
                    f"cannot write {path}: {getattr(error, 'strerror', error)}"
                ) from None

    def report(self, as_json: bool) -> None:
        core = self._core
        size = {"vertices": core.graph.vertex_count, "edges": core.graph.edge_count}
        summary: dict[str, Any] = core.reader.summary(_NAME) | size
        if summary.get("failed"):
            print(summary["traceback"], end="", file=sys.stderr)
            raise FatalError(f"the {self._analytic.kind} failed: {summary['error']}")
        values = shown = core.reader.values(_NAME, None if as_json else self._leading()).by_id()
        count = core.graph.vertex_count
        if isinstance(self._analytic, Rdcmst):
            summary["max_distance"] = self._analytic.max_distance
            _explain_unserved(summary)
            if (label := self._analytic.terminals) is not None:
                terminals = core.graph.numbering.ids.strings(core.graph.labels.members(label))
                shown, count = {id_: values[id_] for id_ in terminals}, len(terminals)
                if unserved := [id_ for id_ in terminals if values[id_] is None]:
                    log.warning("unserved: %s", some_of(unserved))
        if as_json:
            show_json({"summary": summary, "values": values})
            return
        shares = summary.pop("roots", {}) if isinstance(self._analytic, Rdcmst) else {}
        print(in_words({k: v for k, v in summary.items() if k not in ("refining", "failed")}))
        show_rows([{"root": id_} | share for id_, share in shares.items()], as_json=False)
        show_values(shown, count, self._order())

    def _leading(self) -> Filter | None:
        """What the values that are shown pass, so that the others need no names.

        `Reader.top` would choose them too, but a first run would have to compile its kernels.
        """
        if not (order := self._order()):
            return None
        values = self._core.reader.raw_values(_NAME)[1]
        if len(numbers := np.sort(values[np.isfinite(values)])) < VALUES_SHOWN:
            return None
        if order == "asc":
            return Filter(max=numbers.item(VALUES_SHOWN - 1))
        return Filter(min=numbers.item(-VALUES_SHOWN))

    def _order(self) -> Order | None:
        """People want the highest ranks, and the nearest vertices."""
        if isinstance(self._analytic, Bfs | Sssp):
            return "asc"
        return "desc" if isinstance(self._analytic, Pagerank) else None


def _check_sources(kind: str, flags: dict[str, Any]) -> None:
    """In terms of the flags, where the analytic would name its parameters."""
    given = flags.keys() & {"source", "sources", "label"}
    if kind not in ("bfs", "sssp"):
        if "sources" in given:
            raise UsageError(f"{kind} takes no --source")
    elif not given:
        raise UsageError(f"{kind} needs --source or --label")
    elif "label" in given and len(given) > 1:
        raise UsageError(f"{kind} takes --source or --label, not both")


def _warn_of_absent_sources(analytic: Bfs | Sssp, core: Core) -> None:
    if analytic.source is not None and analytic.source not in core.reader:
        log.warning('there is no vertex "%s", so every value is null', analytic.source)
    for id_ in dict.fromkeys(analytic.sources or ()):
        if id_ not in core.reader:
            log.warning('there is no vertex "%s", so no path starts there', id_)
    if analytic.label is not None and not len(core.graph.labels.members(analytic.label)):
        log.warning(
            'no vertex has the label "%s", so every value is null; labels come from add_label '
            "events, or from a table of vertices with --columns like id,label",
            analytic.label,
        )


@contextlib.contextmanager
def _interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and a second has its usual effect."""
    interrupted = threading.Event()

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)


def _explain_unserved(summary: dict[str, Any]) -> None:
    if summary["smallest_limit"] > summary["max_distance"]:
        log.warning(
            "%d unserved; the smallest --max-distance that serves all with a path is %r",
            summary["unserved"],
            summary["smallest_limit"],
        )
    elif summary["unserved"] and not summary["served"]:
        log.warning("nothing is served: the root is absent, or over points has no coordinates")
    elif summary["unserved"]:
        log.warning(
            "%d unserved at any limit: they have no path to the root, or no coordinates",
            summary["unserved"],
        )
