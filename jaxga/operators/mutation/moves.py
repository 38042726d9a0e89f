"""Mutations of permutations."""

from typing import cast

import jax
import jax.numpy as jnp

from jaxga.aliases import Genes, Indices, Key, Number
from jaxga.core.component import flag, number
from jaxga.core.problem import Problem
from jaxga.core.spaces import Space
from jaxga.operators.mutation.base import Mutation
from jaxga.primitives import moves, random, row_draws
from jaxga.primitives.checks import checked_permutations
from jaxga.primitives.skipping import most_successes, moved_at_random


class _Move(Mutation):
    """One move between two different random positions, made with probability `rate`.

    With `per_gene=True`, each position starts a move with probability `rate`.
    """

    rate: Number = number(0.3, 0, 1)
    per_gene: bool = flag(False)
    kinds = ("permutation",)
    _loop_setting = "rate"
    _reversible = True
    """Whether the move from `j` to `i` undoes the one from `i` to `j`."""

    @staticmethod
    def sources(place: Indices, i: Indices, j: Indices, key: Key | None = None) -> Indices:
        """For each `place`, where its item comes from in a move from `i` to `j`. Where `i == j`, nothing may move."""
        raise NotImplementedError

    def mutate(self, key: Key, genes: Genes, problem: Problem) -> Genes:
        genes = checked_permutations(genes)
        count, size = genes.shape
        if self.per_gene:
            rates = jnp.broadcast_to(self.rate, (count,))
            follow = self._places_after if self._reversible else None
            return moved_at_random(key, rates, self._moved_from, follow, genes, at_most=self._rounds)
        rate_key, start_key, move_key = jax.random.split(key, 3)
        mutated = random.chance(rate_key, self.rate, (count,))
        start = random.below(start_key, size, (count,))
        return self._moved_from(move_key, genes, jnp.where(mutated, start, size))

    def _longest_loop(self, setting: float, space: Space) -> int | None:
        return most_successes(space.size, setting) if self.per_gene else None

    def _moved_from(self, key: Key, genes: Genes, start: Indices) -> Genes:
        """Each row after a move from `start` to a random other position. A start past the end moves nothing."""
        end_key, sources_key = jax.random.split(key)
        size = genes.shape[1]
        i, j = row_draws.move_ends(end_key, start, size)
        return moves.moved(genes, self.sources, i, j, sources_key)

    def _places_after(self, key: Key, places: Indices, start: Indices) -> Indices:
        """Where `_moved_from` takes the items that are at `places`."""
        end_key, _ = jax.random.split(key)
        i, j = row_draws.move_ends(end_key, start, places.shape[1])
        return self.sources(places, j, i)


class Swap(_Move):
    """With probability `rate`, exchange two items. `per_gene=True` gives every position that chance."""

    sources = staticmethod(moves.swap_sources)


class Insertion(_Move):
    """With probability `rate`, move one item elsewhere. `per_gene=True` gives every position that chance."""

    sources = staticmethod(moves.insertion_sources)


class Inversion(_Move):
    """With probability `rate`, reverse one segment. `per_gene=True` gives every position that chance."""

    sources = staticmethod(moves.inversion_sources)


class Shuffle(_Move):
    """With probability `rate`, shuffle one segment. `per_gene=True` gives every position that chance."""

    _reversible = False

    @staticmethod
    def sources(place: Indices, i: Indices, j: Indices, key: Key | None = None) -> Indices:
        return random.shuffled_within(cast(Key, key), moves.inside(place, i, j), before=place < i)
