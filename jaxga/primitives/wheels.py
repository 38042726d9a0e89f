"""Many roulette wheels with whole weights, one for each row, each spun once.

A wheel is spun in two steps, for a block of slots and then for a slot in it, because a running sum over
all slots would cost more than everything else.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxga.aliases import Indices
from jaxga.kernels.permutations.wheels import spin_in_turn
from jaxga.primitives import packed_wheels, random
from jaxga.primitives.arrays import iota, take, total
from jaxga.primitives.fusion import computed_once, settle
from jaxga.primitives.loops import loop_unless_few
from jaxga.primitives.platforms import on_cpu

BLOCK = 16
UNROLLED_LIMIT = 4 * BLOCK


def spin_without_replacement(words: Array, weights: Array, wheels: Indices, heaviest: int | None) -> Indices:
    """For each column of `wheels`, which are rows of `weights`, a slot of each in turn, and no slot twice.

    `words` has a random word for each spin. No weight exceeds `heaviest`, if that is known.
    """

    def loop(words: Array, weights: Array, wheels: Indices) -> Indices:
        return spin_in_turn(words, weights, wheels, results=wheels)

    def arrays(words: Array, weights: Array, wheels: Indices) -> Indices:
        return _spin_side_by_side(words, weights, wheels, heaviest)

    return loop_unless_few(wheels.size, loop, arrays, words, weights, wheels)


def _spin_side_by_side(words: Array, weights: Array, wheels: Indices, heaviest: int | None) -> Indices:
    count = wheels.shape[1]
    size = weights.shape[1]
    if not on_cpu() and heaviest is not None and size <= packed_wheels.SIZE_LIMIT:
        return packed_wheels.spin_without_replacement(words, weights, wheels, heaviest)
    weights = in_whole_blocks(weights)
    slots = iota(weights.shape[1])

    def spin(unused: Array, turn: tuple[Indices, Array]) -> tuple[Array, Indices]:
        wheel, word = turn
        slot = spin_each(word, take(weights, wheel), allowed=unused)
        return jnp.where(slots == slot[:, None], 0, unused), slot

    all_unused = jnp.tile(slots < size, (count, 1)).astype(jnp.int32)
    _, taken = lax.scan(spin, all_unused, (wheels, words))
    return taken


def in_whole_blocks(weights: Array) -> Array:
    """Rows of weights with empty slots added, as `spin_each` needs them."""
    return jnp.pad(weights, ((0, 0), (0, -weights.shape[1] % BLOCK)))


def spin_each(words: Array, weights: Array, allowed: Array) -> Indices:
    """For each row an allowed slot in proportion to its weight, or any allowed slot if their weights are all 0.

    `words` has a random word for each row, and `allowed` holds 0s and 1s.
    """
    count = len(weights)
    weights = settle(weights * allowed)
    weights = settle(jnp.where(total(weights)[:, None] > 0, weights, allowed))
    blocks = weights.reshape(count, -1, BLOCK)
    block_weights = settle(total(blocks))
    point = random.scaled_below(words, total(block_weights))
    block, point_in_block = _locate(block_weights, point)
    slot, _ = _locate(settle(take(blocks, (iota(count), block))), point_in_block)
    return BLOCK * block + slot


@computed_once
def _locate(weights: Array, point: Array) -> tuple[Indices, Array]:
    """The slot of each row's short wheel that holds `point`, and the point's offset in it."""
    if weights.shape[1] > UNROLLED_LIMIT:
        passed = jnp.cumsum(weights, 1) <= point[:, None]
        return total(passed), point - total(jnp.where(passed, weights, 0))
    slot = jnp.zeros_like(point)
    offset = point
    for column in settle(weights.T):  # Unrolled, so that each operation runs along the rows.
        point -= column
        slot += point >= 0
        offset = jnp.where(point >= 0, point, offset)
    return slot, offset
