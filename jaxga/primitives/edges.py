"""Sums over the edges of closed tours, which lie along the last axis."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.kernels.bridge import shaped
from jaxga.kernels.permutations import edges
from jaxga.primitives import hashing
from jaxga.primitives.arrays import following, invert, take_along, total
from jaxga.primitives.loops import loop_unless_few


def edges_lacking(tours: Array, other: Array, directed: bool) -> Array:
    """How many of each tour's edges the tour `other` lacks."""
    size = tours.shape[-1]

    def loop(tours: Array, other: Array) -> Array:
        rows = tours.reshape(-1, size)
        counts = edges.count_lacking(rows, other, directed, results=shaped((len(rows),), jnp.int32))
        return counts.reshape(tours.shape[:-1])

    def arrays(tours: Array, other: Array) -> Array:
        places_in_other = take_along(invert(other)[None], tours.reshape(1, -1)).reshape(tours.shape)
        # An edge is shared if it goes one step along `other`, or from its one end to the other.
        step = following(places_in_other) - places_in_other
        shared = (step == 1) | (step == 1 - size) if directed else (abs(step) == 1) | (abs(step) == size - 1)
        return total(~shared)

    return loop_unless_few(tours.size, loop, arrays, tours, other)


def fingerprint_edges(tours: Array, directed: bool) -> Array:
    """Two words for each tour's set of edges."""

    def loop(tours: Array) -> Array:
        rows = tours.reshape(-1, tours.shape[-1])
        salts = np.array(hashing.PAIR_SALTS, np.uint32)
        fingerprints = edges.hash_edges(rows, directed, salts, results=shaped((len(rows), len(salts)), np.uint32))
        return fingerprints.reshape(*tours.shape[:-1], len(salts))

    def arrays(tours: Array) -> Array:
        here = tours.astype(np.uint32)
        there = following(tours).astype(np.uint32)
        if directed:
            return hashing.fingerprint_pairs(here, there)
        return hashing.fingerprint_pairs(jnp.minimum(here, there), jnp.maximum(here, there))

    return loop_unless_few(tours.size, loop, arrays, tours)
