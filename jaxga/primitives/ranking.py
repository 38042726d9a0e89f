"""Minima, ranks and duplicates, without sorting short vectors."""

import jax.numpy as jnp
from jax import Array, lax

from jaxga.aliases import DType, Indices, Mask
from jaxga.kernels.bridge import shaped
from jaxga.kernels.permutations.lots import rank_lots
from jaxga.primitives.arrays import invert, iota, put, take_along, total
from jaxga.primitives.fusion import settle
from jaxga.primitives.loops import loop_unless_few
from jaxga.primitives.platforms import on_cpu

# Up to this length, comparing all pairs in vector registers is faster than a sort.
PAIRWISE_LIMIT = 512

# An accelerator sorts each vector in its fastest memory, so there the limit is lower.
ACCELERATOR_PAIRWISE_LIMIT = 32

# Up to this length, turning floats into integers and back costs more than it saves.
_FEW = 16


def _sorts(size: int) -> bool:
    return size > (PAIRWISE_LIMIT if on_cpu() else ACCELERATOR_PAIRWISE_LIMIT)


def _compares_ordinals(x: Array) -> bool:
    """A CPU compares integers faster than floats, since it need not look out for NaN."""
    return on_cpu() and jnp.issubdtype(x.dtype, jnp.floating)


def _ordinals(floats: Array) -> Array:
    """Integers in the same order, of which none is the least of its type. Both zeros become 0."""
    integers = jnp.iinfo(f"int{8 * floats.dtype.itemsize}")
    bits = lax.bitcast_convert_type(floats, integers.dtype)
    return jnp.where(bits < 0, -(bits & integers.max), bits)


def _floats(ordinals: Array, dtype: DType) -> Array:
    magnitudes = lax.bitcast_convert_type(abs(ordinals), dtype)
    return jnp.where(ordinals < 0, -magnitudes, magnitudes)


def lowest(x: Array) -> Array:
    """The least entry along the last axis, where none is NaN."""
    if _compares_ordinals(x) and x.shape[-1] > _FEW:
        return _floats(_ordinals(x).min(-1), x.dtype)
    return x.min(-1)


def highest(x: Array) -> Array:
    """The greatest entry along the last axis, where none is NaN."""
    if _compares_ordinals(x) and x.shape[-1] > _FEW:
        return _floats(_ordinals(x).max(-1), x.dtype)
    return x.max(-1)


def argmin(x: Array) -> Indices:
    """The first least entry along the last axis. On a CPU two plain reductions vectorise, and one of pairs does not.

    A row of nothing but NaN gives 0. No row may mix NaN and numbers: finding the NaN would slow a CPU.
    """
    if not on_cpu():
        return lax.argmin(x, x.ndim - 1, jnp.int32)
    return first_true(~(x > lowest(x)[..., None]))


def argmax(x: Array) -> Indices:
    """The first greatest entry along the last axis. Of NaN the same holds as for `argmin`."""
    if not on_cpu():
        return lax.argmax(x, x.ndim - 1, jnp.int32)
    return first_true(~(x < highest(x)[..., None]))


def first_true(mask: Mask) -> Indices:
    """The first true position along the last axis, or the last position if there is none."""
    size = mask.shape[-1]
    return jnp.where(mask, iota(size), size - 1).min(-1)


def ranks(x: Array) -> Array:
    """Each entry's place in a stable ascending sort along the last axis."""
    size = x.shape[-1]
    if _sorts(size):
        return invert(jnp.argsort(x, stable=True).astype(jnp.int32))
    other_is_earlier = iota(size) < iota(size)[:, None]
    if _compares_ordinals(x):  # Between integers one comparison does the work of two.
        ordinals = settle(_ordinals(x))
        return total(ordinals[..., None, :] - other_is_earlier < ordinals[..., :, None])
    x = settle(x)
    mine = x[..., :, None]
    other = x[..., None, :]
    return total(jnp.where(other_is_earlier, other <= mine, other < mine))


def ranks_of_lots(lots: Array) -> Array:
    """`ranks` for words of 32 bits that are spread evenly, but for ties. Others would take a loop quadratic time."""

    def loop(lots: Array) -> Array:
        rows = lots.reshape(-1, lots.shape[-1])
        return rank_lots(rows, results=shaped(rows.shape, jnp.int32)).reshape(lots.shape)

    return loop_unless_few(lots.size, loop, ranks, lots)


def among_least(x: Array, count: Array) -> Mask:
    """Whether each entry's rank in its row is below the row's `count`, a column of numbers below the width."""
    if on_cpu():
        return ranks(x) < count
    places = jnp.broadcast_to(iota(x.shape[1]), x.shape)
    in_order = lax.sort((x, places), num_keys=1)
    first_left_out, its_place = (take_along(rows, count) for rows in in_order)
    return (x < first_left_out) | ((x == first_left_out) & (places < its_place))


def least(x: Array, count: int) -> Indices:
    """The positions of the `count` least entries of a vector, least first, ties in order of position."""
    if count == 1:
        return argmin(x)[None]
    if _sorts(len(x)):
        return jnp.argsort(x, stable=True)[:count].astype(jnp.int32)
    has_rank = settle(ranks(x)) == iota(count)[:, None]
    return settle(first_true(has_rank))


def repeated(marks: Array) -> Mask:
    """Which rows of two-word fingerprints equal an earlier row."""
    size = len(marks)
    first, second = settle((marks[:, 0], marks[:, 1]))
    if size <= PAIRWISE_LIMIT:
        equal = (first == first[:, None]) & (second == second[:, None])
        return first_true(equal) < iota(size)
    first, second, order = lax.sort((first, second, iota(size)), num_keys=2)
    equals_previous = (first[1:] == first[:-1]) & (second[1:] == second[:-1])
    return put(jnp.zeros(size, bool), order[1:], equals_previous)
