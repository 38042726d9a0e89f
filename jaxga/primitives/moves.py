"""Moves within permutations, from position `i` to position `j`.

A move is defined by its sources: for each place, where its item comes from.
"""

from collections.abc import Callable
from typing import TypeAlias

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Indices, Key, Mask
from jaxga.kernels.permutations.moves import Move, make_moves
from jaxga.primitives.arrays import iota, rearranged
from jaxga.primitives.loops import loop_unless_few

Sources: TypeAlias = Callable[[Indices, Indices, Indices, Key | None], Indices]


def inside(place: Indices, i: Indices, j: Indices) -> Mask:
    return (place >= jnp.minimum(i, j)) & (place <= jnp.maximum(i, j))


def swap_sources(place: Indices, i: Indices, j: Indices, key: Key | None = None) -> Indices:
    return jnp.where(place == i, j, jnp.where(place == j, i, place))


def insertion_sources(place: Indices, i: Indices, j: Indices, key: Key | None = None) -> Indices:
    closing_the_gap = jnp.where(inside(place, i, j), place + jnp.sign(j - i), place)
    return jnp.where(place == j, i, closing_the_gap)


def inversion_sources(place: Indices, i: Indices, j: Indices, key: Key | None = None) -> Indices:
    return jnp.where(inside(place, i, j), i + j - place, place)


_WITH_A_LOOP: dict[Sources, Move] = {
    swap_sources: Move.SWAP,
    insertion_sources: Move.INSERTION,
    inversion_sources: Move.INVERSION,
}


def moved(rows: Array, sources: Sources, i: Indices, j: Indices, key: Key) -> Array:
    """Each row after its move. `i` and `j` are columns with an entry for each row."""

    def loop(rows: Array, i: Indices, j: Indices) -> Array:
        return make_moves(jnp.int32(_WITH_A_LOOP[sources]), rows, i, j, results=rows)

    def arrays(rows: Array, i: Indices, j: Indices) -> Array:
        return rearranged(rows, sources(iota(rows.shape[1]), i, j, key))

    if sources not in _WITH_A_LOOP:
        return arrays(rows, i, j)
    return loop_unless_few(rows.size, loop, arrays, rows, i, j)
