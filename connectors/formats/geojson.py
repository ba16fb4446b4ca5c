"""GeoJSON: each point is a vertex, whose properties are named as a table's headings are."""

import re
from typing import Any

from .attributes import Attributes, are_distinct_ids, convert, is_in_degrees
from .data import GraphData
from .headings import role_of, words_of
from .json_documents import load_documents, require
from .text import Text

_FORMAT = "GeoJSON"
_COORDINATES = ("x", "y", "lat", "lon")


def recognises(text: Text) -> bool:
    head = text.head
    return bool(
        re.match(rb"[\s\x1e]*(\[\s*)?\{", head)
        and re.search(rb'"type"\s*:\s*"Feature(Collection)?"', head)
        and not re.search(rb'"op"\s*:\s*"\w+_(edge|vertex|label)"', head)
    )


def parse(text: Text) -> GraphData:
    features, crs = _features(text)
    points = {at: each for at, each in enumerate(features) if _kind(each) == "Point"}
    if others := [_kind(each) for each in features if _kind(each) != "Point"]:
        if not points:
            cause = f"only the points of GeoJSON are read, and this has none, but {others[0]}"
            raise text.error(None, f"{cause}; save its edges as a table with a source and a target")
        text.note(None, f"only points are read; {len(others)} skipped, such as {others[0]}")
    names = ("lon", "lat") if crs is None or is_in_degrees(crs) else ("x", "y")
    nodes = {}
    for id_, (at, point) in zip(_ids(text, points), points.items(), strict=True):
        position = point["geometry"].get("coordinates")
        if not isinstance(position, list) or len(position) < 2:
            raise text.error(None, f"`features[{at}]` is a point without two coordinates")
        said = {n: v for n, v in point["properties"].items() if role_of(n) not in _COORDINATES}
        nodes[id_] = said | dict(zip(names, position, strict=False))
    return convert(text, nodes, [], {})


def _features(text: Text) -> tuple[list[Attributes], Any]:
    """Those of a collection, a list or a sequence, each with properties; and the CRS's name."""
    listed, crs = [], None
    for document in load_documents(text):
        if isinstance(document, dict) and document.get("type") != "Feature":
            crs = document.get("crs")
            document = require(text, _FORMAT, document.get("features"), list, "`features`")
        listed += document if isinstance(document, list) else [document]
    for at, feature in enumerate(listed):
        require(text, _FORMAT, feature, dict, f"`features[{at}]`")
        for key in ("geometry", "properties"):
            place = f"`features[{at}].{key}`"
            feature[key] = require(text, _FORMAT, feature.get(key) or {}, dict, place)
    if isinstance(crs, dict) and isinstance(described := crs.get("properties"), dict):
        crs = described.get("name", described.get("code"))
    return listed, crs


def _kind(feature: Attributes) -> str:
    return str(feature["geometry"].get("type", "a feature without geometry"))[:80]


def _ids(text: Text, points: dict[int, Attributes]) -> list[Any]:
    """The first that tells all points apart: an id among the properties, their own, or a name."""
    first: Attributes = next(iter(points.values()), {"properties": {}})["properties"]

    def values(name: str) -> list[Any]:
        return [point["properties"].get(name) for point in points.values()]

    for wanted, role in text.options.roles_by_heading().items():
        if role == "id":
            ids = values(next((name for name in first if name.lower() == wanted), wanted))
            if not are_distinct_ids(ids):
                cause = (
                    f'not every point has a "{wanted}" of its own, which `columns` names as the id'
                )
                raise text.error(None, cause)
            return ids
    own = [point.get("id") for point in points.values()]
    names = [values(name) for name in first if name.lower() == "name"]
    counted = list(map(str, own)) == list(map(str, points))  # as GeoPandas writes its index
    candidates = [
        *(values(name) for name in first if role_of(name) == "id"),
        *([*names, own] if counted else [own, *names]),
        *(values(name) for name in first if words_of(name)[-1:] in (["id"], ["name"])),
    ]
    if (found := next(filter(are_distinct_ids, candidates), None)) is not None:
        return found
    remedy = "set `columns`, as in id=PROPERTY"
    text.note(None, f"no id or name tells the points apart, so they go by place, from 0; {remedy}")
    return list(points)
