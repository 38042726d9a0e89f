"""The minimal generation gap model (Satoh, Yamamura and Kobayashi 1996)."""

import jax
import jax.numpy as jnp

from jaxga.algorithms.one_family import OneFamily
from jaxga.aliases import Indices, Key
from jaxga.core import costs
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.primitives import random
from jaxga.primitives.arrays import iota


class MGG(OneFamily):
    """The minimal generation gap model (Satoh, Yamamura and Kobayashi 1996).

    A random pair has `offspring` children. The family's best and one more, chosen by roulette on the lead
    over the family's worst, replace the pair.
    """

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        select_key, breed_key, spin_key = jax.random.split(key, 3)
        population = state.population
        pair = self.selection(select_key, population, 2, problem)
        first, second = pair[0], pair[1]
        children, state = self._brood(breed_key, first, second, state, problem)

        family = state.population[pair].join(children)
        survivors = family[jnp.append(family.best, _roulette_among_the_rest(spin_key, family, problem))]
        # If the selection named one member twice, its one place goes to the best. A place past the end is dropped.
        second_place = jnp.where(second == first, len(population), second)
        return state.replace(population=state.population.put(jnp.stack([first, second_place]), survivors))


def _roulette_among_the_rest(key: Key, family: Population, problem: Problem) -> Indices:
    """One member but the best, in proportion to its lead over the worst; any of them if none has a lead."""
    magnitudes = problem.magnitudes(family.cost)
    lead = magnitudes.max() - magnitudes
    not_best = iota(len(family)) != family.best
    # Without any lead `normalized` weighs all alike, so the best must be taken out once more.
    weights = not_best * costs.normalized(not_best * lead)
    return random.weighted(key, weights, 1)
