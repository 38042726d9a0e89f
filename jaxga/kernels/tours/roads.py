"""Distances as loops read them: from a matrix, or from points by the rules of `structures/metrics.py`.

Loops add them up as 64-bit floats, which are exact for whole numbers up to 2**53.
"""

import math
from typing import NamedTuple, TypeAlias

from jaxga.aliases import HostArray, Numbers
from jaxga.kernels.language import Fault, Scratch, compiled, real, record

METRICS = ("euclidean", "ceiling", "att", "manhattan", "maximum", "xray1", "xray2", "geo", "geom", "great_circle")
EUCLIDEAN, CEILING, ATT, MANHATTAN, MAXIMUM, XRAY1, XRAY2, GEO, GEOM, GREAT_CIRCLE = range(len(METRICS))

EARTH_RADIUS_KM = 6371.0088
TSPLIB_RADIUS_KM = 6378.388
TSPLIB_RADIUS_M = 6378388.0
TSPLIB_PI = 3.141592


@record
class Matrix(NamedTuple):
    lengths: Numbers

    def distance(self, a: int, b: int) -> float:
        return real(self.lengths[a, b])


@record
class Points(NamedTuple):
    coordinates: Numbers
    metric: Numbers
    """Its place in `METRICS`."""
    rounded: Numbers

    def distance(self, a: int, b: int) -> float:
        p = self.coordinates[a]
        q = self.coordinates[b]
        if self.metric > ATT:
            return _by_rarer_metric(p, q, self.metric, self.rounded)
        squared = (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2
        if len(p) == 3:
            squared += (p[2] - q[2]) ** 2
        length = math.sqrt(squared / 10.0 if self.metric == ATT else squared)
        if not self.rounded:
            return length
        return real(math.floor(length + 0.5) if self.metric == EUCLIDEAN else math.ceil(length))


@record
class RoutePoints(NamedTuple):
    """The prices of `structures/routes.py`, where there is no matrix to hold them."""

    points: Points
    dummy: Numbers
    """Its number, or -1 on a closed tour."""
    dummy_leg: Numbers
    partners: Numbers
    penalty: Numbers

    def distance(self, a: int, b: int) -> float:
        price = real(self.dummy_leg) if a == self.dummy or b == self.dummy else self.points.distance(a, b)
        is_fixed = self.partners[a, 0] == b or self.partners[a, 1] == b
        return price - real(self.penalty) if is_fixed else price


Table: TypeAlias = Matrix | Points | RoutePoints


@record
class Roads(NamedTuple):
    table: Table
    neighbors: Numbers
    """Each city's nearest successors, nearest first."""
    directed: Numbers

    def distance(self, a: int, b: int) -> float:
        return self.table.distance(a, b)

    def require_neighbors(self, scratch: Scratch) -> None:
        """They serve as indices. Their shape, and the table's, are checked when the loop is traced."""
        size, count = self.neighbors.shape
        outside = False
        for city in range(size):
            for rank in range(count):
                other = self.neighbors[city, rank]
                outside |= (other < 0) | (other >= size)
        if outside:
            scratch.fail(Fault.BAD_DATA)


@compiled
def _by_rarer_metric(p: HostArray, q: HostArray, metric: int, rounded: bool) -> float:
    if metric == GEO:
        length = TSPLIB_RADIUS_KM * _geo_angle(p, q)
    elif metric >= GEOM:
        length = (TSPLIB_RADIUS_M if metric == GEOM else EARTH_RADIUS_KM) * _angle(p, q)
    elif metric >= XRAY1:
        length = _xray(p, q, metric == XRAY2)
    else:
        length = 0.0
        for axis in range(len(p)):
            gap = abs(p[axis] - q[axis])
            length = length + gap if metric == MANHATTAN else max(length, gap)
    if not rounded:
        return length
    return real(math.floor(length + (1.0 if metric in (GEO, GEOM) else 0.5)))


@compiled
def _xray(p: HostArray, q: HostArray, faster: bool) -> float:
    turn = abs(p[0] - q[0])
    first = min(turn, abs(turn - 360)) / (1.25 if faster else 1.0)
    second = abs(p[1] - q[1]) / (1.5 if faster else 1.0)
    third = abs(p[2] - q[2]) / (1.15 if faster else 1.0)
    return real(100 * max(first, second, third))


@compiled
def _geo_angle(p: HostArray, q: HostArray) -> float:
    q1 = math.cos(_geo_radians(p[1]) - _geo_radians(q[1]))
    q2 = math.cos(_geo_radians(p[0]) - _geo_radians(q[0]))
    q3 = math.cos(_geo_radians(p[0]) + _geo_radians(q[0]))
    cosine = 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)
    return math.acos(min(max(cosine, -1.0), 1.0))


@compiled
def _geo_radians(angle: float) -> float:
    degrees = math.trunc(angle)
    return TSPLIB_PI * (degrees + 5.0 * (angle - degrees) / 3.0) / 180.0


@compiled
def _angle(p: HostArray, q: HostArray) -> float:
    """At the globe's centre, between two places given in degrees."""
    latitude_p = math.radians(p[0])
    latitude_q = math.radians(q[0])
    half_turn = math.radians(abs(p[1] - q[1])) / 2
    cosines = math.cos(latitude_p) * math.cos(latitude_q)
    to_q = math.sin((latitude_p - latitude_q) / 2) ** 2 + cosines * math.sin(half_turn) ** 2
    to_antipode = math.sin((latitude_p + latitude_q) / 2) ** 2 + cosines * math.cos(half_turn) ** 2
    return 2 * math.atan2(math.sqrt(abs(to_q)), math.sqrt(abs(to_antipode)))
