"""The distances of a travelling salesman problem, which tour operators read from `problem.data`."""

from typing import cast

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Costs, Genes, Indices, Numbers
from jaxga.core.component import derived, static
from jaxga.core.problem import Problem, Structure
from jaxga.core.spaces import Permutation
from jaxga.errors import InputError
from jaxga.primitives.arrays import following, sum_around, take
from jaxga.primitives.fusion import settle
from jaxga.structures.metrics import measure


class Cities(Structure):
    """A dense `matrix`, or for large instances the `points` and their `metric`."""

    matrix: Numbers = None
    points: Numbers = None
    metric: str | None = static(None)
    rounded: bool = False
    neighbors: Numbers = derived()
    """Each city's nearest successors, nearest first."""
    no_road: Numbers = None
    """The number that `matrix` holds where there is no road, or None if no road is missing.

    It is so large that a tour with fewer missing roads is always the shorter.
    """

    @property
    def least_gain(self) -> Array | int:
        """A move must gain more than this too, where its prices may be far larger than the tour's length."""
        return 0

    def distance(self, a: Indices, b: Indices) -> Array:
        """From each city in `a` to the one in `b`."""
        if self.matrix is not None:
            return take(self.matrix.ravel(), a * len(self.matrix) + b)
        distance = measure(str(self.metric), self.rounded, take(self.points, a), take(self.points, b), jnp)
        return distance.astype(int) if self.rounded else distance

    def legs(self, tour: Genes) -> Array:
        """The true length of each leg of a solution."""
        return self.distance(tour, settle(following(tour)))

    def length(self, tour: Genes) -> Array:
        return sum_around(self.distance, jnp.asarray(tour))

    def unmet(self, objective: object, solutions: Genes) -> Array | None:
        if objective is not tour_length or self.no_road is None:
            return None
        return self.missing_roads(solutions)

    def missing_roads(self, tour: Genes) -> Array:
        """How many legs of a solution have no road."""
        if self.no_road is None:
            return jnp.zeros(jnp.shape(tour)[:-1], jnp.int32)
        return (self.legs(tour) == self.no_road).sum(-1, jnp.int32)


def tour_length(tour: Genes, cities: Cities) -> Array:
    return cities.length(tour)


def rounding(length: Costs) -> Array | int:
    """The least change in a total like `length` that is more than rounding."""
    if jnp.issubdtype(length.dtype, jnp.integer):
        return 0
    return 8 * jnp.finfo(length.dtype).eps * abs(length)


def require_cities(problem: Problem, user: str) -> None:
    """Refuse a problem whose moves `user` cannot price from distances."""
    if not problem.minimizes(tour_length):
        raise InputError(
            f"{user} needs the distances of a plain TSP. Make the problem with problems.tsp or problems.load."
        )


def cities_of(problem: Problem) -> Cities:
    """The distances of a problem that has passed `require_cities`."""
    return cast(Cities, problem.data)


def is_directed(problem: Problem) -> bool:
    """Whether a tour of such a problem differs from its reverse."""
    return cast(Permutation, problem.space).directed
