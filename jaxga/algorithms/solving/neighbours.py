"""Small changes to discrete solutions, of several kinds. Each row has its own kind."""

from collections.abc import Callable
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import Genes, Indices, Key
from jaxga.core.spaces import Integer, Space
from jaxga.primitives import moves, random, row_draws
from jaxga.primitives.arrays import iota, take

NEAR = 6
"""The farthest that a near move reaches, and the longest run of bits."""


class Neighbourhood(NamedTuple):
    names: tuple[str, ...]
    move: Callable[[Key, Array, Indices, Space], Array]
    """From one solution and a column of kinds, a changed solution for each."""
    size: float
    """About how many neighbours the commonest kind has."""


def neighbourhood_of(space: Space) -> Neighbourhood:
    size = space.size
    if space.kind == "permutation":
        far = ("swap", "inversion", "insertion", "short block", "block")
        return Neighbourhood((*far, "near swap", "near inversion", "near insertion"), _reordered, size * size / 2)
    if space.kind == "integer":
        return Neighbourhood(("step", "leap", "reset", "swap", "transfer", "two resets"), _renumbered, 4 * size)
    return Neighbourhood(("flip", "two flips", "three flips", "exchange", "run"), _flipped, 2 * size)


def neighbours(key: Key, genes: Genes, kinds: Indices, space: Space) -> Genes:
    return space.pack(neighbourhood_of(space).move(key, space.unpack(genes), kinds[:, None], space))


def _two_places(key: Key, size: int, kinds: Indices) -> tuple[Indices, Indices]:
    first_key, second_key = jax.random.split(key)
    return row_draws.move_ends(second_key, random.below(first_key, size, (len(kinds),)), size)


def _reordered(key: Key, order: Array, kinds: Indices, space: Space) -> Array:
    place_key, near_key, block_key = jax.random.split(key, 3)
    size = len(order)
    place = iota(size)
    i, far = _two_places(place_key, size, kinds)
    reach = 1 + random.below(near_key, NEAR, kinds.shape)
    near = jnp.clip(jnp.where(far > i, i + reach, i - reach), 0, size - 1)
    is_near = kinds >= 5
    j = jnp.where(is_near, near, far)
    kinds = jnp.where(is_near, kinds - 5, kinds)

    # A block that begins at i moves to j, which turns the segment between them.
    span = abs(j - i)
    longest = take(np.array([1, 1, 1, 3, size], np.int32), kinds)
    block = jnp.minimum(1 + (kinds == 3) + random.below(block_key, jnp.minimum(longest, span), kinds.shape), span)
    turned = place + jnp.where(j > i, block, span + 1 - block)
    turned = jnp.where(turned > jnp.maximum(i, j), turned - span - 1, turned)
    sources = jnp.where(moves.inside(place, i, j), turned, place)
    sources = jnp.where(kinds == 1, moves.inversion_sources(place, i, j), sources)
    return take(order, jnp.where(kinds == 0, moves.swap_sources(place, i, j), sources))


def _flipped(key: Key, bits: Array, kinds: Indices, space: Space) -> Array:
    pair_key, third_key, run_key, unlike_key = jax.random.split(key, 4)
    size = len(bits)
    place = iota(size)
    i, j = _two_places(pair_key, size, kinds)
    k = random.below(third_key, size, kinds.shape)
    unlike = random.one_of(unlike_key, bits != take(bits, i))[:, None]
    run_end = i + 2 + random.below(run_key, NEAR - 1, kinds.shape)
    second = jnp.where(kinds == 3, unlike, jnp.where((kinds == 1) | (kinds == 2), j, i))
    flips = (place == i) | (place == second) | ((kinds == 2) & (place == k))
    return bits ^ (flips | ((kinds == 4) & (place >= i) & (place < run_end)))


def _renumbered(key: Key, numbers: Array, kinds: Indices, space: Space) -> Array:
    pair_key, sign_key, leap_key, first_key, second_key = jax.random.split(key, 5)
    bounds = cast(Integer, space)
    i, j = _two_places(pair_key, len(numbers), kinds)
    at_i, at_j = take(numbers, i), take(numbers, j)

    def any_other(key: Key, places: Indices) -> Array:
        low = take(bounds.low, places)
        drawn = low + random.below(key, take(bounds.high, places) - low, kinds.shape)
        return drawn + (drawn >= take(numbers, places))

    rises = (random.chance(sign_key, 0.5, kinds.shape) | (at_i == take(bounds.low, i))) & (at_i < take(bounds.high, i))
    step = jnp.where(rises, 1, -1)
    width = take(bounds.high - bounds.low, i).astype(jnp.float32)
    leap = step * jnp.ceil(jnp.maximum(width / 2, 1) ** random.uniform(leap_key, kinds.shape)).astype(jnp.int32)
    reset = any_other(first_key, i)
    is_kind = [kinds == kind for kind in range(6)]
    new_i = jnp.select(is_kind, [at_i + step, at_i + leap, reset, at_j, at_i + step, reset])
    new_j = jnp.select(is_kind[3:], [at_i, at_j - step, any_other(second_key, j)], at_j)
    place = iota(len(numbers))
    return jnp.where(place == i, new_i, jnp.where(place == j, new_j, numbers))
