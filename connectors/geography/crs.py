"""Converting between a coordinate reference system and longitude and latitude, with pyproj."""

import functools
from typing import Any

import numpy as np

from ...engine.arrays import Floats


def check_crs(crs: str) -> None:
    """Raise ValueError, with the reason, unless coordinates in this system can be converted."""
    _transformer(crs)


def is_same_crs(crs: str, other: str) -> bool:
    return bool(_transformer(crs).source_crs.equals(other, ignore_axis_order=True))


def to_degrees(positions: Floats, crs: str) -> Floats:
    """Raises ValueError for a position that is nowhere on the globe. NaN stays NaN."""
    return _converted(positions, crs, "FORWARD")


def from_degrees(positions: Floats, crs: str) -> Floats:
    return _converted(positions, crs, "INVERSE")


def _converted(positions: Floats, crs: str, direction: str) -> Floats:
    columns = _transformer(crs).transform(*positions.T.tolist(), direction=direction)
    converted: Floats = np.array(columns, float).T
    is_lost = ~np.isfinite(converted).all(axis=1)
    if direction == "FORWARD":
        is_lost |= (np.abs(converted) > (360, 90)).any(axis=1)
    if (is_wrong := is_lost & ~np.isnan(positions).any(axis=1)).any():
        x, y = positions[is_wrong][0]
        raise ValueError(f"the position {x:.12g},{y:.12g} lies outside {crs}")
    converted[is_lost] = np.nan
    return converted


@functools.lru_cache(8)
def _transformer(crs: str) -> Any:
    try:
        import pyproj
    except ImportError:
        raise ValueError("`crs` needs the extra `gis`: pip install 'tidegraph[gis]'") from None
    try:
        system = pyproj.CRS.from_user_input(crs)
        if system.is_projected or system.is_geographic:
            return pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError:
        pass
    raise ValueError(
        f'`crs` is "{crs[:80]}", which is no known system of maps; try like EPSG:25832'
    )
