"""Mutations of bits and numbers."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.core import bits, random
from jaxga.core.arrays import settle
from jaxga.core.component import Number, number
from jaxga.core.problem import Problem
from jaxga.core.spaces import BIT_STRINGS, NUMERIC
from jaxga.operators.base import Mutation

# Beyond this length it is cheaper to skip from flip to flip than to draw for every bit.
DRAW_EVERY_BIT = 64


class _PerGene(Mutation):
    rate: Number = number(None, 0, 1)

    def defaults(self, problem: Problem) -> dict[str, Any]:
        return {"rate": 1 / problem.space.solution_size}

    def hits(self, key: Array, shape: tuple[int, ...]) -> Array:
        return random.chance(key, jnp.asarray(self.rate)[..., None], shape)


class BitFlip(_PerGene):
    """Flip each bit with probability `rate`, by default 1 / length."""

    kinds = BIT_STRINGS

    def defaults(self, problem: Problem) -> dict[str, Any]:
        return {"rate": 1 / max(problem.space.size, 2)}

    def mutate(self, key: Array, genes: Array, problem: Problem) -> Array:
        size, (count, words) = problem.space.size, genes.shape
        if size <= DRAW_EVERY_BIT:
            flips = self.hits(key, (count, 32 * words)).reshape(count, words, 32).astype(jnp.uint32)
            flips = (flips << jnp.arange(32, dtype=jnp.uint32)).sum(-1, jnp.uint32)
            return genes ^ (flips & bits.low_bits(size, words))
        rate = jnp.broadcast_to(self.rate, (count,))
        flipped = random.at_random_genes(key, rate, size, lambda _, x, i: x ^ bits.single_bit(i, words), genes)
        return flipped & bits.low_bits(size, words)


class OneBitFlip(Mutation):
    """With probability `rate`, flip one random bit of a child."""

    rate: Number = number(0.05, 0, 1)
    kinds = BIT_STRINGS

    def mutate(self, key: Array, genes: Array, problem: Problem) -> Array:
        (rate_key, place_key), (count, words) = jax.random.split(key), genes.shape
        place = random.below(place_key, problem.space.size, (count,))
        place = jnp.where(random.chance(rate_key, self.rate, (count,)), place, 32 * words)
        return genes ^ bits.single_bit(settle(place), words)


class _Step(_PerGene):
    kinds = NUMERIC

    def steps(self, key: Array, shape: tuple[int, ...], dtype: Any) -> Array:
        """Changes, as shares of each gene's range."""
        raise NotImplementedError

    def mutate(self, key: Array, genes: Array, problem: Problem) -> Array:
        (rate_key, step_key), space = jax.random.split(key), problem.space
        x = space.to_numbers(genes)
        step = self.steps(step_key, x.shape, problem.dtype) * space.real.width
        step = jnp.where(self.hits(rate_key, x.shape), step, 0)
        if space.kind == "integer":  # Rounded away from 0, or a small step would never move.
            return space.from_numbers(x + (jnp.sign(step) * jnp.ceil(jnp.minimum(abs(step), 2**30))).astype(jnp.int32))
        return space.from_numbers(x + step)


class Gaussian(_Step):
    """Add normal noise to each gene with probability `rate`, by default 1 / size.

    The standard deviation is `scale` times the gene's range.
    """

    scale: Number = number(0.1, 0)

    def steps(self, key: Array, shape: tuple[int, ...], dtype: Any) -> Array:
        return self.scale * jax.random.normal(key, shape, jnp.float32).astype(dtype)


class Polynomial(_Step):
    """Polynomial mutation (Deb and Goyal 1996) of each gene with probability `rate`, by default 1 / size."""

    eta: Number = number(20.0, 0)

    def steps(self, key: Array, shape: tuple[int, ...], dtype: Any) -> Array:
        u = 2 * random.uniform(key, shape) - 1  # Single precision, because only its logarithm vectorises.
        return (-jnp.sign(u) * jnp.expm1(jnp.log(1 - abs(u)) / jnp.float32(self.eta + 1))).astype(dtype)


class BGA(_Step):
    """The breeder GA's mutation (Mühlenbein and Schlierkamp-Voosen 1993), by default of 1 gene in `size`.

    A step is +- `scale` times the range times a sum of 2**-k, where each k in 0..15 is present with
    probability 1/16.
    """

    scale: Number = number(0.1, 0)

    def steps(self, key: Array, shape: tuple[int, ...], dtype: Any) -> Array:
        first, second = (random.words(half, shape) for half in jax.random.split(key))
        both = first & second
        terms = both & (both >> 16)  # Each of 16 bits is the AND of four fair ones.
        # Where any term is present the sign must not depend on the bits above, so it has its own draw.
        sign = jnp.where(random.chance(jax.random.fold_in(key, 0), 0.5, shape), 1, -1).astype(dtype)
        return sign * self.scale * terms.astype(dtype) * 2.0**-15


class RandomReset(_PerGene):
    """Redraw each gene uniformly between its bounds with probability `rate`, by default 1 / size."""

    kinds = ("real", "integer")

    def mutate(self, key: Array, genes: Array, problem: Problem) -> Array:
        rate_key, draw_key = jax.random.split(key)
        fresh = problem.space._with(initial=None).sample(draw_key, len(genes))
        return jnp.where(self.hits(rate_key, genes.shape), fresh, genes)
