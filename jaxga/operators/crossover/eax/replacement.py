"""Which child replaces parent A: greedy selection, or the paper's entropy-preserving selection.

A population's edge entropy is the sum over all edges of -f log f, where f is the share of members that have the edge.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Costs, Genes, Indices, Mask
from jaxga.core.spaces import successors
from jaxga.kernels.eax.breeding import LEAST_LOSS
from jaxga.primitives.arrays import take, total
from jaxga.primitives.fusion import settle
from jaxga.primitives.logarithms import times_own_log
from jaxga.primitives.ranking import argmax
from jaxga.structures.cities import rounding


class EdgeEntropy(NamedTuple):
    """What one edge more or less does to a population's edge entropy."""

    links: Indices
    """A row for each city, with the cities that follow it in the members. An undirected tour is read both ways."""
    increments: Array
    """Entry k is the entropy that an edge's k-th copy adds."""

    @classmethod
    def of(cls, tours: Genes, directed: bool) -> "EdgeEntropy":
        members = len(tours)
        readings = tours if directed else jnp.concatenate([tours, tours[:, ::-1]])
        shares = jnp.arange(-1, members + 2, dtype=jnp.float32).clip(0) / members
        return cls(links=settle(successors(readings).T), increments=-jnp.diff(times_own_log(shares)))

    def of_next_copy(self, origin: Indices, destination: Indices) -> Array:
        """The entropy gained if one more member has the edge."""
        return self._of_copy(origin, destination, beyond_last=1)

    def of_last_copy(self, origin: Indices, destination: Indices) -> Array:
        """The entropy lost if one member fewer has the edge."""
        return self._of_copy(origin, destination, beyond_last=0)

    def _of_copy(self, origin: Indices, destination: Indices, beyond_last: int) -> Array:
        copies = settle(total(take(self.links, origin) == destination[..., None]))
        return take(self.increments, copies + beyond_last)


def may_replace(valid: Mask, gain: Array, cost_a: Costs, cost_b: Costs) -> Mask:
    """Which children compete: the tours that are shorter than A, by their `gain`, and are not B."""
    noise = rounding(cost_a)
    # A child as long as B is taken to be B, which would only cost diversity.
    differs_from_b = abs(cost_a - gain - cost_b) > noise
    return valid & (gain > noise) & differs_from_b


def winner(competes: Mask, gain: Array, entropy_loss: Array | None) -> Indices:
    """The child that gains the most length: for each unit of entropy that it loses, if that is given."""
    score = gain.astype(jnp.float32)
    if entropy_loss is not None:
        score /= jnp.maximum(entropy_loss, LEAST_LOSS)
    return argmax(settle(jnp.where(competes, score, -1)))
