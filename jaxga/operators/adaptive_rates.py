"""Srinivas and Patnaik's (1994) rates, which protect good solutions and disrupt those below average."""

from typing import Self, cast

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Costs, Key, Number, PyTree, UserFunction
from jaxga.core import costs
from jaxga.core.component import number
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.errors import InputError
from jaxga.operators import defaults
from jaxga.operators.base import Operator, slot
from jaxga.operators.crossover.base import Crossover
from jaxga.operators.mutation.base import Mutation


class _ByFitness(Operator):
    """Wraps an operator, and sets its rate for each row."""

    # These are no fields, and so have no annotations. `adapt` sets the first two in each generation.
    _best_cost = 0.0
    _mean_behind_best = 0.0
    _wrapped_field = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        wrapped = getattr(self, self._wrapped_field)
        if isinstance(wrapped, Crossover | Mutation) and wrapped.rate != type(wrapped).rate:
            raise InputError(f"{type(self).__name__} sets its {self._wrapped_field}'s rate. Set its own rate instead.")

    def resolve(self, problem: Problem) -> Self:
        resolved = super().resolve(problem)
        wrapped = getattr(resolved, self._wrapped_field)
        if not isinstance(wrapped, Crossover | Mutation):
            return resolved
        # A rate that was filled in for this problem would never be used, and would be refused as if a user set it.
        wrapped = wrapped._with(rate=type(wrapped).rate)
        return resolved._with(**{self._wrapped_field: wrapped})

    def adapt(self, memory: PyTree, population: Population, problem: Problem) -> tuple[Self, PyTree]:
        values = problem.magnitudes(population.cost)
        best = values.min()
        return self._with(_best_cost=best, _mean_behind_best=costs.mean(values - best, len(values))), memory

    def shortfall(self, cost: Costs, problem: Problem) -> Array:
        """0 for the best member, rising to 1 at the mean and beyond, or when all are equal."""
        behind_best = jnp.maximum(cost.astype(problem.dtype) - self._best_cost, 0)
        is_sound = costs.ordinary(cost, problem.constraints is not None) | (cost < 0)  # Or infinitely good.
        better_than_mean = is_sound & (behind_best < self._mean_behind_best)
        return jnp.where(better_than_mean, behind_best / self._mean_behind_best, 1)


class AdaptiveCrossover(_ByFitness, Crossover):
    """`crossover` at a rate that rises from 0, for a pair with the best member, to `rate` at the mean.

    It does not suit `G3` or `XHC`, whose every pair holds the best member.
    """

    crossover: Crossover | UserFunction | None = slot(Crossover)
    _wrapped_field = "crossover"

    def defaults(self, problem: Problem) -> dict[str, object]:
        return {"crossover": defaults.crossover(problem.space)}

    def mate(self, key: Key, a: Population, b: Population, problem: Problem) -> tuple[Population, Population]:
        better_parents_cost = jnp.minimum(a.cost, b.cost)
        rate = self.rate * self.shortfall(better_parents_cost, problem)
        crossover = cast(Crossover, self.crossover)._with(rate=rate)
        return crossover.mate(key, a, b, problem)


class AdaptiveMutation(_ByFitness, Mutation):
    """`mutation` at a rate that rises from `floor`, for a child of the best member, to `rate` at the mean.

    A child is judged by its parent's fitness, so it costs no second evaluation.
    """

    rate: Number = number(0.5, 0, 1)
    floor: Number = number(0.005, 0, 1)
    mutation: Mutation | UserFunction | None = slot(Mutation)
    _wrapped_field = "mutation"

    def defaults(self, problem: Problem) -> dict[str, object]:
        return {"mutation": defaults.mutation(problem.space)}

    def __call__(self, key: Key, children: Population, problem: Problem) -> Population:
        rate = jnp.maximum(self.rate * self.shortfall(children.cost, problem), self.floor)
        mutation = cast(Mutation, self.mutation)._with(rate=rate)
        return mutation(key, children, problem)
