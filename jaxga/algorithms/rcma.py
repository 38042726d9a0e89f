"""The steady-state real-coded memetic algorithm of Lozano et al. (2004)."""

from typing import Self, cast

import jax
import jax.numpy as jnp
from jax import Array

from jaxga import operators as ops
from jaxga.algorithms import inherited_depths
from jaxga.algorithms.base import MAX_POPULATION
from jaxga.algorithms.breeder import Breeder
from jaxga.aliases import Indices, Key, Mask, Number
from jaxga.core.component import count, flag
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.errors import InputError
from jaxga.operators import defaults
from jaxga.operators.base import Slot, slot
from jaxga.operators.local_search.base import better_of
from jaxga.primitives import random
from jaxga.primitives.control import choose
from jaxga.primitives.ranking import highest, lowest


class RCMA(Breeder):
    """One child a generation from dissimilar parents, refined by local search if it is promising.

    Args:
        local_search: `ops.XHC()` by default; also `ops.XLS`, `ops.SolisWets`, `ops.Gradient` or None.
        adaptive: Whether a child better than the worst member is always refined. Other children,
            or all if this is False, are refined with probability `local_search.rate`.
        self_adapting: Whether each member has its own `local_search.iterations`, which its children inherit and
            now and then double or halve. The paper proposes this as future work.
    """

    population_size: int = count(60, 2, MAX_POPULATION)
    local_search: Slot[ops.LocalSearch | None] = slot(ops.LocalSearch, ops.XHC())
    adaptive: bool = flag(True)
    self_adapting: bool = flag(False)

    def resolve(self, problem: Problem) -> Self:
        if self.self_adapting and not hasattr(self.local_search, "iterations"):
            raise InputError("self_adapting needs a local search with iterations, such as ops.XHC or ops.SolisWets.")
        return super().resolve(problem)

    def defaults(self, problem: Problem) -> dict[str, object]:
        return {
            "selection": ops.NegativeAssortative(),
            "crossover": defaults.parent_centric(problem.space),
            "mutation": ops.BGA() if problem.space.kind == "real" else defaults.mutation(problem.space),
        }

    @property
    def evaluations_per_generation(self) -> int:
        # One child, and a search of nine evaluations for about every third.
        return 1 if self.local_search is None else 4

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        if not self.self_adapting:
            return state
        return state.replace(memory=jnp.full(self.population_size, self._first_depth, jnp.int32))

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        """One generation of Lozano et al. (2004), Figure 3."""
        keys = jax.random.split(key, 5)
        rows = self.selection(keys[0], state.population, 2, problem)  # Step 3.
        if not self.self_adapting:
            return self._breed(keys[1:], rows, state, problem)

        depth_key = jax.random.fold_in(keys[0], 2**16)  # Far from the numbers that a selection folds in.
        depth = inherited_depths.inherited(depth_key, state.memory, rows, state.population, self._first_depth)
        search = cast(ops.LocalSearch, self.local_search)._with(iterations=depth)
        after = self._with(local_search=search)._breed(keys[1:], rows, state, problem)
        return after.replace(memory=inherited_depths.handed_on(state.memory, depth, state.population, after.population))

    def signals(self, state: State) -> dict[str, Array]:
        return {"depth": state.memory.mean()} if self.self_adapting else {}

    @property
    def _first_depth(self) -> Number:
        return cast(ops.XHC, self.local_search).iterations

    def _breed(self, keys: Key, rows: Indices, state: State, problem: Problem) -> State:
        """The state after the members in two rows have had a child."""
        cross_key, mutate_key, decide_key, refine_key = keys

        # Steps 4 and 5.
        parents = state.population[rows]
        child, _ = self.crossover.mate(cross_key, parents[:1], parents[1:], problem)
        child = self.mutation(mutate_key, child, problem)
        child, state = state.evaluate(problem, child.genes)

        if self.local_search is not None:
            # Steps 6 and 7, with the adaptive p_LS of section 5.4.
            promising = self.adaptive & (child.cost < highest(state.population.cost))
            refining = promising | random.chance(decide_key, self.local_search.rate, (1,))
            child, state = _refine(self.local_search, refine_key, child, refining, state, problem)

        # Steps 11 and 13: the standard replacement strategy.
        return state.replace(population=replace_if_better(state.population, state.population.worst, child))


def _refine(
    search: ops.LocalSearch, key: Key, child: Population, refining: Mask, state: State, problem: Problem
) -> tuple[Population, State]:
    """Steps 8 to 10. Returns the solution that goes on to challenge the worst member."""
    population = state.population
    found, runner_up, state = search.search(key, child, refining, state, problem)
    if runner_up is None:
        return found, state
    # The search started from the best member too, and may improve on it. An unrefined child only ties, and so loses.
    challenger = found.replace(cost=jnp.where(refining, found.cost, lowest(population.cost)))
    population = replace_if_better(population, population.best, challenger)
    return choose(refining, runner_up, found), state.replace(population=population)


def replace_if_better(population: Population, row: Array, challenger: Population) -> Population:
    """`population` with the single `challenger` at `row`, if it is strictly better."""
    rows = row[None]
    return population.put(rows, better_of(challenger, population[rows]))
