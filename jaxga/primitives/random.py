"""Keys for `jax.random`, and the draws that operators share."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike, DTypeLike

from jaxga.aliases import Indices, Key, Mask, Shape
from jaxga.errors import check_choice
from jaxga.primitives import hashing
from jaxga.primitives.arrays import iota, total
from jaxga.primitives.bits import count_before
from jaxga.primitives.fusion import settle
from jaxga.primitives.ranking import PAIRWISE_LIMIT, among_least, first_true, ranks_of_lots
from jaxga.primitives.trigonometry import cos_turns

GENERATORS = ("hash", "threefry")
_U = np.uint32


def key(seed: ArrayLike, *, generator: str = "hash") -> Key:
    """The `jax.random` key of a seed. `generator` is "hash" (fast) or "threefry" (JAX's own)."""
    check_choice("generator", generator, GENERATORS)
    if isinstance(seed, int) and 0 <= seed < 2**32:
        seed = _U(seed)
    return jax.random.key(seed, impl=hashing.GENERATOR if generator == "hash" else "threefry2x32")


def words(key: Key, shape: Shape = ()) -> Array:
    """Words of 32 fair bits."""
    return jax.random.bits(key, shape, jnp.uint32)


def uniform(key: Key, shape: Shape = (), dtype: DTypeLike = jnp.float32) -> Array:
    """Uniform in [0, 1)."""
    return jax.random.uniform(key, shape, dtype)


def _open_unit(key: Key, shape: Shape) -> Array:
    """Uniform in (0, 1], and finely resolved near 0, where its logarithm matters."""
    return ((words(key, shape) >> _U(1)).astype(jnp.float32) + 0.5) * 2.0**-31


def normal(key: Key, count: int) -> Array:
    """A vector of standard normal numbers, by Box and Muller's method: one logarithm serves two of them."""
    radius_key, angle_key = jax.random.split(key)
    pairs = -(-count // 2)
    radius = jnp.sqrt(-2 * jnp.log(_open_unit(radius_key, (pairs,))))
    turn = uniform(angle_key, (pairs,))
    radius, turn = settle((radius, turn))
    cosine_and_sine = cos_turns(turn - jnp.array([[0], [0.25]], jnp.float32))
    return settle(radius * cosine_and_sine).ravel()[:count]


def chance(key: Key, probability: ArrayLike, shape: Shape = ()) -> Mask:
    """True with `probability`, resolved to 2**-31."""
    threshold = (jnp.asarray(probability, jnp.float32) * 2.0**31).astype(_U)
    return (words(key, shape) >> _U(1)) < threshold


def thinned(key: Key, values: Array, rate: ArrayLike, shape: Shape) -> Array:
    """A vector as rows of `shape`, each entry kept with probability `rate` and else 0. Rows may differ in `rate`.

    The values come along one long axis, because rows as short as a solution would leave vector registers half empty.
    """
    if jnp.ndim(rate) > 0:
        rate = jnp.repeat(rate, shape[1])
    kept = chance(key, rate, values.shape)
    return settle(jnp.where(kept, values, 0)).reshape(shape)


def below(key: Key, limit: ArrayLike, shape: Shape = ()) -> Indices:
    """Whole numbers in [0, limit), at half the cost of `randint`. The bias is under limit / 2**32."""
    return scaled_below(words(key, shape), jnp.broadcast_to(limit, shape))


def scaled_below(words: Array, limits: Array) -> Indices:
    """Random words as whole numbers below `limits`. The high word of a product vectorises, and a remainder does not."""
    return lax.mulhi(words, limits.astype(_U)).astype(jnp.int32)


def sparse_bits(key: Key, shape: Shape) -> Array:
    """Numbers of 16 bits, each of which is set with probability 1/16: it is the AND of four fair bits."""
    first_key, second_key = jax.random.split(key)
    both = words(first_key, shape) & words(second_key, shape)
    return both & (both >> 16)


def distinct_pair(key: Key, limit: int, shape: Shape = ()) -> tuple[Indices, Indices]:
    """Two different numbers below `limit`, the smaller first. Both are 0 if `limit` is 1."""
    first_key, second_key = jax.random.split(key)
    first = below(first_key, limit, shape)
    among_the_rest = below(second_key, max(limit - 1, 1), shape)
    second = jnp.minimum(among_the_rest + (among_the_rest >= first), limit - 1)
    return jnp.minimum(first, second), jnp.maximum(first, second)


def permutations(key: Key, shape: Shape) -> Array:
    """Uniform permutations along the last axis."""
    return ranks_of_lots(words(key, shape))


def one_of(key: Key, allowed: Mask) -> Indices:
    """For each row, one of its true positions, each as likely as another."""
    turn = settle(below(key, total(allowed), (len(allowed),)))
    return first_true(allowed & (count_before(allowed) == turn[:, None]))


def half_of(key: Key, allowed: Mask) -> Mask:
    """For each row, exactly half of its true positions, rounded down."""
    lots = words(key, allowed.shape) >> 1
    behind_every_lot = jnp.uint32(2**31)
    return among_least(jnp.where(allowed, lots, behind_every_lot), total(allowed)[:, None] // 2)


def shuffled_within(key: Key, inside: Mask, before: Mask) -> Indices:
    """For each row, positions that are shuffled in the segment `inside`, and in order `before` it and after it."""
    lots = (words(key, inside.shape) & ~_U(3)) | _U(1)
    beyond_every_lot = jnp.where(before, _U(0), ~_U(0))
    return ranks_of_lots(jnp.where(inside, lots, beyond_every_lot))


def weighted(key: Key, weights: Array, count: int) -> Indices:
    """`count` indices, each drawn in proportion to `weights`."""
    return spin(weights, uniform(key, (count,), weights.dtype))


def spin(weights: Array, points: Array) -> Indices:
    """The slots of a roulette wheel that hold `points` in [0, 1)."""
    edges = settle(jnp.cumsum(weights))
    method = "compare_all" if len(weights) <= PAIRWISE_LIMIT else "scan_unrolled"
    slots = jnp.searchsorted(edges, settle(points * edges[-1]), side="right", method=method)
    # Rounding can put a point on the wheel's very end, past the last slot that has weight.
    last_with_weight = jnp.where(weights > 0, iota(len(weights)), 0).max()
    return jnp.minimum(slots.astype(jnp.int32), last_with_weight)


def gaps(key: Key, probability: Array, limit: int) -> Array:
    """The failures before each next success of independent trials, capped at `limit`."""
    log_of_failure = jnp.log1p(-jnp.minimum(probability.astype(jnp.float32), 1))
    gap = jnp.log(_open_unit(key, probability.shape)) / log_of_failure
    return jnp.where(probability > 0, jnp.minimum(gap, limit), limit).astype(jnp.int32)
