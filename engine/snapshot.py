"""All that an engine of any number of partitions needs to start, beside the graph's parts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec

from .analytics.base import Analytic
from .analytics.failure import Failure
from .arrays import Array, Bools
from .ids import IdColumn
from .kinds import AnyAnalytic


class Snapshot(NamedTuple):
    """Checkpoints and saved engines store it under these names."""

    epoch: int
    directed: bool
    ids: IdColumn
    declared: Bools | None  # by vertex; see PRUNE_END. None stands for all.
    analytics: Mapping[str, Analytic]
    saved: Mapping[str, dict[str, Array]]
    failures: Mapping[str, Failure]
    labels: dict[str, Any] | None
    clock: float | None
    has_delays: bool

    @staticmethod
    def from_stored(stored: Mapping[str, Any]) -> "Snapshot":
        return Snapshot(
            stored["epoch"],
            stored["directed"],
            IdColumn(*stored["ids"]),
            stored.get("declared"),
            analytics_from(stored["analytics"]),
            stored["saved"],
            {name: Failure(*each) for name, each in stored.get("failures", {}).items()},
            stored.get("labels"),
            stored.get("clock"),
            stored.get("has_delays", False),
        )


def analytics_from(stored: Any) -> Any:
    return msgspec.convert(stored, dict[str, AnyAnalytic | None])
