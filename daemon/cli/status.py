"""`tidegraph status`, for people: only what there is to say."""

import contextlib
import datetime
from typing import Any

from ...connectors.client.answers import Expiry, Status
from ...connectors.units import show_duration
from .output import cell, in_words, show_rows


def show_status(status: Status) -> None:
    print(in_words({name: status.get(name) for name in ("epoch", "vertices", "edges", "paused")}))
    if status.get("role") == "replica":
        print("this is a replica")
    if error := status.get("reload_error"):
        print(f"the last reload failed: {cell('', error)}")
    if expiry := status.get("expiry"):
        print(_expiry(expiry))
    sources = dict(status["sources"])
    if (posted := status.get("posted", {})).get("applied") or posted.get("rejected"):
        sources["http"] = posted
    warnings = [
        {"source": name, "warning": each["warning"]}
        for name, each in sources.items()
        if each.get("warning")
    ]
    rejections = [
        {"source": name, "last rejected": last["origin"], "reason": last["reason"]}
        for name, each in sources.items()
        if (last := each.get("last_rejection"))
    ]
    refused = [
        {"refused file": reason}
        for each in sources.values()
        for reason in each.get("refused", {}).values()
    ]
    analytics = [
        {"analytic": name, "kind": each["kind"], "summary": in_words(each["summary"])}
        for name, each in status["analytics"].items()
    ]
    connectors = _connectors(sources, status["sinks"], bool(expiry))
    for rows in filter(None, (connectors, warnings, rejections, refused, analytics)):
        print()
        show_rows(rows, as_json=False)


def _connectors(
    sources: dict[str, Any], sinks: dict[str, Any], expires: bool
) -> list[dict[str, Any]]:
    skips = {name: sum(each.get("skipped", {}).values()) for name, each in sources.items()}
    sources = {name: each | {"skipped": skips[name]} for name, each in sources.items()}
    counts = ("applied", *["skipped"] * any(skips.values()), "rejected", *["late"] * expires)
    fields = ("state", "lag", *counts, "problem")
    return [
        {"connector": f"{role} {name}", **{field: each.get(field) for field in fields}}
        for role, connectors in (("source", sources), ("sink", sinks))
        for name, each in connectors.items()
    ]


def _expiry(expiry: Expiry) -> str:
    ttl = show_duration(expiry["ttl"]) if expiry["ttl"] else "their own ttl"
    words = f"edges expire after {ttl} on the {expiry['mode']} clock"
    if expiry["clock"] is None:
        words += ", which has no time yet"
    elif expiry["mode"] == "event":
        words += f", which is at {_show_time(expiry['clock'])}"
    if (lag := expiry["lag"] or 0) >= 1:
        words += f", {datetime.timedelta(seconds=int(min(lag, 1e13)))} behind"
    return words + f", held back by {cell('', expiry['held_by'])}" * bool(expiry["held_by"])


def _show_time(seconds: float) -> str:
    with contextlib.suppress(OverflowError, OSError, ValueError):
        return f"{datetime.datetime.fromtimestamp(seconds, datetime.UTC):%Y-%m-%dT%H:%M:%SZ}"
    return f"{seconds:g} s"
