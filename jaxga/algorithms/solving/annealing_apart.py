"""Several good discrete solutions, each annealed while it keeps its distance from the earlier ones."""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.solving import annealing
from jaxga.algorithms.solving.ladder import next_rung
from jaxga.algorithms.solving.neighbours import neighbours
from jaxga.aliases import Genes, Key, Number
from jaxga.core import costs
from jaxga.core.component import count, number
from jaxga.core.optima import Optima
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.diversity import niches
from jaxga.operators.local_search.base import better_of
from jaxga.primitives import random
from jaxga.primitives.arrays import iota
from jaxga.primitives.control import choose, when
from jaxga.primitives.ranking import argmax

PATIENCE = 200
"""Generations without an allowed neighbour, after which a turn is given up. The space may have no room left."""


class Memory(Record):
    annealing: annealing.Memory
    found: Population
    """The best of each turn of this series. Rows that have had none have the worst cost."""
    earlier: Population
    """The best of the earlier series."""
    turn: Array
    series_end: Array
    idle: Array


class AnnealingApart(annealing.Annealing):
    """A series has a turn for each solution. A neighbour that is too near to an earlier turn's is not evaluated."""

    solutions: int = count(2)
    min_distance: Number = number(0.2, 0, 1)

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        state = state.replace(tally=state.tally.without_slack())  # A stage would not renew the costs of earlier turns.
        state = super().begin(key, state, problem)
        zero = jnp.zeros((), jnp.int32)
        copies = state.population[jnp.zeros(self.solutions, jnp.int32)]
        return state.replace(
            memory=Memory(state.memory, _emptied(copies), copies, zero + self.solutions - 1, zero, zero)
        )

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        turn_key, kind_key, move_key, accept_key = jax.random.split(key, 4)
        is_over = (state.evaluations >= state.memory.annealing.end) | (state.memory.idle >= PATIENCE)
        state = when(is_over, functools.partial(self._next_turn, turn_key, problem), state)
        memory: Memory = state.memory
        here = state.population

        kinds = random.weighted(kind_key, annealing.chances_of(memory.annealing), self.tries)
        genes = neighbours(move_key, here.genes[0], kinds, problem.space)
        room = _room(genes, memory, problem)
        is_allowed = (room >= self.min_distance * (1 - niches.ROUNDING)) & (room > 0)
        tried, state = state.evaluate(problem, genes, is_allowed)
        step = annealing.Step(here, tried, kinds)
        here, annealed = self._moved(accept_key, step, memory.annealing, state.evaluations, problem)
        has_no_place = here.cost[0] == costs.worst(here.cost.dtype)
        here = choose(has_no_place, tried[argmax(room)[None]], here)

        turn = memory.turn[None]
        found = memory.found.put(turn, better_of(tried[tried.best[None]], memory.found[turn]))
        idle = jnp.where(is_allowed.any(), 0, memory.idle + 1)
        return state.replace(population=here, memory=memory.replace(annealing=annealed, found=found, idle=idle))

    def optima(self, state: State, problem: Problem) -> Optima:
        memory: Memory = state.memory
        return niches.best_apart(memory.found.join(memory.earlier), problem.space, self.min_distance, self.solutions)

    def _next_turn(self, key: Key, problem: Problem, state: State) -> State:
        """The first of a series starts from the run's best solution, and the others from random ones."""

        def next_series(memory: Memory) -> Memory:
            kept = self.optima(state, problem)
            shortest = min(annealing.SHORTEST_ROUND * problem.space.size * self.solutions, 2**30)
            end = next_rung(state.tally, shortest)
            return Memory(
                memory.annealing,
                _emptied(memory.found),
                Population(kept.genes, kept.cost),
                0 * memory.turn,
                end,
                memory.idle,
            )

        memory: Memory = state.memory.replace(turn=state.memory.turn + 1, idle=0 * state.memory.idle)
        memory = when(memory.turn == self.solutions, next_series, memory)
        length = jnp.maximum((memory.series_end - state.evaluations) // (self.solutions - memory.turn), 1)
        annealed = memory.annealing.replace(start=state.evaluations, end=state.evaluations + length)

        best = memory.earlier[:1]
        anywhere = _emptied(best).replace(genes=problem.space.sample(key, 1))
        here = choose(memory.turn == 0, best, anywhere)
        found = memory.found.put(memory.turn[None], here)
        return state.replace(population=here, memory=memory.replace(annealing=annealed, found=found))


def _emptied(population: Population) -> Population:
    return population.replace(cost=jnp.full_like(population.cost, costs.worst(population.cost.dtype)))


def _room(genes: Genes, memory: Memory, problem: Problem) -> Array:
    """Each row's distance from the nearest solution of an earlier turn."""
    found = memory.found
    counts = (iota(len(found)) < memory.turn) & (found.cost < costs.worst(found.cost.dtype))
    distances = jax.vmap(lambda other: niches.separations(genes, other, problem.space))(found.genes)
    return jnp.where(counts[:, None], distances, jnp.inf).min(0)
