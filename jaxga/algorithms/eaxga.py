"""GA-EAX (Nagata and Kobayashi 2013)."""

from typing import Self

import jax
import jax.numpy as jnp
from jax import Array

from jaxga import operators as ops
from jaxga.algorithms.base import Algorithm
from jaxga.aliases import Key, Mask, Number
from jaxga.core.component import choice, count, number
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import Permutation
from jaxga.core.state import State
from jaxga.operators.base import Slot, slot
from jaxga.operators.crossover.eax.operator import champions_in_ring
from jaxga.operators.local_search.base import better_of
from jaxga.primitives import random
from jaxga.primitives.arrays import total
from jaxga.primitives.control import when
from jaxga.structures.cities import require_cities, rounding

ENDLESS = 1_000_000
"""So many restarts leave it to a budget to end the run."""


class Memory(Record):
    """The round and the stage that a run is in."""

    broad: Mask
    """Whether the second stage has begun, in which a child takes a block of AB-cycles instead of a single one."""
    since: Array
    """The generation at which this stage began, or last shortened the population's best tour."""
    restarts: Array
    round_began: Array
    veteran: Population
    """The best tour of the earlier rounds."""


class EAXGA(Algorithm):
    """A GA for the TSP in which each tour is improved by edge assembly with one other. It stops by itself.

    Each child that is priced counts as one evaluation, and a winner as one more.

    Args:
        offspring: Children of each pair.
        local_search: Refines the first population: `ops.TwoOpt()`, or `ops.OrOpt()` on asymmetric instances.
        replacement: The child that replaces its parent gains the most length for the edge "entropy" that
            the population loses, or is simply the shortest ("greedy").
        stall: A stage ends after this many generations without a shorter tour, or a tenth of the round's if that is
            more. The first stage swaps in single AB-cycles, and the second blocks of them.
        restarts: The rounds after the first, each from a new population. The best tour so far joins a round's
            second stage, which combines what both have found. By default 4 up to 500 cities, and 2 from 667 on.
            The paper has none.
    """

    offspring: int = count(32, 1, 1024)
    local_search: Slot[ops.LocalSearch] = slot(ops.LocalSearch)
    replacement: str = choice("entropy", "greedy")
    stall: Number = number(50, 1, whole=True)
    restarts: Number = number(None, 0, whole=True)

    def resolve(self, problem: Problem) -> Self:
        require_cities(problem, "EAXGA")
        resolved = super().resolve(problem)
        if resolved.restarts is not None:
            return resolved
        # A small instance's rounds take only moments. This is not in `defaults`, which a subclass may replace.
        return resolved.replace(restarts=min(max(2000 // problem.space.solution_size, 2), 4))

    def defaults(self, problem: Problem) -> dict[str, object]:
        # 2-opt reverses a path, which changes its length if the distances are asymmetric.
        directed = isinstance(problem.space, Permutation) and problem.space.directed
        return {"local_search": ops.OrOpt(two_opt=False) if directed else ops.TwoOpt()}

    def default_stop(self, problem: Problem) -> dict[str, int]:
        return {}

    @property
    def evaluations_per_generation(self) -> int:
        return self.population_size * self.offspring

    @property
    def runs_in_lockstep(self) -> bool:
        return False  # The work depends on how much the parents differ, and on the stage.

    @property
    def stops_itself(self) -> bool:
        return True

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        population, state = self.local_search(key, state.population, state, problem)
        zero = jnp.zeros((), jnp.int32)
        memory = Memory(broad=jnp.array(False), since=zero, restarts=zero, round_began=zero, veteran=population[:1])
        return state.replace(population=population, memory=memory)

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        pair_key, cross_key, restart_key = jax.random.split(key, 3)
        was_broad = state.memory.broad
        shortest = state.population.cost.min()

        ring = state.population[random.permutations(pair_key, (self.population_size,))]
        state = self._replace_by_children(cross_key, ring, state, problem)

        improved = state.population.cost.min() < shortest
        stage_ends = (~improved & self._waited_enough(state)) | _all_equally_long(state.population)
        state = _with_stage(state, improved, stage_ends)

        round_ends = (stage_ends & was_broad) | _all_equally_long(state.population)
        is_last_round = state.memory.restarts >= self.restarts
        state = when(round_ends & ~is_last_round, lambda state: self._restart(restart_key, state, problem), state)
        return state.replace(converged=round_ends & is_last_round)

    def signals(self, state: State) -> dict[str, Array]:
        return {"stage": 1 + state.memory.broad}

    def _replace_by_children(self, key: Key, ring: Population, state: State, problem: Problem) -> State:
        """The state in which each member has given way to the champion of its children with the next, if it has one."""
        by_entropy = self.replacement == "entropy"
        broad = state.memory.broad
        genes, has_champion, priced = champions_in_ring(key, ring, self.offspring, broad, by_entropy, problem)
        state = state.charge(total(priced))
        children, state = state.evaluate(problem, genes, has_champion)
        return state.replace(population=better_of(children, ring))

    def _waited_enough(self, state: State) -> Mask:
        """Whether this stage has gone without a shorter tour for so long that it should end."""
        memory: Memory = state.memory
        generation = state.generation + 1
        return generation - memory.since >= jnp.maximum(self.stall, (generation - memory.round_began) // 10)

    def _restart(self, key: Key, state: State, problem: Problem) -> State:
        sample_key, search_key = jax.random.split(key)
        generation = state.generation + 1
        memory = Memory(
            broad=jnp.array(False),
            since=generation,
            restarts=state.memory.restarts + 1,
            round_began=generation,
            veteran=state.population[state.population.best[None]],
        )
        population, state = state.evaluate(problem, self._sample(sample_key, problem))
        population, state = self.local_search(search_key, population, state, problem)
        return state.replace(population=population, memory=memory)


def _with_stage(state: State, improved: Mask, stage_ends: Mask) -> State:
    """As the second stage begins, the veteran takes the place of the longest tour."""
    memory: Memory = state.memory
    joins = stage_ends & ~memory.broad & (memory.restarts > 0)
    place = jnp.where(joins, state.population.worst, len(state.population))
    since = jnp.where(improved | stage_ends, state.generation + 1, memory.since)
    return state.replace(
        population=state.population.put(place[None], memory.veteran),
        memory=memory.replace(broad=memory.broad | stage_ends, since=since),
    )


def _all_equally_long(population: Population) -> Mask:
    return jnp.ptp(population.cost) <= rounding(population.cost.min())
