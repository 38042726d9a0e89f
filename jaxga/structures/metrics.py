"""Distances between points, and how TSPLIB (Reinelt 1991) rounds them.

Coordinates lie along the last axis. `xp` is NumPy where a matrix is made, and jax.numpy inside a run.
"""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxga.kernels.tours.roads import EARTH_RADIUS_KM, TSPLIB_PI, TSPLIB_RADIUS_KM, TSPLIB_RADIUS_M

_Values: TypeAlias = NDArray[np.float64] | Array
_SameKind = TypeVar("_SameKind", NDArray[np.float64], Array)


def measure(metric: str, rounded: bool, a: _SameKind, b: _SameKind, xp: ModuleType) -> _SameKind:
    """The distances between the points `a` and `b`, under one of `METRICS`."""
    rule = _RULES[metric]
    distance = rule.distance(a, b, xp)
    return cast(_SameKind, rule.to_whole(distance, xp) if rounded else distance)


def _squared_distance(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    gap = xp.abs(a - b)
    return (gap * gap).sum(-1)


def _euclidean(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    return xp.sqrt(_squared_distance(a, b, xp))


def _pseudo_euclidean(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    return xp.sqrt(_squared_distance(a, b, xp) / 10.0)


def _manhattan(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    return xp.abs(a - b).sum(-1)


def _maximum(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    return xp.abs(a - b).max(-1)


def _xray(a: _Values, b: _Values, xp: ModuleType, speeds: tuple[float, float, float]) -> _Values:
    """The time that the slowest of a diffractometer's three motors takes. The first may turn either way round."""
    gap = xp.abs(a - b)
    first = xp.minimum(gap[..., 0], xp.abs(gap[..., 0] - 360)) / speeds[0]
    second = gap[..., 1] / speeds[1]
    third = gap[..., 2] / speeds[2]
    return 100 * xp.maximum(first, xp.maximum(second, third))


def _great_circle(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    """Kilometres on the earth, from latitude and longitude in degrees, by the haversine formula."""
    cosines = xp.cos(xp.radians(a[..., 0])) * xp.cos(xp.radians(b[..., 0]))
    haversines = xp.sin(xp.radians(xp.abs(a - b)) / 2) ** 2
    of_angle = haversines[..., 0] + cosines * haversines[..., 1]
    return 2 * EARTH_RADIUS_KM * xp.arcsin(xp.sqrt(xp.minimum(of_angle, 1)))


def _geo(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    """TSPLIB's GEO: kilometres, from latitude and longitude written as degrees.minutes."""
    a = _geo_radians(a, xp)
    b = _geo_radians(b, xp)
    q1 = xp.cos(a[..., 1] - b[..., 1])
    q2 = xp.cos(a[..., 0] - b[..., 0])
    q3 = xp.cos(a[..., 0] + b[..., 0])
    cosine = 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)
    return TSPLIB_RADIUS_KM * xp.arccos(xp.clip(cosine, -1, 1))


def _geo_radians(angle: _Values, xp: ModuleType) -> _Values:
    # TSPLIB's check values need truncation, and its short value of pi.
    degrees = xp.trunc(angle)
    minutes = angle - degrees
    return TSPLIB_PI * (degrees + 5.0 * minutes / 3.0) / 180.0


def _geom(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    """Concorde's and LKH's GEOM: metres on TSPLIB's sphere, from decimal degrees."""
    return TSPLIB_RADIUS_M * _angle_between(a, b, xp)


def _angle_between(a: _Values, b: _Values, xp: ModuleType) -> _Values:
    """The angle at the globe's centre, by haversines. It is the same both ways, and exact even at the antipodes."""
    latitude_a = xp.radians(a[..., 0])
    latitude_b = xp.radians(b[..., 0])
    half_turn = xp.radians(xp.abs(a[..., 1] - b[..., 1])) / 2
    cosines = xp.cos(latitude_a) * xp.cos(latitude_b)
    to_b = xp.sin((latitude_a - latitude_b) / 2) ** 2 + cosines * xp.sin(half_turn) ** 2
    to_antipode = xp.sin((latitude_a + latitude_b) / 2) ** 2 + cosines * xp.cos(half_turn) ** 2
    return 2 * xp.arctan2(xp.sqrt(xp.abs(to_b)), xp.sqrt(xp.abs(to_antipode)))


def _nearest(distance: _Values, xp: ModuleType) -> _Values:
    return xp.floor(distance + 0.5)


def _ceiling(distance: _Values, xp: ModuleType) -> _Values:
    return xp.ceil(distance)


def _next_above(distance: _Values, xp: ModuleType) -> _Values:
    """Unlike the ceiling, this raises a whole number too."""
    return xp.floor(distance + 1.0)


class _Rule(NamedTuple):
    distance: Callable[[_Values, _Values, ModuleType], _Values]
    to_whole: Callable[[_Values, ModuleType], _Values]


_RULES = {
    "euclidean": _Rule(_euclidean, _nearest),
    "manhattan": _Rule(_manhattan, _nearest),
    "maximum": _Rule(_maximum, _nearest),
    "ceiling": _Rule(_euclidean, _ceiling),
    "att": _Rule(_pseudo_euclidean, _ceiling),
    "geo": _Rule(_geo, _next_above),
    "geom": _Rule(_geom, _next_above),
    "xray1": _Rule(partial(_xray, speeds=(1.0, 1.0, 1.0)), _nearest),
    "xray2": _Rule(partial(_xray, speeds=(1.25, 1.5, 1.15)), _nearest),
    "great_circle": _Rule(_great_circle, _nearest),
}
METRICS = tuple(_RULES)
GLOBE_METRICS = ("geo", "geom", "great_circle")
