"""Entropies of a population's genes and edges."""

import math
from typing import cast

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Costs
from jaxga.core.spaces import BIT_STRINGS, Integer, Permutation, Real, Space, require
from jaxga.diversity.measures import rows_in
from jaxga.primitives.arrays import total
from jaxga.primitives.logarithms import times_own_log
from jaxga.primitives.orderings import successors
from jaxga.primitives.ranking import first_true

REAL_BITS = 20


def _as_bits(solutions: Array, space: Space) -> Array | None:
    """Bit strings as they are, real vectors on a binary grid, and None for other spaces."""
    if isinstance(space, Real):
        grid = space.grid(REAL_BITS, gray=False)
        return grid.unpack(grid.encode(solutions))
    return solutions if space.kind in BIT_STRINGS else None


def alleles(solutions: Array, space: Space) -> tuple[Array, int]:
    """Each member's value at each locus as a small number, and a bound on those numbers."""
    bits = _as_bits(solutions, space)
    if bits is not None:
        return bits, 2
    # A value goes by the number of the first member that has it at this locus.
    loci = solutions.T
    alike = loci[:, :, None] == loci[:, None, :]
    return first_true(alike).T, len(solutions)


def locus_entropy(solutions: Array, cost: Costs, space: Space) -> Array:
    """The mean Shannon entropy of the loci, as a share of its largest value.

    Times the length of a bit string this is H in bits (Takahashi 2016, Eq. 1). It is also Eq. 10 of Chang
    et al. (2010). Real vectors are measured as binary codes of 20 bits a gene.
    """
    solutions = rows_in(space, solutions)
    members = len(solutions)
    bits = _as_bits(solutions, space)
    if bits is not None:
        share_of_ones = total(bits, 0).astype(float) / members
        return (-times_own_log(share_of_ones) - times_own_log(1 - share_of_ones)).mean() / math.log(2)

    # The sum of -p log p over a locus's values is the mean of -log p over its members.
    alike = total(solutions[:, None] == solutions, 1)
    surprise = jnp.log(members / alike)
    possible_values = space.high - space.low + 1 if isinstance(space, Integer) else space.size
    values_at_once = jnp.minimum(members, possible_values)
    return (surprise / jnp.log(jnp.maximum(values_at_once, 2))).mean()


def edge_entropy(solutions: Array, cost: Costs, space: Space) -> Array:
    """The entropy of closed tours' edge frequencies (Nagata and Kobayashi 2013).

    It is 0 when all tours are one, and 1 when no two share an edge.
    """
    require(space, ("permutation",), "edge_entropy")
    tours = rows_in(space, solutions).astype(jnp.int32)
    after = successors(tours)
    shared = after[:, None] == after
    if not cast(Permutation, space).directed:
        before = successors(tours[:, ::-1])
        shared |= after[:, None] == before
    surprise = jnp.log(len(tours) / total(shared, 1))
    return surprise.mean() / math.log(max(len(tours), 2))
