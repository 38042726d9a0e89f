"""Simulated annealing that finds its own temperature, and prefers the kinds of move that succeed."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.base import Algorithm
from jaxga.algorithms.solving.ladder import next_rung
from jaxga.algorithms.solving.neighbours import neighbourhood_of, neighbours
from jaxga.aliases import Costs, Indices, Key, Mask, Number
from jaxga.core import costs
from jaxga.core.component import count, number
from jaxga.core.evaluation import Tally
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import DISCRETE
from jaxga.core.state import State
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, total
from jaxga.primitives.control import choose
from jaxga.primitives.ranking import argmin, first_true

SHORTEST_ROUND = 100
"""Evaluations for each gene."""
CORRECTIONS = 60
"""In a round, the temperature can change by this many factors of e."""
RECOLLECTION = 0.05
"""The share of a round over which successes are remembered."""
EVEN_SHARE = 0.2
"""The share of the moves that all kinds get alike."""


class Memory(Record):
    temperature: Array
    """0 until a worse neighbour has shown the problem's scale."""
    start: Array
    end: Array
    """The run's evaluations at either end of this round."""
    tries: Array
    successes: Array
    """Of each kind of move. Both fade."""


class Step(NamedTuple):
    here: Population
    tried: Population
    kinds: Indices
    """Of the moves."""


class Annealing(Algorithm):
    """In each round, the share of worse neighbours that it would accept falls by equal factors.

    Args:
        tries: The neighbours of a generation.
        first_acceptance: That share at a round's start.
        last_acceptance: At its end, times the number of neighbours.
    """

    population_size: int = count(1)
    tries: int = count(8)
    first_acceptance: Number = number(0.1, 0, 1)
    last_acceptance: Number = number(0.3, 0)
    kinds = DISCRETE

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        ones = jnp.ones(len(neighbourhood_of(problem.space).names), jnp.float32)
        zero = jnp.zeros((), jnp.int32)
        return state.replace(memory=Memory(jnp.zeros((), problem.value_dtype), zero, zero, ones, 0 * ones))

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        kind_key, move_key, accept_key = jax.random.split(key, 3)
        is_new_round, memory = in_a_round(state.memory, state.tally, problem)
        best = state.tally.best
        here = choose(is_new_round, Population(best.genes[None], best.cost[None]), state.population)
        kinds = random.weighted(kind_key, chances_of(memory), self.tries)
        tried, state = state.evaluate(problem, neighbours(move_key, here.genes[0], kinds, problem.space))
        here, memory = self._moved(accept_key, Step(here, tried, kinds), memory, state.evaluations, problem)
        return state.replace(population=here, memory=memory)

    def _moved(
        self, key: Key, step: Step, memory: Memory, evaluations: Array, problem: Problem
    ) -> tuple[Population, Memory]:
        here, tried, kinds = step
        row, moves, memory = self._judged(
            key, rises_of(tried.cost, here.cost, problem), kinds, memory, evaluations, problem
        )
        row = jnp.where(tried.cost.min() < here.cost[0], tried.best, row)  # Rises do not rank violations.
        return choose(moves, tried[row[None]], here), memory

    def _judged(
        self, key: Key, rises: Array, kinds: Indices, memory: Memory, evaluations: Array, problem: Problem
    ) -> tuple[Indices, Mask, Memory]:
        """The neighbour to move to, whether to move at all, and the memory that has learnt from them all."""
        chances = jnp.where(rises > 0, jnp.exp(-rises / memory.temperature), 1)
        is_accepted = random.chance(key, chances, (self.tries,))
        row = jnp.where(rises.min() < 0, argmin(rises), first_true(is_accepted))

        pace = self.tries / (memory.end - memory.start).astype(jnp.float32)
        memory = _crediting(memory, kinds, jnp.where(jnp.isfinite(rises), chances * abs(rises), 0), pace)
        target = self._acceptance(evaluations, memory, problem)
        temperature = _steered(memory.temperature, rises, chances / target, pace)
        return row, is_accepted.any(), memory.replace(temperature=temperature)

    def _acceptance(self, evaluations: Array, memory: Memory, problem: Problem) -> Array:
        length = (memory.end - memory.start).astype(jnp.float32)
        neighbours = neighbourhood_of(problem.space).size
        last = jnp.minimum(self.last_acceptance / neighbours, self.first_acceptance)
        return self.first_acceptance * (last / self.first_acceptance) ** ((evaluations - memory.start) / length)


def in_a_round(memory: Memory, tally: Tally, problem: Problem) -> tuple[Mask, Memory]:
    """Whether a new round begins, and the memory for it. It starts from the run's best solution."""
    is_new = tally.evaluations >= memory.end
    end = next_rung(tally, SHORTEST_ROUND * problem.space.size)
    return is_new, choose(is_new, memory.replace(start=tally.evaluations, end=end), memory)


def chances_of(memory: Memory) -> Array:
    rates = memory.successes / (memory.tries + 1e-3)
    return (1 - EVEN_SHARE) * costs.normalized(rates) + EVEN_SHARE / len(rates)


def rises_of(tried: Costs, here: Costs, problem: Problem) -> Array:
    """How much worse each is. A step towards a greater violation, or to a failure, is infinite."""
    are_ordinary = costs.ordinary(tried, problem.is_constrained) & costs.ordinary(here, problem.is_constrained)
    by_rank = jnp.where(tried > here, jnp.inf, -1.0 * (tried < here))
    return jnp.where(are_ordinary, tried.astype(problem.value_dtype) - here.astype(problem.value_dtype), by_rank)


def _crediting(memory: Memory, kinds: Indices, successes: Array, pace: Array) -> Memory:
    """An accepted move succeeds by as much as it changes the cost, so that trifles count for little."""
    kept = 1 - jnp.minimum(pace / RECOLLECTION, 0.05)
    is_kind: Mask = iota(len(memory.tries))[:, None] == kinds
    return memory.replace(
        tries=kept * memory.tries + total(is_kind),
        successes=kept * memory.successes + jnp.where(is_kind, successes, 0).sum(1).astype(jnp.float32),
    )


def _steered(temperature: Array, rises: Array, over_target: Array, pace: Array) -> Array:
    """Colder if worse neighbours are accepted more often than planned, and else warmer."""
    is_worse = (rises > 0) & jnp.isfinite(rises)
    shortfall = jnp.where(is_worse, 1 - over_target, 0).sum() / jnp.maximum(total(is_worse), 1)
    change = jnp.maximum(jnp.minimum(CORRECTIONS * pace, 0.1) * shortfall, -0.3)
    first = jnp.where(is_worse.any(), jnp.where(is_worse, rises, jnp.inf).min() / 10, 0)
    return jnp.where(temperature > 0, temperature * jnp.exp(change), first).astype(temperature.dtype)
