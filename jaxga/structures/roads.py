"""A tour's distances in the form that the loops in `kernels/` take."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import Costs
from jaxga.core.problem import Problem
from jaxga.errors import InputError
from jaxga.kernels.tours.nearest import Chains
from jaxga.kernels.tours.roads import METRICS, Matrix, Points, Roads, RoutePoints, Table
from jaxga.structures.cities import Cities, cities_of, is_directed, rounding
from jaxga.structures.routes import NO_PARTNER, RouteCities


def roads_of(problem: Problem) -> Roads:
    """For a problem that has passed `require_cities`."""
    cities = cities_of(problem)
    size = problem.space.size
    if not _has_size(cities, size):
        raise InputError(f"The problem's distances are not those of {size} cities. Make it anew, with problems.tsp.")
    return Roads(_table(cities, size), cities.neighbors, np.bool_(is_directed(problem)))


def _has_size(cities: Cities, size: int) -> bool:
    """A loop would read past the end of a smaller array."""
    if len(cities.neighbors) != size or not cities.neighbors.shape[1]:
        return False
    if isinstance(cities, RouteCities) and cities.partners.shape != (size, 2):
        return False
    if cities.matrix is not None:
        return bool(cities.matrix.shape == (size, size))
    columns = (3,) if str(cities.metric).startswith("xray") else (2, 3)
    return len(cities.points) == size and cities.points.shape[1] in columns


def _table(cities: Cities, size: int) -> Table:
    if cities.matrix is not None:
        return Matrix(cities.matrix)
    points = Points(cities.points, np.int32(METRICS.index(str(cities.metric))), cities.rounded)
    if not isinstance(cities, RouteCities):
        return points
    dummy = np.int32(-1 if cities.closed else size - 1)
    return RoutePoints(points, dummy, cities.dummy_leg, cities.partners, cities.penalty)


def chains_of(problem: Problem) -> Chains:
    """For a problem that has passed `require_cities`. A plain tour has none."""
    cities = cities_of(problem)
    size = problem.space.size
    if not isinstance(cities, RouteCities):
        return Chains(jnp.full((size, 2), NO_PARTNER, jnp.int32), jnp.zeros(size, bool))
    first, second = cities.partners.T
    if not is_directed(problem):
        return Chains(cities.partners, second != NO_PARTNER)
    successors = jnp.where(first == NO_PARTNER, size, first)
    return Chains(cities.partners, jnp.zeros(size, bool).at[successors].set(True, mode="drop"))


def least_gains(lengths: Costs, problem: Problem) -> Array:
    """For each tour, the least change that a loop may take for a gain. Whole numbers round too, beyond 2**53.

    A loop adds prices as 64-bit floats, so a route's penalties round that little even in single precision.
    """
    cities = cities_of(problem)
    penalties = jnp.float32(cities.penalty) * cities.fixed if isinstance(cities, RouteCities) else 0
    in_the_objective = jnp.asarray(rounding(lengths), jnp.float32)
    in_a_loop = jnp.maximum(abs(lengths.astype(jnp.float32)), 2 * penalties) * 2.0**-50
    return jnp.maximum(in_the_objective, in_a_loop)
