"""A walk through every solution of a small space."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.algorithms.base import Algorithm
from jaxga.aliases import Genes, Indices, Key
from jaxga.core.component import count, static
from jaxga.core.population import Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import Bits, Encoded, Integer, Mixed, Permutation, Space
from jaxga.core.spaces.counting import values_of_each
from jaxga.core.state import State
from jaxga.primitives import random
from jaxga.primitives.arrays import iota

MOST_SOLUTIONS = 2**30


class Memory(Record):
    number: Array
    """Of the next solution."""
    shifts: Array
    """Added to its digits, so that each run has an order of its own."""


class Enumeration(Algorithm):
    """It counts in a number system with a digit for each gene.

    Args:
        bases: How many values each digit has.
    """

    population_size: int = count(16)
    bases: tuple[int, ...] = static(())

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        shifts = random.below(key, np.array(self.bases, np.int32), (len(self.bases),))
        tally = state.tally.without_slack()  # Its stages would spend evaluations that the walk needs.
        return state.replace(memory=Memory(jnp.zeros((), jnp.int32), shifts), tally=tally)

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        memory: Memory = state.memory
        bases = np.array(self.bases, np.int32)
        places = np.cumprod([1, *self.bases], dtype=np.int32)
        numbers = memory.number + iota(self.population_size)
        digits = numbers[:, None] // places[:-1] % bases
        # Each digit carries into all later ones, so that successive solutions lie far apart.
        digits = (jnp.cumsum(digits, 1, dtype=jnp.int32) + memory.shifts) % bases
        population, state = state.evaluate(problem, _genes_of(digits, problem.space))
        return state.replace(population=population, memory=memory.replace(number=(numbers[-1] + 1) % places[-1]))


def bases_for(space: Space) -> tuple[int, ...] | None:
    """None unless the space is one of jaxga's plain ones, and has at most MOST_SOLUTIONS."""
    bases: Sequence[float]
    if type(space) is Permutation:
        bases = range(space.size, 0, -1)
    elif type(space) in (Bits, Encoded):
        bases = [2] * space.size
    elif type(space) in (Integer, Mixed):
        bases = values_of_each(space).tolist()
    else:
        return None
    return tuple(map(int, bases)) if math.prod(bases) <= MOST_SOLUTIONS else None


def _genes_of(digits: Indices, space: Space) -> Genes:
    if isinstance(space, Mixed):
        return space.encode(digits + jnp.array([variable.low for _, variable in space.variables], space.low.dtype))
    if isinstance(space, Integer):
        return space.pack(space.low + digits)
    return space.pack(_orders(digits) if space.kind == "permutation" else digits)


def _orders(codes: Indices) -> Indices:
    """From Lehmer codes: each digit is an item's rank among those that are left."""
    places = iota(codes.shape[1])
    for place in reversed(range(codes.shape[1] - 1)):
        codes += (places > place) & (codes >= codes[:, place, None])
    return codes
