"""Mutations of bits and numbers."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.core import bits, random
from jaxga.core.arrays import settle
from jaxga.core.component import Number, number
from jaxga.core.problem import Problem
from jaxga.core.spaces import BIT_STRINGS, NUMERIC
from jaxga.operators.base import Mutation

# Beyond this length it is cheaper to skip from flip to flip than to draw for every bit.
DRAW_EVERY_BIT = 64
# At the usual rate of 1 / length, one round of this many nearly always reaches the end of every string.
FLIPS_PER_ROUND = 7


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

        def flip_some(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            round_, place, genes = carry
            rate = jnp.broadcast_to(self.rate, (FLIPS_PER_ROUND, count))
            for gap in settle(random.gaps(jax.random.fold_in(key, round_), rate, size)):
                place = jnp.minimum(place + 1 + gap, 32 * words)
                genes ^= bits.single_bit(place, words)
            return round_ + 1, place, genes

        start = flip_some((jnp.int32(0), jnp.full(count, -1, jnp.int32), genes))
        return lax.while_loop(lambda carry: carry[1].min() < size, flip_some, start)[2] & bits.low_bits(size, words)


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
        """A vector of changes, as shares of each gene's range."""
        raise NotImplementedError

    def mutate(self, key: Array, genes: Array, problem: Problem) -> Array:
        (rate_key, step_key), space = jax.random.split(key), problem.space
        x = space.to_numbers(genes)
        # Drawn along one long axis: rows as short as a solution would leave vector registers half empty.
        rate = self.rate if jnp.ndim(self.rate) == 0 else jnp.repeat(self.rate, x.shape[1])
        step = jnp.where(random.chance(rate_key, rate, (x.size,)), self.steps(step_key, (x.size,), problem.dtype), 0)
        step = settle(step).reshape(x.shape) * space.real.width
        if space.kind == "integer":  # Rounded away from 0, or a small step would never move.
            return space.from_numbers(x + (jnp.sign(step) * jnp.ceil(jnp.minimum(abs(step), 2**30))).astype(jnp.int32))
        return space.from_numbers(x + step)


class Gaussian(_Step):
    """Add normal noise to each gene with probability `rate`, by default 1 / size.

    The standard deviation is `scale` times the gene's range.
    """

    scale: Number = number(0.1, 0)

    def steps(self, key: Array, shape: tuple[int, ...], dtype: Any) -> Array:
        return self.scale * random.normal(key, shape[0]).astype(dtype)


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
