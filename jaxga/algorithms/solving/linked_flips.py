"""Flips of bits that act together, which lead out of deceptive optima.

Two bits are linked if flipping both changes the value by other than the sum of their single flips.
"""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.base import Algorithm
from jaxga.aliases import Key, Mask
from jaxga.core import costs
from jaxga.core.component import count
from jaxga.core.population import Record
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, take, total
from jaxga.primitives.control import when

LARGEST_GROUP = 6
MOST_BITS = 500
"""A round takes the square of the bits in evaluations."""


class Memory(Record):
    turn: Array
    """The generation of this round."""
    base: Array
    """The random bits that this round probes."""
    singles: Array
    """Its cost with each bit flipped, and last with none."""
    links: Array
    """For each pair of bits, the sum of its departures from adding up."""


class LinkedFlips(Algorithm):
    """A round probes every pair of bits in a random solution, and then flips linked groups in the run's best one.

    A generation has a row for each bit. Turn 0 flips each alone, and turn d together with the bit d places on.
    """

    population_size: int = count(1)
    kinds = ("bits",)

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        size = problem.space.size
        base = problem.space.unpack(state.population.genes[0])
        singles = jnp.zeros(size + 1, problem.value_dtype)
        links = jnp.zeros((size, size), problem.value_dtype)
        return state.replace(memory=Memory(jnp.zeros((), jnp.int32), base, singles, links))

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        base_key, group_key = jax.random.split(key)
        space = problem.space
        memory: Memory = state.memory
        is_first = memory.turn == 0
        is_probing = memory.turn <= space.size // 2
        base = jnp.where(is_first, space.unpack(space.sample(base_key, 1)[0]), memory.base)

        rows = iota(space.size + 1)[:, None]
        places = iota(space.size)
        is_partner = places == (rows + memory.turn) % space.size
        pairs = ((places == rows) | is_partner) & (rows < space.size)
        flips = when(~is_probing, functools.partial(_groups, group_key, memory.links), pairs)
        bits = jnp.where(is_probing, base, space.unpack(state.best_genes)) ^ flips
        tried, state = state.evaluate(problem, space.pack(bits), is_first | (rows[:, 0] < space.size))

        heights = jnp.where(costs.ordinary(tried.cost, False), tried.cost.astype(problem.value_dtype), jnp.nan)
        singles = jnp.where(is_first, heights, memory.singles)
        departures = _departures(heights, singles, memory.turn)
        found = jnp.where(is_partner[:-1] & is_probing & ~is_first, departures[:, None], 0)
        memory = Memory((memory.turn + 1) % (space.size + 2), base, singles, memory.links + found + found.T)
        return state.replace(population=tried[tried.best[None]], memory=memory)


def _departures(doubles: Array, singles: Array, distance: Array) -> Array:
    """For each bit and the one `distance` places on. A failure shows nothing."""
    size = len(singles) - 1
    partners = take(singles, (iota(size) + distance) % size)
    departures = abs((doubles[:size] - singles[:size]) - (partners - singles[size]))
    return jnp.where(jnp.isfinite(departures), departures, 0)


def _groups(key: Key, links: Array, like: Mask) -> Mask:
    """Each row's group grows from its own bit, by bits drawn in proportion to their links with the group."""
    size_key, draw_key = jax.random.split(key)
    places = iota(len(links))
    newest = iota(len(like)) % len(links)
    sizes = 2 + random.below(size_key, LARGEST_GROUP - 1, (len(like), 1))
    shares = random.uniform(draw_key, (LARGEST_GROUP, len(like), 1))

    groups = places == newest[:, None]
    pull = jnp.zeros(like.shape, links.dtype)
    for members in range(1, LARGEST_GROUP):
        pull += take(links, newest)
        reach = jnp.cumsum(jnp.where(groups, 0, pull), 1)
        newest = jnp.minimum(total(reach <= shares[members] * reach[:, -1:]), len(links) - 1)
        groups |= (places == newest[:, None]) & (members < sizes) & (reach[:, -1:] > 0)
    return groups
