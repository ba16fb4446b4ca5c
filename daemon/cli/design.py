"""The parameters of `compute` that name vertices, which are settled once the graph is read."""

import logging
from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import replace

from ...connectors.formats.options import AppliedOptions
from ...connectors.formats.steinlib import TERMINAL
from ...connectors.geography.lines import Streets
from ...connectors.tree_ground import BARE, Ground
from ...engine import Bfs, Pcst, Rdcmst, Sssp
from ...engine.analytics.base import Analytic
from ...engine.core import Core
from ...engine.ids import check_id
from ..errors import FatalError, UsageError
from .inputs import Extras
from .sites import Sites

log = logging.getLogger(__name__)

Paths = TypeVar("Paths", bound=Bfs | Sssp)

_LISTED = "listed in --terminals"  # a label


class Design:
    def __init__(
        self,
        roots: list[str],
        roots_file: Path | None,
        terminals: Path | None,
        options: AppliedOptions,
    ) -> None:
        self._roots, self._roots_file, self._terminals = roots, roots_file, terminals
        self.options, self.ground = options, BARE
        self._is_rooted_by_set = False

    def provisional(self, kind: str, flags: dict[str, Any]) -> dict[str, Any]:
        """The flags with stand-ins for what is to come, so that wrong usage is found at once."""
        given = {"root": self._roots, "roots": self._roots_file, "terminals": self._terminals}
        allowed = {"rdcmst": tuple(given), "pcst": ("root", "roots")}.get(kind, ())
        for name in (name for name, value in given.items() if value and name not in allowed):
            raise UsageError(f"{kind} takes no --{name}")
        self._is_rooted_by_set = bool(flags.keys() & {"root", "roots"})
        if self._is_rooted_by_set and (self._roots or self._roots_file):
            raise UsageError("give the roots with --root and --roots, or with --set, but not both")
        if self._terminals and "terminals" in flags:
            raise UsageError("give --terminals FILE or --set terminals=LABEL, but not both")
        if kind == "pcst" and len(set(self._roots)) > 1:
            raise UsageError("pcst takes one --root; rdcmst takes several")
        for id_ in self._roots:
            try:
                check_id(id_)
            except ValueError as error:
                raise UsageError(f"--root: {error}") from None
        if kind == "rdcmst" and "max_distance" not in flags:
            raise UsageError("rdcmst needs --max-distance")
        if kind == "rdcmst" and not self._is_rooted_by_set:
            flags = flags | {"root": "to come"}
        return flags | ({"terminals": _LISTED} if self._terminals else {})

    def settle(self, analytic: Analytic, core: Core, extras: Extras) -> Analytic:
        """Put the roots and terminals in the graph, and in the analytic."""
        if isinstance(analytic, Bfs | Sssp):
            return self._with_sources(analytic, core) if extras.streets else analytic
        if not isinstance(analytic, Rdcmst | Pcst):
            return analytic
        over_points = isinstance(analytic, Rdcmst) and analytic.over == "points"
        sites = Sites(core, self.options, over_points)
        if extras.streets:
            sites.attach_loose_points()
        roots = sites.from_file(self._roots_file) if self._roots_file else []
        if self._terminals:
            if not core.graph.edge_count:
                raise FatalError("--terminals needs a graph with edges, such as a file of streets")
            sites.label(sites.from_file(self._terminals), _LISTED)
        roots = list(dict.fromkeys([*roots, *(sites.from_flag("--root", r) for r in self._roots)]))
        streets = (
            Streets.concatenate(extras.streets) if extras.streets and not over_points else None
        )
        self.ground = Ground(streets, frozenset(sites.attached))
        if isinstance(analytic, Rdcmst):
            return self._with_roots(analytic, core, roots, extras.roots)
        if not self._is_rooted_by_set and (roots := roots or extras.roots):
            if len(roots) > 1:
                raise FatalError(f"the files declare {len(roots)} roots; choose one with --root")
            analytic = replace(analytic, root=roots[0])
        _warn_of_absent_roots(core, [] if analytic.root is None else [str(analytic.root)])
        return analytic

    def _with_sources(self, analytic: Paths, core: Core) -> Paths:
        sites = Sites(core, self.options, over_points=False)
        if analytic.source is not None:
            return replace(analytic, source=sites.nearest_to("--source", str(analytic.source)))
        sources = tuple(sites.nearest_to("--source", str(each)) for each in analytic.sources or ())
        return replace(analytic, sources=sources or None)

    def _with_roots(
        self, analytic: Rdcmst, core: Core, roots: list[str], declared: list[str]
    ) -> Rdcmst:
        """Given no root, the problem is the one that the files state, as SteinLib's do."""
        if self._is_rooted_by_set:
            roots = list(map(str, analytic.roots)) if analytic.roots else [str(analytic.root)]
        elif not roots:
            labelled = core.graph.labels.members(TERMINAL)
            if not declared and not len(labelled):
                raise UsageError("rdcmst needs --root or --roots")
            roots = declared or core.graph.numbering.ids.strings(labelled.min(keepdims=True))
            if not declared:
                log.info('the files declare no root, so it is their first terminal, "%s"', *roots)
            can_choose = analytic.over == "edges" and analytic.moves == "all"
            if len(labelled) and analytic.terminals is None and can_choose:
                analytic = replace(analytic, terminals=TERMINAL)
        _warn_of_absent_roots(core, roots)
        label = analytic.terminals
        if label is not None and not len(core.graph.labels.members(label)):
            log.warning('no vertex has the label "%s", so there is nothing to serve', label)
        if len(roots) > 1 or self._roots_file or analytic.roots:
            return replace(analytic, root=None, roots=tuple(roots))
        return replace(analytic, root=roots[0])


def _warn_of_absent_roots(core: Core, roots: list[str]) -> None:
    effect = "every value is null" if len(roots) == 1 else "it serves nothing"
    for id_ in (id_ for id_ in roots if id_ not in core.reader):
        log.warning('there is no vertex "%s", so %s', id_, effect)
