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
from jaxga.structures.cities import require_cities, rounding


class Memory(Record):
    """The stage that a run is in."""

    broad: Mask
    """Whether the second stage has begun, in which a child takes a block of AB-cycles instead of a single one."""
    since: Array
    """The generation at which this stage began."""


class EAXGA(Algorithm):
    """A GA for the TSP in which each tour is improved by edge assembly with one other. It stops by itself.

    Each child that is priced counts as one evaluation, and a winner as one more.

    Args:
        offspring: Children of each pair.
        local_search: Refines the first population: `ops.TwoOpt()`, or `ops.OrOpt()` on asymmetric instances.
        replacement: The child that replaces its parent gains the most length for the edge "entropy" that
            the population loses, or is simply the shortest ("greedy").
        stall: A stage ends after this many generations without a new best, or a tenth of all so far if that is
            more. The first stage swaps in single AB-cycles, and the second blocks of them.
    """

    offspring: int = count(32, 1, 1024)
    local_search: Slot[ops.LocalSearch] = slot(ops.LocalSearch)
    replacement: str = choice("entropy", "greedy")
    stall: Number = number(50, 1, whole=True)

    def resolve(self, problem: Problem) -> Self:
        require_cities(problem, "EAXGA")
        return super().resolve(problem)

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
        first_stage = Memory(broad=jnp.array(False), since=jnp.zeros((), jnp.int32))
        return state.replace(population=population, memory=first_stage)

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        pair_key, cross_key = jax.random.split(key)
        stage: Memory = state.memory

        ring = state.population[random.permutations(pair_key, (self.population_size,))]
        after = self._replace_by_children(cross_key, ring, state, problem)

        generation = state.generation + 1
        improved = after.tally.best.cost < state.tally.best.cost
        stalled = ~improved & self._waited_enough(generation, state.best_generation, stage)
        next_stage = Memory(broad=stage.broad | stalled, since=jnp.where(stalled, generation, stage.since))
        finished = _all_equally_long(after.population) | (stalled & stage.broad)
        return after.replace(memory=next_stage, converged=finished)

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

    def _waited_enough(self, generation: Array, best_generation: Array, stage: Memory) -> Mask:
        """Whether this stage has gone without a new best for so long that it should end."""
        waited = generation - jnp.maximum(best_generation, stage.since)
        return waited >= jnp.maximum(self.stall, generation // 10)


def _all_equally_long(population: Population) -> Mask:
    return jnp.ptp(population.cost) <= rounding(population.cost.min())
