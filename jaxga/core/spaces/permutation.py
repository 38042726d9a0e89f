"""Orderings and closed tours."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import Genes, HostArray, Key
from jaxga.core.component import flag
from jaxga.core.spaces.base import Space
from jaxga.primitives import random
from jaxga.primitives.arrays import following, invert, take_along, total
from jaxga.primitives.hashing import fingerprint_pairs


class Permutation(Space):
    """Orderings of 0..size-1.

    With `cyclic=True` they are closed tours and are compared by their edges, so the start does not
    matter. Nor does the direction, unless `directed=True`.
    """

    cyclic: bool = flag(False)
    directed: bool = flag(False)
    kind = "permutation"

    def __init__(self, size: int, cyclic: bool = False, *, directed: bool = False) -> None:
        vars(self).update(size=size, cyclic=cyclic, directed=directed)
        self.__post_init__()

    def sample(self, key: Key, count: int) -> Genes:
        return random.permutations(key, (count, self.size))

    def distance(self, genes: Genes, other: Genes) -> Array:
        if self.cyclic:
            return edge_distance(genes, other, self.directed)
        return super().distance(genes, other)

    def fingerprint(self, genes: Genes) -> Array:
        if not self.cyclic:
            return super().fingerprint(genes)
        here = genes.astype(np.uint32)
        there = following(genes).astype(np.uint32)
        if self.directed:
            return fingerprint_pairs(here, there)
        return fingerprint_pairs(jnp.minimum(here, there), jnp.maximum(here, there))

    def _contains(self, rows: HostArray) -> HostArray:
        return (np.sort(rows, 1) == np.arange(self.solution_size)).all(1)


def edge_distance(tours: Array, other: Array, directed: bool) -> Array:
    """The share of each tour's edges that the tour `other` lacks."""
    size = tours.shape[-1]
    places_in_other = take_along(invert(other)[None], tours.reshape(1, -1)).reshape(tours.shape)
    # An edge is shared if it goes one step along `other`, or from its one end to the other.
    step = following(places_in_other) - places_in_other
    shared = (step == 1) | (step == 1 - size) if directed else (abs(step) == 1) | (abs(step) == size - 1)
    return total(~shared).astype(jnp.float32) / size
