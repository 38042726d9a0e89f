"""Lengths of longest common subsequences."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels.bridge import shaped
from jaxga.kernels.permutations.subsequences import common_lengths
from jaxga.kernels.sequences import common_lengths_with_repeats
from jaxga.primitives import bits
from jaxga.primitives.arrays import iota, total
from jaxga.primitives.control import UNROLLED_ROUNDS
from jaxga.primitives.loops import loop_unless_few
from jaxga.primitives.narrowing import narrowed
from jaxga.primitives.orderings import places_in
from jaxga.primitives.platforms import on_cpu

_U = np.uint32


def common_length_of_permutations(rows: Array, other: Array) -> Array:
    """For each of `rows` with `other`. Items are in both orders at once exactly if their places in `other` increase."""
    return loop_unless_few(rows.size, _common_length_in_a_loop, _common_length_in_arrays, rows, other)


def _common_length_in_a_loop(rows: Array, other: Array) -> Array:
    table = rows.reshape(-1, len(other))
    return common_lengths(table, other, results=shaped((len(table),), jnp.int32)).reshape(rows.shape[:-1])


def _common_length_in_arrays(rows: Array, other: Array) -> Array:
    """In n * n / 32 word operations."""
    columns = rows.reshape(-1, len(other)).T
    in_registers = not on_cpu() and len(other) <= bits.FEW_WORDS_LIMIT
    method = _longest_increasing_in_registers if in_registers else _longest_increasing
    return method(places_in(other, columns)).reshape(rows.shape[:-1])


def _longest_increasing(columns: Array) -> Array:
    """Patience sorting down each column, with the piles' tops as a bit set.

    A new item joins the set and removes the least larger one. Columns lie along the last axis,
    so that every operation fills a vector register.
    """
    size, count = columns.shape
    words = bits.word_count(size)
    word = iota(words)[:, None]

    def insert(tops: Array, item: Array) -> tuple[Array, None]:
        bit = _U(1) << bits.place_in_word(item)
        own_word = word == bits.word_of(item)
        later_words = jnp.where(word > bits.word_of(item), ~_U(0), _U(0))
        larger = tops & jnp.where(own_word, ~(bit - _U(1)), later_words)
        first_word_with_larger = jnp.where(larger != 0, word, words).min(0)
        lowest_bits = larger & -larger
        least_larger = jnp.where(word == first_word_with_larger, lowest_bits, _U(0))
        return (tops ^ least_larger) | jnp.where(own_word, bit, _U(0)), None

    tops, _ = lax.scan(insert, jnp.zeros((words, count), _U), columns)
    return total(bits.ones(tops), 0)


def _longest_increasing_in_registers(columns: Array) -> Array:
    """The same, with an array for each word. A step then has no reduction, so an accelerator fuses many steps."""
    size, count = columns.shape

    def insert(tops: list[Array], item: Array) -> tuple[list[Array], None]:
        item = item.astype(jnp.int32)
        bit = _U(1) << bits.place_in_word(item)
        none_removed = jnp.ones(count, bool)
        new_tops = []
        for word, top in enumerate(tops):
            is_own = word == bits.word_of(item)
            larger = top & jnp.where(is_own, -bit, jnp.where(word > bits.word_of(item), ~_U(0), _U(0)))
            least_larger = jnp.where(none_removed, larger & -larger, _U(0))
            none_removed &= larger == 0
            new_tops.append((top ^ least_larger) | jnp.where(is_own, bit, _U(0)))
        return new_tops, None

    no_tops = [jnp.zeros(count, _U)] * bits.word_count(size)
    tops, _ = lax.scan(insert, no_tops, narrowed(columns, size), unroll=UNROLLED_ROUNDS)
    return total(bits.ones(jnp.stack(tops)), 0)


def common_length(rows: Array, other: Array) -> Array:
    """For each of `rows` with `other`, whose values may repeat."""
    if jnp.issubdtype(jnp.result_type(rows, other), jnp.inexact):  # Numba lacks some of these types.
        return _with_repeats_in_arrays(rows, other)
    table_size = rows.size * len(other)
    return loop_unless_few(table_size, _with_repeats_in_a_loop, _with_repeats_in_arrays, rows, other)


def _with_repeats_in_a_loop(rows: Array, other: Array) -> Array:
    table = rows.reshape(-1, rows.shape[-1])
    results = shaped((len(table),), jnp.int32)
    return common_lengths_with_repeats(table, other, results=results).reshape(rows.shape[:-1])


def _with_repeats_in_arrays(rows: Array, other: Array) -> Array:
    """The usual table, filled a line at a time."""

    def next_line(line: Array, item: Array) -> tuple[Array, None]:
        diagonal = jnp.concatenate([jnp.zeros_like(line[..., :1]), line[..., :-1]], -1)
        from_the_line_above = jnp.maximum(line, diagonal + (rows == item))
        return lax.cummax(from_the_line_above, rows.ndim - 1), None

    last_line, _ = lax.scan(next_line, jnp.zeros(rows.shape, jnp.int32), other)
    return last_line[..., -1]
