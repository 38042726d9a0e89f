"""Tours from a depot and open paths, both held as closed tours."""

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Genes, Indices, Key, Mask, Number
from jaxga.core.component import flag, number
from jaxga.core.spaces.permutation import Permutation
from jaxga.primitives import random
from jaxga.primitives.arrays import iota


class Route(Permutation):
    """Orders of `cities` cities: closed tours that are read from `start`, or open paths.

    A path's genes have one more city, the *dummy*, which has the last number and joins the path's two ends.
    Decoding cuts the tour there. It repairs nothing, so a path begins at `start` only if that is beside the dummy.
    """

    start: Number | None = number(None, 0, whole=True)
    end: Number | None = number(None, 0, whole=True)
    closed: bool = flag(True)

    def __init__(self, cities: int, *, start: int | None, end: int | None, closed: bool, directed: bool) -> None:
        size = cities if closed else cities + 1
        vars(self).update(size=size, cyclic=True, directed=directed, start=start, end=end, closed=closed)
        self.__post_init__()

    def __repr__(self) -> str:
        return f"Route({self.solution_size} cities, start={self.start}, end={self.end}, closed={self.closed})"

    @property
    def solution_size(self) -> int:
        return self.size if self.closed else self.size - 1

    @property
    def dummy(self) -> int:
        return self.size - 1

    def sample(self, key: Key, count: int) -> Genes:
        """Random paths have the right ends, so the best of a run that begins with them has too."""
        orders = random.permutations(key, (count, self.solution_size))
        if self.closed:
            return orders
        if self.start is not None:
            orders = _swapped_to(orders, self.start, 0)
        if self.end is not None:
            orders = _swapped_to(orders, self.end, -1)
        return self.encode(orders)

    def encode(self, solutions: Array) -> Genes:
        genes = self.pack(solutions)
        if self.closed:
            return genes
        dummies = jnp.full((*genes.shape[:-1], 1), self.dummy, genes.dtype)
        return jnp.concatenate([genes, dummies], -1)

    def decode(self, genes: Genes) -> Array:
        steps = iota(self.solution_size)
        if self.closed:
            return genes if self.start is None else _round_from(genes, _place_of(genes, self.start), steps)
        cut = _place_of(genes, self.dummy)
        steps = jnp.where(self._runs_backwards(genes, cut), self.size - 1 - steps, 1 + steps)
        return _round_from(genes, cut, steps)

    def _runs_backwards(self, genes: Genes, cut: Indices) -> Mask:
        """Whether the start lies before the dummy, or the end after it, on a tour that may be read either way."""
        backwards = jnp.zeros(cut.shape, bool)
        if self.directed:
            return backwards
        if self.start is not None:
            backwards |= _round_from(genes, cut, self.size - 1) == self.start
        if self.end is not None:
            backwards |= _round_from(genes, cut, 1) == self.end
        return backwards


def _place_of(genes: Genes, city: Number) -> Indices:
    """With an axis of length 1 in place of the genes'."""
    return jnp.where(genes == city, iota(genes.shape[-1]), 0).max(-1, keepdims=True)


def _round_from(genes: Genes, origin: Indices, steps: Indices | int) -> Genes:
    """The cities that lie so many steps on from the place `origin`, within one round."""
    size = genes.shape[-1]
    places = origin + steps
    return jnp.take_along_axis(genes, jnp.where(places < size, places, places - size), -1, mode="promise_in_bounds")


def _swapped_to(orders: Genes, city: Number, place: int) -> Genes:
    displaced = orders[:, place, None]
    return jnp.where(orders == city, displaced, orders).at[:, place].set(jnp.asarray(city, orders.dtype))
