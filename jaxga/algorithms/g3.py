"""The generalized generation gap model (Deb, Anand and Joshi 2002)."""

import jax
import jax.numpy as jnp

from jaxga.algorithms.one_family import OneFamily
from jaxga.aliases import Key
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.primitives.ranking import least
from jaxga.primitives.rows import two_rows


class G3(OneFamily):
    """The generalized generation gap model (Deb, Anand and Joshi 2002).

    The best member and one other have `offspring` children, which compete with two random members for
    their places.
    """

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        """One generation, in the four steps of Lozano et al. (2004), section 3."""
        select_key, breed_key, pick_key = jax.random.split(key, 3)
        population = state.population

        # Steps 1 and 2. Two are selected, in case the first is the best member itself.
        best = population.best
        first, second = self.selection(select_key, population, 2, problem)
        mate = jnp.where(first == best, second, first)
        children, state = self._brood(breed_key, best, mate, state, problem)

        # Steps 3 and 4.
        places = two_rows(pick_key, len(population))
        rivals = state.population[places].join(children)
        winners = rivals[least(rivals.cost, 2)]
        return state.replace(population=state.population.put(places, winners))
