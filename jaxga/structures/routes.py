"""The distances of an open path, or of a tour with fixed edges, as those of a plain closed tour."""

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Genes, Indices, Mask, Numbers
from jaxga.core.component import count, flag
from jaxga.primitives.arrays import following, take
from jaxga.structures.cities import Cities, rounding, tour_length

NO_PARTNER = -1


class RouteCities(Cities):
    """Cities whose `distance` is a price. An open path has one more of them, the dummy of its `Route`.

        price = (`dummy_leg` if either city is the dummy, else their distance) - (`penalty` if the edge is fixed)

    A path's start and end are fixed edges from and to the dummy. `matrix` holds the prices, and `points` has a row
    for the dummy, which means nothing. The objective is the true length plus `penalty` for each fixed edge that is
    missing, and so differs from the sum of a tour's prices by a constant.
    """

    closed: bool = flag(True)
    fixed: int = count(0, low=0)
    """How many edges are fixed, with those of the dummy."""
    partners: Numbers = None
    """Two entries for each city: where its fixed edges lead, or `NO_PARTNER`. An undirected edge leads both ways."""
    partner_lengths: Numbers = None
    """The true lengths of those edges, if `matrix` prices any between real cities. A float's price has lost digits."""
    penalty: Numbers = None
    """A power of two above twice the length of any route, missing roads included. It is 0 if nothing is fixed."""
    dummy_leg: Numbers = None
    """0, so that a free end is near every city; or `penalty` if both ends are given, so that no other city is."""

    @property
    def least_gain(self) -> Array | int:
        return rounding(jnp.asarray(self.penalty) * self.fixed)

    def distance(self, a: Indices, b: Indices) -> Array:
        price = super().distance(a, b)
        if self.matrix is not None:
            return price
        if not self.closed:
            price = jnp.where((a == self._dummy) | (b == self._dummy), self.dummy_leg, price)
        return jnp.where(self._is_fixed(a, b), price - self.penalty, price)

    def legs(self, tour: Genes) -> Array:
        here, there = self._ends_of_legs(tour)
        lengths = super().distance(here, there)
        if self.partner_lengths is None:
            return lengths
        for partners, true_lengths in zip(self.partners.T, self.partner_lengths.T, strict=True):
            lengths = jnp.where(take(partners, here) == there, take(true_lengths, here), lengths)
        return lengths

    def length(self, tour: Genes) -> Array:
        legs = self.legs(tour)
        return legs.sum(-1, legs.dtype) + self.missing_fixed_edges(tour).astype(legs.dtype) * self.penalty

    def unmet(self, objective: object, solutions: Genes) -> Array | None:
        if objective is not tour_length or not self.fixed:
            return super().unmet(objective, solutions)
        return self.missing_roads(solutions) + self.missing_fixed_edges(solutions)

    def missing_fixed_edges(self, tour: Genes) -> Array:
        """How many fixed edges a solution lacks. A wrong start or end counts as one."""
        tour = jnp.asarray(tour)
        if not self.fixed:
            return jnp.zeros(tour.shape[:-1], jnp.int32)
        kept = self._is_fixed(*self._ends_of_legs(tour)).sum(-1, jnp.int32)
        if not self.closed:
            dummy = jnp.full_like(kept, self._dummy)
            kept += self._is_fixed(dummy, tour[..., 0])
            kept += self._is_fixed(tour[..., -1], dummy)
        return self.fixed - kept

    @property
    def _dummy(self) -> int:
        return len(self.partners) - 1

    def _ends_of_legs(self, tour: Genes) -> tuple[Indices, Indices]:
        tour = jnp.asarray(tour)
        return (tour, following(tour)) if self.closed else (tour[..., :-1], tour[..., 1:])

    def _is_fixed(self, a: Indices, b: Indices) -> Mask:
        first, second = self.partners.T
        return (take(first, a) == b) | (take(second, a) == b)
