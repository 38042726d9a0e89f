"""Annealing that may pass through infeasible solutions, at a price that it adapts."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.solving import annealing
from jaxga.algorithms.solving.neighbours import neighbours
from jaxga.aliases import Key, Number
from jaxga.core import costs
from jaxga.core.component import number
from jaxga.core.evaluation import Best, evaluate_in_full
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.primitives import random
from jaxga.primitives.arrays import take
from jaxga.primitives.control import choose

WIDEST_FACTOR = 8.0
"""The price stays within so many factors of e of the usual rate of exchange."""
SHARE_WHILE_NONE = 0.3
"""The feasible share that it aims at until the run has a feasible solution."""


class Memory(Record):
    annealing: annealing.Memory
    here: Best
    """With its value and its violation, of which a cost holds only one."""
    changes: Array
    """The fading sums of how much moves change the value, and the violation. Their ratio is the rate of exchange."""
    log_factor: Array
    """Of the price over that rate."""


class PenalisedAnnealing(annealing.Annealing):
    """It walks on the value plus the priced violation. The price rises while the walk is infeasible, and else falls.

    Args:
        feasible_share: Of the generations, at which the price is steady.
        haste: By how much the price's logarithm can change in a round.
    """

    feasible_share: Number = number(0.03, 0, 1)
    haste: Number = number(50.0, 0)

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        state = state.replace(tally=state.tally.without_slack())  # The price takes the place of slack.
        state = super().begin(key, state, problem)
        zeros = jnp.zeros(2, problem.value_dtype)
        return state.replace(memory=Memory(state.memory, state.tally.best, zeros, zeros[0]))

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        kind_key, move_key, accept_key = jax.random.split(key, 3)
        memory: Memory = state.memory
        is_new_round, annealed = annealing.in_a_round(memory.annealing, state.tally, problem)
        here = choose(is_new_round, state.tally.best, memory.here)

        kinds = random.weighted(kind_key, annealing.chances_of(annealed), self.tries)
        _, tally, tried = evaluate_in_full(problem, state.tally, neighbours(move_key, here.genes, kinds, problem.space))
        changes = _changes(tried, here, problem)
        is_sound = jnp.isfinite(changes).all(1) & (tried.cost < costs.worst(tried.cost.dtype))
        sums = 0.99 * memory.changes + jnp.where(is_sound[:, None], abs(changes), 0).sum(0)
        price = jnp.exp(memory.log_factor) * jnp.where((sums > 0).all(), sums[0] / sums[1], 1)
        rises = jnp.where(
            is_sound, changes[:, 0] + price * changes[:, 1], annealing.rises_of(tried.cost, here.cost, problem)
        )

        row, moves, annealed = self._judged(accept_key, rises, kinds, annealed, tally.evaluations, problem)
        here = choose(moves, jax.tree.map(lambda column: take(column, row), tried), here)
        pace = self.tries / (annealed.end - annealed.start)
        share = jnp.where(tally.best.violation == 0, self.feasible_share, SHARE_WHILE_NONE)
        pressure = jnp.minimum(self.haste * pace, 0.2) * (share - (here.violation == 0))
        log_factor = jnp.clip(memory.log_factor + pressure, -WIDEST_FACTOR, WIDEST_FACTOR).astype(sums.dtype)
        population = Population(here.genes[None], here.cost[None])
        return state.replace(population=population, tally=tally, memory=Memory(annealed, here, sums, log_factor))


def _changes(tried: Best, here: Best, problem: Problem) -> Array:
    """A row for each neighbour: by how much its value is worse, and its violation greater."""
    assert tried.violation is not None and here.violation is not None
    rise = tried.value.astype(problem.value_dtype) - here.value.astype(problem.value_dtype)
    return jnp.stack([-rise if problem.maximize else rise, tried.violation - here.violation], 1)
