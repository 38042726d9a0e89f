"""The variation of differential evolution (Storn and Price 1997), on points in a space's box."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxga.aliases import Genes, Indices, Key
from jaxga.core.problem import Problem
from jaxga.core.spaces import Integer, Real, box_of
from jaxga.primitives import random
from jaxga.primitives.arrays import iota

NOVELTY = 0.1
"""How often an unordered gene takes any option, so that one that has died out can return."""
LARGE = 2**20
"""Beyond it, single precision soon has no numbers between whole ones."""


class Frame(NamedTuple):
    """Turns genes into points and back. Large integers become offsets from one member's, which keeps them exact."""

    problem: Problem
    origin: Genes | None

    @classmethod
    def around(cls, member: Genes, problem: Problem) -> Self:
        if not isinstance(problem.space, Integer):
            return cls(problem, None)
        return cls(problem, jnp.where(abs(member) > LARGE, member, 0))

    @property
    def box(self) -> Real:
        space = self.problem.space
        if not isinstance(space, Integer):
            return box_of(space)
        return space._with(low=space.low - self.origin, high=space.high - self.origin).real

    def points(self, genes: Genes) -> Array:
        return (genes if self.origin is None else genes - self.origin).astype(self.problem.dtype)

    def genes(self, points: Array) -> Genes:
        if self.origin is not None:
            points = self.origin + jnp.round(points).astype(jnp.int32)
        return self.problem.space.pack(points)


def other_than(key: Key, limit: ArrayLike, *taken: Indices) -> Indices:
    """For each row, a number below `limit` that is none of its `taken` ones. Those must differ from each other."""
    chosen = random.below(key, jnp.maximum(limit - len(taken), 1), taken[0].shape)
    for number in _in_order(taken):
        chosen += chosen >= number
    return jnp.minimum(chosen, limit - 1)


def _in_order(columns: tuple[Indices, ...]) -> list[Indices]:
    ordered: list[Indices] = []
    for column in columns:
        for place, earlier in enumerate(ordered):
            ordered[place], column = jnp.minimum(earlier, column), jnp.maximum(earlier, column)
        ordered.append(column)
    return ordered


def mutants(key: Key, bases: Array, differences: list[tuple[Array, Array]], weight: Array, box: Real) -> Array:
    """Each base, moved by `weight` times the difference of each pair.

    Options have no difference. Where a pair disagrees on one, its first member's is taken with the chance `weight`.
    """
    moved = bases + weight * sum(to - away for to, away in differences)
    if not box.is_unordered.any():
        return moved

    novelty_key, sample_key, *pair_keys = jax.random.split(key, 2 + len(differences))
    options = bases
    for pair_key, (to, away) in zip(pair_keys, differences, strict=True):
        adopts = (jnp.round(to) != jnp.round(away)) & random.chance(pair_key, jnp.minimum(weight, 1), bases.shape)
        options = jnp.where(adopts, to, options)
    is_novel = random.chance(novelty_key, NOVELTY / box.is_unordered.sum(), bases.shape)
    options = jnp.where(is_novel, box.sample(sample_key, len(bases)), options)
    return jnp.where(box.is_unordered, options, moved)


def trials(key: Key, parents: Array, mutants: Array, rate: Array, box: Real) -> Array:
    """Binomial crossover. A gene that leaves the bounds lands halfway between its parent's and the bound."""
    rate_key, forced_key = jax.random.split(key)
    count, size = parents.shape
    mutants = jnp.where(mutants < box.low, box.low + (parents - box.low) / 2, mutants)
    mutants = jnp.where(mutants > box.high, box.high - (box.high - parents) / 2, mutants)
    is_forced = iota(size) == random.below(forced_key, size, (count, 1))
    return jnp.where(random.chance(rate_key, rate, parents.shape) | is_forced, mutants, parents)
