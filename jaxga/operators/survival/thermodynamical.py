"""Survival by least free energy."""

from typing import NamedTuple, Self, TypeAlias

import jax.numpy as jnp
from jax import Array, lax

from jaxga.aliases import DType, Indices, Key, Number
from jaxga.core.component import flag, number
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.diversity import locus_entropy, lookup
from jaxga.diversity.entropy import alleles
from jaxga.operators.survival.base import Survival, Survivors
from jaxga.primitives.arrays import iota, put, row_scorer, take
from jaxga.primitives.fusion import computed_once
from jaxga.primitives.logarithms import times_own_log
from jaxga.primitives.ranking import argmin

_Memory: TypeAlias = tuple[Array, Array]
"""The factor on the first temperature, and the last generation's entropy (NaN before the first)."""


class _Choosing(NamedTuple):
    allele_counts: Array
    """Among those chosen so far, locus by locus."""
    energy: Array
    """Of each candidate. It is infinite for those that may not be chosen again."""


class TDGA(Survival):
    """Thermodynamical selection (Mori et al. 1995) from parents plus children.

    The best goes first. Each next member minimises mean cost - T H of those chosen, where H is the sum
    of the loci's entropies in bits. T starts at `temperature`; once a generation it is multiplied by
    `heating` if H fell and by `cooling` if not. `repeats=True` lets a member be chosen again.
    """

    temperature: Number = number(1e-3, 0)
    heating: Number = number(1.01, 0)
    cooling: Number = number(0.99, 0)
    repeats: bool = flag(False)

    def remember(self, population: Population, problem: Problem) -> _Memory:
        return jnp.ones((), problem.dtype), jnp.full((), jnp.nan, problem.dtype)

    def adapt(self, memory: _Memory, population: Population, problem: Problem) -> tuple[Self, _Memory]:
        factor, last_entropy = memory
        entropy = lookup.apply(locus_entropy, population, problem)
        change = jnp.where(entropy < last_entropy, self.heating, self.cooling)
        factor *= jnp.where(jnp.isnan(last_entropy), 1, change)
        return self._with(temperature=self.temperature * factor), (factor, entropy)

    def __call__(self, key: Key, parents: Population, children: Population, problem: Problem) -> Survivors:
        pool = children.join(parents)
        size = len(parents)
        values, kinds = alleles(problem.space.unpack(pool.genes), problem.space)
        sum_over_loci = row_scorer(values, kinds, problem.dtype)
        crowding_by_count = _crowding_by_count(size, problem.dtype)

        @computed_once
        def free_energy(choosing: _Choosing) -> Array:
            """Of those chosen with each candidate added, up to a factor and a constant that all candidates share."""
            crowding = sum_over_loci(take(crowding_by_count, choosing.allele_counts))
            return choosing.energy + self.temperature * crowding

        def choose_next(choosing: _Choosing, place: Array) -> tuple[_Choosing, Indices]:
            chosen = jnp.where(place == 0, pool.best, argmin(free_energy(choosing)))
            its_alleles = take(values, chosen)[:, None] == iota(kinds)
            allele_counts = choosing.allele_counts + its_alleles.ravel()
            energy = choosing.energy if self.repeats else put(choosing.energy, chosen, jnp.inf)
            return _Choosing(allele_counts, energy), chosen

        energy = problem.magnitudes(pool.cost)
        nobody_yet = _Choosing(jnp.zeros(kinds * values.shape[1], jnp.int32), energy - energy.min())
        _, chosen = lax.scan(choose_next, nobody_yet, iota(size))
        return pool[chosen], None


def _crowding_by_count(size: int, dtype: DType) -> Array:
    """How much n log2 n grows when an allele's count n goes up by one, for n from 0 to `size`.

    With k members, k H is a constant less the sum of n log2 n over all alleles' counts. A candidate raises
    one count at each locus, so its whole effect on the entropy is a sum of these.
    """
    counts = jnp.arange(size + 2, dtype=dtype)
    return jnp.diff(times_own_log(counts)) / jnp.log(2).astype(dtype)
