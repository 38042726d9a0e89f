"""The phases of EAX put together: as a crossover, and as a generation of `EAXGA`."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.aliases import Genes, Key, Mask
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.kernels.bridge import shaped
from jaxga.kernels.eax import breeding
from jaxga.operators.crossover.base import Crossover
from jaxga.operators.crossover.eax import brood, cycles, e_sets, replacement
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, total
from jaxga.primitives.control import each_row
from jaxga.primitives.loops import loop_or_arrays
from jaxga.primitives.ranking import first_true
from jaxga.structures.cities import cities_of, is_directed, require_cities
from jaxga.structures.roads import least_gains, roads_of

ATTEMPTS = 4
"""How many AB-cycles the crossover tries for each child, since the subtours of some cannot be merged."""


class EAX(Crossover):
    """Edge assembly crossover for the TSP (Nagata and Kobayashi 2013), symmetric or not.

    A child is one parent with a random AB-cycle of the other's edges swapped in and its subtours merged.
    If the parents are the same tour, or no merge is found, it is a copy. `EAXGA` gets the most out of it.
    """

    def resolve(self, problem: Problem) -> Self:
        require_cities(problem, "EAX")
        return super().resolve(problem)

    def cross(self, key: Key, a: Genes, b: Genes, problem: Problem) -> tuple[Genes, Genes]:
        # Each parent is A to one child and B to the other.
        as_a = jnp.concatenate([a, b])
        as_b = jnp.concatenate([b, a])
        first, second = jnp.split(loop_or_arrays(_cross_in_turn, _cross_at_once, key, as_a, as_b, problem), 2)
        return first, second


def _cross_in_turn(key: Key, a: Genes, b: Genes, problem: Problem) -> Genes:
    children: Genes = breeding.cross(a, b, roads_of(problem), random.words(key, (2,)), results=a)
    return children


def _cross_at_once(key: Key, a: Genes, b: Genes, problem: Problem) -> Genes:
    walk_key, children_key = jax.random.split(key)
    cities = cities_of(problem)
    directed = is_directed(problem)

    def child(merge_key: Key, a: Genes, b: Genes, ab_cycles: cycles.Cycles) -> Genes:
        # The single strategy draws nothing, so it may share the key.
        sets = e_sets.select(merge_key, a, ab_cycles, ATTEMPTS, broad=False, cities=cities)
        attempts = brood.assemble(merge_key, a, b, ab_cycles, sets, cities, directed)
        tour = brood.build(a, ab_cycles, attempts, first_true(attempts.valid))
        return jnp.where(attempts.valid.any(), tour, a)

    ab_cycles = cycles.find(walk_key, a, b, ATTEMPTS, directed)
    return each_row(child, jax.random.split(children_key, len(a)), a, b, ab_cycles)


class Champions(NamedTuple):
    """For each pair, the child that is to replace A."""

    genes: Genes
    found: Mask
    """Whether there is such a child. If not, the genes are A's."""
    priced: Array
    """How many children were priced."""


def champions_in_ring(
    key: Key, ring: Population, lanes: int, broad: Mask, entropy: bool, problem: Problem
) -> Champions:
    """`champions` for each member and the next. On a CPU the pairs take turns, and each sees what the last has done."""

    def in_turn(key: Key, ring: Population, broad: Mask, problem: Problem) -> Champions:
        tours = breeding.Ring(ring.genes, ring.cost, least_gains(ring.cost, problem))
        strategy = breeding.Strategy(np.int32(lanes), broad, np.bool_(entropy))
        results = ring.genes, shaped((len(ring),), bool), shaped((len(ring),), jnp.int32)
        seed = random.words(key, (2,))
        return Champions(*breeding.replace_in_ring(tours, roads_of(problem), strategy, seed, results=results))

    def at_once(key: Key, ring: Population, broad: Mask, problem: Problem) -> Champions:
        mates = ring[jnp.roll(iota(len(ring)), -1)]
        return champions(key, ring, mates, lanes, broad, entropy, problem)

    return loop_or_arrays(in_turn, at_once, key, ring, broad, problem)


def champions(
    key: Key, a: Population, b: Population, lanes: int, broad: Mask, entropy: bool, problem: Problem
) -> Champions:
    """The best of up to `lanes` children of each pair, whose E-sets are single cycles or, if `broad`, blocks.

    Only shorter children compete. With `entropy`, the winner gains the most length for the edge entropy that
    the population `a` loses; otherwise it is the shortest.
    """
    walk_key, pairs_key = jax.random.split(key)
    cities = cities_of(problem)
    directed = is_directed(problem)
    edge_entropy = replacement.EdgeEntropy.of(a.genes, directed)

    def champion(pair_key: Key, a: Population, b: Population, ab_cycles: cycles.Cycles) -> Champions:
        set_key, merge_key = jax.random.split(pair_key)
        sets = e_sets.select(set_key, a.genes, ab_cycles, lanes, broad, cities)
        children = brood.assemble(merge_key, a.genes, b.genes, ab_cycles, sets, cities, directed)

        def decrease(gained: brood.Price, lost: brood.Price) -> Array:
            return -brood.change(a.genes, ab_cycles, children, gained, lost)

        gain = decrease(cities.distance, cities.distance)
        entropy_loss = decrease(edge_entropy.of_next_copy, edge_entropy.of_last_copy) if entropy else None
        competes = replacement.may_replace(children.valid, gain, a.cost, b.cost)
        winner = replacement.winner(competes, gain, entropy_loss)

        found = competes.any()
        genes = lax.cond(found, lambda: brood.build(a.genes, ab_cycles, children, winner), lambda: a.genes)
        return Champions(genes, found, priced=total(sets.any(0)))

    ab_cycles = cycles.find(walk_key, a.genes, b.genes, lanes, directed)
    return each_row(champion, jax.random.split(pairs_key, len(a)), a, b, ab_cycles)
