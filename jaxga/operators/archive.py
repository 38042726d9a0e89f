"""Archives of past best solutions, and the artificial chromosomes drawn from them (Chang et al. 2010)."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Costs, Genes, Key
from jaxga.core.population import Population, Record
from jaxga.core.spaces import Space
from jaxga.diversity import hamming
from jaxga.primitives import random, wheels
from jaxga.primitives.arrays import iota, place_along, put, put_rows, take, total
from jaxga.primitives.ranking import argmax, argmin


class Archive(Record):
    """The first `min(seen, capacity)` rows hold members, one entry per gene."""

    members: Array
    cost: Costs
    seen: Array
    """How many solutions have been added."""
    counts: Array | None
    """For permutations gathered without end: how often each item has held each position."""

    @classmethod
    def empty(cls, capacity: int, like: Population, space: Space, endless: bool) -> "Archive":
        """An archive for members of `like`. An `endless` one never forgets a solution."""
        keeps_counts = endless and space.kind == "permutation"
        return cls(
            members=jnp.zeros((capacity, space.size), jnp.int32),
            cost=jnp.zeros(capacity, like.cost.dtype),
            seen=jnp.zeros((), jnp.int32),
            counts=jnp.zeros((space.size, space.size), jnp.int32) if keeps_counts else None,
        )

    def add(self, key: Key, solution: Array, cost: Costs, removal: str) -> "Archive":
        """With one more member. Under the removal "never", every solution keeps its influence."""
        seen = self.seen + 1
        positions = iota(len(solution))
        if self.counts is not None:
            return self.replace(seen=seen, counts=self.counts.at[positions, solution].add(1))

        has_room = seen <= len(self.members)
        first_free_row = self.seen
        if removal == "never":
            # A reservoir at each position: an unbiased sample of all values seen there, in fixed memory.
            rows = jnp.where(has_room, first_free_row, random.below(key, seen, solution.shape))
            return self.replace(seen=seen, members=put(self.members, (rows, positions), solution))

        row = jnp.where(has_room, first_free_row, self._dropped_for(solution, removal))
        return self.replace(
            members=put_rows(self.members, row, solution), cost=put_rows(self.cost, row, cost), seen=seen
        )

    def _dropped_for(self, solution: Array, removal: str) -> Array:
        """The removing rules of section 5.3, with two readings of its "lowest diversity"."""
        if removal == "fitness":
            return argmax(self.cost)
        if removal == "crowded":
            differences = total(self.members[:, None] != self.members)
            return argmin(total(differences))
        return argmin(hamming(self.members, solution))

    def likeness(self, solution: Array) -> Array:
        """The mean share of positions at which the members agree with a solution."""
        if self.counts is not None:
            return take(self.counts, (iota(len(solution)), solution)).mean() / jnp.maximum(self.seen, 1)
        is_filled = iota(len(self.members)) < self.seen
        agreement = jnp.where(is_filled, 1 - hamming(self.members, solution), 0)
        return agreement.sum() / jnp.clip(self.seen, 1, len(self.members))

    def dominance(self) -> Array:
        """For permutations, the dominance matrix: how often each item (column) holds each position (row)."""
        if self.counts is not None:
            return self.counts
        capacity, size = self.members.shape
        votes = (iota(capacity) < self.seen).astype(jnp.int32)[:, None]
        return jnp.zeros((size, size), jnp.int32).at[iota(size), self.members].add(votes)

    def artificial(self, key: Key, count: int, space: Space) -> Genes:
        """The genes of `count` chromosomes whose values are as frequent at each position as in the archive."""
        if space.kind == "permutation":
            largest_count = len(self.members) if self.counts is None else None
            return draw_permutations(key, self.dominance(), count, largest_count)
        filled = jnp.clip(self.seen, 1, len(self.members))
        donors = random.below(key, filled, (count, space.size))
        return space.pack(take(self.members, (donors, iota(space.size))))


def draw_permutations(key: Key, dominance: Array, count: int, largest_count: int | None = None) -> Genes:
    """Visit positions in random order, and give each an unused item in proportion to its count there (section 4).

    If all those counts are 0 the choice is uniform.
    """
    order_key, spin_key = jax.random.split(key)
    size = len(dominance)
    order = random.permutations(order_key, (count, size))
    spins = random.words(spin_key, (size, count))
    assigned = wheels.spin_without_replacement(spins, dominance, order.T, heaviest=largest_count)
    return place_along(assigned.T, order)
