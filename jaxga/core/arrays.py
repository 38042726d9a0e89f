"""Array primitives that avoid what XLA does slowly: sorts, checked gathers, recomputed indices and cosines."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

T = TypeVar("T")

# Up to this length, comparing all pairs in vector registers is faster than a sort.
PAIRWISE_LIMIT = 512


def iota(size: int) -> Array:
    return lax.iota(jnp.int32, size)


def total(x: Array, axis: Any = -1) -> Array:
    """A count that is 32 bits wide at either precision."""
    return jnp.sum(x, axis, dtype=jnp.int32)


def settle(x: T) -> T:
    """Compute `x` once. XLA otherwise fuses it into its consumer, and recomputes it for every gene."""
    return lax.optimization_barrier(x)


def concatenate(*parts: Array) -> Array:
    """Rows joined by plain copies. A loop that fuses a concatenation branches on every element."""
    return settle(jnp.concatenate(settle(parts)))


def take(x: Array, index: Any) -> Array:
    """`x[index]` for indices known to be in range."""
    return jnp.asarray(x).at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def put(x: Array, index: Any, values: Any) -> Array:
    """`x` with `x[index] = values`. Indices past the end are dropped."""
    return x.at[index].set(values, mode="drop", wrap_negative_indices=False)


def _flat(rows: Array, index: Array) -> Array:
    return index + rows.shape[1] * iota(rows.shape[0])[:, None]


def take_along(rows: Array, index: Array) -> Array:
    """`rows[i, index[i, j]]`, through flat indices."""
    return take(rows.ravel(), _flat(rows, index))


def place_along(rows: Array, index: Array) -> Array:
    """Move `rows[i, j]` to column `index[i, j]`, where each row of `index` is a permutation."""
    target = jnp.zeros(rows.size, rows.dtype).at[_flat(rows, index).ravel()]
    placed = target.set(rows.ravel(), mode="promise_in_bounds", unique_indices=True, wrap_negative_indices=False)
    return placed.reshape(rows.shape)


def invert(permutations: Array) -> Array:
    """The inverse of each permutation along the last axis."""
    rows = permutations.reshape(-1, permutations.shape[-1])
    return place_along(jnp.broadcast_to(iota(rows.shape[1]), rows.shape), rows).reshape(permutations.shape)


def argmin(x: Array) -> Array:
    """The first least entry along the last axis. Two plain reductions vectorise; `jnp.argmin` does not."""
    return first_true(x == x.min(-1, keepdims=True))


def argmax(x: Array) -> Array:
    return first_true(x == x.max(-1, keepdims=True))


def first_true(mask: Array) -> Array:
    """The first true position along the last axis, or the last position if there is none."""
    size = mask.shape[-1]
    return jnp.where(mask, iota(size), size - 1).min(-1)


def ranks(x: Array) -> Array:
    """Each entry's place in a stable ascending sort along the last axis."""
    size = x.shape[-1]
    if size > PAIRWISE_LIMIT:
        return invert(jnp.argsort(x, stable=True).astype(jnp.int32))
    x = settle(x)
    mine, other = x[..., :, None], x[..., None, :]
    return total(jnp.where(iota(size) < iota(size)[:, None], other <= mine, other < mine))


def least(x: Array, count: int) -> Array:
    """The positions of the `count` least entries of a vector, least first, ties in order of position."""
    if count == 1:
        return argmin(x)[None]
    if len(x) > PAIRWISE_LIMIT:
        return jnp.argsort(x, stable=True)[:count].astype(jnp.int32)
    return settle(first_true(settle(ranks(x)) == iota(count)[:, None]))


def repeated(marks: Array) -> Array:
    """Which rows of two-word fingerprints equal an earlier row."""
    size, (first, second) = len(marks), settle((marks[:, 0], marks[:, 1]))
    if size <= PAIRWISE_LIMIT:
        return first_true((first == first[:, None]) & (second == second[:, None])) < iota(size)
    first, second, order = lax.sort((first, second, iota(size)), num_keys=2)
    again = (first[1:] == first[:-1]) & (second[1:] == second[:-1])
    return put(jnp.zeros(size, bool), order[1:], again)


def choose(condition: Array, yes: T, no: T) -> T:
    """`where` over pytrees. The condition lines up with the leading axes."""

    def pick(a: Array, b: Array) -> Array:
        return jnp.where(jnp.expand_dims(condition, range(jnp.ndim(condition), jnp.ndim(a))), a, b)

    return jax.tree.map(lambda a, b: a if a is b else pick(a, b), yes, no)


def when(condition: Array, function: Callable[[T], T], value: T) -> T:
    """`function(value) if condition else value`, free unless some run of the batch needs it.

    Under `vmap`, `cond` computes both branches, but a loop of at most one round is still skipped.
    """
    return lax.while_loop(lambda c: c[0], lambda c: (jnp.array(False), function(c[1])), (condition, value))[1]


def each_row(function: Callable[..., T], *rows: Any) -> T:
    """`vmap(function)`, but in turn on a CPU, where a row stays in cache and its loops end when it is done."""

    def in_turn(*rows: Any) -> T:
        return lax.map(lambda row: traced(*row), rows)

    traced = jax.jit(function)  # Traced once for both branches.
    return lax.platform_dependent(*rows, cpu=in_turn, default=jax.vmap(traced))


def running(combine: Callable[[Array, Array], Array], x: Array) -> Array:
    """A running sum or maximum down the first axis, in log n passes that vectorise along the others."""
    place = jnp.expand_dims(iota(len(x)), range(1, x.ndim))
    for power in range((len(x) - 1).bit_length()):
        x = settle(jnp.where(place >= 2**power, combine(x, take(x, jnp.maximum(iota(len(x)) - 2**power, 0))), x))
    return x


def cos_turns(x: Array) -> Array:
    """cos(2 pi x) to within a few rounding errors. This polynomial vectorises; XLA's cosine often does not."""
    angle = math.pi * (x - jnp.round(x))
    series = jnp.zeros_like(x)
    for k in reversed(range(11 if x.dtype == jnp.float64 else 7)):
        series = series * (angle * angle) + (-1) ** k / math.factorial(2 * k + 1)
    return 1 - 2 * (angle * series) ** 2
