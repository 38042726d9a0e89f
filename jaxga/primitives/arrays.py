"""Counting, gathering and scattering, without the bounds checks that XLA makes slowly."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxga.aliases import DType, Indices, Mask, Slice
from jaxga.primitives import flat_indexing
from jaxga.primitives.fusion import settle
from jaxga.primitives.narrowing import narrowed, settle_below
from jaxga.primitives.platforms import on_cpu

Index: TypeAlias = ArrayLike | tuple[ArrayLike | Slice, ...]

# Up to this length, a masked sum for each entry is faster than `cumsum`, which does not vectorise.
MASKED_SUM_LIMIT = 64

# Up to this many rows, a select for each is faster than a scatter.
SELECTED_ROWS_LIMIT = 8


def iota(size: int) -> Indices:
    """0..size-1, 32 bits wide at either precision."""
    return lax.iota(jnp.int32, size)


def total(x: Array, axis: int | Sequence[int] | None = -1) -> Array:
    """A count that is 32 bits wide at either precision."""
    return jnp.sum(x, axis, dtype=jnp.int32)


def between(start: ArrayLike, stop: ArrayLike, size: int) -> Mask:
    """Which of `size` positions lie in [start, stop). The limits may be columns, with an entry for each row."""
    return (iota(size) >= start) & (iota(size) < stop)


def take(x: ArrayLike, index: Index) -> Array:
    """`x[index]` for indices known to be in range."""
    x = jnp.asarray(x)
    if not on_cpu() and isinstance(index, Array) and jnp.issubdtype(index.dtype, jnp.integer):
        return flat_indexing.gather(x, index)
    return x.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def following(rows: Array) -> Array:
    """For each entry the next one along the last axis, and for the last entry the first."""
    if on_cpu():
        return jnp.roll(rows, -1, -1)
    size = rows.shape[-1]  # A roll is a concatenation, which a GPU would write to memory.
    next_place = jnp.where(iota(size) == size - 1, 0, iota(size) + 1)
    return rows.at[..., next_place].get(mode="promise_in_bounds", wrap_negative_indices=False)


def sum_around(price: Callable[[Array, Array], Array], rows: Array) -> Array:
    """The sum of `price(entry, following entry)` along the last axis."""
    if not on_cpu():
        prices = price(rows, following(rows))
        return prices.sum(-1, prices.dtype)
    closing = price(rows[..., -1], rows[..., 0])  # By itself, which spares a shifted copy of the rows.
    return price(rows[..., :-1], rows[..., 1:]).sum(-1, closing.dtype) + closing


def put(x: Array, index: Index, values: ArrayLike) -> Array:
    """`x` with `x[index] = values`. Indices past the end are dropped."""
    return x.at[index].set(values, mode="drop", wrap_negative_indices=False)


def put_rows(table: Array, rows: Indices, values: ArrayLike) -> Array:
    """`put` for a table that is about to be copied anyway. An accelerator sets a lone row as it copies."""
    if on_cpu() and isinstance(rows, Array) and _are_few(table, rows):
        return _put_by_selects(table, rows, values)
    if on_cpu() or not isinstance(rows, Array) or rows.size != 1:
        return put(table, rows, values)
    is_set = jnp.expand_dims(iota(len(table)) == rows.reshape(()), range(1, table.ndim))
    row = jnp.asarray(values, table.dtype)
    if table.ndim == 2:
        # An elite comes from the array that the result replaces. Read beforehand, it leaves that free to overwrite.
        row = lax.optimization_barrier(row)
    return jnp.where(is_set, row, table)


def _are_few(table: Array, rows: Array) -> bool:
    are_numbers = rows.ndim == 1 and jnp.issubdtype(rows.dtype, jnp.integer)
    return are_numbers and max(len(table), len(rows)) <= SELECTED_ROWS_LIMIT


def _put_by_selects(table: Array, rows: Indices, values: ArrayLike) -> Array:
    """With a scatter anywhere in a small loop, XLA unrolls none of its inner loops, and few of them vectorise."""
    numbers = jnp.expand_dims(iota(len(table)), range(1, table.ndim))
    new_rows = jnp.broadcast_to(jnp.asarray(values, table.dtype), (len(rows), *table.shape[1:]))
    for row, new_row in zip(rows, new_rows, strict=True):
        table = jnp.where(numbers == row, new_row, table)
    return table


def _flat_index(rows: Array, columns: Indices) -> Indices:
    count, width = rows.shape
    return columns + width * iota(count)[:, None]


def take_along(rows: Array, index: Indices) -> Array:
    """`rows[i, index[i, j]]`, through flat indices."""
    return take(rows.ravel(), _flat_index(rows, index))


def rearranged(rows: Array, sources: Indices) -> Array:
    """`take_along` for permutations and indices that are costly to compute."""
    size = rows.shape[1]
    moved = take_along(settle_below(rows, size), settle(sources))
    return moved if on_cpu() else settle_below(moved, size)


def place_along(rows: Array, index: Indices) -> Array:
    """Move `rows[i, j]` to column `index[i, j]`, where both hold numbers below the width and `index` permutations."""
    if not on_cpu():
        items = narrowed(rows, rows.shape[1])
        placed = flat_indexing.scatter_set(jnp.zeros(rows.size, items.dtype), _flat_index(rows, index), items)
        return placed.reshape(rows.shape).astype(rows.dtype)
    target = jnp.zeros(rows.size, rows.dtype).at[_flat_index(rows, index).ravel()]
    placed = target.set(rows.ravel(), mode="promise_in_bounds", unique_indices=True, wrap_negative_indices=False)
    return placed.reshape(rows.shape)


def invert(permutations: Array) -> Array:
    """The inverse of each permutation along the last axis."""
    size = permutations.shape[-1]
    rows = permutations.reshape(-1, size)
    positions = jnp.broadcast_to(iota(size), rows.shape)
    return place_along(positions, rows).reshape(permutations.shape)


def running(combine: Callable[[Array, Array], Array], x: Array) -> Array:
    """A running sum or maximum down the first axis, in log n passes that vectorise along the others."""
    size = len(x)
    place = jnp.expand_dims(iota(size), range(1, x.ndim))
    for power in range((size - 1).bit_length()):
        reach = 2**power
        earlier = take(x, jnp.maximum(iota(size) - reach, 0))
        x = settle(jnp.where(place >= reach, combine(x, earlier), x))
    return x


def prefix_sums(vector: Array) -> Array:
    """Each entry plus all those before it."""
    if len(vector) > MASKED_SUM_LIMIT:
        return jnp.cumsum(vector)
    return jnp.sum(jnp.where(np.tri(len(vector), dtype=bool), vector, 0), -1)


def row_scorer(rows: Array, kinds: int, dtype: DType) -> Callable[[Array], Array]:
    """A function that gives each row the sum of its entries' scores, less a constant that all rows share.

    The entries are numbers below `kinds`. The value v in column j scores `scores[kinds * j + v]`.
    """
    cells = settle(rows + kinds * iota(rows.shape[1]))
    matrix = rows.astype(dtype)

    def row_scores(scores: Array) -> Array:
        scores = settle(scores)
        if kinds == 2:  # A product with a matrix of bits is faster than a gather.
            return matrix @ (scores[1::2] - scores[::2])
        return take(scores, cells).sum(-1)

    return row_scores
