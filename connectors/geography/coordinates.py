"""Positions, as rows of x and y or of longitude and latitude, and the distances between them."""

import numpy as np

from ...engine.analytics.trees.rdcmst.network import EARTH_RADIUS_KM
from ...engine.arrays import Floats, Ints

KM_A_DEGREE = EARTH_RADIUS_KM * np.pi / 180
FARTHEST = 1e15
"""No coordinate of a street, or of a point beside one, is greater."""


def fit_degrees(positions: Floats) -> bool:
    """Whether they could all be longitudes and latitudes. Longitudes may run from 0 to 360."""
    return not (np.abs(positions) > (360, 90)).any()


def wrapped(positions: Floats) -> Floats:
    """With longitudes from -180 to 180."""
    lon, lat = positions.T
    return np.stack([np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat], axis=1)


def distances(one: Floats, other: Floats, geographic: bool) -> Floats:
    """Row by row; on the globe, in kilometres along a great circle."""
    apart: Floats = np.linalg.norm(
        _in_space(one, geographic) - _in_space(other, geographic), axis=1
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(apart / 2, 1)) if geographic else apart


def nearest_of(positions: Floats, candidates: Floats, geographic: bool) -> tuple[Ints, Floats]:
    """For each position, the row of the nearest candidate, and the distance to it."""
    from scipy.spatial import KDTree

    _, rows = KDTree(_in_space(candidates, geographic)).query(_in_space(positions, geographic))
    return rows, distances(positions, candidates[rows], geographic)


def _in_space(positions: Floats, geographic: bool) -> Floats:
    if not geographic:
        return positions.clip(-FARTHEST, FARTHEST)
    lon, lat = np.radians(positions).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
