"""Differential evolution (Storn and Price 1997)."""

import jax
import jax.numpy as jnp

from jaxga.algorithms.base import MAX_POPULATION, Algorithm
from jaxga.aliases import Key, Number
from jaxga.core.component import choice, count, number
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.operators import differences
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, take
from jaxga.primitives.control import choose


class DE(Algorithm):
    """Each member meets a trial made from the differences of others, and the better of the two stays.

    Args:
        population_size: By default 5 for each variable, and between 30 and 100.
        strategy: What a difference is added to: a random member ("rand"), the "best", or the member
            itself after a step towards the best ("current-to-best"). Crossover is binomial.
        weight: F, the factor of a difference.
        dither: Each trial's F is drawn from `weight` to `weight + dither`.
        crossover_rate: CR, the chance that a gene comes from the mutant.
    """

    population_size: int = count(None, 4, MAX_POPULATION)
    strategy: str = choice("rand", "best", "current-to-best")
    weight: Number = number(0.5, 0, 2)
    dither: Number = number(0.0, 0, 2)
    crossover_rate: Number = number(0.9, 0, 1)
    kinds = ("real", "integer")

    def defaults(self, problem: Problem) -> dict[str, object]:
        return {"population_size": min(max(5 * problem.space.size, 30), 100)}

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        first_key, second_key, base_key, dither_key, mutate_key, cross_key = jax.random.split(key, 6)
        population = state.population
        size = self.population_size
        frame = differences.Frame.around(take(population.genes, population.best), problem)
        points = frame.points(population.genes)

        own = iota(size)
        first = differences.other_than(first_key, size, own)
        second = differences.other_than(second_key, size, own, first)
        pairs = [(take(points, first), take(points, second))]
        best = jnp.broadcast_to(take(points, population.best), points.shape)
        if self.strategy == "rand":
            bases = take(points, differences.other_than(base_key, size, own, first, second))
        elif self.strategy == "best":
            bases = best
        else:
            bases = points
            pairs.append((best, points))

        weights = self.weight + self.dither * random.uniform(dither_key, (size, 1))
        mutants = differences.mutants(mutate_key, bases, pairs, weights, frame.box)
        trials = differences.trials(cross_key, points, mutants, self.crossover_rate, frame.box)
        children, state = state.evaluate(problem, frame.genes(trials))
        return state.replace(population=choose(children.cost <= population.cost, children, population))
