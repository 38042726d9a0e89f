"""The algorithm behind `solve`."""

import functools

from jax import Array

from jaxga.algorithms.base import MAX_POPULATION
from jaxga.algorithms.solving import remeasuring, rules
from jaxga.algorithms.solving.portfolio import Portfolio
from jaxga.aliases import Key
from jaxga.core.component import count
from jaxga.core.evaluation import MAX_COUNT
from jaxga.core.problem import Problem
from jaxga.core.state import State


class Solver(Portfolio):
    """The methods that suit a problem, taking turns. `jaxga.solve` runs it, and a sweep may hold it beside others.

    Args:
        evaluations: The budget that it picks its methods for. This stops no run. None stands for a long or unknown one.
    """

    population_size: int = count(None, 1, MAX_POPULATION)
    evaluations: int | None = count(None, 1, MAX_COUNT)

    def defaults(self, problem: Problem) -> dict[str, object]:
        return {
            "population_size": rules.first_population(problem, self.evaluations),
            "_entrants": rules.entrants(problem, self.evaluations) if self._entrants is None else None,
        }

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        state = super().begin(key, state, problem)
        return remeasuring.begun(state, problem, self._runners) if problem.noisy else state

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        search = functools.partial(super().advance, key, problem=problem)
        return remeasuring.advanced(state, problem, search) if problem.noisy else search(state)

    def signals(self, state: State) -> dict[str, Array]:
        memory = state.memory
        if isinstance(memory, remeasuring.Memory):
            return super().signals(memory.search) | {"standard_error": memory.standard_error}
        return super().signals(state)

    @property
    def _runners(self) -> int:
        budget = self.evaluations or MAX_COUNT
        return 2 if budget < 60 else 4 if budget < 160 else 8 if budget < 2000 else 16
