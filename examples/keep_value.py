"""A resolver policy: a vertex keeps its value when it is added again."""

from typing import Any


class KeepValue:
    def resolve(self, event: dict[str, Any], vertices: Any) -> dict[str, Any]:
        if event["op"] == "add_vertex" and "value" in (vertices.get(event["id"]) or {}):
            event.pop("value", None)
        return event
