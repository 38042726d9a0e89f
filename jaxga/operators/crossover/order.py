"""Crossovers for permutations."""

import jax.numpy as jnp

from jaxga.aliases import Genes, Indices, Key
from jaxga.core.problem import Problem
from jaxga.operators.crossover.base import Crossover
from jaxga.primitives import row_draws
from jaxga.primitives.checks import checked_permutations
from jaxga.primitives.orderings import partially_mapped, refill


def _segment(key: Key, parents: Genes) -> tuple[Indices, Indices]:
    """Columns with the start and the stop of a segment for each row. It is never empty, and may be everything."""
    pairs, size = parents.shape
    return row_draws.two_cuts(key, size + 1, (pairs, 1))


class Order(Crossover):
    """OX: keep a segment of one parent, and fill in after it in the mate's order (Oliver et al. 1987)."""

    kinds = ("permutation",)

    def cross(self, key: Key, a: Genes, b: Genes, problem: Problem) -> tuple[Genes, Genes]:
        a, b = map(checked_permutations, (a, b))
        start, stop = _segment(key, a)
        return refill(a, b, start, stop, origin=stop), refill(b, a, start, stop, origin=stop)


class OnePointOrder(Crossover):
    """MOX: keep the head of one parent, then add the remaining items in the mate's order."""

    kinds = ("permutation",)

    def cross(self, key: Key, a: Genes, b: Genes, problem: Problem) -> tuple[Genes, Genes]:
        a, b = map(checked_permutations, (a, b))
        pairs, size = a.shape
        cut = row_draws.interior_cut(key, size, (pairs, 1))
        front = jnp.zeros_like(cut)
        return refill(a, b, front, cut, origin=front), refill(b, a, front, cut, origin=front)


class PMX(Crossover):
    """Partially mapped crossover (Goldberg and Lingle 1985)."""

    kinds = ("permutation",)

    def cross(self, key: Key, a: Genes, b: Genes, problem: Problem) -> tuple[Genes, Genes]:
        a, b = map(checked_permutations, (a, b))
        start, stop = _segment(key, a)
        return partially_mapped(a, b, start, stop), partially_mapped(b, a, start, stop)
