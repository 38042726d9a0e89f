"""DDCGA with multiple archives (Chang, Huang and Ting 2010, section 5.4)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.ddcga import DDCGA, Memory, cost_of_nothing
from jaxga.aliases import Key, Mask, Number
from jaxga.core.component import count, flag, number
from jaxga.core.evaluation import Tally
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.operators.archive import Archive
from jaxga.primitives.control import when
from jaxga.primitives.ranking import argmax


class _Start(NamedTuple):
    """The parts of the state that are set anew when one GA run gives way to the next."""

    population: Population
    tally: Tally
    current: Array
    archived_cost: Array


class MDDCGA(DDCGA):
    """DDCGA with several archives. Each injection draws on one of them, at random.

    The run opens with `archives` plain GA runs of `breeding` generations, each from a new random
    population and each filling one archive. Their generations and evaluations count.

    With `clustered`, a later best solution joins the archive whose members it is most like, and not the one in use.
    The archives then stay apart. The paper proposes clustering as future work.
    """

    archives: int = count(8)
    breeding: Number = number(100, 1, 2**24, whole=True)
    clustered: bool = flag(False)

    def default_stop(self, problem: Problem) -> dict[str, int]:
        """DDCGA's limits, with the opening added to each."""
        generations = self.archives * self.breeding if isinstance(self.breeding, int) else 0
        opening = {
            "generations": generations,
            "patience": generations,
            "evaluations": generations * self.evaluations_per_generation,
        }
        return {rule: limit + opening[rule] for rule, limit in super().default_stop(problem).items()}

    def advance(self, key: Key, state: State, problem: Problem, armed: Mask | bool = True) -> State:
        """One generation. `armed` has no effect here: injection is armed once every archive is bred."""
        restart_key, generation_key = jax.random.split(key)
        state = self._restart_if_bred(restart_key, state, problem)
        archives_bred = state.generation // self.breeding
        return super().advance(generation_key, state, problem, armed=archives_bred >= self.archives)

    @property
    def _archive_count(self) -> int:
        return self.archives

    def _home_of(self, solution: Array, archives: Archive, state: State) -> Array:
        in_use = super()._home_of(solution, archives, state)
        if not self.clustered:
            return in_use
        nearest = argmax(jax.vmap(lambda archive: archive.likeness(solution))(archives))
        return jnp.where(state.generation // self.breeding >= self.archives, nearest, in_use)

    def _restart_if_bred(self, key: Key, state: State, problem: Problem) -> State:
        """Once an archive is bred, a new population starts on the next (Fig. 6), or after the last on the search."""
        memory: Memory = state.memory
        archives_bred, age = jnp.divmod(state.generation, self.breeding)
        restarting = (age == 0) & (archives_bred >= 1) & (archives_bred <= self.archives)

        def start_anew(_: _Start) -> _Start:
            genes = self._sample(key, problem)
            population, after = state.evaluate(problem, genes, jnp.full(len(genes), restarting))
            return _Start(population, after.tally, archives_bred % self.archives, cost_of_nothing(population))

        going_on = _Start(state.population, state.tally, memory.current, memory.archived_cost)
        start = when(restarting, start_anew, going_on)
        memory = memory.replace(current=start.current, archived_cost=start.archived_cost)
        return state.replace(population=start.population, tally=start.tally, memory=memory)
