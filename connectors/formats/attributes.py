"""Graphs whose vertices and edges have named attributes, as in NetworkX's formats and GeoJSON."""

import contextlib
import math
import re
import reprlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias, cast

import numpy as np

from ...engine.arrays import Floats
from ...engine.columns import ATTRIBUTE_NAMES, NO_WEIGHTS
from ...engine.ids import IdColumn, check_id
from .data import BOUNDS, GraphData
from .fields import SIGNED
from .headings import is_compound, role_of
from .options import Role
from .text import Text

Attributes: TypeAlias = dict[Any, Any]
Edge: TypeAlias = tuple[Any, Any, Attributes]

_DEGREES = re.compile(
    r"(?i)\s*((\+init=|urn:ogc:def:crs:|http\S*/)?(epsg|ogc)[:/]([\d.]*[:/])?)?"
    r"(4326|4269|4258|4283|4979|crs:?84|wgs ?84)\b(?!\s*/)"
    r"|.*\+proj=(longlat|latlong)|\s*GEOG(CS|CRS)\["
)
_SHORT = reprlib.Repr()
_SHORT.maxstring = 80


@contextlib.contextmanager
def networkx_reading(text: Text, format: str) -> Iterator[None]:
    """Around a reader of NetworkX's, which raises whatever the first surprise leads to."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except RecursionError:
        raise text.error(None, "its groups of nodes are nested too deeply") from None
    except Exception as error:
        cause = f"{error} is unknown or missing" if isinstance(error, KeyError) else error
        raise text.error(None, f"not {format} that NetworkX can read: {cause}") from None


def from_networkx(text: Text, graph: Any) -> GraphData:
    text.undirected, text.parallel = not graph.is_directed(), True
    return convert(text, dict(graph.nodes(data=True)), list(graph.edges(data=True)), graph.graph)


def fault_in_id(id_: Any) -> str | None:
    if isinstance(id_, list | dict):
        return f"an id is a string or an integer, and {reprlib.repr(id_)} is neither"
    try:
        check_id(id_)
    except UnicodeError:
        return f"the id {reprlib.repr(id_)} is not text: it holds half of a surrogate pair"
    except ValueError as error:
        return str(error)
    return None


def are_distinct_ids(names: list[Any]) -> bool:
    return not any(map(fault_in_id, names)) and len(set(map(str, names))) == len(names)


def is_in_degrees(crs: Any) -> bool:
    """Whether this names a system of longitudes and latitudes."""
    return isinstance(crs, str | int) and bool(_DEGREES.match(str(crs)[:1000]))


def convert(
    text: Text, nodes: dict[Any, Attributes], edges: list[Edge], graph: Attributes
) -> GraphData:
    """`graph` may have `node_default`, `edge_default` and `crs`."""
    try:
        vertices = IdColumn.of(list(nodes))
        ends = IdColumn.of([end for edge in edges for end in edge[:2]])
    except ValueError as error:
        raise text.error(None, str(error)) from None
    _drop_worded_values(text, nodes)
    node_default, edge_default = (
        given if isinstance(given := graph.get(key), dict) else {}
        for key in ("node_default", "edge_default")
    )
    described = [((source, target), data) for source, target, data in edges]
    of_edges = [edge_default, *(data for _, data in described)] if edges else []
    names = delay_names(text, of_edges)
    delays = (
        numbers_of(text, "delay", names, described, edge_default, math.nan) if names else NO_WEIGHTS
    )
    names = _weight_names(text, of_edges, taken=names) if edges else []
    weights = numbers_of(text, "weight", names, described, edge_default, 1.0)

    known = dict.fromkeys(name for data in (node_default, *nodes.values()) for name in data)
    turned = {"x": "lon", "y": "lat"} if is_in_degrees(graph.get("crs")) else {}
    attributes: dict[str, Floats] = {}
    for role in cast(tuple[Role, ...], ATTRIBUTE_NAMES):
        names = _chosen(text, role, known) or _plain(text, role, known)
        meant = cast(Role, turned.get(role, role))
        if names or meant not in attributes:
            attributes[meant] = numbers_of(
                text, meant, names, nodes.items(), node_default, math.nan
            )
    return GraphData.of(ends, weights, vertices, attributes)._replace(delays=delays)


def _drop_worded_values(text: Text, nodes: dict[Any, Attributes]) -> None:
    """Many files call a vertex's name or class its `value`. NetworkX repeats its id there."""
    values = (data.get("value") for data in nodes.values())
    if word := next((it for it in values if isinstance(it, str) and it[:1].isalpha()), None):
        if word not in nodes:
            text.note(None, f'the nodes\' "value" holds words like "{word[:80]}", and is not used')
        for data in nodes.values():
            data.pop("value", None)


