"""GeoJSON: each point is a vertex, whose properties are named as a table's headings are.

Its lines are edges; see `geojson_lines`.
"""

import contextlib
import re
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine.arrays import Floats, Ints
from ..geography.coordinates import FARTHEST, fit_degrees, wrapped
from ..geography.crs import is_same_crs, to_degrees
from ..geography.lines import Lines
from .attributes import Attributes, are_distinct_ids, convert, is_in_degrees
from .data import GraphData
from .geojson_lines import read_lines
from .headings import role_of, words_of
from .json_documents import load_documents, require
from .text import Text

_FORMAT = "GeoJSON"
_COORDINATES = ("x", "y", "lat", "lon")
_STRAY = 0.1  # up to this share of positions off the globe are mistakes; more are another system


def recognises(text: Text) -> bool:
    head = text.head
    return bool(
        re.match(rb"[\s\x1e]*(\[\s*)?\{", head)
        and re.search(rb'"type"\s*:\s*"Feature(Collection)?"', head)
        and not re.search(rb'"op"\s*:\s*"\w+_(edge|vertex|label)"', head)
    )


def parse(text: Text) -> GraphData:
    features, crs = _features(text)
    points, shapes = _points_and_lines(text, features)
    owners = np.array([at for at, _ in shapes], np.int64)
    sizes = np.array([len(shape) for _, shape in shapes], np.int64)
    positions, geographic = _located(text, _positions(text, shapes), owners.repeat(sizes), crs)
    count, names = len(points), ("lon", "lat") if geographic else ("x", "y")
    nodes = {}
    ids = _ids(text, points) if points else []
    for id_, point, position in zip(ids, points.values(), positions[:count].tolist(), strict=True):
        said = {n: v for n, v in point["properties"].items() if role_of(n) not in _COORDINATES}
        nodes[id_] = said | dict(zip(names, position, strict=True))
    data = convert(text, nodes, [], {})
    if len(shapes) == count:
        return data
    lines = Lines(wrapped(positions[count:]) if geographic else positions[count:], sizes[count:])
    properties = [feature["properties"] for feature in features]
    return read_lines(text, lines, owners[count:], properties, data, geographic)


def _points_and_lines(
    text: Text, features: list[Attributes]
) -> tuple[dict[int, Attributes], list[tuple[int, list[Any]]]]:
    """The features that are points; and the positions of those and then of each line."""
    points, spots, lines, others = {}, [], [], []
    for at, feature in enumerate(features):
        for kind, coordinates in _simple_shapes(text, at, feature["geometry"]):
            if kind == "Point" and at not in points:
                points[at] = feature
                spots.append((at, [coordinates]))
            elif kind == "LineString":
                place = f"a line of `features[{at}]`"
                lines.append((at, require(text, _FORMAT, coordinates, list, place)))
            else:
                others.append("a feature's second point" if kind == "Point" else kind[:80])
    if others and not spots and not lines:
        cause = f"only the points and lines of GeoJSON are read, and this has none, but {others[0]}"
        raise text.error(None, cause)
    if others:
        remark = f"only points and lines are read; {len(others)} skipped, such as {others[0]}"
        text.note(None, remark)
    return points, spots + lines


def _simple_shapes(text: Text, at: int, geometry: Attributes) -> Iterator[tuple[str, Any]]:
    """The type and the coordinates of each part."""
    place, pending = f"a part of `features[{at}].geometry`", [geometry]
    while pending:
        shape = require(text, _FORMAT, pending.pop(), dict, place)
        kind = str(shape.get("type", "a feature without geometry"))
        if kind == "GeometryCollection":
            pending += require(text, _FORMAT, shape.get("geometries"), list, place)[::-1]
        elif kind in ("MultiPoint", "MultiLineString"):
            for part in require(text, _FORMAT, shape.get("coordinates"), list, place):
                yield kind.removeprefix("Multi"), part
        else:
            yield kind, shape.get("coordinates")


def _positions(text: Text, shapes: list[tuple[int, list[Any]]]) -> Floats:
    """One after another, without their heights."""

    def as_array(listed: list[Any]) -> Floats | None:
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            pairs = [each[:2] if type(each) is list else None for each in listed]
            array = np.array(pairs or np.empty((0, 2)), float)
            if array.shape == (len(listed), 2) and (np.abs(array) <= FARTHEST).all():
                return array
        return None

    if (positions := as_array([each for _, shape in shapes for each in shape])) is not None:
        return positions
    at, shape = next(each for each in shapes if as_array(each[1]) is None)
    wrong = reprlib.repr(next(each for each in shape if as_array([each]) is None))
    raise text.error(None, f"`features[{at}]` has {wrong} in place of two coordinates")


def _located(text: Text, positions: Floats, features: Ints, declared: Any) -> tuple[Floats, bool]:
    """As longitudes and latitudes if they are, or can be converted; and whether they now are."""
    crs, is_projected = text.options.crs, declared is not None and not is_in_degrees(declared)
    if not is_projected and fit_degrees(positions):
        if crs and declared is None and len(positions) and not is_in_degrees(crs):
            text.note(None, f"its coordinates are read as longitude and latitude, not in {crs}")
        return positions, True
    if crs:
        if is_projected and not is_same_crs(crs, str(declared)):
            text.note(None, f"it declares {str(declared)[:80]}, but is read in {crs}")
        try:
            return to_degrees(positions, crs), True
        except ValueError as error:
            raise text.error(None, str(error)) from None
    if is_projected:
        finding = f"its coordinates are in {str(declared)[:80]}"
    else:
        stray = np.flatnonzero((np.abs(positions) > (360, 90)).any(axis=1))
        x, y = positions[stray[0]]
        finding = f"`features[{features[stray[0]]}]` has {x:.12g},{y:.12g}, which is no longitude"
        finding += " and latitude, in that order"
        if len(stray) <= _STRAY * len(positions):
            raise text.error(None, finding)
    remedy = "set `crs`, as in EPSG:25832, to convert them"
    text.note(None, f"{finding}; all are read as x and y, with lengths in their unit; {remedy}")
    return positions, False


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
