"""L-SHADE in rounds, so that a population that has converged does not end the search."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.algorithms.lshade import LSHADE, SMALLEST, Memory
from jaxga.aliases import Key, Mask
from jaxga.core import costs
from jaxga.core.evaluation import MAX_COUNT, Tally
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.primitives.control import when

FIRST_UNLIMITED_ROUND = 300
"""Evaluations for each variable. Without a budget, each later round lasts twice as long as all before it."""
EVALUATIONS_A_MEMBER = 80
"""A short round begins with fewer members."""
RELAXED_SHARE = 0.6
"""Of a round, over which equalities tighten."""


class RestartingLSHADE(LSHADE):
    """A round lasts `horizon` evaluations, or until its members are equally good."""

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        return self._new_round(super().begin(key, state, problem), problem)

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        generation_key, restart_key = jax.random.split(key)
        state = super().advance(generation_key, state, problem)
        memory: Memory = state.memory

        def restarted(state: State) -> State:
            """The members count as the worst, so that their first trials replace them."""
            cost = jnp.full_like(state.population.cost, costs.worst(state.population.cost.dtype))
            population = Population(problem.space.sample(restart_key, self.population_size), cost)
            return self._new_round(state.replace(population=population), problem)

        is_over = (state.evaluations - memory.start >= memory.horizon) | _has_converged(state)
        return when(is_over & state.tally.open, restarted, state)

    def _new_round(self, state: State, problem: Problem) -> State:
        tally = state.tally
        length = self._length(tally, problem)
        fewest = min(3 * SMALLEST, self.population_size)
        size = jnp.clip(length // EVALUATIONS_A_MEMBER, fewest, self.population_size)
        memory = self._first_memory(state, size.astype(jnp.int32), tally.evaluations, length)
        if tally.relaxation is not None:
            relaxed = (RELAXED_SHARE * length).astype(jnp.int32)
            tally = tally.replace(relaxation=tally.relaxation.again(tally.evaluations, relaxed, self.population_size))
        return state.replace(memory=memory, tally=tally)

    def _length(self, tally: Tally, problem: Problem) -> Array:
        left = tally.budget - tally.evaluations
        growing = jnp.maximum(
            2 * jnp.minimum(tally.evaluations, self.horizon), FIRST_UNLIMITED_ROUND * problem.space.size
        )
        wanted = jnp.where(tally.budget == MAX_COUNT, jnp.minimum(growing, self.horizon), self.horizon)
        return jnp.where(left - wanted < wanted // 2, jnp.maximum(left, 1), wanted)


def _has_converged(state: State) -> Mask:
    cost = state.population.cost
    rounding = 0 if costs.is_integer(cost.dtype) else 8 * np.finfo(cost.dtype).eps * abs(cost.min())
    is_level = (cost.max() - cost.min() <= rounding) & (cost.min() < costs.worst(cost.dtype))
    relaxation = state.tally.relaxation
    return is_level if relaxation is None else is_level & (relaxation.stage > relaxation.stages)