def _chosen(text: Text, role: Role, names: Iterable[Any]) -> list[Any]:
    given = text.options.roles_by_heading()
    return [name for name in names if given.get(str(name).lower()) == role]


def _plain(text: Text, role: Role, names: Iterable[Any]) -> list[Any]:
    """The names that have this role by themselves, with the role's own word first."""
    given = text.options.roles_by_heading()
    found = (n for n in names if role_of(str(n)) == role and str(n).lower() not in given)
    return sorted(found, key=lambda name: name != role)


def chosen_of_edges(text: Text, role: Role, known: list[Any]) -> list[Any]:
    chosen = _chosen(text, role, known)
    for name, given in text.options.roles_by_heading().items():
        if given == role and not chosen:
            listed = ", ".join(map(str, known)) or "none"
            cause = f'no edge has the "{name}" that `columns` names; they have {listed}'
            raise text.error(None, cause)
    return chosen


def delay_names(text: Text, edges: list[Attributes]) -> list[Any]:
    if not (edges and text.options.reads_delays()):
        return []
    known = list(dict.fromkeys(name for data in edges for name in data))
    free = [name for name in known if str(name).lower() not in text.options.roles_by_heading()]
    at = text.delay_among(list(map(str, free)))
    return chosen_of_edges(text, "delay", known) if at is None else [free[at]]


def _weight_names(text: Text, edges: list[Attributes], taken: list[Any]) -> list[Any]:
    known = list(dict.fromkeys(name for data in edges for name in data if name not in taken))
    given = text.options.roles_by_heading()
    if chosen := chosen_of_edges(text, "weight", known):
        return chosen
    if plain := _plain(text, "weight", known):
        if plain[0] != "weight" and len(plain) > 1:
            text.note_possible_weight(f'beside "{plain[0]}", "{plain[1]}"', "set `columns`")
        return plain
    free = [name for name in known if str(name).lower() not in given]
    compounds = [name for name in free if is_compound(str(name), "weight")]
    if len(compounds) == 1:
        return compounds
    if compounds:
        text.doubt_weight(list(map(str, compounds)))
        return []
    numeric = {
        name for data in edges for name, value in data.items() if type(value) in (int, float)
    }
    if unused := sorted(str(name) for name in free if name in numeric and name != "id"):
        remedy = f"set `columns` to weight={unused[0]}"
        text.note_possible_weight(f'the edges\' "{unused[0]}"', remedy)
    return []


def numbers_of(
    text: Text,
    role: Role,
    names: list[Any],
    described: Iterable[tuple[Any, Attributes]],
    defaults: Attributes,
    otherwise: float,
) -> Floats:
    """Of each vertex or edge, the first of these attributes that it has."""
    lowest, highest = BOUNDS.get(role, (-math.inf, math.inf))
    if role == "weight" and not text.weighted:
        lowest = -math.inf
    if names:
        text.columns.append((str(names[0]), role))
    default = next((defaults[name] for name in names if name in defaults), None)
    rank = {name: at for at, name in enumerate(names)}

    def number(of: Any, data: Attributes) -> float:
        name = min(rank.keys() & data.keys(), key=rank.__getitem__, default=None)
        if (given := default if name is None else data[name]) is None:
            return otherwise
        fault = "no number or out of range"
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            if math.isfinite(value := float(given)) and lowest <= value <= highest:
                return value
            if role == "weight" and value < 0:
                fault = f"negative; {SIGNED}"
        what = f"the {role} of {_SHORT.repr(of)} is {_SHORT.repr(given)}"
        raise text.error(None, f"{what}, which is {fault}")

    return np.array([number(of, data) if names else otherwise for of, data in described], float)
