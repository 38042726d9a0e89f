"""The travelling salesman problem."""

from typing import Any

import numpy as np

from jaxga.core.cities import METRICS, Cities, measure, tour_length
from jaxga.core.problem import Problem
from jaxga.core.spaces import Permutation
from jaxga.errors import InputError, check_choice, check_number
from jaxga.problems import arrays
from jaxga.problems.catalog import published_optimum

MAX_CITIES = 100_000
MAX_MATRIX_CITIES = 5_000
DENSE_CITIES = 3_000
"""Up to this many points get a distance matrix. Beyond it, distances are computed as they are needed."""
NEIGHBORS = 32


def check_city_count(count: int, explicit: bool) -> None:
    limit = MAX_MATRIX_CITIES if explicit else MAX_CITIES
    if not 3 <= count <= limit:
        form = "a distance matrix" if explicit else "coordinates"
        raise InputError(f"A tour needs from 3 to {limit:,} cities when given by {form}, not {count:,}.")


def tsp(
    coordinates: Any = None,
    *,
    matrix: Any = None,
    metric: str = "euclidean",
    rounded: bool | None = None,
    labels: Any = None,
    name: str | None = None,
    precision: str | None = None,
) -> Problem:
    """The shortest closed tour, from a row of `coordinates` for each city or from a distance `matrix`.

    Integer distances stay exact. If they are those of a TSPLIB instance, its optimum is attached.

    Args:
        matrix: `matrix[i, j]` is the distance from i to j; it need not be symmetric. The diagonal is
            ignored. Coordinates given beside it are only for drawing.
        metric: "euclidean", "manhattan", "maximum", "great_circle" (kilometres from latitude and
            longitude in degrees), or TSPLIB's "ceiling", "att", "geo", "xray1" and "xray2".
        rounded: Whether distances from coordinates are rounded as in TSPLIB; by default only under its own metrics.
        labels: The cities' names.
        precision: By default "double", unless all tour lengths are integers that fit in 32 bits.

    Example:
        >>> tsp([[0, 0], [3, 0], [3, 4]]).evaluate([[0, 1, 2]]).tolist()
        [12.0]
    """
    check_choice("metric", metric, METRICS)
    check_choice("rounded", rounded, (None, False, True))
    rounded = metric in ("ceiling", "att", "geo", "xray1", "xray2") if rounded is None else rounded
    if coordinates is None and matrix is None:
        raise InputError("tsp needs coordinates or matrix=. For a seeded random instance, use random_tsp.")
    points = None if coordinates is None else _points(coordinates, metric)
    if matrix is not None:
        matrix = _matrix(matrix, points)
    elif points is not None and len(points) <= DENSE_CITIES:
        with np.errstate(over="ignore"):
            matrix = np.array([measure(metric, rounded, point, points, np) for point in points])
        np.fill_diagonal(matrix, 0)
        matrix = arrays.finite(matrix, "The distances") if rounded else matrix

    if matrix is not None:
        longest = abs(matrix).max(1).sum(dtype=float)
        precision = arrays.precision_for(matrix.dtype.kind == "i", longest, precision)
        optimum, directed, size = published_optimum(matrix), bool((matrix != matrix.T).any()), len(matrix)
        cities = Cities(matrix=arrays.stored(matrix, precision), neighbors=_nearest_in(matrix))
    else:
        assert points is not None
        if precision == "single":
            raise InputError(f'Above {DENSE_CITIES:,} cities, distances are computed in precision="double".')
        precision = arrays.precision_for(rounded, 100 * len(points) * np.ptp(points, axis=0).sum(), "double")
        optimum, directed, size = None, False, len(points)
        cities = Cities(points=points, metric=metric, rounded=rounded, neighbors=_nearest_among(points, metric))
    space = Permutation(size, cyclic=True, directed=directed)
    geographic = metric in ("geo", "great_circle")
    return Problem(
        tour_length, space, data=cities, optimum=optimum, precision=precision, labels=labels, name=name or f"tsp{size}"
    )._with(positions=None if points is None else points[:, 1::-1] if geographic else points[:, :2])


def random_tsp(size: int = 100, *, seed: int = 0, precision: str | None = None) -> Problem:
    """`size` cities drawn uniformly in the unit square."""
    check_city_count(size := check_number("size", size, whole=True), explicit=False)
    points = np.random.default_rng(check_number("seed", seed, 0, whole=True)).random((size, 2))
    return tsp(points, name=f"random_tsp{size}", precision=precision)


def _points(coordinates: Any, metric: str) -> np.ndarray:
    points = arrays.finite(arrays.table(coordinates, "coordinates"), "coordinates").astype(float)
    check_city_count(len(points), explicit=False)
    columns = (3,) if metric.startswith("xray") else (2,) if metric in ("geo", "great_circle") else (2, 3)
    if points.shape[1] not in columns:
        wanted = " or ".join(map(str, columns))
        raise InputError(f"coordinates needs {wanted} columns, not {points.shape[1]}. For distances, use matrix=.")
    if metric == "great_circle" and (outside := (abs(points) > [90, 360]).any(1)).any():
        row = int(outside.argmax())
        raise InputError(
            f"coordinates[{row}] is {points[row].tolist()}, which is no latitude and longitude in degrees."
        )
    return points


def _matrix(matrix: Any, points: np.ndarray | None) -> np.ndarray:
    matrix = arrays.table(matrix, "matrix")
    if len(matrix) != matrix.shape[1] or (points is not None and len(points) != len(matrix)):
        raise InputError(f"matrix must be square, with a row for each city, not shape {matrix.shape}.")
    check_city_count(len(matrix), explicit=True)
    np.fill_diagonal(matrix, 0)
    return arrays.finite(matrix, "matrix")


def _nearest_in(matrix: np.ndarray) -> np.ndarray:
    away = matrix.astype(float)
    np.fill_diagonal(away, np.inf)
    return np.argsort(away, 1, kind="stable")[:, : min(NEIGHBORS, len(matrix) - 1)].astype(np.int32)


def _nearest_among(points: np.ndarray, metric: str) -> np.ndarray:
    from scipy.spatial import KDTree

    if metric in ("geo", "great_circle"):
        latitude, longitude = np.radians(points.T)
        points = np.stack(
            [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], 1
        )
    found = KDTree(points).query(points, NEIGHBORS + 1, p={"manhattan": 1, "maximum": np.inf}.get(metric, 2))[1]
    itself = found == np.arange(len(points))[:, None]  # Among cities in one place, not always the first found.
    return np.take_along_axis(found, np.argsort(itself, 1, kind="stable"), 1)[:, :NEIGHBORS].astype(np.int32)
