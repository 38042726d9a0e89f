"""Orderings and closed tours."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import Genes, HostArray, Key
from jaxga.core.component import flag
from jaxga.core.spaces.base import Space
from jaxga.primitives import random
from jaxga.primitives.edges import edges_lacking, fingerprint_edges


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
        return fingerprint_edges(genes, self.directed)

    def _contains(self, rows: HostArray) -> HostArray:
        return (np.sort(rows, 1) == np.arange(self.solution_size)).all(1)


def edge_distance(tours: Array, other: Array, directed: bool) -> Array:
    """The share of each tour's edges that the tour `other` lacks."""
    return edges_lacking(tours, other, directed).astype(jnp.float32) / tours.shape[-1]
