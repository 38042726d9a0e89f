"""Steady-state models in which one pair has many children: MGG and G3."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxga import operators as ops
from jaxga.algorithms.base import MAX_POPULATION, Breeder
from jaxga.core import costs, random
from jaxga.core.arrays import iota, least, settle
from jaxga.core.component import count
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.operators import defaults


class _Family(Breeder):
    offspring: int = count(10, 1, MAX_POPULATION)

    def defaults(self, problem: Problem) -> dict[str, Any]:
        # As published, real vectors are not mutated. Other spaces would lose their alleles for good.
        space = problem.space
        mutation = None if space.kind == "real" else defaults.mutation(space)
        return {"selection": ops.RandomPairing(), "crossover": defaults.parent_centric(space), "mutation": mutation}

    @property
    def _batch(self) -> int:
        return self.offspring

    def _brood(
        self, key: Array, first: Array, second: Array, state: State, problem: Problem
    ) -> tuple[Population, State]:
        """The evaluated children of two members."""
        cross, mutate, refine = jax.random.split(key, 3)
        a, b = (state.population[jnp.full(self.offspring, settle(row))] for row in (first, second))
        children, _ = self.crossover.mate(cross, a, b, problem)
        children = children if self.mutation is None else self.mutation(mutate, children, problem)
        return self._assess(refine, children, state, problem)


class G3(_Family):
    """The generalized generation gap model (Deb, Anand and Joshi 2002).

    The best member and one other have `offspring` children, which compete with two random members for
    their places.
    """

    def advance(self, key: Array, state: State, problem: Problem) -> State:
        select, breed, pick = jax.random.split(key, 3)
        population, best = state.population, state.population.best
        first, second = self.selection(select, population, 2, problem)
        children, state = self._brood(breed, best, jnp.where(first == best, second, first), state, problem)
        rows = settle(jnp.stack(random.distinct_pair(pick, len(population))))
        pool = population[rows].join(children)
        return state.replace(population=population.put(rows, pool[least(pool.cost, 2)]))


class MGG(_Family):
    """The minimal generation gap model (Satoh, Yamamura and Kobayashi 1996).

    A random pair has `offspring` children. The family's best and one more, chosen by roulette on the lead
    over the family's worst, replace the pair.
    """

    def advance(self, key: Array, state: State, problem: Problem) -> State:
        select, breed, spin = jax.random.split(key, 3)
        population = state.population
        rows = self.selection(select, population, 2, problem)
        children, state = self._brood(breed, rows[0], rows[1], state, problem)
        family = population[rows].join(children)
        values, others = problem.magnitudes(family.cost), iota(len(family)) != family.best
        lucky = random.weighted(spin, others * costs.normalized(others * (values.max() - values)), 1)
        # If the selection named one member twice, its one place goes to the best.
        rows = jnp.stack([rows[0], jnp.where(rows[1] == rows[0], len(population), rows[1])])
        return state.replace(population=population.put(rows, family[jnp.append(family.best, lucky)]))
