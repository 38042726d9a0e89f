"""From a plain tour to one with a depot, open ends or fixed edges. Operators go on seeing a plain closed tour."""

import math
from collections.abc import Sequence

import numpy as np

from jaxga.aliases import HostArray
from jaxga.core.problem import Problem
from jaxga.core.spaces import Route
from jaxga.errors import InputError
from jaxga.formats.contents import FixedEdges
from jaxga.problems import arrays
from jaxga.problems.catalog import published_optimum
from jaxga.problems.ends import Ends, Names, Shape, shape_of
from jaxga.problems.fixed_edges import Fixed, fixed_in
from jaxga.structures.cities import Cities, cities_of, is_directed, tour_length
from jaxga.structures.metrics import measure
from jaxga.structures.routes import NO_PARTNER, RouteCities

_EDGES_OF_A_MOVE = 6


def routed(
    tour: Problem,
    ends: Ends,
    *,
    fixed_edges: FixedEdges | None = None,
    numbers: Sequence[str] | None = None,
    precision: str | None = None,
) -> Problem:
    """The problem of `tsp` with these ends and edges. `numbers` are a file's own, and `precision` is a user's."""
    if not ends.asked and fixed_edges is None:
        return tour
    _require_plain(tour)
    names = Names(tour.space.size, tour.labels, numbers)
    shape = shape_of(ends, names)
    directed = is_directed(tour) or (fixed_edges is not None and fixed_edges.directed)
    space = Route(names.size, start=shape.start, end=shape.end, closed=shape.closed, directed=directed)
    if shape.closed and fixed_edges is None:  # A depot changes no length, so the optimum stays.
        return tour.replace(space=space)

    cities = cities_of(tour)
    fixed = fixed_in(None if fixed_edges is None else fixed_edges.pairs, shape, directed, names)
    _check_roads(cities, fixed, names)
    longest = _longest_tour(cities)
    penalty = 2.0 ** math.frexp(2 * longest)[1] if len(fixed.edges) else 0.0
    # Each fixed edge may count for both its directions, and a move's change is worked out on top of a total.
    largest = longest + (2 * len(fixed.edges) + _EDGES_OF_A_MOVE) * penalty
    precision = arrays.precision_for(_is_whole(cities), largest, "double" if tour.double else precision)
    priced = _priced(cities, fixed, shape, penalty, precision)
    neighbors = _neighbors(cities, fixed, shape, directed)

    is_as_published = shape.closed and cities.matrix is not None
    optimum = published_optimum(cities.matrix, fixed.edges) if is_as_published else None
    return tour.replace(space=space, data=priced.replace(neighbors=neighbors), optimum=optimum, precision=precision)


def _require_plain(tour: Problem) -> None:
    if tour.objective is not tour_length or tour.maximize:
        raise InputError(f"A start, an end and an open path apply only to a shortest tour, and {tour.title} is none.")
    if isinstance(tour.space, Route):
        raise InputError(f"{tour.title} already has its ends or fixed edges. Give the ends where it is made.")


def _check_roads(cities: Cities, fixed: Fixed, names: Names) -> None:
    if cities.no_road is None:
        return
    for a, b in fixed.edges:
        if max(a, b) < names.size and cities.matrix[a, b] == cities.no_road:
            raise InputError(f"The edge from {names.of(a)} to {names.of(b)} is fixed, but there is no such road.")


def _is_whole(cities: Cities) -> bool:
    return cities.rounded if cities.matrix is None else cities.matrix.dtype.kind == "i"


def _lengths(cities: Cities, a: HostArray, b: HostArray) -> HostArray:
    if cities.matrix is not None:
        return cities.matrix[a, b]
    return measure(str(cities.metric), cities.rounded, cities.points[a], cities.points[b], np)


def _longest_tour(cities: Cities) -> float:
    """No route's length is further from 0 than this."""
    if cities.matrix is not None:
        return float(abs(cities.matrix).max(1).sum(dtype=float))
    everyone = np.arange(len(cities.points))
    longest_leg = 2 * _lengths(cities, everyone[:1], everyone).max()  # By way of the first city.
    if str(cities.metric).startswith("xray"):  # Beyond a full turn, these break the triangle inequality.
        longest_leg = 100 * np.ptp(cities.points, axis=0).max()
    return float(len(everyone) * (longest_leg + 2 * cities.rounded))


def _priced(cities: Cities, fixed: Fixed, shape: Shape, penalty: float, precision: str) -> RouteCities:
    whole = np.int32 if precision == "single" else np.int64
    dtype = whole if _is_whole(cities) else np.float64
    has_both_ends = shape.start is not None and shape.end is not None
    priced = RouteCities(
        closed=shape.closed,
        fixed=len(fixed.edges),
        partners=fixed.partners,
        penalty=np.asarray(penalty, dtype),
        dummy_leg=np.asarray(penalty if has_both_ends else 0, dtype),
        no_road=None if cities.no_road is None else np.asarray(cities.no_road, dtype),
    )
    dummies = 0 if shape.closed else 1
    if cities.matrix is None:
        points = np.concatenate([cities.points, cities.points[:dummies]])
        return priced.replace(points=points, metric=cities.metric, rounded=cities.rounded)

    matrix = np.pad(cities.matrix.astype(dtype), (0, dummies), constant_values=priced.dummy_leg)
    np.fill_diagonal(matrix, 0)
    owners, slots = np.nonzero(fixed.partners != NO_PARTNER)
    partners = fixed.partners[owners, slots]
    lengths = np.zeros(fixed.partners.shape, dtype)
    lengths[owners, slots] = matrix[owners, partners]
    matrix[owners, partners] -= priced.penalty
    joins_real_cities = (fixed.edges < len(cities.matrix)).all(1).any()
    return priced.replace(matrix=matrix, partner_lengths=lengths if joins_real_cities else None)


def _neighbors(cities: Cities, fixed: Fixed, shape: Shape, directed: bool) -> HostArray:
    """Each city's fixed partners, the dummy if the city may be a free end, and then the plain tour's neighbours."""
    near = cities.neighbors
    count, width = near.shape
    if width == count - 1:  # Every other city is listed, and so is the dummy.
        width = len(fixed.partners) - 1
    if shape.closed:
        return _first_distinct(fixed.partners, near, width)

    # Lists hold successors, so on a directed path only a free end leads to the dummy.
    has_a_free_end = shape.end is None or (shape.start is None and not directed)
    dummy = np.full((count, 1), count, np.int32)
    ahead = np.hstack([fixed.partners[:count], dummy]) if has_a_free_end else fixed.partners[:count]
    of_cities = _first_distinct(ahead, np.hstack([near, dummy]), width)
    # All are equally near the dummy. The likeliest ends are those that are dearest to pass through.
    remote_first = np.argsort(-_lengths(cities, np.arange(count), near[:, 1]), kind="stable").astype(np.int32)
    of_dummy = _first_distinct(fixed.partners[count:], remote_first[None], width)
    return np.vstack([of_cities, of_dummy])


def _first_distinct(ahead: HostArray, rest: HostArray, width: int) -> HostArray:
    """The first `width` cities of each row of `ahead` and then `rest`. Only those in `ahead` may come again."""
    listed = np.hstack([ahead, rest])
    unwanted = listed == NO_PARTNER
    for place in range(ahead.shape[1]):
        unwanted[:, place + 1 :] |= listed[:, place + 1 :] == ahead[:, place, None]
    return np.take_along_axis(listed, np.argsort(unwanted, 1, kind="stable")[:, :width], 1)
