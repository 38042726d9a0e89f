"""How first populations are made."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import lax

from jaxga.aliases import Genes, Indices, Key, Mask, Number, UserFunction
from jaxga.core.component import number
from jaxga.core.problem import Problem
from jaxga.kernels.bridge import shaped
from jaxga.kernels.tours.nearest import Chains, nearest_neighbor_tours
from jaxga.operators.base import Operator, as_genes
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, take
from jaxga.primitives.fusion import settle
from jaxga.primitives.loops import loop_or_arrays
from jaxga.primitives.ranking import argmin
from jaxga.structures.cities import cities_of, require_cities
from jaxga.structures.roads import chains_of, roads_of


class Initializer(Operator):
    """Makes the first population. As a plain function: `f(key) -> x`."""

    def __call__(self, key: Key, count: int, problem: Problem) -> Genes:
        """The genes of `count` solutions."""
        raise NotImplementedError

    @classmethod
    def _from_function(cls, function: UserFunction) -> "Initializer":
        return _InitializerFunction(function=function)


class _InitializerFunction(Initializer):
    function: UserFunction

    def __call__(self, key: Key, count: int, problem: Problem) -> Genes:
        def member(member_key: Key) -> Genes:
            return as_genes(self.function(member_key), problem.space, "An initializer")

        return jax.vmap(member)(jax.random.split(key, count))


class _Travellers(NamedTuple):
    """A row for each tour under way."""

    here: Indices
    visited: Mask


class NearestNeighbor(Initializer):
    """TSP tours that start at a random city and always go on to the nearest unvisited one.

    Each distance is first stretched by a random share of up to `noise`, for variety. A path's ends and any fixed
    edges are kept.
    """

    noise: Number = number(0.0, 0)

    def resolve(self, problem: Problem) -> Self:
        require_cities(problem, "NearestNeighbor")
        return super().resolve(problem)

    def __call__(self, key: Key, count: int, problem: Problem) -> Genes:
        start_key, noise_key = jax.random.split(key)
        starts = random.below(start_key, problem.space.size, (count,))
        chains = chains_of(problem)
        starts = jnp.where(take(chains.is_inner, starts), argmin(chains.is_inner.astype(jnp.int32)), starts)
        return loop_or_arrays(_by_neighbor_lists, _by_all_distances, noise_key, starts, self.noise, chains, problem)


def _by_neighbor_lists(key: Key, starts: Indices, noise: Number, chains: Chains, problem: Problem) -> Genes:
    results = shaped((len(starts), problem.space.size), jnp.int32)
    seed = random.words(key, (2,))
    tours: Genes = nearest_neighbor_tours(roads_of(problem), chains, starts, jnp.float32(noise), seed, results=results)
    return tours


def _by_all_distances(key: Key, starts: Indices, noise: Number, chains: Chains, problem: Problem) -> Genes:
    cities = cities_of(problem)
    size = problem.space.size

    def go_on(travellers: _Travellers, step_key: Key) -> tuple[_Travellers, Indices]:
        here = travellers.here
        visited = travellers.visited | (iota(size) == here[:, None])
        stretch = 1 + noise * random.uniform(step_key, visited.shape)
        distance = cities.distance(here[:, None], iota(size)) * stretch
        is_partner = (take(chains.partners, here)[:, :, None] == iota(size)).any(1)
        distance = jnp.where(is_partner, -jnp.inf, jnp.where(chains.is_inner, jnp.inf, distance))
        nearest = argmin(settle(jnp.where(visited, jnp.inf, distance)))
        return _Travellers(nearest, visited), here

    start = _Travellers(here=starts, visited=jnp.zeros((len(starts), size), bool))
    _, stops = lax.scan(go_on, start, jax.random.split(key, size))
    return stops.T
