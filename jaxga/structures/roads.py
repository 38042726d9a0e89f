"""A tour's distances in the form that the loops in `kernels/` take."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import Costs
from jaxga.core.problem import Problem
from jaxga.errors import InputError
from jaxga.kernels.tours.roads import METRICS, Matrix, Points, Roads
from jaxga.structures.cities import cities_of, is_directed, rounding


def roads_of(problem: Problem) -> Roads:
    """For a problem that has passed `require_cities`."""
    cities = cities_of(problem)
    size = problem.space.size
    if cities.matrix is not None:
        table: Matrix | Points = Matrix(cities.matrix)
        fits = cities.matrix.shape == (size, size)
    else:
        table = Points(cities.points, np.int32(METRICS.index(str(cities.metric))), cities.rounded)
        columns = (3,) if str(cities.metric).startswith("xray") else (2, 3)
        fits = len(cities.points) == size and cities.points.shape[1] in columns
    if not fits or len(cities.neighbors) != size or not cities.neighbors.shape[1]:
        raise InputError(f"The problem's distances are not those of {size} cities. Make it anew, with problems.tsp.")
    return Roads(table, cities.neighbors, np.bool_(is_directed(problem)))


def least_gains(lengths: Costs) -> Array:
    """For each tour, the least change that a loop may take for a gain. Whole numbers round too, beyond 2**53."""
    in_a_loop = abs(lengths.astype(jnp.float32)) * 2.0**-50
    return jnp.maximum(jnp.asarray(rounding(lengths), jnp.float32), in_a_loop)
