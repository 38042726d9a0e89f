"""Operations on rows of permutations of 0..size-1."""

import functools

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Indices
from jaxga.kernels.permutations import crossovers
from jaxga.primitives import bits
from jaxga.primitives.arrays import between, following, invert, iota, place_along, take, take_along, total
from jaxga.primitives.fusion import computed_once, settle
from jaxga.primitives.loops import loop_unless_few
from jaxga.primitives.narrowing import settle_below
from jaxga.primitives.platforms import on_cpu

# Up to this size a set of items fits in a few words, and on a CPU bit tricks beat two scatters.
BITSET_LIMIT = bits.FEW_WORDS_LIMIT


def successors(tours: Array) -> Array:
    """For each row of closed tours, the city that follows each city."""
    return place_along(following(tours), tours)


@computed_once
def places_in(order: Array, items: Array) -> Indices:
    """Where the one permutation `order` holds each of `items`."""
    return take(invert(order), items)


def chain_ends(mapping: Array) -> Array:
    """Where each item ends up if its row's `mapping` is applied until nothing changes. Cycles end anywhere."""
    size = mapping.shape[1]
    for _ in range((size - 1).bit_length()):  # Each squaring doubles the length of chain that is followed.
        mapping = settle_below(take_along(mapping, mapping), size)
    return mapping


def partially_mapped(a: Array, b: Array, start: Indices, stop: Indices) -> Array:
    """`a[start:stop]` in place, and elsewhere `b`'s items, mapped until they clash with none of it."""
    loop = functools.partial(crossovers.map_partially, results=a)
    return loop_unless_few(a.size + b.size, loop, _mapped_along_chains, a, b, start, stop)


def _mapped_along_chains(a: Array, b: Array, start: Indices, stop: Indices) -> Array:
    inside = between(start, stop, a.shape[1])
    # An item of the segment maps to the one that it displaced in `b`, and any other item to itself.
    mapping = place_along(jnp.where(inside, b, a), a)
    return jnp.where(inside, a, take_along(chain_ends(mapping), b))


def refill(a: Array, b: Array, start: Indices, stop: Indices, origin: Indices) -> Array:
    """Keep `a[start:stop]` in place. From `stop` on, wrapping, add the other items as `b` has them from `origin`.

    `start`, `stop` and `origin` are columns with an entry for each row.
    """
    loop = functools.partial(crossovers.refill, results=a)
    return loop_unless_few(a.size + b.size, loop, _refill_in_arrays, a, b, start, stop, origin)


def _refill_in_arrays(a: Array, b: Array, start: Indices, stop: Indices, origin: Indices) -> Array:
    method = _refill_by_bitsets if on_cpu() and a.shape[1] <= BITSET_LIMIT else _refill_by_scatter
    return method(settle(a), settle(b), start, stop, origin)


def _wrapped(index: Indices, period: Array | int) -> Indices:
    """`index % period`, for indices below twice the period."""
    return jnp.where(index >= period, index - period, index)


def _refill_by_scatter(a: Array, b: Array, start: Indices, stop: Indices, origin: Indices) -> Array:
    """Works out where each item of `b` goes."""
    size = a.shape[1]
    place_in_a = settle_below(take_along(invert(a), b), size)
    missing = (place_in_a < start) | (place_in_a >= stop)
    missing_count = size - (stop - start)
    missing_before_origin = settle(total(missing & (iota(size) < origin)))[:, None]
    missing_before = settle(bits.count_before(missing))
    turn = _wrapped(missing_before - missing_before_origin + missing_count, missing_count)
    return place_along(b, jnp.where(missing, _wrapped(stop + turn, size), place_in_a))


def _refill_by_bitsets(a: Array, b: Array, start: Indices, stop: Indices, origin: Indices) -> Array:
    """Works out which position of `b` each free position takes its item from."""
    size = a.shape[1]
    words = bits.word_count(size)
    inside = between(start, stop, size)
    kept_items = settle(bits.set_of(a, inside, words))
    missing = settle(bits.pack(bits.lacks(kept_items, b)))
    missing_count = size - (stop - start)
    before_origin = bits.low_bits(origin[:, 0], words)
    missing_before_origin = settle(total(bits.ones(missing & before_origin)))[:, None]
    turn = _wrapped(iota(size) + size - stop, size)
    number_in_b = _wrapped(turn + missing_before_origin, missing_count)
    source = settle(jnp.minimum(bits.nth_set(missing, number_in_b), size - 1))
    return jnp.where(inside, a, take_along(b, source))
